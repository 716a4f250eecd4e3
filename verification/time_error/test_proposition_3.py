"""Proposition 3: the scheme converges to the projected equation at order one in mean square."""

import math
from dataclasses import replace

import numpy as np

from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Finding, Judgement, Plot, every
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run

from . import setting as states
from .constants import STEP_MARGIN, Constants, Line, Refinement, twin
from .run_errors import SAVES, SUBSTEPS, RunErrors, phase_error_rate, run_errors
from .setting import FEWEST_PATHS, HORIZONS, State, chosen_setting, modes_for, modes_holding, scaled, setting

LONGEST_STEPS = {1: 2**-10, 2: 2**-9, 3: 2**-9}
MOST_STEPS = {1: 256, 2: 64, 3: 16}  # of the coarsest run, unless the user asks for more
UNRESOLVED_SHARE = 0.25
CUBES = r"The error sums $\Delta W^3 B_K^3 \phi / 12$ over the steps"
PATIENCE = (
    "A shortfall is inconclusive if a path stops, or if at the second finest step a quarter of the error lies in modes "
    "whose phase the steps do not resolve, or if $K$ rises and at the finest step a quarter of it lies above half of "
    "the coarsest run's $K$."
)


@claim(
    "proposition-3",
    r"""For $K \le K_0 \delta t^{-1/4}$, the scheme and the projected equation, stopped at $\tau$, have
    $\sup_n E\|\phi^n - \psi^n\|_k^2 \le C \delta t^2 \|\phi_0\|_{k+12}^2$.""",
    place="Proposition 3",
    label="prop:conv_ms",
    role="result",
    rests_on=("proof.error-recursion", "proof.gronwall", "proof.tame-bounds", "proposition-2"),
    varies={"problem", "operator", "step", "steps", "modes", "paths", "norm", "max_increment", "truncation"},
)
def mean_square_order(run: Run) -> Finding:
    planned = {regime.need("dim"): _falling_step(run, regime) for regime in _regimes(run)}
    run.afford([regime.but(step=None) for each in planned.values() for regime in each], factor=4 * SUBSTEPS)
    run.afford([regime for each in planned.values() for regime in each])
    runs = {f"d={dim}": [run_errors(run, regime) for regime in regimes] for dim, regimes in planned.items()}
    fits = {name: _fit(run, errors) for name, errors in runs.items()}

    def has_order(order: float) -> Judgement:
        return every(_judge(run, name, runs[name], fits[name], order) for name in runs)

    judgement = has_order(1)
    finding = _finding(judgement, runs, fits)
    twins = [twin(run, r"The bound with $\delta t^3$", has_order(1.5), f"{CUBES}, which is not zero.")]
    if not set(run.chosen.names) <= {"operator"}:
        return finding.with_twins(twins, slack="δt³ holds", sharp="δt³ fails")

    refinements = _rising_modes(run)

    def in_modes(index: int) -> Constants:
        line = Line("the error", lambda e: e.norms**2, lambda e: e.dt**2 * e.initial_square(index))
        return Constants(run, refinements, [line])

    twins += [
        in_modes(6).twin(r"The bound with $\|\phi_0\|_{k+6}^2$"),
        in_modes(5).twin(r"The bound with $\|\phi_0\|_{k+5}^2$", f"{CUBES}, which costs 6 indices."),
    ]
    stated = in_modes(12)
    more = stated.finding(r"In further runs $K$ rises at one short $\delta t$, from data in high modes.")
    return replace(
        _finding(judgement & stated.judgement, runs, fits),
        method=f"{finding.method} {more.method}",
        tables=more.tables,
        plots=[*finding.plots, *more.plots],
        arrays={**finding.arrays, **more.arrays},
    ).with_twins(twins, slack="k+6 will do for k+12", sharp="k+5 and δt³ fail")


def _fit(run: Run, errors: list[RunErrors]) -> OrderEstimate:
    size = errors[-1].initial_square() ** 0.5
    step_sizes = [each.dt for each in errors]
    return strong_order(step_sizes, [each.norms for each in errors], run.seed, floor=1e-11 * size, scale=size)


def _judge(run: Run, name: str, errors: list[RunErrors], fit: OrderEstimate, order: float) -> Judgement:
    found = HasOrder(order, STEP_MARGIN[run.profile]).judge("root mean square error", fit)
    found = replace(found, rule=f"{found.rule} {PATIENCE}", reason=f"{name}: {found.reason}")
    coarser = errors[-2]
    if len(coarser.norms) < FEWEST_PATHS:
        doubt = f"too few paths for an interval: raise paths to {FEWEST_PATHS}"
    elif found.verdict == SUPPORTED:
        return found
    elif any(each.stopped for each in errors):
        doubt = "some paths stop: raise steps or max_increment"
    elif fit.left_out or not coarser.share_in_fast_modes < UNRESOLVED_SHARE:
        doubt = "the steps are too long for an order to show: raise steps"
    elif _grows_with_modes(errors):
        doubt = "the error still grows with K: raise modes"
    elif found.verdict == REFUTED:
        return found
    else:
        return replace(found, reason=f"{found.reason.removesuffix('; use more paths')}: raise steps or paths")
    return replace(found, verdict=INCONCLUSIVE, reason=f"{name}: {doubt}")


def _grows_with_modes(errors: list[RunErrors]) -> bool:
    """Whether more modes add error that the coarser runs could not make, which flattens the slope.

    The finest run shows this. A coarser one hides it, because the cutoff keeps the noise from its upper modes.
    """
    fewest, most = errors[0].regime.need("modes"), errors[-1].regime.need("modes")
    return fewest < most and errors[-1].share_from_mode(fewest / 2) > UNRESOLVED_SHARE


def _finding(judgement: Judgement, runs: dict[str, list[RunErrors]], fits: dict[str, OrderEstimate]) -> Finding:
    arrays = {}
    for name, errors in runs.items():
        prefix = f"{name}." if len(runs) > 1 else ""
        arrays[f"{prefix}errors"] = np.array([each.norms for each in errors])
        arrays[f"{prefix}step_sizes"] = fits[name].step_sizes
        arrays[f"{prefix}modes"] = np.array([each.regime.modes for each in errors])
    found = ", ".join(f"{fit.order.value:.2f} in {name}" for name, fit in fits.items())
    return judgement.finding(
        key_figure=f"order {found}" if judgement.verdict == SUPPORTED else judgement.reason,
        method=f"The projected equation is solved apart from the kernels, by splitting, with {SUBSTEPS} substeps in "
        f"each step. The mean square is taken at the worst of up to {SAVES} times. The paths are a Latin hypercube "
        "sample with the same quantiles at every step size, so the constant misses the far tails.",
        numbers=orders(fits),
        plots=[Plot("The error against the step.", [order_panel(r"rms error in $\Sigma^k$", fits, 1)])],
        arrays=arrays,
    )


def _regimes(run: Run) -> list[Regime]:
    """The regime of each dimension, apart from its sizes. A user's step is run on the line, unless a problem says."""
    dims = (1,) if run.chosen.step else states.dimensions(run)
    defaults = []
    for dim in [run.chosen.problem.dim] if run.chosen.problem else dims:
        paths = 64 if run.chosen.step else 128
        regime = setting(run, dim, modes_for(run, dim, LONGEST_STEPS[dim]), horizon=HORIZONS[dim], paths=paths)
        defaults.append(regime.but(initial=scaled(regime, states.gaussian)))
    return chosen_setting(run, *defaults)


def _falling_step(run: Run, regime: Regime) -> list[Regime]:
    """Each step is a quarter of the last. On the line K rises like δt^(−1/4)."""
    dim = regime.need("dim")
    coarsest = round(HORIZONS[dim] / LONGEST_STEPS[dim])
    if run.chosen.problem:
        coarsest = min(max(coarsest, _steps_that_resolve(regime)), MOST_STEPS[dim])
    if run.chosen.step:
        coarsest = min(coarsest, MOST_STEPS[dim] // 8)
    steps = run.sizes("steps", [coarsest * 4**level for level in range(run.pick(quick=3, full=4))])
    if len(set(steps)) < max(3, len(steps)):
        raise Unsuitable(f"steps={run.chosen.steps} gives too few step sizes: pass three or more, or one of 64 or more")
    modes = [modes_for(run, dim, regime.need("horizon") / count) for count in steps]
    if run.chosen.problem:
        enough = max(modes[0], modes_for(run, dim, LONGEST_STEPS[dim]), 2 * modes_holding(regime))
        modes = [round(K * enough / modes[0]) for K in modes]
    modes = run.sizes("modes", modes)
    if len(modes) != len(steps):
        raise Unsuitable(f"modes={run.chosen.modes} does not match steps={steps}: pass one size, or one for each")
    return [regime.but(steps=count, modes=K) for count, K in zip(steps, modes, strict=True)]


def _steps_that_resolve(regime: Regime) -> int:
    """A power of two that makes the phase error small at the levels that carry the error, as the noise heats them."""
    horizon = regime.need("horizon")
    heating = math.exp(min(2 * regime.need("noise_strength") ** 2 * horizon, 50))
    level = 2 * (modes_holding(regime) + regime.need("norm") + 6) * heating
    steps = max(10 * horizon * phase_error_rate(regime, level, 0), horizon * level, 1)
    return 2 ** math.ceil(math.log2(steps))


def _rising_modes(run: Run) -> list[Refinement[RunErrors]]:
    """Short runs from data in high modes, and one longer run, which shows what indices a finite time costs."""

    def refinement(dim: int, modes: tuple[int, ...], steps: int, dt: float, data: list[State]) -> Refinement[RunErrors]:
        paths = {1: 16, 2: 8, 3: 2}[dim] * run.pick(quick=1, full=2)
        regimes = [setting(run, dim, K, steps=steps, horizon=steps * dt, paths=paths) for K in modes]
        samples = [
            {datum.__name__.replace("_", " "): run_errors(run, each.but(initial=scaled(each, datum))) for datum in data}
            for each in regimes
        ]
        return Refinement(f"d={dim}, N={steps}", "K", modes, samples)

    high: list[State] = [states.rough, states.packet, states.top_mode]
    refinements = [refinement(1, (24, 40, 64), 2**11, 2**-16, [states.rough])] if not run.chosen.operator else []
    for dim in states.dimensions(run):
        modes = states.rising_modes(run, dim)
        refinements.append(refinement(dim, modes, {1: 32, 2: 16, 3: 4}[dim], (16 * max(64, modes[-1])) ** -2.0, high))
    return refinements
