"""`check_solver` and its result."""

import inspect
import math
import textwrap
from dataclasses import dataclass, replace
from typing import ClassVar

from ... import validation
from ...process import ignoring_underflow
from ..analysis.order import Interval
from ..evidence import REFUTED, SUPPORTED, Finding, Verdict, all_of
from ..report.table import aligned, printable
from ..result import CheckResult
from . import findings
from .brownian_paths import STEPS
from .consistency import RepeatedCall
from .diagnosis import diagnose, untried_parameters
from .rungs import RUNGS, RungResult
from .trial import Solver, SolverFault, Trial, show_progress

_LARGEST_SIGMA = 4  # the grid does not resolve a steeper nonlinearity


@dataclass(frozen=True, repr=False)
class SolverCheck(CheckResult):
    """The verdict on a solver, with one finding for each rung that was run.

    `order` is the strong order (value, low, high) on the failed rung, or else on the last; `mass_drift` is the
    largest relative change of mass; `floor` is the largest error that smaller steps did not remove. Each is None
    where it was not measured or not met. `diagnosis` names the usual mistakes that were found. `errors` holds each
    rung's error at each count of steps, and `tested` and `not_tested` say what the verdict covers.
    """

    kind: ClassVar[str] = "check-solver"
    order: Interval | None
    mass_drift: float | None
    floor: float | None
    failed_rung: str | None
    diagnosis: str
    errors: dict[str, dict[int, float]]
    tested: tuple[str, ...]
    not_tested: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        return all_of(self.verdicts.values())

    def _error_table(self) -> list[str]:
        counts = sorted({steps for errors in self.errors.values() for steps in errors})
        rows = [["steps", *(f"error, {rung}" for rung in self.errors)]]
        for steps in counts:
            found = [errors.get(steps) for errors in self.errors.values()]
            rows.append([str(steps), *("" if e is None else "failed" if math.isnan(e) else f"{e:.1e}" for e in found)])
        extra = any(steps not in STEPS for errors in list(self.errors.values())[1:] for steps in errors)
        remark = f"With noise, counts other than {str(STEPS)[1:-1]} take only the worst paths."
        return aligned(rows, pad=str.rjust) + [remark] * extra

    def __repr__(self) -> str:
        remarks = [f"{finding.headline}\n{finding.quoted}".splitlines() for finding in self.findings.values()]
        parts = [
            super().__repr__().splitlines(),
            self._error_table() if self.errors else [],
            [
                line
                for note in _coverage(self.tested, self.not_tested)
                for line in textwrap.wrap(note, 100, subsequent_indent="  ")
            ],
            [*(line for remark in remarks for line in remark), f"Verdict: {self.verdict}"],
        ]
        return "\n\n".join("\n".join(map(printable, part)) for part in parts if part)


def _coverage(tested: tuple[str, ...], not_tested: tuple[str, ...]) -> list[str]:
    return [
        f"{title}: {'; '.join(cases)}." for title, cases in (("Tested", tested), ("Not tested", not_tested)) if cases
    ]


def _require_solver(solver: object, areas: bool) -> None:
    names = ("problem", "increments", "areas", "x") if areas else ("problem", "increments", "x")
    remedy = f"pass a function solver({', '.join(names)}) that returns the final values"
    if not callable(solver):
        raise TypeError(f"solver={solver!r} is not callable: {remedy}")
    try:
        inspect.signature(solver).bind(*names)
    except TypeError as error:
        count = "four arguments, as areas=True asks" if areas else "three arguments, as areas=False asks"
        raise TypeError(f"solver={_name(solver)} cannot take {count} ({error}): {remedy}") from None
    except ValueError:
        pass  # compiled functions may not tell their signature


def _name(solver: object) -> str:
    return str(getattr(solver, "__name__", type(solver).__name__))


@ignoring_underflow
def check_solver(
    solver: Solver, order: float = 1, *, dim: int = 1, seed: int = 0, sigma: float = 1, areas: bool = False
) -> SolverCheck:
    """Check that `solver` converges to the right solution, phase included, at strong order `order` or better.

    There are three rungs: no noise, linear with noise, nonlinear with noise. The first that is refuted ends the
    check. A solver that raises or returns nonsense gets a finding; this function does not raise.

    Parameters
    ----------
    solver
        `solver(problem, increments, x)` gets a `Problem`, the increments of W as (paths, steps), and a uniform axis
        without its right end that can serve as a periodic grid. It returns φ(horizon) as (paths, len(x), ...).
    dim
        1 or 2.
    sigma
        The σ of every problem, up to 4.
    areas
        Call `solver(problem, increments, areas, x)`, with the space-time areas of `BrownianWithAreas`. They allow
        `order=1.5`.
    """
    _require_solver(solver, validation.flag("areas", areas))
    order = validation.real("order", order, above=0)
    seed = validation.integer("seed", seed, 0, 2**64 - 1)
    if validation.real("sigma", sigma, above=0) > _LARGEST_SIGMA:
        raise ValueError(f"sigma={sigma} is too steep for the grid of this check: pass at most {_LARGEST_SIGMA}")
    trial = Trial(solver, validation.integer("dim", dim, 1, 2), sigma, order, seed, areas)
    try:
        return _run_rungs(trial)
    finally:
        show_progress("")


def _run_rungs(trial: Trial) -> SolverCheck:
    repeated = RepeatedCall(trial)
    diagnosis = diagnose(trial)
    noiseless_floor = 0.0
    found: dict[str, Finding] = {}
    results: dict[str, RungResult] = {}
    for rung in RUNGS:
        try:
            result = results[rung.name] = RungResult(trial, rung, diagnosis, repeated, noiseless_floor)
            mistake = result.outcome.diagnosis
            found[rung.name] = findings.measured(result)
            if not rung.noisy:
                noiseless_floor = result.outcome.floor or 0.0
        except SolverFault as fault:
            mistake = str(diagnosis) if diagnosis.shows_on(rung.noisy) else ""
            if refutation := repeated.refutation():
                mistake = refutation.diagnosis
            found[rung.name] = findings.faulted(rung, trial, fault, mistake)
            trial.not_tested.append(f"{rung.of(trial.standard)}: {fault.summary}")
        if found[rung.name].verdict == REFUTED:
            break

    tested = tuple(trial.tested)
    not_tested = (
        *trial.not_tested,
        *(f"the rung {later.name}" for later in RUNGS[len(found) :]),
        untried_parameters(trial),
        f"long runs with |α| above 0.3 or |λ| above {trial.standard.coupling:g}, and any beyond T=1.7",
        f"more than {trial.most_paths} paths in a call, or than {trial.most_noisy_steps} steps with noise",
        f"any d but {trial.dim}, or σ but {trial.sigma:g}",
    )
    found[rung.name] = replace(found[rung.name], notes=_coverage(tested, not_tested))
    failed = next((name for name, finding in found.items() if finding.verdict != SUPPORTED), None)
    deciding = results.get(failed or rung.name)
    return SolverCheck(
        _name(trial.solver),
        [(findings.statement(each, trial), found[each.name]) for each in RUNGS[: len(found)]],
        order=deciding.outcome.order if deciding else None,
        mass_drift=max(filter(math.isfinite, map(findings.mass_drift, results.values())), default=None),
        floor=max((result.outcome.floor for result in results.values() if result.outcome.floor), default=None),
        failed_rung=failed,
        diagnosis=mistake,
        errors={name: findings.errors(result) for name, result in results.items()},
        tested=tested,
        not_tested=not_tested,
    )
