"""Put a solver of the equation on a ladder of problems with known answers."""

import inspect
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import validation
from ..analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Panel, Plot, Series, Statement, Verdict, all_of
from ..analysis.order import ORDER_RULE, Interval, OrderEstimate
from . import solver_ladder as ladder
from .result import CheckResult
from .solver_diagnosis import SMALLEST_MISTAKE, Diagnosis, diagnose
from .solver_ladder import LADDER, Outcome, Rung, judge_rung
from .solver_trial import MASS, Solver, SolverFault, Trial, trial_problem

_RULE = (
    f"Refuted if the solver fails, or has a coefficient wrong by {SMALLEST_MISTAKE:.1%} or more. Otherwise the order "
    f"decides. {ORDER_RULE} Without noise, an error under {ladder.NEGLIGIBLE:g} also passes. Where the error falls "
    "short, the same rule is put to the differences between the solver's successive steps; if they pass, the error "
    f"left is a floor. A floor up to {ladder.TOLERANCE:g} passes. A higher one is inconclusive if it lies at fine "
    "scales or matches the error of a difference stencil, as a lack of spatial resolution does, and refutes if not."
)


@dataclass(frozen=True, repr=False)
class SolverCheck(CheckResult):
    """The verdict on a solver, with one finding for each rung that was run.

    `order` is the strong order (value, low, high) on the failed rung, or else on the last; `mass_drift` is the
    largest relative change of mass; `floor` is the largest error that smaller steps did not remove. Each is None
    where it was not measured or not met. `diagnosis` names the usual mistakes that were found.
    """

    kind: ClassVar[str] = "check-solver"
    order: Interval | None
    mass_drift: float | None
    floor: float | None
    failed_rung: str | None
    diagnosis: str

    @property
    def verdict(self) -> Verdict:
        return all_of(self.verdicts.values())

    def __repr__(self) -> str:
        from ..report.table import printable

        remarks = [f"{finding.headline}\n{finding.quoted}".splitlines() for finding in self.findings.values()]
        lines = [printable(line) for remark in remarks for line in remark]
        return "\n".join([super().__repr__(), "", *lines, f"Verdict: {self.verdict}"])


def _statement(rung: Rung, order: float) -> Statement:
    equation = ("cubic" if rung.nonlinear else "linear") + (" equation with" if rung.noisy else " equation without")
    text = (
        f"On the {equation} noise, the solver converges to the solution, phase included, at order {order:g} or better."
    )
    return Statement(f"solver.{rung.name.replace(' ', '-')}", text)


def _method(rung: Rung) -> str:
    reference = "a converged run of the co-moving scheme" if rung.nonlinear else "the exact solution"
    return (
        f"The relative $L^2$ error at the horizon, from a Gaussian in motion, against {reference} on "
        f"{ladder.REFERENCE_STEPS} steps of the same paths. A few runs over a very short horizon give the "
        "coefficients of the equation that the solver solves."
    )


def _parameters(trial: Trial, rung: Rung, seed: int) -> dict[str, object]:
    problem = trial_problem(trial.dim, noisy=rung.noisy, nonlinear=rung.nonlinear)
    return {
        "d": trial.dim,
        "T": problem.horizon,
        "α": problem.noise_strength,
        "λ": problem.coupling,
        "mass": MASS,
        "grid": f"{len(trial.x)} points on [{trial.x[0]:g}, {-trial.x[0]:g})",
        "steps": ladder.STEPS,
        "seed": seed,
    }


def _curve(label: str, estimate: OrderEstimate) -> Series:
    return Series(label, estimate.step_sizes, *np.maximum(estimate.errors, np.finfo(float).eps).T)


def _headline(rung: Rung, reason: str, diagnosis: str) -> str:
    return f"{rung.name.capitalize()}: {reason}." + (diagnosis and f" Diagnosis: {diagnosis}.")


def _measured(rung: Rung, outcome: Outcome, order: float, diagnosis: str, parameters: dict[str, object]) -> Finding:
    truth, rate = outcome.against_truth, outcome.rate.order
    error = truth.errors[-1]
    slope = truth.errors[0].value * (truth.step_sizes / truth.step_sizes[0]) ** order
    curves = [_curve("error", truth), Series(f"order {order:g}", truth.step_sizes, slope, style="guide")]
    numbers = [
        Number("order", rate.value, (rate.low, rate.high)),
        Number(f"error with {ladder.STEPS[-1]} steps", error.value, (error.low, error.high)),
        Number("mass drift", outcome.mass_drift),
    ]
    if outcome.own is not None:
        curves.append(_curve("difference from the next finer step", outcome.own))
    if outcome.floor is not None:
        numbers.append(Number("floor", outcome.floor))
    return Finding(
        verdict=outcome.verdict,
        key_figure=f"order {rate}, error {error.value:.1e}, mass drift {outcome.mass_drift:.0e}",
        method=_method(rung),
        rule=_RULE,
        parameters={**parameters, "paths": outcome.paths},
        numbers=numbers,
        plots=[
            Plot("Root-mean-square error against the step.", [Panel(r"$\delta t$", "relative $L^2$ error", curves)])
        ],
        headline=_headline(rung, outcome.reason, diagnosis),
    )


def _faulted(rung: Rung, fault: SolverFault, diagnosis: str, parameters: dict[str, object]) -> Finding:
    return Finding(
        verdict=REFUTED,
        key_figure=fault.summary.partition(":")[0],
        method=_method(rung),
        rule=_RULE,
        parameters=parameters,
        headline=_headline(rung, fault.summary, diagnosis),
        quoted=fault.quoted,
    )


def _require_solver(solver: object) -> None:
    remedy = "pass a function solver(problem, increments, x) that returns the final values"
    if not callable(solver):
        raise TypeError(f"solver={solver!r} is not callable: {remedy}")
    try:
        inspect.signature(solver).bind("problem", "increments", "x")
    except TypeError as error:
        raise TypeError(f"solver={_name(solver)} cannot take three arguments ({error}): {remedy}") from None
    except ValueError:
        pass  # compiled functions may not tell their signature


def _name(solver: object) -> str:
    return str(getattr(solver, "__name__", type(solver).__name__))


def check_solver(solver: Solver, order: float = 1, *, dim: int = 1, seed: int = 0) -> SolverCheck:
    """Check that `solver` converges to the right solution, phase included, at strong order `order` or better.

    It climbs three rungs, all with σ = 1: no noise, linear with noise, nonlinear with noise. The first that is
    refuted ends the climb. A solver that raises or returns nonsense gets a finding; this function does not raise.

    Parameters
    ----------
    solver
        `solver(problem, increments, x)` gets a `Problem`, the increments of W as (paths, steps), and a uniform axis
        without its right end that can serve as a periodic grid. It returns φ(horizon) as (paths, len(x), ...).
    dim
        1 or 2.
    """
    _require_solver(solver)
    order, seed = validation.real("order", order, above=0), validation.integer("seed", seed, 0, 2**64 - 1)
    trial = Trial(solver, validation.integer("dim", dim, 1, 2))
    short_runs, short_run_fault = Diagnosis(), None
    try:
        short_runs = diagnose(trial)
    except SolverFault as fault:  # kept for last: the ladder tells better where a solver breaks
        short_run_fault = SolverFault(f"over a very short horizon, {fault.summary}", fault.quoted)

    results, outcomes, diagnosis = [], {}, ""
    for rung in LADDER:
        parameters = _parameters(trial, rung, seed)
        diagnosis = str(short_runs) if short_runs.shows_on(rung.noisy) else ""
        try:
            outcome = outcomes[rung.name] = judge_rung(trial, rung, order, seed, short_runs)
            diagnosis = outcome.phase_mistake or diagnosis
            finding = _measured(rung, outcome, order, diagnosis, parameters)
            if short_run_fault and rung is LADDER[-1] and outcome.verdict != REFUTED:
                finding = _faulted(rung, short_run_fault, "", parameters)
        except SolverFault as fault:
            finding = _faulted(rung, fault, diagnosis, parameters)
        results.append((_statement(rung, order), finding))
        if finding.verdict == REFUTED:
            break

    failed = next((rung for rung, (_, found) in zip(LADDER, results, strict=False) if found.verdict != SUPPORTED), None)
    telling = outcomes.get((failed or LADDER[-1]).name)
    return SolverCheck(
        _name(solver),
        results,
        order=telling.rate.order if telling else None,
        mass_drift=max((outcome.mass_drift for outcome in outcomes.values()), default=None),
        floor=max((outcome.floor for outcome in outcomes.values() if outcome.floor is not None), default=None),
        failed_rung=failed.name if failed else None,
        diagnosis=diagnosis,
    )
