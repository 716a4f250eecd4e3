"""Lemma 4.5, on the change of the error in one step, and the lines (4.19) to (4.22) of its proof."""

import numpy as np

from gpe_numba.model.operators import as_matrix
from gpe_numba.testing.analysis.weighted import mapping_norm
from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtMost, judge
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .bounds import GronwallBound
from .chosen_steps import STEP_METHOD, all_steps, first_steps
from .constants import Constants, Line
from .paired_step import PairedStep
from .pathwise import Pathwise, at_most
from .setting import cutoff


@claim(
    "lemma-4.5",
    r"$E\|e^{n+1} - e^n\|_j^2 \le C (\delta t\, E\|e^n\|_{j+2}^2 + \delta t^3 E\|f\|_{j+10}^2)$.",
    place="Lemma 4.5",
    label="lem:conv_lem6",
    role="result",
    rests_on=("proof.splits", "proof.triangle", "proof.noise-term", "proof.term-sizes", "lemma-4.1"),
    erratum=Erratum(
        "typo",
        r"$\delta t^3 E\|f\|_{j+10}^2$",
        r"$\delta t^3 \|\phi_0\|_{j+10}^2$",
        r"None: that is what Lemma 4.1 makes of $E\|f\|_{j+2}^2$, and it is the form that (4.35) uses.",
    ),
    varies={"operator"},
)
def error_change(run: Run) -> Finding:
    line = Line("the lemma", lambda s: s.square(s.change), lambda s: s.dt**3 * s.square(s.f, 10))
    return Constants(run, first_steps(run), [line]).finding(f"Take $j = k$ and $n = 0$, where $e^0 = 0$. {STEP_METHOD}")


@corrected(
    error_change, r"$E\|e^{n+1} - e^n\|_j^2 \le C (\delta t\, E\|e^n\|_{j+2}^2 + \delta t^3 \|\phi_0\|_{j+10}^2)$."
)
def error_change_corrected(run: Run) -> Finding:
    at_k = GronwallBound({"$j = k$": lambda s: s.square(s.change)}, index=10, error_index=2)
    below = GronwallBound({"$j = k - 2$": lambda s: s.square(s.change, -2)}, index=8)
    method = "Here $j = k$, and $j = k - 2$, which (4.35) uses although the lemma is stated for $j > 0$."
    return at_k.finding(run, method, also=below.lines())


@proof_line(
    "proof.triangle",
    r"$E\|e^{n+1} - e^n\|_j^2 \le 3\, E(\|a_{1,1}\|_j^2 + \|a_{2,1}\|_j^2 + \|a_{3,1}\|_j^2 + \|f\|_j^2)$.",
    place="(4.19), in the proof of Lemma 4.5",
    label="eq:naive0",
    rests_on=("proof.splits",),
)
def triangle(run: Run) -> Finding:
    def with_factor(factor: float) -> Pathwise:
        def line(s: PairedStep) -> np.ndarray:
            terms = s.square(np.array([s.a11, s.a21, s.a31, s.f]))
            return at_most(s.square(s.change).mean(), factor * terms.sum(axis=0).mean())

        return Pathwise(run, {"(4.19)": line})

    twins = [
        with_factor(2).twin("The same with the factor 2"),
        with_factor(0.5).twin("The same with the factor 1/2", "At $n = 0$, $e^1$ is $f$ to leading order."),
    ]
    note = (
        "For any four vectors the triangle inequality gives 4, not 3. These four obey 3 when the step is short, since "
        r"$a_{1,1}$ and $a_{3,1}$ are smaller than $a_{2,1}$ by $\sqrt{\delta t}$. The next line absorbs either factor."
    )
    finding = with_factor(3).finding("Here $j = k$, and each side is a mean over the paths of one step.", notes=[note])
    return finding.with_twins(twins, slack="it holds with 2", sharp="it fails with 1/2")


@proof_line(
    "proof.noise-term",
    r"$E\|a_{2,1}\|_j^2 \le \delta t\, E \chi^2 \|e^{n+1/2}\|_{j+2}^2$.",
    place="before (4.21), in the proof of Lemma 4.5",
    label="before eq:naive2",
    erratum=Erratum(
        "typo",
        r"$\delta t\, E \chi^2 \|e^{n+1/2}\|_{j+2}^2$",
        r"that times $C(j)$, from (2.11)",
        "None: (4.21) has a constant.",
        weight="constant",
    ),
)
def noise_term(run: Run) -> Finding:
    regime = Regime(dim=1, modes=64, norm=1, operator=cutoff(run))
    run.record(regime)
    matrix = as_matrix(regime.need("operator"), 64)
    method = (
        r"As $a_{2,1} = -i \Delta W B_K e^{n+1/2}$, the best constant is a squared norm of $B_K$: a singular value."
    )
    return judge("best constant", mapping_norm(matrix, 3, 1, range(64)).value ** 2, AtMost(1), method=method)


@corrected(
    noise_term,
    r"$E\|a_{2,1}\|_j^2 \le C(j)\, \delta t\, E \chi^2 \|e^{n+1/2}\|_{j+2}^2$.",
    rests_on=("assumption-1.bounded",),
)
def noise_term_corrected(run: Run) -> Finding:
    def constants(above: int) -> Constants:
        line = Line("the line", lambda s: s.square(s.a21), lambda s: s.dW**2 * s.square(s.middle, above))
        return Constants(run, all_steps(run), [line])

    twins = [constants(1).twin("The same with $j + 1$ for $j + 2$", "$x^2$ costs two indices.")]
    return constants(2).finding(f"Here $j = k$. {STEP_METHOD}").with_twins(twins, sharp="it fails with j+1")


@proof_line(
    "proof.term-sizes",
    r"""$E\|a_{1,1}\|_j^2 \le C \delta t^2 (E\|e^n\|_{j+2}^2 + E\|f\|_{j+2}^2)$; so is $E\|a_{2,1}\|_j^2$, with
    $\delta t$ for $\delta t^2$; and so is $E\|a_{3,1}\|_j^2$, with $j$ for $j + 2$.""",
    place="(4.20) to (4.22), in the proof of Lemma 4.5",
    label="eq:naive1, eq:naive2, eq:naive3",
    rests_on=("lemma-4.6", "lemma-3.3", "assumption-1.bounded", "proof.tame-bounds"),
)
def term_sizes(run: Run) -> Finding:
    def lines(gain: int = 0, above: int = 2) -> list[Line]:
        def right(s: PairedStep, power: int, index: int) -> np.ndarray:
            return s.dt ** (power + gain) * (s.square(s.before, index) + s.square(s.f, index))

        return [
            Line("(4.20)", lambda s: s.square(s.a11), lambda s: right(s, 2, above)),
            Line("(4.21)", lambda s: s.square(s.a21), lambda s: right(s, 1, above)),
            Line("(4.22)", lambda s: s.square(s.a31), lambda s: right(s, 2, 0)),
        ]

    steps = all_steps(run)
    twins = [
        Constants(run, steps, [line]).twin(rf"{line.name} with one more $\delta t$", "The term has the printed power.")
        for line in lines(gain=1)
    ]
    twins += [
        Constants(run, steps, [line]).twin(f"{line.name} with $j + 1$ for $j + 2$", "$A$ and $x^2$ cost two indices.")
        for line in lines(above=1)[:2]
    ]
    finding = Constants(run, steps, lines()).finding(
        f"Here $j = k$, the one index in which $g$ is Lipschitz: see proof.tame-bounds. {STEP_METHOD}"
    )
    return finding.with_twins(twins, sharp="each line fails with another δt, and the first two with j+1")
