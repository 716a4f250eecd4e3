"""Strong order of convergence from errors on shared paths, with an interval and a verdict."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Verdict

CONFIDENCE = 0.999
RESAMPLES = 4000
_BATCH = 100  # resamples held at a time
MARGIN = 0.2  # room for higher-order terms; under half of the gap between orders 1/2 and 1
FLOOR_SHARE = 0.25  # a floor above this share of the finest error can bend the slope

ORDER_RULE = (
    f"The order is the least-squares slope of log error against log step, with a {CONFIDENCE:.1%} "
    f"bootstrap interval over paths; the bar is the stated order less {MARGIN}. Supported: the "
    "interval lies above the bar, and the slope between the two finest steps is not shown to be "
    "below it. Refuted: either interval lies below the bar. Inconclusive: anything else, or a "
    "shortfall while the slope is still rising, or while a known floor exceeds "
    f"{FLOOR_SHARE:.0%} of the finest error."
)


class Interval(NamedTuple):
    """An estimate and its confidence interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} [{self.low:.3g}, {self.high:.3g}]"


@dataclass(frozen=True)
class OrderEstimate:
    """The evidence for a strong order. Levels run from the coarsest step to the finest."""

    step_sizes: NDArray[np.float64]
    errors: tuple[Interval, ...]
    order: Interval
    finest_order: Interval  # between the two finest steps: shows a stall that the fit would hide
    floor: float

    @property
    def resolved(self) -> bool:
        """Whether the finest error stands clear of the floor."""
        return self.floor < FLOOR_SHARE * self.errors[-1].value

    def verdict(self, order: float) -> Verdict:
        """Judge "the error falls at this order or faster" by `ORDER_RULE`."""
        return self._judge(order)[0]

    def reason(self, order: float) -> str:
        """Say which branch of the rule gave `verdict(order)`."""
        return self._judge(order)[1]

    def _judge(self, order: float) -> tuple[Verdict, str]:
        bar, fit, finest = order - MARGIN, self.order, self.finest_order
        if fit.low >= bar and finest.high >= bar:
            return SUPPORTED, f"the error falls at order {fit}"
        if not self.resolved:
            return INCONCLUSIVE, f"a floor of {self.floor:.2g} hides the rate"
        if fit.high < -MARGIN:
            return REFUTED, "the error grows as the step shrinks"
        if fit.high < bar and finest.high >= bar and finest.low > fit.high:
            return INCONCLUSIVE, f"the slope is still rising, from {fit} to {finest}"
        if fit.high < bar:
            return REFUTED, f"the order is {fit}, short of {order:g}"
        if finest.high < bar:
            return REFUTED, f"the error stalls: between the finest steps the order is {finest}"
        return INCONCLUSIVE, f"the interval {fit} is too wide; use more paths"


def strong_order(
    step_sizes: ArrayLike, errors: ArrayLike, seed: int = 0, floor: float = 0.0, moment: float = 2
) -> OrderEstimate:
    """Estimate p in (E errorᵐ)^(1/m) ~ stepᵖ, where m is `moment`.

    `errors` is (levels, paths), and a column is one Brownian path at every step size: whole
    columns are resampled, which keeps the correlation between levels. One column is a
    deterministic study, whose intervals have no width. `floor` is the size of any error that is
    known not to come from the step (spatial resolution, the reference, rounding). An infinite or
    NaN error is divergence, of order minus infinity.
    """
    steps, errors = np.asarray(step_sizes, dtype=float), np.asarray(errors, dtype=float)
    if steps.ndim != 1 or steps.size < 3 or not (steps[-1] > 0 and np.all(np.diff(steps) < 0)):
        raise ValueError(f"step_sizes must be three or more falling positive numbers, got {steps}")
    if errors.ndim != 2 or len(errors) != steps.size or errors.size == 0:
        raise ValueError(f"errors must have shape ({steps.size}, paths), got {errors.shape}")
    if np.any(errors < 0):
        raise ValueError(f"errors must be norms, got {np.nanmin(errors)}")
    if not np.all(np.isfinite(errors)):
        sizes = np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max(axis=1).tolist()
        diverged = Interval(-np.inf, -np.inf, -np.inf)
        return OrderEstimate(steps, tuple(Interval(s, s, s) for s in sizes), diverged, diverged, 0)

    scale = np.maximum(errors.max(axis=1, keepdims=True), np.finfo(float).tiny)
    norms = scale * resampled_means((errors / scale) ** moment, seed) ** (1 / moment)
    logs = np.log(np.maximum(norms, np.finfo(float).tiny))
    return OrderEstimate(
        step_sizes=steps,
        errors=tuple(percentile_interval(level) for level in norms),
        order=percentile_interval(np.polyfit(np.log(steps), logs, 1)[0]),
        finest_order=percentile_interval((logs[-2] - logs[-1]) / np.log(steps[-2] / steps[-1])),
        floor=floor,
    )


def resampled_means(samples: NDArray[np.float64], seed: int) -> NDArray[np.float64]:
    """Means over the last axis: first of the sample itself, then of each bootstrap resample."""
    paths = samples.shape[-1]
    rng = np.random.default_rng(seed)
    means = [samples.mean(axis=-1, keepdims=True)]
    for _ in range(RESAMPLES // _BATCH):
        means.append(samples[..., rng.integers(paths, size=(_BATCH, paths))].mean(axis=-1))
    return np.concatenate(means, axis=-1)


def percentile_interval(statistic: NDArray[np.float64]) -> Interval:
    """The interval of a statistic that was computed from `resampled_means`."""
    low, high = np.quantile(statistic[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Interval(float(statistic[0]), float(low), float(high))


def coarsen(increments: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
    """The increments (..., fine steps) of the same paths over `steps` longer steps."""
    fine = increments.shape[-1]
    if steps < 1 or fine % steps:
        raise ValueError(f"steps must divide the {fine} given increments, got {steps}")
    return np.asarray(increments.reshape(*increments.shape[:-1], steps, -1).sum(axis=-1))
