"""Lemma 4.6, the almost sure bound on the next error, and the summing up in its proof."""

import numpy as np

from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .chosen_steps import STEP_METHOD, all_steps
from .constants import Constants, Line
from .paired_step import PairedStep
from .pathwise import Failure, Pathwise, at_most

ABSORBED = 1 / 6  # C₀C(j)/2, for the paper's C₀C(j) = 1/3
SUMMING_UP = r"The terms $C \delta t$ are dropped, and $C_0 C(j) = 1/3$, as the paper says."


@claim(
    "lemma-4.6",
    r"Almost surely $\|e^{n+1}\|_k^2 \le C (\|e^n\|_k^2 + \|f\|_k^2)$.",
    place="Lemma 4.6",
    label="lem:conv_lem5",
    role="result",
    rests_on=(
        *("proof.splits", "proof.inner-products", "proof.product-sizes", "proof.absorption"),
        *("lemma-3.1", "lemma-3.3"),
    ),
    varies={"operator"},
)
def next_error(run: Run) -> Finding:
    def constants(error_index: int = 0, f_index: int = 0) -> Constants:
        def worst_ratio(s: PairedStep) -> np.ndarray:
            ratios = s.square(s.after) / (s.square(s.before, error_index) + s.square(s.f, f_index))
            return np.full(ratios.shape, ratios.max())

        return Constants(run, all_steps(run), [Line("the lemma", worst_ratio, lambda s: 1)])

    twins = [
        constants(f_index=-1).twin(r"The same with $\|f\|_{k-1}^2$", "At $n = 0$, $e^1$ is $f$ to leading order."),
        constants(error_index=-1).twin(r"The same with $\|e^n\|_{k-1}^2$", "A large $e^n$ leads $e^{n+1}$."),
    ]
    finding = constants().finding(f"Take the largest ratio of the sides over the paths. {STEP_METHOD}")
    return finding.with_twins(twins, sharp="it fails with f an index lower, or with eⁿ an index lower")


@proof_line(
    "proof.absorption",
    r"""$\mathrm{Re} \langle A^k (e^{n+1} + e^n), f \rangle
    \le \epsilon \|e^{n+1}\|_k^2 + \frac{4}{\epsilon} \|f\|_k^2$, and so
    $\|e^{n+1}\|_k^2 (1 - \frac{C_0 C}{2} + C \delta t + \epsilon)
    \le \|e^n\|_k^2 (1 + \frac{C_0 C}{2} + C \delta t) + \frac43 \|f\|_k^2$.""",
    place="before (4.23), in the proof of Lemma 4.6",
    label="in lem:conv_lem5",
    rests_on=("proof.inner-products", "assumption-1.commutator", "lemma-3.3"),
    erratum=Erratum(
        "typo",
        r"$\epsilon \|e^{n+1}\|_k^2$ in Young's inequality; then $+\, C \delta t + \epsilon$ on the left, and "
        r"$\frac43 \|f\|_k^2$",
        r"$\epsilon (\|e^{n+1}\|_k^2 + \|e^n\|_k^2)$; then $-\, C \delta t - \epsilon$ on the left, $+\, \epsilon$ on "
        r"the right, and $\frac{4}{\epsilon} \|f\|_k^2$",
        r"None: the next sentence takes $\epsilon$ and $\delta t$ small to keep the left factor positive, as these "
        "signs require, and Lemma 4.6 follows.",
    ),
)
def summing_up(run: Run) -> Finding:
    method = rf"{SUMMING_UP} Also $\epsilon = 0$, which favours the sum. It fails where $f$ points along $e^n$."
    return Pathwise(run, {"the sum": _sum(0, 4 / 3)}).finding(method)


@corrected(
    summing_up,
    r"""$\mathrm{Re} \langle A^k (e^{n+1} + e^n), f \rangle
    \le \epsilon (\|e^{n+1}\|_k^2 + \|e^n\|_k^2) + \frac{4}{\epsilon} \|f\|_k^2$, and so
    $\|e^{n+1}\|_k^2 (1 - \frac{C_0 C}{2} - C \delta t - \epsilon)
    \le \|e^n\|_k^2 (1 + \frac{C_0 C}{2} + C \delta t + \epsilon) + \frac{4}{\epsilon} \|f\|_k^2$.""",
)
def summing_up_corrected(run: Run) -> Finding:
    def with_factor(factor: float) -> Pathwise:
        def young(s: PairedStep) -> np.ndarray:
            least_right_side = 2 * np.sqrt(factor * (s.square(s.after) + s.square(s.before)) * s.square(s.f))
            return at_most(2 * s.product(s.f), least_right_side)

        sums = {rf"the sum, $\epsilon = {epsilon}$": _sum(epsilon, factor / epsilon) for epsilon in (0.05, 0.2, 0.5)}
        return Pathwise(run, {r"Young's, for every $\epsilon$": young} | sums)

    twins = [
        with_factor(1).twin(r"The same with $1 / \epsilon$ for $4 / \epsilon$"),
        with_factor(1 / 8).twin(
            r"The same with $1 / (8 \epsilon)$", r"At $n = 0$ the product is $\|f\|^2$, which needs $1 / (4 \epsilon)$."
        ),
    ]
    return with_factor(4).finding(SUMMING_UP).with_twins(twins, slack="it holds with 1/ε", sharp="it fails with 1/(8ε)")


def _sum(epsilon: float, of_f: float) -> Failure:
    return lambda s: at_most(
        (1 - ABSORBED - epsilon) * s.square(s.after),
        (1 + ABSORBED + epsilon) * s.square(s.before) + of_f * s.square(s.f),
    )
