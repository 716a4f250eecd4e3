"""Present a rung's outcome as a finding."""

import numpy as np

from ..analysis.order import ORDER_RULE
from ..evidence import INCONCLUSIVE, REFUTED, Finding, Number, Panel, Plot, Series, Statement, Table
from .fit import SMALLEST_MISTAKE
from .rungs import Climb, Rung
from .runs import FAINT, NEGLIGIBLE, TOLERANCE, Runs
from .trial import SolverFault, Trial

_RULE = (
    "Refuted if the solver fails however short the steps; if a term of its equation is wrong by "
    f"{SMALLEST_MISTAKE:.3%} or more, beyond what its time error and its spatial error explain; if one path depends "
    "on another; or if its error has a term of lower order than stated. An error that smaller steps do not remove is "
    f"a floor. One that spatial resolution or single precision explains passes up to {TOLERANCE:g}, and is "
    f"inconclusive above. Any other passes up to {NEGLIGIBLE:g}, or with noise up to 20 times the floor without; above "
    f"that it refutes, except that without noise it is inconclusive up to {TOLERANCE:g}. But without noise one above "
    f"{FAINT:g} refutes a solver whose spatial error is far smaller, and that shows no tolerance and no steps of its "
    f"own. A solver that does not move over very short horizons is at best inconclusive. "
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
    case, x = rung.of(trial.standard), trial.grid.x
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


def _fullest(climb: Climb) -> dict[int, Runs]:
    """For each count of steps, the runs with the most paths."""
    return dict(sorted({steps: runs for runs in climb.runs[::-1] for steps in runs.values}.items()))


def errors(climb: Climb) -> dict[int, float]:
    return {steps: runs.error(steps) for steps, runs in _fullest(climb).items()}


def mass_drift(climb: Climb) -> float:
    steps, runs = _fullest(climb).popitem()
    return float(np.abs(climb.case.grid.norms(runs.values[steps]) ** 2 - 1).max())


def measured(climb: Climb) -> Finding:
    outcome, trial, found, drift = climb.outcome, climb.trial, errors(climb), mass_drift(climb)
    finest, order = max(found), outcome.order
    sizes, values = climb.case.horizon / np.array(list(found)), np.maximum(list(found.values()), np.finfo(float).eps)
    guide = Series(f"order {trial.order:g}", sizes, values[-1] * (sizes / sizes[-1]) ** trial.order, style="guide")
    panel = Panel(r"$\delta t$", "relative $L^2$ error", [Series("error", sizes, values), guide])
    numbers = [Number("order", order.value, (order.low, order.high))] if order else []
    numbers += [Number(f"error with {finest} steps", found[finest]), Number("mass drift", drift)]
    numbers += [Number("floor", outcome.floor)] if outcome.floor else []
    rows = [(steps, len(runs.truth), found[steps]) for steps, runs in _fullest(climb).items()]
    return Finding(
        verdict=outcome.verdict,
        key_figure=f"{f'order {order}, ' if order else ''}error {found[finest]:.1e}, mass drift {drift:.0e}",
        method=_METHOD,
        rule=_RULE,
        parameters={**_parameters(climb.rung, trial), "steps": tuple(found), "paths": len(climb.runs[0].truth)},
        numbers=numbers,
        tables=[
            Table(
                "Root-mean-square error. Extra runs take the worst paths.",
                ("steps", "paths", "error"),
                rows,
            )
        ],
        plots=[Plot("Root-mean-square error against the step.", [panel])] if np.isfinite(values[-1]) else [],
        headline=_headline(climb.rung, outcome.reason, outcome.diagnosis),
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
