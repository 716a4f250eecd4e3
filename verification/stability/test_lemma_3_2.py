"""Lemma 3.2: over a whole run the linear scheme is stable in Σʲ, with a constant that depends on K⁴δt."""

import math
from collections.abc import Sequence

import numpy as np

from gpe_numba.testing.analysis import stability, tails
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.analysis.order import log_slope
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Finding, Judgement, Number, Table, Twin, decide
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run

from .linear_scheme import SIZES, LinearScheme
from .run_growth import (
    equation_growth,
    growth_against_restriction,
    growth_plot,
    log_constant,
    outgrows_the_equation,
    rates_along,
)
from .suprema import STATES, Curve, RefinedPaths, arrays_of, index_twin, judge_suprema, share_plot

RESTRICTIONS = (1, 16)  # the K⁴δt of the rates; a consistent step's rates are polynomials in it as K grows
FLAT = 0.1
FLOOR = 0.01
RULE = (
    rf"Supported if along each curve of constant $K^4 \delta t$ the rates, plus {FLOOR}, grow more slowly than "
    rf"$K^{{{FLAT}}}$ over the last three sizes: on all states, and on those with no mode below $K/4$. The constant "
    r"may be large, as it is for an explicit step. Refuted if they do not, and at $K^4 \delta t = 1$ the worst mean "
    "growth up to $T$ rises by half with each doubling of $K$ from 8 to 32, to twice what the equation allows."
)
RATES = (
    r"Let $X$ be one step's rise of $\|\phi\|_j^2$ from a state of norm 1. Quadrature in the increment gives rates "
    r"with $E X \le a \delta t$ and $E X^2 \le b \delta t$ for every state, and Doob's inequality then gives "
    r"$C \le e^{aT} (1 + 2 e^{bT/2})$. No path is stopped, which can only raise the supremum. Iterating "
    r"$M \leftarrow E[S^* M S]$ gives the worst $E\|\phi^N\|_j^2 / \|\phi^0\|_j^2$ over all states, a lower bound on "
    "$C$. A user's step is read off a basis at $\\lambda = 0$. "
)
SAMPLED = (
    r"The supremum itself is sampled beside the exact solution on the same paths, from the initial state ($e_0$ by "
    r"default), a state only just in $\Sigma^j$, and a wave packet at mode $K/4$."
)


@claim(
    "lemma-3.2",
    r"Along the linear scheme, $E \sup_n \|\phi^n\|_j^2 \le C(j, T, K^4 \delta t) \|\phi^0\|_j^2$.",
    place="Lemma 3.2",
    label="lem:stability_lin",
    role="result",
    rests_on=("ito.summed", "proof.martingale-bound", "proof.drift-sum"),
    varies={"problem", "operator", "step", "norm", "modes", "steps", "paths"},
)
def linear_scheme_is_stable(run: Run) -> Finding:
    scheme = LinearScheme.of(run, horizon=1, initial=[1.0], paths=run.pick(quick=16, full=64))
    regime = scheme.regime
    if regime.dim != 1:  # the matrices would be too large
        curves = sampled(run, scheme)
        return judge_suprema(run, curves).finding(method=SAMPLED, plots=[share_plot(curves)], arrays=arrays_of(curves))

    sizes = scheme.sizes(run, SIZES[1:])
    curves = sampled(run, scheme) if solver_takes(regime) else []
    orders = [regime.norm] if regime.norm is not None else [0, 1, 2] if regime.step else [1, 2, 13]
    run.record(*(regime.but(modes=K, norm=j, steps=None, paths=None) for K in sizes.tolist() for j in orders))
    rates = np.array([rates_along(scheme, sizes, orders, restriction, 4) for restriction in RESTRICTIONS])
    judgement = judge_rates(scheme, sizes, orders, rates)
    j = 1 if regime.norm is None else regime.norm
    modes, steps, growth = growth_against_restriction(run, scheme, j)
    restrictions = modes**4 * regime.need("horizon") / steps[:, None]
    arrays = {"rates": rates, "rate_modes": sizes, "rate_restrictions": np.array(RESTRICTIONS)}
    arrays["rate_norms"] = np.array(orders)
    arrays |= {"worst_growth": growth, "restrictions": restrictions, "modes": modes, "steps": steps}
    finding = judgement.finding(
        method=RATES + SAMPLED,
        tables=[rate_table(regime, orders, rates)],
        plots=[growth_plot(regime, j, modes, restrictions, growth), *([share_plot(curves)] if curves else [])],
        arrays=arrays | arrays_of(curves),
    )
    if run.chosen.names:
        return finding

    # On the paper's own scheme the solver must agree, and the constant's need of K⁴δt is put to the test.
    agrees, numbers = solver_has_the_exact_moment(run, scheme)
    judgement = judgement & judge_suprema(run, curves) & agrees
    twins = [any_step_size(scheme, sizes, rates[0, :2]), index_twin(curves)]
    a, b = rates[:, 0, :2].max(axis=(0, 2))
    bound = np.exp(log_constant(a, b, horizon=1))
    figures = f"{growth.max():.2f} (equation {equation_growth(regime):.2f}) to K^4 dt={restrictions.max():.0e}"
    headline = (
        rf"At α=1, T=1, d=1, $K \le {modes[-1]}$ and $K^4 \delta t$ from {restrictions.min():g} to "
        f"{restrictions.max():.0e}, the linear scheme multiplies no state's mean energy by more than "
        f"{growth.max():.2f}; the equation allows {equation_growth(regime):.2f}. Up to $K$ = {sizes[-1]}, the constant "
        rf"of Lemma 3.2 shows no dependence on $K^4 \delta t$ for $j = 1$ and 2, and is under {math.ceil(bound)} for "
        rf"$j = 1$. For $j = 13$, the least that the theorem needs, it is measured only at $K^4 \delta t \le "
        rf"{max(RESTRICTIONS)}$, where it is bounded in $K$."
    )
    return finding.judged(
        judgement,
        key_figure=f"worst mean growth {figures}" if judgement.verdict == SUPPORTED else judgement.reason,
        numbers=[Number("the equation's worst mean growth at $j = 1$", equation_growth(regime)), *numbers],
        headline=headline if judgement.verdict == twins[0].verdict == SUPPORTED else "",
    ).with_twins(twins, slack="at j=1, 2 the constant need not depend on K⁴δt", sharp="the index is the best")


def exponents(sizes: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """How fast the fastest rate grows with K at the last sizes, for each order."""
    return log_slope(sizes[-3:], np.moveaxis(FLOOR + rates[..., -3:], -1, 0)).max(axis=-1)


def judge_rates(scheme: LinearScheme, sizes: np.ndarray, orders: Sequence[int], rates: np.ndarray) -> Judgement:
    if len(sizes) < 3 or sizes[-1] < 64:
        return Judgement(INCONCLUSIVE, RULE, "needs three sizes, up to K = 64 or more: raise modes")
    steepest = dict(zip(orders, exponents(sizes, rates).max(axis=0), strict=True))
    growing = [j for j in orders if not steepest[j] < FLAT]
    for j in growing:
        if outgrows_the_equation(scheme, j):
            return Judgement(REFUTED, RULE, f"at fixed K^4 dt the rate of growth rises like K^{steepest[j]:.1f}, j={j}")
    if growing:
        reason = f"at j={growing[0]} a rate still rises like K^{steepest[growing[0]]:.2f}: raise modes"
        return Judgement(INCONCLUSIVE, RULE, reason)
    shown = 1 if 1 in orders else orders[0]
    first, last = rates[[0, -1], orders.index(shown), 0, -1]
    reason = f"j={shown}: rate {first:.3g} at K^4 dt={RESTRICTIONS[0]}, {last:.3g} at {RESTRICTIONS[-1]}"
    return Judgement(SUPPORTED, RULE, reason)


def any_step_size(scheme: LinearScheme, sizes: np.ndarray, restricted: np.ndarray) -> Twin:
    """At long steps the paths must stop. At j = 13 they all would, which leaves nothing to measure."""
    curves = [(1, 2), (1, 1), (1 / 16, 0)]
    free = [[rates_along(scheme, sizes, [j], *curve, scheme.threshold(j))[0] for j in (1, 2)] for curve in curves]
    worst = np.maximum(restricted, np.max(free, axis=0))
    return Twin(
        r"For $j = 1$ and 2, $C$ does not depend on $K^4 \delta t$. This is not measured for higher $j$.",
        decide(supported=exponents(sizes, worst).max() < FLAT, refuted=False),
        f"with K²δt, Kδt or δt fixed too, the rate a is at most {worst[0, 0].max():.3g} and {worst[1, 0].max():.3g}",
    )


def solver_takes(regime: Regime) -> bool:
    try:
        return bool(regime.step or regime.but(modes=16).scheme())
    except Unsuitable:  # an operator with a wide band, which the matrices can still judge
        return False


def sampled(run: Run, scheme: LinearScheme) -> list[Curve]:
    """In the default regime the paths stop at the proved C₀(j). In another they never do, which asks for more."""
    regime = scheme.regime
    dim = regime.need("dim")
    refinement = RefinedPaths(run, regime)
    restrictions = [{1: 4096, 2: 1024, 3: 64}[dim]] if run.chosen.names else [256, 4096, 65536]
    only_shown = bool(run.chosen.names) and dim == 1  # the rates give the verdict there
    orders = [regime.norm] if regime.norm is not None else [1] if only_shown else [1, 2]
    states = {"initial state": STATES["initial state"]} if only_shown else STATES
    families = [
        [each.but(norm=j, max_increment=None if run.chosen.names else scheme.threshold(j)) for each in levels]
        for levels in map(refinement.levels, restrictions)
        for j in orders
    ]
    run.afford([each for levels in families for each in levels], factor=len(states))
    return [refinement.curve(label, levels, state) for levels in families for label, state in states.items()]


def solver_has_the_exact_moment(run: Run, scheme: LinearScheme) -> tuple[Judgement, list[Number]]:
    regime = scheme.regime.but(modes=16, steps=32, max_increment=0.5, paths=run.pick(quick=8192, full=65536))
    found = tails.mean_interval(run.solve(regime).sigma_norm(1)[:, -1] ** 2)
    exact = stability.second_moment(scheme.noise(16).toarray(), 1, 1, 32, 0.5).growth(np.eye(16)[0])
    judgement = Judgement(
        SUPPORTED if found.low <= exact <= found.high else INCONCLUSIVE,
        "Inconclusive if the solver's mean growth at $K = 16$, $N = 32$ misses the exact moment.",
        f"the solver's mean growth is {found}, and the exact one {exact:.3g}",
    )
    sample = number("the solver's mean growth at $K = 16$, $N = 32$", found)
    return judgement, [sample, Number("its exact value", exact)]


def rate_table(regime: Regime, orders: Sequence[int], rates: np.ndarray) -> Table:
    rows = [
        [j, restriction, a, b, high, log_constant(a, b, regime.need("horizon")) / np.log(10)]
        for n, j in enumerate(orders)
        for restriction, (a, b, high, _) in zip(RESTRICTIONS, rates[:, n, :, -1], strict=True)
    ]
    columns = ["j", r"$K^4 \delta t$", "$a$", "$b$", "$a$ above mode $K/4$", r"$\log_{10} C$ at most"]
    caption = r"The rates at the largest $K$. For $K$ stands $\|B_K\|$ where that is less, and a noise stronger than "
    return Table(caption + r"the paper's shortens $\delta t$ by its square.", columns, rows)
