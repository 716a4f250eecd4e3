"""The norms, Assumptions 1 and 2, and the projection, for every φ."""

from collections.abc import Callable

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import REFUTED, Finding
from gpe_numba.testing.operator_check import assumptions
from gpe_numba.testing.properties.states import default_states, states
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.strategies.vectors import MOST_MODES

from ..notation.test_norms import norm_ratios
from .declare import OPERATOR, property_of, stays_within, vanishes
from .operator_ratios import Ratios, asymmetry, matrices, norm, sum_of_moments
from .operator_searches import PROVED, Property, proved

ORDERS = ((0,), (1,), (2,), (4,), (13,))  # the theorem needs k + 12
PAIRS = ((0, 1), (0, 2), (2, 2), (1, 8), (3, 8))  # and p = 8, at k and k + 2

BOUNDED = Property(Ratios.bounded, proved("bounded"), ORDERS)
GROWTH = Property(Ratios.growth, proved("growth"), ORDERS)
COMMUTATOR = Property(Ratios.commutator, proved("commutator"), ORDERS[1:])
COMMUTATOR_FORM = Property(Ratios.commutator_form, proved("commutator-form"), ORDERS[1:])
DOUBLE_COMMUTATOR = Property(Ratios.double_commutator, proved("double-commutator"), ORDERS[1:])
APPROXIMATION = Property(Ratios.approximation, proved("approximation"), PAIRS, past_the_cut=True)
INVERSE = Property(Ratios.inverse, lambda dim, k, p: (2 * dim) ** p, PAIRS[1:4], past_the_cut=True)
TAIL = Property(Ratios.tail, lambda dim, k, p: 2.0**-p, PAIRS[1:4], past_the_cut=True)
TAIL_X2 = Property(Ratios.tail_x2, proved("tail-x2"), PAIRS, past_the_cut=True)

AFTER_ASSUMPTION_2 = "After Assumption 2"


def on_the_cutoff(
    bound: Property, inequality: assumptions.Inequality, statement: str, place: str = "Assumption 1"
) -> Callable[[], None]:
    """The property of an inequality that `check_operator` knows. It reads a user's cutoff."""
    searched = inequality.statement
    declare = property_of(searched.id, statement, place=place, label=searched.label, varies=OPERATOR)
    return declare(lambda run: bound.judge_cutoff(run, inequality))


@property_of(
    "sigma.norm-equivalence",
    r"""In one dimension, $\sum_{\alpha + \beta \le k} \|x^\beta \partial^\alpha \phi\|_0^2$ over
    $\langle A^k \phi, \phi \rangle$, and its inverse, stay within their computed extremes.""",
    place="Section 1",
    label="eq:Sigmakp",
)
def norm_equivalence(run: Run) -> Finding:
    def by_case(pairs: dict[int, tuple[float, float]]) -> dict[str, float]:
        return {f"k={k}{side}": pair[n] for k, pair in pairs.items() for n, side in enumerate(["", ", inverse"])}

    def ratios(phi: np.ndarray) -> dict[str, float]:
        found = {k: sum_of_moments(phi, k) / norm(phi, k) ** 2 for k in (1, 2)}
        return by_case({k: (ratio, 1 / ratio) for k, ratio in found.items()})

    limits = by_case({k: norm_ratios(MOST_MODES[1], k, 1) for k in (1, 2)})
    method = "The constants are the extreme eigenvalues at the largest $K$."
    return stays_within(run, ratios, limits, {"phi": default_states(run, Regime(dim=1))}, method, quick=120)


@property_of(
    "assumption-1.symmetric",
    r"$\langle B_K \phi, \psi \rangle = \langle \phi, B_K \psi \rangle$.",
    place="Assumption 1",
    label="as:eq:0",
    varies=OPERATOR,
)
def symmetric(run: Run) -> Finding:
    regime = run.regime(dim=1, modes=MOST_MODES[1], operator=gpe.smooth_cutoff)
    family = matrices(regime.need("operator"))
    inputs = dict.fromkeys(["phi", "psi"], states(run, regime))
    meaning = "the difference of the sides, over the largest entry of $B_K$"
    return vanishes(run, lambda phi, psi: asymmetry(family(len(phi)), phi, psi), inputs, meaning, quick=150)


bounded = on_the_cutoff(BOUNDED, assumptions.BOUNDED, r"$\|B_K \phi\|_k \le C(k) \|\phi\|_{k+2}$.")
growth = on_the_cutoff(GROWTH, assumptions.GROWTH, r"$\|B_K \phi\|_k \le C(k) K \|\phi\|_k$.")
commutator = on_the_cutoff(COMMUTATOR, assumptions.COMMUTATOR, r"$\|[A^k, B_K] \phi\|_0 \le C(k) \|\phi\|_{2k}$.")
commutator_form = on_the_cutoff(
    COMMUTATOR_FORM,
    assumptions.COMMUTATOR_FORM,
    r"$|\langle [A^k, B_K] \phi, \psi \rangle| \le C(k) \|\phi\|_k \|\psi\|_k$.",
    place="Proofs of Lemmas 3.1 and 3.4",
)
double_commutator = on_the_cutoff(
    DOUBLE_COMMUTATOR,
    assumptions.DOUBLE_COMMUTATOR,
    r"$|\mathrm{Re} \langle [A^k, B_K] \phi, B_K \phi \rangle| \le C(k) \|\phi\|_k^2$.",
)


@property_of(
    "sharp-cutoff",
    r"""With $B_K = P_K |x|^2 P_K$, the last bound of Assumption 1 holds with the constants of the smooth cutoff. The
    paper says that it does not.""",
    place="Section 2.2",
    label="as:eq:4",
    expect=REFUTED,
)
def sharp_cutoff(run: Run) -> Finding:
    return DOUBLE_COMMUTATOR.judge(run, gpe.sharp_cutoff)


@property_of(
    "x2.assumption-1",
    r"$|x|^2$ obeys the bounds of Assumption 1 other than that on its growth, with the constants of $B_K$.",
    place=AFTER_ASSUMPTION_2,
    label="as:eq:6",
)
def x2_itself(run: Run) -> Finding:
    bounds = {"bounded": BOUNDED, "commutator": COMMUTATOR, "double commutator": DOUBLE_COMMUTATOR}
    cases = {f"{name}, k={k}": (bound, k) for name, bound in bounds.items() for k in (1, 4)}
    family = matrices(weighted.x_squared)

    def ratios(phi: np.ndarray) -> dict[str, float]:
        with_room = Ratios(family, hermite.resize(phi, len(phi) + 2, 1))
        return {name: bound.ratio(with_room, k) for name, (bound, k) in cases.items()}

    limits = {name: bound.constant(1, k) for name, (bound, k) in cases.items()}
    return stays_within(run, ratios, limits, {"phi": default_states(run, Regime(dim=1))}, PROVED)


@property_of(
    "assumption-2",
    r"One constant, $C = 10^6$, has $\|(|x|^2 - B_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $k$ and $p$.",
    place="Assumption 2",
    label="as:eq:6",
    expect=REFUTED,
)
def approximation_as_printed(run: Run) -> Finding:
    return APPROXIMATION.judge_one_constant(run, gpe.smooth_cutoff)


approximation = on_the_cutoff(
    APPROXIMATION,
    assumptions.APPROXIMATION,
    r"$\|(|x|^2 - B_K) \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$.",
    place="Assumption 2",
)


@property_of(
    "projection.inverse",
    r"One constant, $C = 10^6$, has $\|P_K \phi\|_{k+p}^2 \le C K^p \|\phi\|_k^2$ for all $k$ and $p$.",
    place=AFTER_ASSUMPTION_2,
    label="eq:estim_trunc",
    expect=REFUTED,
)
def inverse_as_printed(run: Run) -> Finding:
    return INVERSE.judge_one_constant(run)


@corrected(inverse_as_printed, r"$\|P_K \phi\|_{k+p}^2 \le (2d)^p K^p \|\phi\|_k^2$.")
def inverse(run: Run) -> Finding:
    return INVERSE.judge(run)


@property_of(
    "projection.tail",
    r"$\|(1 - P_K) \phi\|_k^2 \le 2^{-p} K^{-p} \|\phi\|_{k+p}^2$.",
    place=AFTER_ASSUMPTION_2,
    label="eq:diff_trunc",
)
def tail(run: Run) -> Finding:
    return TAIL.judge(run)


@property_of(
    "projection.tail-x2",
    r"""One constant, $C = 10^6$, has $\|(1 - P_K) |x|^2 \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $k$ and
    $p$.""",
    place=AFTER_ASSUMPTION_2,
    label="eq:diff_truncx2",
    expect=REFUTED,
)
def tail_x2_as_printed(run: Run) -> Finding:
    return TAIL_X2.judge_one_constant(run)


@corrected(tail_x2_as_printed, r"$\|(1 - P_K) |x|^2 \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$.")
def tail_x2(run: Run) -> Finding:
    return TAIL_X2.judge(run)
