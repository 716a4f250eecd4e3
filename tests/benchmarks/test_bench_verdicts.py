"""The comparison's logic, on recorded and on made-up timings. Nothing is timed here."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks import calibrate, verdicts
from benchmarks.report.comparison import details, summary
from benchmarks.verdicts import LOOKS, Change, Comparison, Samples, Status, Verdict

RECORDED = calibrate.read(Path(__file__).parents[1] / "fixtures" / "timings.jsonl")  # on a busy machine


@pytest.mark.parametrize("benchmarks", [1, 3, calibrate.WHOLE_RUN])
def test_recorded_runs_of_a_commit_against_itself_raise_no_alarm(benchmarks):
    assert len(RECORDED) >= 20
    assert set(calibrate.count(RECORDED, benchmarks)[0]) <= {Verdict.STEADY, Verdict.UNDER_LIMIT}


def test_recorded_slowdowns_are_caught():
    counts = calibrate.count(RECORDED)
    assert set(counts[10]) == {Verdict.WORSE}
    assert counts[5][Verdict.WORSE] > counts[5].total() / 2
    assert Verdict.STEADY not in counts[5]


def samples(seconds=1.0, noise=0.01, peak_bytes=10**7, answer=1.0, rounds=9, seed=0):
    """Most of the noise belongs to a round's process, as it can in truth."""
    generator = np.random.default_rng(seed)
    logarithms = noise * (generator.normal(size=(rounds, 1)) + 0.3 * generator.normal(size=(rounds, 8)))
    return Samples((seconds * np.exp(logarithms)).tolist(), [peak_bytes] * rounds, [answer])


def compared(noise=0.005, **after):
    return verdicts.compare(samples(noise=noise, seed=1), samples(noise=noise, **after), intervals=150)


@pytest.mark.parametrize(
    ("after", "verdict", "status"),
    [
        ({}, Verdict.STEADY, Status.PASSED),
        ({"seconds": 0.5}, Verdict.BETTER, Status.PASSED),
        ({"seconds": 1.05}, Verdict.WORSE, Status.WORSE),
        ({"seconds": 1.19, "noise": 0.02}, Verdict.WORSE, Status.WORSE),
        ({"noise": 0.03}, Verdict.UNDER_LIMIT, Status.PASSED),
        ({"noise": 0.2}, Verdict.NOISY, Status.UNDECIDED),
        ({"peak_bytes": 11 * 10**6}, Verdict.WORSE, Status.WORSE),
        ({"seconds": 0.5, "peak_bytes": 2 * 10**7}, Verdict.WORSE, Status.WORSE),
        ({"noise": 0.2, "peak_bytes": 10**6}, Verdict.NOISY, Status.UNDECIDED),
        ({"seconds": 0.5, "answer": 1.001}, Verdict.CHANGED, Status.UNDECIDED),
        ({"answer": np.nan}, Verdict.CHANGED, Status.UNDECIDED),
        ({"answer": 1 + 1e-12}, Verdict.STEADY, Status.PASSED),
    ],
)
def test_the_verdict_and_the_status(after, verdict, status):
    comparison = compared(**after)
    assert comparison.verdict == verdict
    assert comparison.settled == (verdict not in (Verdict.NOISY, Verdict.UNDER_LIMIT))
    assert verdicts.status([comparison, compared()]) == status


def test_a_few_kilobytes_fail_nothing():
    before, after = samples(noise=0, peak_bytes=20_000), samples(noise=0, peak_bytes=60_000)
    assert verdicts.compare(before, after, 1).verdict == Verdict.STEADY


def test_one_round_gives_no_verdict():
    assert verdicts.compare(samples(rounds=1), samples(rounds=1), 1).verdict == Verdict.NOISY


def test_a_drift_of_the_machine_cancels():
    drift = np.random.default_rng(0).uniform(1, 3, (9, 8))
    before, after = (Samples((drift * factor).tolist(), [1] * 9) for factor in (1, 1.05))
    assert verdicts.compare(before, after, 150).time == pytest.approx((0.05, 0.05, 0.05))


def test_what_did_not_run_is_never_passed():
    lacking = verdicts.compare(Samples(error="no Trap"), samples(), 1)
    broken = verdicts.compare(samples(), Samples(error="ValueError"), 1)
    assert (lacking.verdict, broken.verdict) == (Verdict.NOT_RUN, Verdict.BROKEN)
    assert verdicts.status([lacking]) == Status.UNDECIDED
    assert verdicts.status([lacking, compared()]) == Status.PASSED
    assert verdicts.status([broken, compared()]) == Status.UNDECIDED
    assert verdicts.status([broken, compared(seconds=2)]) == Status.WORSE


def test_the_intervals_of_a_whole_run_hold_at_every_look():
    benchmarks, runs = 10, 100
    logarithms = np.random.default_rng(0).normal(np.log(1.1), 0.03, (runs, benchmarks, LOOKS[-1]))

    def misses(run, intervals):
        found = (Change.of_rounds(rounds[:look]).interval(intervals) for rounds in run for look in LOOKS)
        return any(not interval.low < 0.1 < interval.high for interval in found)

    assert sum(misses(run, benchmarks * len(LOOKS)) for run in logarithms) <= 11  # 5 are expected at most
    assert sum(misses(run, 1) for run in logarithms) > 50  # which is why they are widened


def test_the_summary_leads_with_the_worst_and_names_all_that_did_not_pass():
    comparisons = {
        "calm": compared(),
        "absent": Comparison(Verdict.NOT_RUN, remark="left out by -k"),
        "loud": compared(noise=0.2),
        "other": compared(answer=2.0),
        "slow": compared(seconds=1.38, noise=0),
    }
    lines = summary(comparisons).splitlines()
    assert lines[:2] == ["- **Worse**:", "  - slow: time +38.0%"]
    assert [line.split()[1] for line in lines if line.startswith("  - ")] == ["slow:", "other:", "loud:", "absent:"]
    assert lines[-1].endswith("1 of the 4 compared.")
    row = details(comparisons, {"slow": {"a": samples(noise=0), "b": samples(1.38, 0)}}).splitlines()[-1]
    cells = [cell.strip() for cell in row.split("|")[1:-1]]
    assert cells == ["slow", "1.00 s", "1.38 s", "+38.0%", "10.00 MB", "10.00 MB", "+0.0%", "9", "worse"]
