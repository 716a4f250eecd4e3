"""The proof of Proposition 3, from (4.24) to (4.30): how the inner product with a₂₁ is split into I, II and III."""

from collections.abc import Callable

import numpy as np

from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .bounds import Side
from .paired_step import PairedStep, given_past
from .pathwise import Failure, Pathwise, at_most, equal

FROM_SOLVER = "One side takes $a_{3,1}$ as what the solver's step leaves for it in (4.15)."
WITH_G = r"Here $\gamma$ has $g$, as in proof.nonlinear-term.corrected."


@proof_line(
    "proof.inner-products",
    r"""$\|e^{n+1}\|_k^2 - \|e^n\|_k^2
    = \mathrm{Re} \langle A^k (e^{n+1} + e^n), a_{1,1} + a_{2,1} + a_{3,1} + f \rangle$.
    The part of $a_{1,1}$ is zero. $\mathrm{Re} \langle a_{2,1}, A^k e^{n+1/2} \rangle
    = \frac12 \Delta W\, \mathrm{Im} \langle [A^k, B_K] e^{n+1/2}, e^{n+1/2} \rangle \le I + II + III$, where $I$ and
    $II$ have four parts each, $ii$ has two, and $III$ has mean zero on $\tau > n + 1$.""",
    place="(4.24), (4.25) and (4.30), in the proof of Proposition 3",
    label="eq:estim_a1, eq:estim_a21_1, eq:estim_III",
    rests_on=("proof.splits", "assumption-1.symmetric"),
)
def inner_products(run: Run) -> Finding:
    def identity(left: Side, right: Side) -> Failure:
        return lambda s: equal(left(s), right(s), np.abs(s.dW) * s.square(s.middle) + np.abs(left(s)))

    def parts(s: PairedStep, error: np.ndarray) -> np.ndarray:
        i = s.dt * s.dW / 4 * s.commuted(error, s.A(s.middle)).real
        ii = s.dW**2 / 4 * s.commuted(error, s.B(s.middle)).real
        four = np.array([i, ii, s.part(error, s.a31), s.part(error, s.f)])
        return equal(s.part(error, s.change), four.sum(axis=0), np.abs(four))

    def third(s: PairedStep) -> np.ndarray:
        return s.dW / 2 * s.commuted(s.before, s.before).imag

    lines = {
        r"$\|e^{n+1}\|^2 - \|e^n\|^2$ is the sum of four products": identity(
            lambda s: s.square(s.after) - s.square(s.before), lambda s: 2 * s.product(s.a11 + s.a21 + s.a31 + s.f)
        ),
        "(4.24)": lambda s: equal(s.product(s.a11), 0, s.norm(s.a11) * s.norm(s.middle)),
        r"$\|a_{1,1}\|_j = \delta t \|e^{n+1/2}\|_{j+2}$": lambda s: equal(
            s.norm(s.a11), s.dt * s.norm(s.middle, 2), s.norm(s.a11)
        ),
        "the product with $a_{2,1}$, by $B_K$": identity(
            lambda s: s.product(s.a21), lambda s: -s.dW * s.inner(s.middle, s.B(s.middle)).imag
        ),
        "the same, by $[A^k, B_K]$": identity(
            lambda s: s.product(s.a21), lambda s: s.dW / 2 * s.commuted(s.middle, s.middle).imag
        ),
        "$I + II + III$": identity(
            lambda s: s.product(s.a21), lambda s: s.part(s.middle, s.change) + s.part(s.before, s.change) + third(s)
        ),
        "$I$ is the sum of its four parts": lambda s: parts(s, s.middle),
        "so is $II$": lambda s: parts(s, s.before),
        "the first split of $ii$": identity(
            lambda s: s.commuted(s.before, s.B(s.middle)).real,
            lambda s: s.commuted(s.before, s.B(s.change)).real / 2 + s.commuted(s.before, s.B(s.before)).real,
        ),
        "(4.30), on each pair": identity(lambda s: given_past((np.abs(s.chi) < 1) * third(s)), lambda s: np.zeros(1)),
    }
    return Pathwise(run, lines).finding(
        "Where the paper splits a term by the triangle inequality, the parts are summed with their signs and must give "
        r"it exactly, which implies the line and leaves it no twin. The mean of $III$ is taken on $|\chi| < 1$."
    )


@proof_line(
    "proof.nonlinear-term",
    r"""With $a_{3,1}$ replaced by its definition, the part $iii$ of $I$ is $|\frac14 \delta t^{3/2} \chi^{n+1}
    \mathrm{Re} \langle [A^k, B_K] e^{n+1/2}, f(\phi^n) - f(\phi(t_n)) \rangle|$, and likewise in $II$.""",
    place="after (4.25), in the proof of Proposition 3",
    label="after eq:estim_a21_1",
    erratum=Erratum(
        "typo",
        r"$f(\phi^n) - f(\phi(t_n))$ in $iii$, twice, and in $\gamma$",
        r"$P_K (g(\phi^{n+1}, \phi^n) - g(\phi(t_{n+1}), \phi(t_n)))$",
        r"None: $g$ is Lipschitz too, and Lemma 4.6 absorbs the $\|e^{n+1}\|_k$ that it adds, as in (4.32).",
    ),
)
def nonlinear_term(run: Run) -> Finding:
    lines = _part_iii(lambda s: s.equation.f(s.scheme[0]) - s.equation.f(s.exact[0]))
    return Pathwise(run, lines).finding(f"{FROM_SOLVER} At $n = 0$ the printed side is zero.")


@corrected(nonlinear_term, r"The same, with $P_K (g(\phi^{n+1}, \phi^n) - g(\phi(t_{n+1}), \phi(t_n)))$.")
def nonlinear_term_corrected(run: Run) -> Finding:
    return Pathwise(run, _part_iii(lambda s: s.equation.g(*s.scheme) - s.equation.g(*s.exact))).finding(FROM_SOLVER)


def _part_iii(difference: Side) -> dict[str, Failure]:
    def line(s: PairedStep, error: np.ndarray) -> np.ndarray:
        solvers_a31 = s.change - s.a11 - s.a21 - s.f
        printed = s.dt * s.dW / 4 * s.commuted(error, difference(s)).real
        return equal(s.part(error, solvers_a31), printed, np.abs(s.dW * s.commuted(s.middle, solvers_a31)) / 4)

    return {"$iii$ in $I$": lambda s: line(s, s.middle), "$iii$ in $II$": lambda s: line(s, s.before)}


@proof_line(
    "proof.second-split",
    r"""$|\frac18 \delta t \chi^2\, \mathrm{Im} \langle [A^k, B_K] e^n, B_K (e^{n+1} - e^n) \rangle|
    \le \alpha + \beta + \gamma + \delta$, where
    $\delta = |\frac18 \delta t^{3/2} \chi^3\, \mathrm{Re} \langle [A^k, B_K] e^n, B_K f \rangle|$.""",
    place="after (4.27), in the proof of Proposition 3",
    label="before eq:ii",
    rests_on=("proof.splits", "proof.nonlinear-term"),
    erratum=Erratum(
        "typo",
        r"$\mathrm{Im}$ on the left, and $\delta t^{3/2} \chi^3$ in $\delta$",
        r"$\mathrm{Re}$, as in the line before, and $\delta t \chi^2$",
        r"None: the larger $\delta$ is at most $C \delta t \chi^2 K \|e^n\|_k \|f\|_k$, so (4.29) still follows.",
    ),
)
def split_of_ii(run: Run) -> Finding:
    lines = {
        "as printed": lambda s: _second_split(s, np.imag, s.dW),
        "with only Re mended": lambda s: _second_split(s, np.real, s.dW),
        r"with only $\delta$ mended": lambda s: _second_split(s, np.imag, 1),
    }
    return Pathwise(run, lines).finding(WITH_G)


@corrected(split_of_ii, r"The same, with $\mathrm{Re}$ on the left and $\delta t \chi^2$ in $\delta$.")
def split_of_ii_corrected(run: Run) -> Finding:
    without = Pathwise(run, {"the split": lambda s: _second_split(s, np.real, 0)})
    twins = [without.twin(r"The same without $\delta$", "At $n = 1$, $f$ leads $e^{n+1} - e^n$.")]
    whole = Pathwise(run, {"the split": lambda s: _second_split(s, np.real, 1)})
    return whole.finding(WITH_G).with_twins(twins, sharp="it fails without δ")


def _second_split(s: PairedStep, left_part: Callable[..., np.ndarray], in_delta: np.ndarray | float) -> np.ndarray:
    """Every term has the factor δt χ²/8, which is left out."""
    left = left_part(s.commuted(s.before, s.B(s.change)))
    alpha = s.dt * s.commuted(s.before, s.B(s.A(s.middle))).imag
    beta = s.dW * s.commuted(s.before, s.B(s.B(s.middle))).imag
    gamma = s.commuted(s.before, s.B(s.a31)).real
    delta = in_delta * s.commuted(s.before, s.B(s.f)).real
    return at_most(np.abs(left), np.abs([alpha, beta, gamma, delta]).sum(axis=0))
