"""What changed between two commits, the gravest first."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..turns import Timings
from ..verdicts import Comparison, Verdict
from .text import change, duration, megabytes, table

_HEADINGS = {
    Verdict.WORSE: "**Worse**",
    Verdict.BROKEN: "**Broken**",
    Verdict.CHANGED: "Not the same job, so not judged",
    Verdict.NOISY: "Too noisy to judge",
    Verdict.BETTER: "Better",
    Verdict.UNDER_LIMIT: "Under 10% slower, but 5% is not ruled out",
    Verdict.NOT_RUN: "Not run, so not compared",
}


def _figures(comparison: Comparison) -> str:
    if comparison.time is None:
        return comparison.remark
    figures = [f"time {change(comparison.time)}"]
    if "memory" in comparison.remark:
        figures.append(f"memory {change(comparison.memory)}")
    return ", ".join(figures + [comparison.remark] * (comparison.verdict == Verdict.CHANGED))


def summary(comparisons: dict[str, Comparison]) -> str:
    """It names every benchmark that is not plainly steady."""
    lines = []
    for verdict, heading in _HEADINGS.items():
        names_by_figures: dict[str, list[str]] = {}
        for name, comparison in comparisons.items():
            if comparison.verdict == verdict:
                names_by_figures.setdefault(_figures(comparison), []).append(name)
        if names_by_figures:
            lines.append(f"- {heading}:")
            lines += [f"  - {', '.join(names)}: {figures}" for figures, names in names_by_figures.items()]
    steady = sum(comparison.verdict == Verdict.STEADY for comparison in comparisons.values())
    compared = sum(comparison.verdict != Verdict.NOT_RUN for comparison in comparisons.values())
    return "\n".join([*lines, f"- Steady, with a slowdown of 5% ruled out: {steady} of the {compared} compared."])


def details(comparisons: dict[str, Comparison], timings: Timings) -> str:
    def median(values: Any, shown: Callable[[float], str]) -> str:
        return shown(float(np.median(values))) if values else ""

    def row(name: str) -> list[str]:
        before, after = timings[name].values()
        comparison = comparisons[name]
        times = [median(side.seconds, duration) for side in (before, after)]
        sizes = [median(side.peak_bytes, megabytes) for side in (before, after)]
        memory = "" if set(sizes) == {megabytes(0)} else change(comparison.memory)  # a few bytes are no percentage
        return [name, *times, change(comparison.time), *sizes, memory, str(len(after.seconds)), comparison.verdict]

    columns = ["benchmark", "time before", "after", "change", "memory before", "after", "change", "rounds", "verdict"]
    names = sorted(timings, key=lambda name: list(Verdict).index(comparisons[name].verdict))
    return table(columns, map(row, names), aligned=True)
