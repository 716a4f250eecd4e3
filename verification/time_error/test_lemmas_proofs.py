"""The lines in the proofs of Lemmas 4.5 and 4.6."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement
from gpe_numba.testing.run import Run

from .ladder_constants import GROWTH_RULE, LadderConstants
from .pathwise_lines import PATHWISE_RULE, PathwiseLines, sharpness
from .step_bounds import summed, term_sizes
from .step_ladders import first_steps
from .step_lines import absorption, triangle, young_with_f

SUMMING_UP = r"The terms $C \delta t$ are dropped, at the shortest step. $C_0 C(j) = 1/3$, as the paper says."


@claim(
    "proof.triangle",
    r"$E\|e^{n+1} - e^n\|_j^2 \le 3\, E(\|a_{1,1}\|_j^2 + \|a_{2,1}\|_j^2 + \|a_{3,1}\|_j^2 + \|f\|_j^2)$.",
    place="Proof of Lemma 4.5",
    label="eq:naive0",
    rests_on=("proof.splits",),
    expect=SUPPORTED,
)
def triangle_factor(run: Run) -> Finding:
    def lines(factor: float) -> PathwiseLines:
        return PathwiseLines(first_steps(run), {"eq:naive0": triangle(factor)})

    twins = {
        "with 2": lines(2).twin("The same with the factor 2"),
        "with 1/2": lines(0.5).twin("The same with the factor 1/2", "At $n = 0$, $e^1$ is $f$ to leading order."),
    }
    note = (
        "For any four vectors the triangle inequality gives 4, not 3. These four obey 3 when the step is short, since "
        r"$a_{1,1}$ and $a_{3,1}$ are smaller than $a_{2,1}$ by $\sqrt{\delta t}$. The next line absorbs either factor."
    )
    evidence = lines(3).evidence("The line is checked on each path, for $j = k$.", [note])
    judgement = Judgement(lines(3).verdict, PATHWISE_RULE)
    return evidence.judged(judgement, twins=[*twins.values()], sharpness=sharpness(twins))


@claim(
    "proof.term-sizes",
    r"""$E\|a_{1,1}\|_j^2 \le C \delta t^2 (E\|e^n\|_{j+2}^2 + E\|f\|_{j+2}^2)$; so is $E\|a_{2,1}\|_j^2$, with
    $\delta t$ for $\delta t^2$; and so is $E\|a_{3,1}\|_j^2$, with $j$ for $j + 2$.""",
    place="Proof of Lemma 4.5",
    label="eq:naive1, eq:naive2, eq:naive3",
    rests_on=("lemma-4.6", "lemma-3.3", "assumption-1.bounded"),
    expect=SUPPORTED,
)
def sizes_of_terms(run: Run) -> Finding:
    def constants(gain: int = 0, index: int = 2) -> LadderConstants:
        return LadderConstants(run, first_steps(run), {"the sum of the lines": summed(term_sizes(gain, index))})

    study = constants()
    twins = {
        "with another δt": constants(gain=1).twin(
            r"The same with one more power of $\delta t$", r"$\|a_{1,1}\|_j = \delta t \|e^{n+1/2}\|_{j+2}$ exactly."
        ),
        "with j+1": constants(index=1).twin("The same with $j + 1$ for $j + 2$", "$A$ costs two indices."),
    }
    evidence = study.evidence(
        "The sum of the constants is judged, for $j = k$.", tables=[study.shares(term_sizes(0, 2))]
    )
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=[*twins.values()], sharpness=sharpness(twins))


@claim(
    "proof.absorption",
    r"""$\mathrm{Re} \langle A^k (e^{n+1} + e^n), f \rangle
    \le \epsilon \|e^{n+1}\|_k^2 + \frac{4}{\epsilon} \|f\|_k^2$, and so
    $\|e^{n+1}\|_k^2 (1 - \frac{C_0 C}{2} + C \delta t + \epsilon)
    \le \|e^n\|_k^2 (1 + \frac{C_0 C}{2} + C \delta t) + \frac43 \|f\|_k^2$.""",
    place="Proof of Lemma 4.6",
    label="in lem:conv_lem5",
    rests_on=("proof.inner-products", "assumption-1.commutator", "lemma-3.3"),
    erratum=Erratum(
        "typo",
        r"$+\, C \delta t + \epsilon$ on the left, and $\frac43 \|f\|_k^2$",
        r"$-\, C \delta t - \epsilon$, and $\frac{4}{\epsilon} \|f\|_k^2$",
        r"None: the next sentence takes $\epsilon$ and $\delta t$ small to keep the left factor positive, as these "
        "signs require, and Lemma 4.6 follows.",
    ),
    expect=REFUTED,
)
def summing_up(run: Run) -> Finding:
    study = PathwiseLines(first_steps(run), {"the sum": absorption(0, 4 / 3)}, rung=-1)
    method = rf"{SUMMING_UP} So is $\epsilon$, which favours the line. It fails where $f$ points along $e^n$."
    return study.evidence(method).judged(Judgement(study.verdict, PATHWISE_RULE))


@claim(
    "proof.absorption.corrected",
    r"The same, with $-\, C \delta t - \epsilon$ on the left and $\frac{4}{\epsilon} \|f\|_k^2$ on the right.",
    place="Proof of Lemma 4.6",
    label="in lem:conv_lem5",
    rests_on=("proof.inner-products", "assumption-1.commutator", "lemma-3.3"),
    expect=SUPPORTED,
)
def summing_up_corrected(run: Run) -> Finding:
    def lines(factor: float) -> PathwiseLines:
        sums = {rf"the sum, $\epsilon = {small}$": absorption(small, factor / small) for small in (0.05, 0.2, 0.5)}
        return PathwiseLines(first_steps(run), {r"Young's, for every $\epsilon$": young_with_f(factor)} | sums, -1)

    twins = {
        "with 1/ε": lines(1).twin(r"The same with $1 / \epsilon$ for $4 / \epsilon$"),
        "with 1/(8ε)": lines(1 / 8).twin(
            r"The same with $1 / (8 \epsilon)$", r"At $n = 0$ the product is $\|f\|^2$, which needs $1 / (4 \epsilon)$."
        ),
    }
    evidence = lines(4).evidence(SUMMING_UP)
    judgement = Judgement(lines(4).verdict, PATHWISE_RULE)
    return evidence.judged(judgement, twins=[*twins.values()], sharpness=sharpness(twins))
