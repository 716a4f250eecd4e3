"""From timings to verdicts. Nothing here runs a benchmark; docs/benchmarks.md gives the reasons."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import NamedTuple

import numpy as np
from scipy import special, stats

RISK = 0.05  # that any interval of a run misses its true change in time; and the same for memory
LOOKS = (6, 9, 14, 21, 32)  # the rounds after which a benchmark may stop
NEGLIGIBLE_BYTES = 100_000
ANSWER_TOLERANCE = 1e-7


class Verdict(StrEnum):
    WORSE = "worse"
    BROKEN = "broken"
    CHANGED = "changed"
    NOISY = "too noisy to judge"
    NOT_RUN = "not run"
    UNDER_LIMIT = "under 10%"
    BETTER = "better"
    STEADY = "steady"


PASSES = (Verdict.UNDER_LIMIT, Verdict.BETTER, Verdict.STEADY)


class Status(IntEnum):
    PASSED = 0
    WORSE = 1
    USAGE = 2
    UNDECIDED = 3


@dataclass
class Samples:
    """Of one benchmark on one commit, with an entry for each round."""

    seconds: list[list[float]] = field(default_factory=list)  # of each turn
    peak_bytes: list[int] = field(default_factory=list)
    answer: list[float] = field(default_factory=list)
    error: str | None = None


class Interval(NamedTuple):
    """Of a relative change: 0.1 is 10% more."""

    estimate: float
    low: float
    high: float


class Change(NamedTuple):
    """The logarithm of after/before."""

    mean: float
    standard_error: float
    degrees_of_freedom: float

    @classmethod
    def of_rounds(cls, logarithms: np.ndarray) -> "Change":
        rounds = len(logarithms)
        spread = logarithms.std(ddof=1) if rounds > 1 else 0.0
        return cls(float(logarithms.mean()), float(spread / math.sqrt(rounds)), rounds - 1)

    def interval(self, intervals: int) -> Interval:
        """Student's, as one of so many that must all hold (Bonferroni)."""
        if not self.degrees_of_freedom:
            return Interval(math.expm1(self.mean), -1.0, math.inf)
        reach = special.stdtrit(self.degrees_of_freedom, 1 - RISK / 2 / intervals) * self.standard_error
        high = math.expm1(self.mean + reach) if reach < 10 else math.inf
        return Interval(math.expm1(self.mean), math.expm1(self.mean - reach), high)


def total(changes: Sequence[Change]) -> Change:
    """Of successive changes, with Welch and Satterthwaite's degrees of freedom."""
    variance = sum(change.standard_error**2 for change in changes)
    freedom = min(change.degrees_of_freedom for change in changes)
    if freedom and variance:
        freedom = variance**2 / sum(change.standard_error**4 / change.degrees_of_freedom for change in changes)
    return Change(sum(change.mean for change in changes), math.sqrt(variance), freedom)


class Rule(NamedTuple):
    tolerance: float  # an interval wholly above this fails
    aim: float  # one wholly below this passes at once
    limit: float  # one wholly below this passes when the rounds are used up

    def judge(self, interval: Interval) -> Verdict:
        if interval.low > self.tolerance:
            return Verdict.WORSE
        if interval.high < -self.tolerance:
            return Verdict.BETTER
        if interval.high < self.aim:
            return Verdict.STEADY
        return Verdict.UNDER_LIMIT if interval.high < self.limit else Verdict.NOISY


TIME_RULE = Rule(tolerance=0.02, aim=0.05, limit=0.10)


def memory_rule(bytes_before: float) -> Rule:
    negligible = NEGLIGIBLE_BYTES / bytes_before
    return Rule(tolerance=0.05 + negligible, aim=0.10 + negligible, limit=0.10 + negligible)


def time_change(before: Samples, after: Samples) -> Change:
    """A round counts once, by the mean of the middle half of its turns, which share two processes."""
    return Change.of_rounds(stats.trim_mean(np.log(np.divide(after.seconds, before.seconds)), 0.25, axis=1))


def memory_change(before: Samples, after: Samples) -> Change:
    return Change.of_rounds(np.log(np.divide(after.peak_bytes, before.peak_bytes)))


def same_answer(before: Samples, after: Samples) -> bool:
    if len(before.answer) != len(after.answer):
        return False
    return np.allclose(after.answer, before.answer, rtol=ANSWER_TOLERANCE, atol=0)


class Comparison(NamedTuple):
    verdict: Verdict
    settled: bool = True  # whether more rounds would be of no use
    time: Interval | None = None
    memory: Interval | None = None
    remark: str = ""


def judge(time: Interval, memory: Interval, bytes_before: float, same_job: bool) -> Comparison:
    """The gravest of what the time, the memory and the answers say."""
    verdicts = {"time": TIME_RULE.judge(time), "memory": memory_rule(bytes_before).judge(memory)}
    verdict = min(verdicts.values(), key=list(Verdict).index)
    remark = "" if verdict == Verdict.STEADY else " and ".join(key for key in verdicts if verdicts[key] == verdict)
    settled = verdict not in (Verdict.NOISY, Verdict.UNDER_LIMIT)
    if not same_job:
        remark = "the answers differ" + (f", and {remark} got worse" if verdict == Verdict.WORSE else "")
        return Comparison(Verdict.CHANGED, True, time, memory, remark)
    return Comparison(verdict, settled, time, memory, "" if verdict == Verdict.UNDER_LIMIT else remark)


def compare(before: Samples, after: Samples, intervals: int) -> Comparison:
    """`intervals` counts every look at every benchmark of the run, so that stopping early costs no validity."""
    if after.error:
        return Comparison(Verdict.BROKEN, remark=after.error)
    if before.error:
        return Comparison(Verdict.NOT_RUN, remark=f"the base cannot run it: {before.error}")
    time = time_change(before, after).interval(intervals)
    memory = memory_change(before, after).interval(intervals)
    return judge(time, memory, float(np.median(before.peak_bytes)), same_answer(before, after))


def looks(most_rounds: int) -> list[int]:
    return [rounds for rounds in LOOKS if rounds < most_rounds] + [most_rounds]


def status(comparisons: Iterable[Comparison]) -> Status:
    """What the base lacks is named, and fails nothing. But a run that judged nothing has not passed."""
    verdicts = {comparison.verdict for comparison in comparisons} - {Verdict.NOT_RUN}
    if Verdict.WORSE in verdicts:
        return Status.WORSE
    return Status.PASSED if verdicts and verdicts.issubset(PASSES) else Status.UNDECIDED
