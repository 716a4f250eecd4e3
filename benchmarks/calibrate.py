"""Measure how often the comparison is right, and record the timings for the tests.

Each run times a commit against a copy of itself, and against one whose `solve` spins for another 5% or 10% of its time.
"""

import argparse
import json
import os
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from . import commits, turns, verdicts
from .verdicts import LOOKS, Comparison, Samples

SCHEMES = {"cn-1d": "CrankNicolsonHermite", "hermite-2d": "SplitHermite", "fourier-1d": "SplitFourier"}
WHOLE_RUN = 30  # benchmarks: the intervals are as wide as in a run of so many
_PLANT = """
import time as _time
_solve = solve

def solve(problem, scheme, *arguments, **options):
    start = _time.process_time()
    solution = _solve(problem, scheme, *arguments, **options)
    end = start + (_time.process_time() - start) * (1 + {percents}[type(scheme).__name__] / 100)
    while _time.process_time() < end:
        pass
    return solution
"""


def _settled(samples: dict[str, Samples]) -> bool:
    intervals = WHOLE_RUN * len(LOOKS)
    return all(verdicts.compare(samples["base"], samples[side], intervals).settled for side in list(samples)[1:])


def one_run(installed: Path, number: int, names: list[str], planted: bool) -> list[dict[str, Any]]:
    percents = {name: (5, 10)[(number + index) % 2] for index, name in enumerate(SCHEMES)}
    with tempfile.TemporaryDirectory() as scratch:
        copies = [turns.Side(name, Path(scratch, name)) for name in ("same", "planted")]
        sides = [turns.Side("base", installed), *copies[: 1 + planted]]
        for side in copies:
            shutil.copytree(installed, side.folder)
        with Path(scratch, "planted", "gpe_numba", "__init__.py").open("a") as file:
            file.write(_PLANT.format(percents={SCHEMES[name]: percent for name, percent in percents.items()}))
        timings = {name: {side.name: Samples() for side in sides} for name in names}
        turns.measure(sides, timings, LOOKS, _settled)
    return [
        {"name": name, "percent": percents[name], "load": round(os.getloadavg()[0], 1)}
        | {
            side: {
                "microseconds": [[round(1e6 * seconds) for seconds in turn] for turn in own.seconds],
                "peak_bytes": own.peak_bytes,
            }
            for side, own in samples.items()
        }
        for name, samples in timings.items()
    ]


def replay(recorded: dict[str, Any], side: str, benchmarks: int = WHOLE_RUN) -> tuple[Comparison, int]:
    """The verdict of a comparison of `side` with the base, and the rounds after which it would have stopped."""
    for rounds in LOOKS:
        before, after = (
            Samples(recorded[name]["microseconds"][:rounds], recorded[name]["peak_bytes"][:rounds])
            for name in ("base", side)
        )
        comparison = verdicts.compare(before, after, benchmarks * len(LOOKS))
        if comparison.settled:
            break
    return comparison, len(before.seconds)


def read(file: Path) -> list[list[dict[str, Any]]]:
    return [json.loads(line) for line in file.read_text("utf-8").splitlines()]


def count(runs: list[list[dict[str, Any]]], benchmarks: int = WHOLE_RUN) -> dict[int, Counter[str]]:
    """The verdicts, by the percentage that was planted."""
    counts: dict[int, Counter[str]] = {0: Counter(), 5: Counter(), 10: Counter()}
    for run in runs:
        for recorded in run:
            counts[0][replay(recorded, "same", benchmarks)[0].verdict.value] += 1
            if "planted" in recorded:
                counts[recorded["percent"]][replay(recorded, "planted", benchmarks)[0].verdict.value] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="each run is appended to it as a line of JSON")
    parser.add_argument("--commit", default="HEAD")
    parser.add_argument("--runs", type=int, default=20, help="0 only counts what the file holds")
    parser.add_argument("--workloads", nargs="+", choices=SCHEMES, default=list(SCHEMES))
    parser.add_argument("--no-planted", action="store_true", help="only the commit against itself: half the time")
    options = parser.parse_args()
    if options.runs:
        installed = commits.install(commits.find(options.commit))
        turns.prepare([turns.Side("base", installed)], options.workloads)
    for number in range(options.runs):
        run = one_run(installed, number, options.workloads, planted=not options.no_planted)
        with options.file.open("a") as file:
            print(json.dumps(run, separators=(",", ":")), file=file)
    for percent, found in count(read(options.file)).items():
        print(f"{percent}% planted: {dict(found)}")


if __name__ == "__main__":
    main()
