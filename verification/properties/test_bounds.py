"""The norms, Assumptions 1 and 2, and the projection, for every φ."""

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.evidence import REFUTED, Finding
from gpe_numba.testing.operator_check import assumptions
from gpe_numba.testing.properties.finding import ROUNDING, judge_bounds, judge_identity, search_identity
from gpe_numba.testing.properties.search import search
from gpe_numba.testing.properties.states import default_states, states
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.strategies.vectors import MOST_MODES

from ..notation.norm_equivalence import norm_ratios
from .declare import property_of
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

ASSUMPTION_1 = "Assumption 1"
AFTER_ASSUMPTION_2 = "After Assumption 2"
OPERATOR = ("operator",)


@property_of(
    "sigma.norm-equivalence",
    r"""In one dimension, $\sum_{\alpha + \beta \le k} \|x^\beta \partial^\alpha \phi\|_0^2$ over
    $\langle A^k \phi, \phi \rangle$, and its inverse, stay within their computed extremes.""",
    place="Section 1",
    label="eq:Sigmakp",
)
def norm_equivalence(run: Run) -> Finding:
    inputs = {"phi": default_states(run, Regime(dim=1))}
    names = {k: (f"k={k}", f"k={k}, inverse") for k in (1, 2)}
    limits: dict[str, float] = {}
    for k, pair in names.items():
        limits |= dict(zip(pair, np.multiply(norm_ratios(MOST_MODES[1], k, 1), 1 + ROUNDING), strict=True))

    def ratios(phi: np.ndarray) -> dict[str, float]:
        found = {}
        for k, (name, inverse) in names.items():
            found[name] = sum_of_moments(phi, k) / norm(phi, k) ** 2
            found[inverse] = 1 / found[name]
        return found

    found = search(ratios, limits, inputs, examples=run.pick(quick=120, full=600), seed=run.seed)
    return judge_bounds([found], "The constants are the extreme eigenvalues at the largest $K$.")


@property_of(
    "assumption-1.symmetric",
    r"$\langle B_K \phi, \psi \rangle = \langle \phi, B_K \psi \rangle$.",
    place=ASSUMPTION_1,
    label="as:eq:0",
    varies=OPERATOR,
)
def symmetric(run: Run) -> Finding:
    regime = run.regime(dim=1, modes=MOST_MODES[1], operator=gpe.smooth_cutoff)
    family = matrices(regime.need("operator"))
    vectors = states(run, regime)
    found = search_identity(
        lambda phi, psi: {"d=1": asymmetry(family(len(phi)), phi, psi)},
        ["d=1"],
        {"phi": vectors, "psi": vectors},
        examples=run.pick(quick=150, full=750),
        seed=run.seed,
    )
    return judge_identity([found], "The residual is the difference of the sides, over the largest entry of $B_K$.")


@property_of(
    "assumption-1.bounded",
    r"$\|B_K \phi\|_k \le C(k) \|\phi\|_{k+2}$.",
    place=ASSUMPTION_1,
    label="as:eq:1",
    varies=OPERATOR,
)
def bounded(run: Run) -> Finding:
    return BOUNDED.judge_cutoff(run, assumptions.BOUNDED)


@property_of(
    "assumption-1.growth",
    r"$\|B_K \phi\|_k \le C(k) K \|\phi\|_k$.",
    place=ASSUMPTION_1,
    label="as:eq:2",
    varies=OPERATOR,
)
def growth(run: Run) -> Finding:
    return GROWTH.judge_cutoff(run, assumptions.GROWTH)


@property_of(
    "assumption-1.commutator",
    r"$\|[A^k, B_K] \phi\|_0 \le C(k) \|\phi\|_{2k}$.",
    place=ASSUMPTION_1,
    label="as:eq:3",
    varies=OPERATOR,
)
def commutator(run: Run) -> Finding:
    return COMMUTATOR.judge_cutoff(run, assumptions.COMMUTATOR)


@property_of(
    "proof.commutator-form",
    r"$|\langle [A^k, B_K] \phi, \psi \rangle| \le C(k) \|\phi\|_k \|\psi\|_k$.",
    place="Proofs of Lemmas 3.1 and 3.4",
    label="eq:trunc_maj",
    varies=OPERATOR,
)
def commutator_form(run: Run) -> Finding:
    return COMMUTATOR_FORM.judge_cutoff(run, assumptions.COMMUTATOR_FORM)


@property_of(
    "assumption-1.double-commutator",
    r"$|\mathrm{Re} \langle [A^k, B_K] \phi, B_K \phi \rangle| \le C(k) \|\phi\|_k^2$.",
    place=ASSUMPTION_1,
    label="as:eq:4",
    varies=OPERATOR,
)
def double_commutator(run: Run) -> Finding:
    return DOUBLE_COMMUTATOR.judge_cutoff(run, assumptions.DOUBLE_COMMUTATOR)


@property_of(
    "sharp-cutoff",
    r"""With $B_K = P_K |x|^2 P_K$, the last bound of Assumption 1 holds with the constants of the smooth cutoff. The
    paper says that it does not.""",
    place="Section 2.2",
    label="as:eq:4",
    expect=REFUTED,
)
def sharp_cutoff(run: Run) -> Finding:
    return DOUBLE_COMMUTATOR.judge(run, matrices(gpe.sharp_cutoff), Regime(operator=gpe.sharp_cutoff))


@property_of(
    "x2.assumption-1",
    r"$|x|^2$ obeys the bounds of Assumption 1 other than that on its growth, with the constants of $B_K$.",
    place=AFTER_ASSUMPTION_2,
    label="as:eq:6",
)
def x2_itself(run: Run) -> Finding:
    inputs = {"phi": default_states(run, Regime(dim=1))}
    bounds = {"bounded": BOUNDED, "commutator": COMMUTATOR, "double commutator": DOUBLE_COMMUTATOR}
    cases = {f"{name}, k={k}": (bound, k) for name, bound in bounds.items() for k in (1, 4)}
    family = matrices(weighted.x_squared)

    def ratios(phi: np.ndarray) -> dict[str, float]:
        with_room = Ratios(family, hermite.resize(phi, len(phi) + 2, 1))
        return {name: bound.ratio(with_room, k) for name, (bound, k) in cases.items()}

    limits = {name: bound.constant(1, k) for name, (bound, k) in cases.items()}
    found = search(ratios, limits, inputs, examples=run.pick(quick=150, full=750), seed=run.seed)
    return judge_bounds([found], PROVED)


@property_of(
    "assumption-2",
    r"One constant, $C = 10^6$, has $\|(|x|^2 - B_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $k$ and $p$.",
    place="Assumption 2",
    label="as:eq:6",
    expect=REFUTED,
)
def approximation_as_printed(run: Run) -> Finding:
    return APPROXIMATION.judge_one_constant(run, Regime(operator=gpe.smooth_cutoff))


@property_of(
    "assumption-2.corrected",
    r"$\|(|x|^2 - B_K) \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$.",
    place="Assumption 2",
    label="as:eq:6",
    varies=OPERATOR,
)
def approximation(run: Run) -> Finding:
    return APPROXIMATION.judge_cutoff(run, assumptions.APPROXIMATION)


@property_of(
    "projection.inverse",
    r"One constant, $C = 10^6$, has $\|P_K \phi\|_{k+p}^2 \le C K^p \|\phi\|_k^2$ for all $k$ and $p$.",
    place=AFTER_ASSUMPTION_2,
    label="eq:estim_trunc",
    expect=REFUTED,
)
def inverse_as_printed(run: Run) -> Finding:
    return INVERSE.judge_one_constant(run, Regime())


@property_of(
    "projection.inverse.corrected",
    r"$\|P_K \phi\|_{k+p}^2 \le (2d)^p K^p \|\phi\|_k^2$.",
    place=AFTER_ASSUMPTION_2,
    label="eq:estim_trunc",
)
def inverse(run: Run) -> Finding:
    return INVERSE.judge(run, matrices(gpe.smooth_cutoff), Regime())


@property_of(
    "projection.tail",
    r"$\|(1 - P_K) \phi\|_k^2 \le 2^{-p} K^{-p} \|\phi\|_{k+p}^2$.",
    place=AFTER_ASSUMPTION_2,
    label="eq:diff_trunc",
)
def tail(run: Run) -> Finding:
    return TAIL.judge(run, matrices(gpe.smooth_cutoff), Regime())


@property_of(
    "projection.tail-x2",
    r"""One constant, $C = 10^6$, has $\|(1 - P_K) |x|^2 \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $k$ and
    $p$.""",
    place=AFTER_ASSUMPTION_2,
    label="eq:diff_truncx2",
    expect=REFUTED,
)
def tail_x2_as_printed(run: Run) -> Finding:
    return TAIL_X2.judge_one_constant(run, Regime())


@property_of(
    "projection.tail-x2.corrected",
    r"$\|(1 - P_K) |x|^2 \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$.",
    place=AFTER_ASSUMPTION_2,
    label="eq:diff_truncx2",
)
def tail_x2(run: Run) -> Finding:
    return TAIL_X2.judge(run, matrices(gpe.smooth_cutoff), Regime())
