"""The three rungs, which are forms of the equation of rising difficulty, and the tests that each one takes."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..analysis.order import Interval, strong_order
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, all_of
from . import brownian_paths, consistency, increments, smooth_paths
from .cases import SolverCase
from .diagnosis import Diagnosis
from .runs import Outcome
from .short_runs import moves_in_no_time
from .terms import output_mistake
from .trial import SolverFault, Trial

_STILL = (
    "the state does not move over very short horizons, so its equation cannot be read: "
    "pass on the horizon with all its digits, and take at least one step"
)


@dataclass(frozen=True)
class Rung:
    """`opposite` is the horizon and the noise strength of a second case, with other data and attraction."""

    name: str
    noisy: bool
    nonlinear: bool
    opposite: tuple[float, float] | None = None

    def of(self, case: SolverCase) -> SolverCase:
        return case.only(noise=self.noisy, coupling=self.nonlinear)


RUNGS = (
    Rung("no noise", noisy=False, nonlinear=True),
    Rung("linear with noise", noisy=True, nonlinear=False, opposite=(0.45, -0.3)),
    Rung("nonlinear with noise", noisy=True, nonlinear=True, opposite=(1.7, -0.12)),
)


class RungResult:
    """The tests of one rung, up to the first that refutes. Making it raises `SolverFault` if the standard case fails.

    `runs` are those of the standard case, and `worst` goes on to finer steps with their worst paths.
    """

    def __init__(
        self, trial: Trial, rung: Rung, diagnosis: Diagnosis, repeated: consistency.RepeatedCall, noiseless_floor: float
    ) -> None:
        self.trial = trial
        self.rung = rung
        self.diagnosis = diagnosis
        self.case = rung.of(trial.standard)
        self.runs = (brownian_paths if rung.noisy else smooth_paths).run(trial, self.case)
        trial.most_paths = max(trial.most_paths, len(self.runs.reference))
        self.worst = brownian_paths.worst_paths(self.runs)
        self._leak = consistency.leak(trial, self.case, diagnosis) if rung.noisy else None
        outcomes = []
        for outcome in filter(None, self._tests(noiseless_floor)):
            outcomes.append(outcome)
            if outcome.verdict == REFUTED:
                break
        trial.tested.append(str(self.case))
        if refutation := repeated.refutation():  # nothing else that such a solver has shown can be trusted
            self.outcome = refutation
            return
        verdict = all_of(outcome.verdict for outcome in outcomes)
        self.outcome = Outcome(
            verdict,
            "; ".join(outcome.reason for outcome in outcomes if outcome.verdict == verdict and outcome.reason),
            order=next((outcome.order for outcome in outcomes if outcome.order), None) or self._order_for_the_record(),
            floor=next((outcome.floor for outcome in outcomes if outcome.floor), None),
            diagnosis=self._name_the_mistake(outcomes[-1]) if verdict == REFUTED else "",
        )

    def _tests(self, noiseless_floor: float) -> Iterator[Outcome | None]:
        if self.diagnosis.is_still:
            yield Outcome(INCONCLUSIVE, _STILL)
        yield self._leak
        if self.diagnosis.shows_on(self.rung.noisy):
            yield Outcome(REFUTED, "at the start of a run it solves another equation", diagnosis=str(self.diagnosis))
        if not self.diagnosis.is_still:
            if self.rung.noisy:
                yield brownian_paths.faint_lower_order(self.trial, self.case)
                yield brownian_paths.lower_order_of_the_mean(self.trial, self.case)
            yield smooth_paths.faint_lower_order(self.trial, self.case)
        if self.rung.noisy:
            yield brownian_paths.judge_limit(self.runs, self.worst, self.diagnosis, noiseless_floor)
            yield brownian_paths.judge_rate(self.runs)
        else:
            yield smooth_paths.judge_limit(self.runs, self.diagnosis)
        if self.rung.opposite:
            yield self._judge_opposite(self.rung.of(self.trial.standard.opposite(*self.rung.opposite)), noiseless_floor)
        if self.rung is RUNGS[-1]:
            yield consistency.real_sizes(self.trial, self.diagnosis)

    def _judge_opposite(self, case: SolverCase, noiseless_floor: float) -> Outcome | None:
        try:
            outcome = smooth_paths.judge_limit(smooth_paths.run(self.trial, case), self.diagnosis, noiseless_floor)
        except SolverFault as fault:
            if fault.kind == "raised":
                self.trial.not_tested.append(f"{case}: {fault.summary}")
                return None
            outcome = Outcome(REFUTED, fault.summary)
        self.trial.tested.append(f"{case} ({outcome.reason})")
        if outcome.verdict == SUPPORTED:
            return None
        named = outcome.diagnosis and f"with {case}, {outcome.diagnosis}"
        return Outcome(outcome.verdict, f"with {case}, {outcome.reason}", diagnosis=named)

    def _name_the_mistake(self, refutation: Outcome) -> str:
        """A stale table or a mishandled array can pass for a wrong coefficient, so they are looked for first."""
        if stale := moves_in_no_time(self.trial):
            return stale
        if self.rung.noisy and not self.diagnosis.is_still and (dropped := increments.are_dropped(self.trial)):
            return dropped
        if self._leak or self.diagnosis.shows_on(self.rung.noisy):
            return refutation.diagnosis
        misread = increments.are_misread(self.trial, self.case) if self.rung.noisy else ""
        finest = self.runs.values[self.runs.finest]
        return misread or output_mistake(self.trial.grid, finest, self.runs.reference) or refutation.diagnosis

    def _order_for_the_record(self) -> Interval | None:
        """Fit an order where no test has measured one. It decides nothing."""
        if self.rung.noisy:
            estimate = brownian_paths.against_reference(self.runs)
            return estimate.order if estimate.left_out < 2 else None
        counts = self.runs.stable[:4][:-1]
        changes = [[self.runs.change(steps, 2 * steps)] for steps in counts]
        if len(changes) < 3 or min(changes)[0] < 1e-9:  # a solver that is exact in time shows no order
            return None
        return strong_order([1 / steps for steps in counts], changes).order
