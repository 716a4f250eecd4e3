"""Orders and intervals, as the report shows them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..evidence import Number, Panel, Series
from .order import Interval, OrderEstimate


def number(name: str, interval: Interval) -> Number:
    return Number(name, interval.value, (interval.low, interval.high))


def band(label: str, x: ArrayLike, intervals: Sequence[Interval], colour: int | None = None) -> Series:
    value, low, high = np.transpose(intervals)
    return Series(label, x, value, low, high, colour=colour)


def orders(estimates: Mapping[str, OrderEstimate]) -> list[Number]:
    return [number(f"order of {name}", estimate.order) for name, estimate in estimates.items()]


def order_panel(y_label: str, estimates: Mapping[str, OrderEstimate], slope: float, title: str = "") -> Panel:
    """Errors against the step, with a guide of the claimed slope just under the first curve."""
    curves = [band(name, estimate.step_sizes, estimate.errors) for name, estimate in estimates.items()]
    first = next(iter(estimates.values()))
    guide = 0.7 * first.errors[-1].value * (first.step_sizes / first.step_sizes[-1]) ** slope
    curves.append(Series(f"slope {slope:g}", first.step_sizes, guide, style="guide"))
    return Panel(r"$\delta t$", y_label, curves, title=title)
