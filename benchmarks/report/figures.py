"""The report's figures."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .. import history
from ..history import Record
from ..verdicts import TIME_RULE, Verdict

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8e8e8",
    "svg.fonttype": "none",
    "svg.hashsalt": "gpe-numba",
}
_LINE = "#0072b2"
_STEPS: dict[Verdict, dict[str, Any]] = {
    Verdict.WORSE: {"label": "a step slower", "marker": "^", "color": "#d55e00"},
    Verdict.BETTER: {"label": "a step faster", "marker": "v", "color": "#009e73"},
    Verdict.CHANGED: {"label": "the answer changed", "marker": "X", "color": "#000000"},
    Verdict.NOISY: {"label": "too noisy to judge", "marker": "s", "color": "#999999"},
}
_COLUMNS = 5
_MOST_LABELS = 8


@contextmanager
def _saved(file: Path, size: tuple[float, float]) -> Iterator[Figure]:
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        figure.savefig(file, metadata={"Date": None} if file.suffix == ".svg" else None)


def _draw_benchmark(axes: Axes, records: Sequence[Record], name: str) -> None:
    positions = {record["commit"]["hash"]: position for position, record in enumerate(records)}
    levels = {}
    for position, record in enumerate(records):
        if name not in record["benchmarks"]:
            continue
        chain = list(history.changes_since(records, record, name, "time"))
        level = levels[position] = 100 * math.expm1(chain[-1][1].mean) if chain else 0.0
        axes.plot(position, level, "o", color=_LINE, markersize=3)
        if not chain:
            continue
        if (earlier := positions.get(chain[0][0])) in levels:
            axes.plot([earlier, position], [levels[earlier], level], color=_LINE, linewidth=1.2)
        interval = chain[-1][1].interval(len(record["benchmarks"]))
        if math.isfinite(interval.high):
            axes.vlines(position, 100 * interval.low, 100 * interval.high, color=_LINE, alpha=0.3, linewidth=3)
        step = history.step(record, name)
        verdict = step.verdict if step.verdict == Verdict.CHANGED or not step.time else TIME_RULE.judge(step.time)
        if verdict in _STEPS:
            axes.plot(position, level, markersize=7, **_STEPS[verdict])
    low, high = axes.get_ylim()
    axes.set(title=name, ylim=(min(low, -10), max(high, 10)), xlim=(-0.5, len(records) - 0.5))
    axes.axhline(0, color="#666666", linewidth=0.6)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda percent, _: f"{percent:+g}%" if percent else "0")
    labelled = range(len(records) - 1, -1, -math.ceil(len(records) / _MOST_LABELS))
    axes.set_xticks(labelled, [records[position]["commit"]["hash"][:7] for position in labelled], rotation=90)


def draw_history(records: Sequence[Record], names: Sequence[str], file: Path) -> None:
    rows = math.ceil(len(names) / _COLUMNS)
    with _saved(file, (2.2 * _COLUMNS, 1.5 * rows + 1)) as figure:
        for index, name in enumerate(names):
            axes = figure.add_subplot(rows, _COLUMNS, index + 1)
            _draw_benchmark(axes, records, name)
            axes.tick_params(labelbottom=index // _COLUMNS == rows - 1)
        figure.supylabel("change in time since the first record", fontsize=10)
        marks = [Line2D([], [], linestyle="", **style) for style in _STEPS.values()]
        figure.legend(handles=marks, loc="outside upper center", ncols=len(marks), frameon=False)


def draw_work_precision(points: Sequence[dict[str, Any]], file: Path) -> None:
    with _saved(file, (7.5, 3.4)) as figure:
        axes = figure.add_subplot(xlabel="seconds for 16 paths, one thread", ylabel="root-mean-square L² error")
        for index, (label, group) in enumerate(groupby(points, lambda point: point["curve"])):
            curve = list(group)
            seconds = [min(point["seconds"]) for point in curve]
            errors = [point["error"] for point in curve]
            axes.loglog(seconds, errors, marker="os^Dv<>p"[index % 8], markersize=4, linewidth=1.3, label=label)
        figure.legend(loc="outside right center", frameon=False)
