"""The figure of `gpe-numba estimate`."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ..accuracy.estimate import Estimate
from ..graphics import Axes, Figure, style
from ..model.problem import Problem
from ..testing.report.plots import COLOURS, STYLE
from .run_figure import draw_heating, parameters

_LOGARITHMIC = 20  # the growth from which the axis is


def draw(found: Estimate, problem: Problem, name: str, out: Path) -> None:
    with style.context(["default", STYLE]), np.errstate(all="ignore"):
        figure = Figure(figsize=(9.6, 3.9), layout="constrained")
        left, right = figure.subplots(1, 2)
        _draw_mean(left, found)
        if name == "energy":
            with suppress(ValueError):  # a rough state has no exact curve
                draw_heating(left, problem, found.mean[0])
        left.set(title=f"Mean of {name}, with its 95% interval")
        left.legend(frameon=False)
        _draw_parts(right, found)
        for panel in (left, right):
            panel.set(xlabel="t", xlim=(0, problem.horizon), axisbelow=True)
        verdict = "" if found.reached else "; the tolerance was not reached"
        figure.suptitle(f"{parameters(problem)}; {found.paths} paths{verdict}", fontsize=10)
        figure.savefig(out, dpi=160)


def _draw_mean(panel: Axes, found: Estimate) -> None:
    means, lows, highs = (array.reshape(len(found.times), -1).T for array in (found.mean, found.low, found.high))
    for index, (mean, low, high) in enumerate(zip(means, lows, highs, strict=True)):
        label = "estimate" if len(means) == 1 else f"component {index}"
        panel.plot(found.times, mean, ".-", color=COLOURS[index], label=label)
        panel.fill_between(found.times, low, high, color=COLOURS[index], alpha=0.3, linewidth=0)
    if 0 < _LOGARITHMIC * np.nanmin(means, initial=np.inf) < np.nanmax(means, initial=0):
        panel.set_yscale("log")


def _draw_parts(panel: Axes, found: Estimate) -> None:
    """Draw the parts as shares of the mean, unless that can be zero."""
    relative = bool(np.all((found.low > 0) | (found.high < 0) | np.isnan(found.mean))) and found.mean.ndim == 1
    scale = abs(found.mean) / 100 if relative else 1
    parts = {name: (part / scale).reshape(len(found.times), -1).max(1) for name, part in found.parts.items()}
    top = np.nanmax(list(parts.values()), initial=0)
    shown = {name: part for name, part in parts.items() if np.nanmax(part, initial=0) >= top / 1000}
    panel.stackplot(found.times, *shown.values(), labels=list(shown), colors=COLOURS, alpha=0.8)
    panel.set(title="Half-width, by its causes", ylabel="% of the mean" if relative else "")
    panel.legend(frameon=False, loc="upper left")
