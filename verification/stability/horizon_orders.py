"""Bounds with a power of the horizon, judged by the order at which their left sides fall as it shrinks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Finding, Judgement, Panel, Plot, Series, Table, every
from gpe_numba.testing.rules import HasOrder

MARGIN = 0.1  # one Σ index is worth a quarter of an order, which the usual margin would barely see


@dataclass(frozen=True)
class Ratio:
    """The left side of a bound over the norms on its right, as (horizons, paths), and the order that is stated."""

    name: str
    values: np.ndarray
    fit: OrderEstimate
    stated: float

    @classmethod
    def fitted(cls, name: str, horizons: np.ndarray, values: np.ndarray, stated: float, seed: int) -> Self:
        return cls(name, values, strong_order(horizons, values, seed, moment=1), stated)

    def judge(self) -> Judgement:
        judgement = HasOrder(self.stated, MARGIN).judge("mean of a left side over its norms", self.fit)
        reason = f"{self.name}: order {self.fit.order.value:.2f} in the horizon; stated {self.stated:g}"
        rule = judgement.rule.replace(f"order {self.stated:g}", "its stated order")
        return Judgement(judgement.verdict, rule, reason)


def judge_ratios(ratios: Sequence[Ratio], horizon: str, also: Sequence[Judgement] = (), **shown: Any) -> Finding:
    """`horizon` is the symbol on the plot's axis."""
    rows = [[ratio.name, ratio.stated, *ratio.fit.order] for ratio in ratios]
    curves = [band(ratio.name, ratio.fit.step_sizes, ratio.fit.errors) for ratio in ratios]
    horizons, slope = ratios[0].fit.step_sizes, ratios[0].stated
    guide = 0.7 * ratios[0].fit.errors[0].value * (horizons / horizons[0]) ** slope
    curves.append(Series(f"slope {slope:g}", horizons, guide, style="guide"))
    arrays = {re.sub(r"[^A-Za-z0-9=+]+", "_", ratio.name): ratio.values for ratio in ratios}
    return every([*(ratio.judge() for ratio in ratios), *also]).finding(
        tables=[Table("Orders in the horizon.", ["quantity", "stated", "measured", "low", "high"], rows)],
        plots=[Plot("Each left side, over the norm on its right.", [Panel(horizon, "ratio", curves)])],
        arrays={"horizons": horizons, **arrays},
        **shown,
    )
