"""The three rungs, and the tests that each one takes."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..analysis.order import Interval, strong_order
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, all_of
from . import ladder, repairs
from .cases import Case
from .diagnosis import Diagnosis
from .limit import judge_limit, small_slow_term, steered_runs
from .runs import Outcome, Runs
from .trial import SolverFault, Trial

_EXACT = 1e-9  # changes below this show no order: the solver is exact in time
_STILL = (
    "the state does not move over very short horizons, so its equation cannot be read: "
    "pass on the horizon with all its digits, and take at least one step"
)


@dataclass(frozen=True)
class Rung:
    """`other` is the horizon and the noise strength of a second case, with other data and attraction."""

    name: str
    noisy: bool
    nonlinear: bool
    other: tuple[float, float] | None = None

    def of(self, case: Case) -> Case:
        return case.only(noise=self.noisy, coupling=self.nonlinear)


LADDER = (
    Rung("no noise", noisy=False, nonlinear=True),
    Rung("linear with noise", noisy=True, nonlinear=False, other=(0.45, -0.3)),
    Rung("nonlinear with noise", noisy=True, nonlinear=True, other=(1.7, -0.12)),
)


class Climb:
    """One rung's tests. `runs` holds those of the standard case, and after them any finer ones on fewer paths."""

    def __init__(self, trial: Trial, rung: Rung, known: Diagnosis, baseline: float) -> None:
        """Raises `SolverFault` if the solver fails on the standard case."""
        self.trial, self.rung, self.known, self.baseline = trial, rung, known, baseline
        self.case = rung.of(trial.standard)
        self.runs = [(ladder.brownian_runs if rung.noisy else steered_runs)(trial, self.case)]
        self.leak = repairs.leak(trial, self.case, known) if rung.noisy else 0.0
        outcomes = []
        for outcome in self._tests():
            outcomes.append(outcome)
            if outcome.verdict == REFUTED:
                break
        trial.tested.append(str(self.case))
        self.outcome = self._summed_up(outcomes)

    def _tests(self) -> Iterator[Outcome]:
        runs = self.runs[0]
        if self.known.is_still:
            yield Outcome(INCONCLUSIVE, _STILL)
        if self.leak:
            yield Outcome(REFUTED, f"a path's values move by {self.leak:.2g} with the other paths, or with its place")
        elif self.known.shows_on(self.rung.noisy):
            yield Outcome(REFUTED, "at the start of a run it solves another equation", diagnosis=str(self.known))
        elif slow := self._slow_term():
            yield slow
        elif not self.rung.noisy:
            yield judge_limit(runs, self.known, None)
        else:
            self.runs.append(ladder.worst_paths(runs))
            yield ladder.judge_bias(runs, self.runs[1], self.known, self.baseline)
            yield ladder.judge_rate(runs)
            yield from self._other_case()

    def _slow_term(self) -> Outcome | None:
        looks = [ladder.slow_defect, ladder.slow_bias] * self.rung.noisy + [small_slow_term]
        return (
            None if self.known.is_still else next(filter(None, (look(self.trial, self.case) for look in looks)), None)
        )

    def _other_case(self) -> Iterator[Outcome]:
        assert self.rung.other
        case = self.rung.of(self.trial.standard.opposite(*self.rung.other))
        try:
            outcome = judge_limit(steered_runs(self.trial, case), self.known, self.baseline)
        except SolverFault as fault:
            if fault.kind == "raised":
                self.trial.not_tested.append(f"{case}: {fault.summary}")
                return
            outcome = Outcome(REFUTED, fault.summary)
        self.trial.tested.append(f"{case} ({outcome.reason})")
        if outcome.verdict != SUPPORTED:
            named = outcome.diagnosis and f"with {case}, {outcome.diagnosis}"
            yield Outcome(outcome.verdict, f"with {case}, {outcome.reason}", diagnosis=named)

    def _summed_up(self, outcomes: list[Outcome]) -> Outcome:
        verdict = all_of(outcome.verdict for outcome in outcomes)
        return Outcome(
            verdict,
            "; ".join(outcome.reason for outcome in outcomes if outcome.verdict == verdict and outcome.reason),
            order=next((outcome.order for outcome in outcomes if outcome.order), None) or self._plain_order(),
            floor=next((outcome.floor for outcome in outcomes if outcome.floor), None),
            diagnosis=self._diagnosis(outcomes[-1]) if verdict == REFUTED else "",
        )

    def _diagnosis(self, refutation: Outcome) -> str:
        """A mishandled array can pass for a wrong coefficient, so it is looked for first."""
        runs = self.runs[0]
        if (
            self.rung.noisy
            and not self.known.is_still
            and (dropped := repairs.dropped_increments(self.trial, self.case))
        ):
            return dropped
        if self.leak:
            return "the paths leak into each other, or are mixed up"
        if self.known.shows_on(self.rung.noisy):
            return refutation.diagnosis
        misread = repairs.misread_increments(self.trial, self.case) if self.rung.noisy else ""
        return misread or repairs.output_mistake(runs) or refutation.diagnosis

    def _plain_order(self) -> Interval | None:
        """For the record only, where no test measured an order."""
        runs: Runs = self.runs[0]
        if self.rung.noisy:
            estimate = ladder.against_truth(runs)
            return estimate.order if estimate.left_out < 2 else None
        counts = runs.stable[:4]
        changes = [[runs.change(steps, 2 * steps)] for steps in counts[:-1]]
        if len(changes) < 3 or min(changes)[0] < _EXACT:
            return None
        return strong_order([1 / steps for steps in counts[:-1]], changes).order
