"""Draws the JSON form of a `Panel`. Uses no pyplot, so it needs no screen and leaves no state."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import graphics
from ...graphics import Axes, Axis, Figure, ticker
from .typeset import power_of_ten

# Okabe and Ito's palette, which colour-blind readers can tell apart; markers differ too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
MARKERS = "os^Dv<>p"
GUIDE_DASHES = ("--", ":", "-.")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.limits": (-3, 5),
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.fontsize": 8.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "gpe-numba",
}
# In inches. Fixed margins draw three times faster than a layout engine.
WIDTH, LEFT, RIGHT, TOP, AXES_HEIGHT, BOTTOM, LEGEND_ROW = 4.3, 0.88, 0.15, 0.32, 2.35, 0.5, 0.2
LEGEND_CHARACTERS = 55


def panel_svg(panel: Mapping[str, Any]) -> str:
    """One panel on its own, so that a page can wrap panels to its width."""
    try:
        svg = _svg(panel, typeset=True)
    except ValueError:  # a label beyond matplotlib's subset of LaTeX must not cost the report
        svg = _svg(panel, typeset=False)
    svg = re.sub(r"font-family: 'DejaVu Sans'[^;\"]*", "font-family: 'DejaVu Sans', Verdana, sans-serif", svg)
    return re.sub(r"\s*\n\s*", " ", re.sub(r"(\.\d\d)\d+(?=[^<]*>)", r"\1", svg[svg.index("<svg") :]))


def _svg(panel: Mapping[str, Any], typeset: bool) -> str:
    height = TOP + AXES_HEIGHT + BOTTOM + LEGEND_ROW * _legend_shape(panel)[0] + 0.08
    box = (LEFT / WIDTH, 1 - (TOP + AXES_HEIGHT) / height, 1 - (LEFT + RIGHT) / WIDTH, AXES_HEIGHT / height)
    text = io.StringIO()
    with graphics.style.context(["default", STYLE | {"text.parse_math": typeset}]):
        figure = Figure(figsize=(WIDTH, height))
        _draw(figure.add_axes(box), panel)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()


def _legend_shape(panel: Mapping[str, Any]) -> tuple[int, int]:
    labels = [series["label"] for series in panel["series"] if series["label"]]
    if not labels:
        return 0, 0
    longest = max(len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"[${}^_]", "", label))) for label in labels)
    columns = max(1, min(len(labels), LEGEND_CHARACTERS // (longest + 7)))
    return math.ceil(len(labels) / columns), columns


def _draw(axes: Axes, panel: Mapping[str, Any]) -> None:
    curves = guides = 0
    for series in panel["series"]:
        x, y = _drawable(series["x"], "x" in panel["log"]), _drawable(series["y"], "y" in panel["log"])
        style = series["style"]
        index = curves if series["colour"] is None else series["colour"]
        colour = "#666666" if style == "guide" and series["colour"] is None else COLOURS[index % len(COLOURS)]
        dashes = {"guide": GUIDE_DASHES[guides % len(GUIDE_DASHES)], "points": "none"}.get(style, "-")
        marker = MARKERS[index % len(MARKERS)] if style in ("measured", "points") else ""
        axes.plot(x, y, color=colour, linestyle=dashes, marker=marker, label=series["label"])
        if series["low"] is not None and series["high"] is not None:
            low, high = (_drawable(series[end], "y" in panel["log"]) for end in ("low", "high"))
            low = np.where(np.isnan(low), y, low)
            if style == "points":
                axes.vlines(x, low, high, color=colour, linewidth=1)
            else:
                axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
        curves += style != "guide"
        guides += style == "guide" and series["colour"] is None
    if np.isfinite(axes.dataLim.get_points()).all():
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            if name in panel["log"]:
                axes.set(**{f"{name}scale": "log"})
                _label_log_axis(axis)
            else:
                axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axes.set(xlabel=panel["x_label"], ylabel=panel["y_label"])
    axes.set_title(panel["title"], y=1.0)
    if columns := _legend_shape(panel)[1]:
        anchor = (0.5 - (LEFT - RIGHT) / 2 / (WIDTH - LEFT - RIGHT), -BOTTOM / AXES_HEIGHT)
        spacing: dict[str, Any] = {"borderaxespad": 0, "borderpad": 0.1, "labelspacing": 0.35, "columnspacing": 1.2}
        axes.legend(loc="upper center", bbox_to_anchor=anchor, ncols=columns, frameon=False, **spacing)


def _drawable(values: Sequence[float | str], logarithmic: bool) -> np.ndarray:
    array = np.array(values, float)
    return np.where(np.isfinite(array) & ((array > 0) | (not logarithmic)), array, np.nan)


def _label_log_axis(axis: Axis) -> None:
    """Plain numbers where they are short, and enough of them on an axis that spans less than a few decades."""
    low, high = sorted(axis.get_view_interval())
    axis.set_minor_locator(ticker.NullLocator())
    if high < 6 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=8))
    short = low >= 5e-4 and high < 1e5
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}" if short else power_of_ten(value)))
