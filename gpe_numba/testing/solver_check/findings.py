"""Present a rung's outcome as a finding."""

import numpy as np

from ..analysis.order import ORDER_RULE
from ..evidence import INCONCLUSIVE, REFUTED, Finding, Number, Panel, Plot, Series, Statement, Table
from .fit import SMALLEST_MISTAKE
from .rungs import Rung, RungResult
from .runs import FAINT_FLOOR, FLOOR_GROWTH, SPATIAL_FLOOR, UNEXPLAINED_FLOOR, Runs
from .trial import SolverFault, Trial

_RULE = (
    "Refuted if the solver fails however short the steps; if a term of its equation is wrong by "
    f"{SMALLEST_MISTAKE:.3%} or more, beyond what its time error and its spatial error explain; if one path depends "
    "on another; if a repeated call, or one with the counts of paths and steps that real runs have, gives other "
    "values; or if its error has a term of lower order than stated. An error that smaller steps do not remove is "
    f"a floor. One that spatial resolution or single precision explains passes up to {SPATIAL_FLOOR:g}, and is "
    f"inconclusive above. Any other passes up to {UNEXPLAINED_FLOOR:g}, or with noise up to {FLOOR_GROWTH} times the "
    f"floor without; above that it refutes, except that without noise it is inconclusive up to {SPATIAL_FLOOR:g}. But "
    f"without noise one above {FAINT_FLOOR:g} refutes a solver whose spatial error is far smaller, and that shows no "
    "tolerance and no steps of its own. A solver that does not move over very short horizons is at best inconclusive. "
    f"With noise the order must be supported too. {ORDER_RULE}"
)
_METHOD = (
    "The relative $L^2$ error at the horizon, from a Gaussian in motion, against a converged run of the co-moving "
    "scheme, which is exact without coupling, on finer steps of the same paths. Steps are refined until the "
    "solver is stable. Runs over a very short horizon give the terms of the equation that it solves. Runs without "
    "noise, and on smooth paths with other data and the other signs of α and λ, are extrapolated to give its limit."
)


def statement(rung: Rung, trial: Trial) -> Statement:
    nonlinear = "cubic" if trial.sigma == 1 else "nonlinear"
    equation = (nonlinear if rung.nonlinear else "linear") + (" equation with" if rung.noisy else " equation without")
    text = f"On the {equation} noise, the solver converges to the solution, phase included, at order {trial.order:g}"
    return Statement(f"solver.{rung.name.replace(' ', '-')}", f"{text} or better.")


def _parameters(rung: Rung, trial: Trial) -> dict[str, object]:
    case = rung.of(trial.standard)
    x = trial.grid.x
    return {
        "d": trial.dim,
        "T": case.horizon,
        "α": case.noise_strength,
        "λ": case.coupling,
        "σ": case.sigma,
        "mass": round(case.norm**2, 6),
        "grid": f"{len(x)} points on [{x[0]:g}, {-x[0]:g})",
        "seed": trial.seed,
    }


def _headline(rung: Rung, reason: str, diagnosis: str) -> str:
    return f"{rung.name.capitalize()}: {reason}." + (f" Diagnosis: {diagnosis}." if diagnosis not in reason else "")


def _by_steps(result: RungResult) -> dict[int, Runs]:
    """Return, for each count of steps, the runs that have the most paths."""
    return dict(sorted({steps: runs for runs in (result.worst, result.runs) for steps in runs.values}.items()))


def errors(result: RungResult) -> dict[int, float]:
    return {steps: runs.error(steps) for steps, runs in _by_steps(result).items()}


def mass_drift(result: RungResult) -> float:
    steps, runs = _by_steps(result).popitem()
    return float(np.abs(result.case.grid.norms(runs.values[steps]) ** 2 - 1).max())


def _plots(result: RungResult, found: dict[int, float]) -> list[Plot]:
    order = result.trial.order
    sizes = result.case.horizon / np.array(list(found))
    values = np.maximum(list(found.values()), np.finfo(float).eps)
    guide = Series(f"order {order:g}", sizes, values[-1] * (sizes / sizes[-1]) ** order, style="guide")
    panel = Panel(r"$\delta t$", "relative $L^2$ error", [Series("error", sizes, values), guide])
    return [Plot("Root-mean-square error against the step.", [panel])] if np.isfinite(values[-1]) else []


def measured(result: RungResult) -> Finding:
    outcome = result.outcome
    order = outcome.order
    found = errors(result)
    finest = max(found)
    drift = mass_drift(result)
    numbers = [Number("order", order.value, (order.low, order.high))] if order else []
    numbers += [Number(f"error with {finest} steps", found[finest]), Number("mass drift", drift)]
    numbers += [Number("floor", outcome.floor)] if outcome.floor else []
    rows = [(steps, len(runs.reference), found[steps]) for steps, runs in _by_steps(result).items()]
    return Finding(
        verdict=outcome.verdict,
        key_figure=f"{f'order {order}, ' if order else ''}error {found[finest]:.1e}, mass drift {drift:.0e}",
        method=_METHOD,
        rule=_RULE,
        parameters=_parameters(result.rung, result.trial) | {"steps": tuple(found), "paths": rows[0][1]},
        numbers=numbers,
        tables=[Table("Root-mean-square error. Extra runs take the worst paths.", ("steps", "paths", "error"), rows)],
        plots=_plots(result, found),
        headline=_headline(result.rung, outcome.reason, outcome.diagnosis),
    )


def faulted(rung: Rung, trial: Trial, fault: SolverFault, diagnosis: str) -> Finding:
    excused = fault.kind == "raised" and trial.sigma != 1 and not diagnosis
    return Finding(
        verdict=INCONCLUSIVE if excused else REFUTED,
        key_figure="not tested: " * excused + fault.summary.partition(":")[0],
        method=_METHOD,
        rule=_RULE,
        parameters=_parameters(rung, trial),
        headline=_headline(rung, f"not tested with σ={trial.sigma:g}: " * excused + fault.summary, diagnosis),
        quoted=fault.quoted,
    )
