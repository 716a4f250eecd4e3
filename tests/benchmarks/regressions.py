"""Which ratios of one run are worse than those of another, beyond noise."""

import math
from statistics import fmean, stdev
from typing import NamedTuple

LEAST_ALLOWANCE, MOST_ALLOWANCE = 1.2, 1.35  # the cap keeps a slowdown of 1.5 visible on a noisy machine


def trimmed(pytest_benchmark_json):
    """The part of pytest-benchmark's JSON that the report needs."""
    entries = [{**b["extra_info"], "seconds": b["stats"]["data"]} for b in pytest_benchmark_json["benchmarks"]]
    return {
        "format": 1,
        "machine": pytest_benchmark_json["machine_info"],
        "races": {entry.pop("name"): entry for entry in entries if "name" in entry},
        "work_precision": [entry for entry in entries if "curve" in entry],
    }


def speedup(race):
    """The peer's mean time over ours. Best times would favour the shorter job, which fits into calm spells."""
    return fmean(race["peer_seconds"]) / fmean(race["seconds"])


def noise(race):
    """The relative standard error of the speed-up."""
    samples = [times for times in (race["seconds"], race["peer_seconds"]) if len(times) > 1]
    return math.hypot(*(stdev(times) / fmean(times) / math.sqrt(len(times)) for times in samples))


class Change(NamedTuple):
    name: str
    slowdown: float
    allowance: float

    @property
    def regressed(self):
        return self.slowdown > self.allowance


def changes(run, baseline):
    """One for each race that both ran, but for controls, which time none of our code."""
    return [
        Change(
            name,
            speedup(before) / speedup(now),
            min(MOST_ALLOWANCE, max(LEAST_ALLOWANCE, 1 + 3 * math.hypot(noise(now), noise(before)))),
        )
        for name, now in run["races"].items()
        if (before := baseline["races"].get(name)) and "control" not in now
    ]
