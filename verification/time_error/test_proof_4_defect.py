"""The proof of Proposition 3, from (4.34) to (4.36): the parts (a), (b) and (c) of the inner product with f₂."""

from collections.abc import Callable

import numpy as np

from gpe_numba.testing.analysis.tails import log_stopping_probability
from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .bounds import GronwallBound
from .constants import EXACT_STEPS, ExactConstant
from .pathwise import Pathwise, mean_against_f2

ODD_PART = "$f_2$ is that of Lemma 4.4, the part of $f$ that is odd in the step's noise."


@proof_line(
    "proof.cross-term",
    r"By Lemma 4.4, $(b) = |E \langle f_2, A^k e^{n+1/2} \rangle| = 0$.",
    place="(4.34), in the proof of Proposition 3",
    label="estim_fb",
    rests_on=("lemma-4.4",),
    erratum=Erratum(
        "typo",
        "$e^{n+1/2}$ in $(b)$",
        "$e^n$",
        "None: Lemma 4.4 is about $e^n$, and $(a)$ already holds the difference $(e^{n+1} - e^n) / 2$.",
    ),
)
def cross_term(run: Run) -> Finding:
    note = (
        r"At $n = 0$, $(b)$ is $\frac12 E\|f\|_k^2$ to leading order, for any split that Lemma 4.4 allows. $(c)$ is "
        "right as printed, because $e^{n+1/2} = e^n$ on a path that stops."
    )
    return Pathwise(run, {"$(b) = 0$": lambda s: mean_against_f2(s, s.middle)}).finding(ODD_PART, notes=[note])


@corrected(cross_term, r"$E \langle f_2, A^k e^n \rangle = 0$.", role="trivial")
def cross_term_corrected(run: Run) -> Finding:
    return Pathwise(run, {"$(b) = 0$": lambda s: mean_against_f2(s, s.before)}).finding(
        f"{ODD_PART} So this is true by symmetry, unless the solver's $e^n$ knows the coming noise."
    )


@proof_line(
    "proof.young-step",
    r"""$(a) = \frac12 E|\langle A^2 f_2, A^{k-2} (e^{n+1} - e^n) \rangle|
    \le C (E\|e^n\|_k^2 + \delta t^3 \|\phi_0\|_{k+12}^2)$.""",
    place="(4.35), in the proof of Proposition 3",
    label="estim_fa",
    rests_on=("lemma-4.4", "lemma-4.5", "proof.tame-bounds"),
)
def young_step(run: Run) -> Finding:
    needed = GronwallBound({r"$(a)$, with $\delta t$": lambda s: abs(s.inner(s.f2, s.change)) / 2}, index=12)
    note = (
        r"The printed line is true but too weak: (4.37) needs a factor $\delta t$ before $E\|e^n\|_k^2$, and without "
        "it the proof fails. So the line is judged with that factor, which implies the printed one. Lemma 4.5 at "
        "$j = k - 2$ gives it, with Lemma 4.4 at $j = k + 2$."
    )
    return needed.finding(run, ODD_PART, notes=[note])


@claim(
    "proof.stopped-term",
    r"""$P(\tau \le n + 1)^{1/2} \le C \delta t$, and so the part $(c)$ of the paths that stop is at most
    $\delta t\, E\|e^{n+1}\|_k^2 + C \delta t^3 \|\phi_0\|_{k+8}$.""",
    place="(4.36), in the proof of Proposition 3",
    label="estim_fc",
    role="trivial",
    rests_on=("lemma-2.1", "lemma-4.4"),
    varies={"operator"},
)
def stopped_term(run: Run) -> Finding:
    def chance(power: int, threshold: Callable[[float], float] = lambda dt: 1 / 3) -> ExactConstant:
        logs = [log_stopping_probability(1 / N, N, threshold(1 / N)) for N in EXACT_STEPS.tolist()]
        return ExactConstant(np.array(logs) / 2 + power * np.log(EXACT_STEPS))

    vanishes = Pathwise(run, {"$(c) = 0$": lambda s: mean_against_f2(s, s.before, np.abs(s.chi) >= 1)}).judgement
    often = "Then every step stops a third of the paths."
    twins = [
        chance(8).judgement.twin(r"The first bound with $\delta t^8$"),
        chance(1, np.sqrt).judgement.twin(r"The first bound with $C_0 = \sqrt{\delta t}$", often),
    ]
    method = (
        r"The probability is exact. On a path that stops, $e^{n+1/2} = e^n$, and stopping is even in the noise, so "
        r"$(c)$ vanishes for the odd $f_2$ of Lemma 4.4. That is checked on $|\chi| \ge 1$."
    )
    note = rf"$(c) = 0$ {vanishes.reason}. The paper's argument gives the square of $\|\phi_0\|_{{k+8}}$, as it needs."
    finding = chance(1).finding(method, regime="P for T=1, C₀=1/3", notes=[note]).judged(chance(1).judgement & vanishes)
    return finding.with_twins(twins, slack="it holds with δt⁸", sharp="it fails with C₀ = √δt")
