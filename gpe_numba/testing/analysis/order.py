"""Strong order of convergence from errors on shared paths, with an interval and a verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Verdict

CONFIDENCE = 0.999
RESAMPLES = 4000
_BATCH = 100  # resamples held at a time
MARGIN = 0.2  # room for higher-order terms; under half of the gap between orders 1/2 and 1
FLOOR_SHARE = 0.25  # a floor above this share of the finest error can bend the slope
SMALL = 0.25  # an error above this share of the solution is saturated or unstable, and has no order
NOTABLE_RISE = 0.15  # of the slope; it is heeded where the paths are too few to show it, or to rule out the bar
REACH = 4  # a rising slope is given this many more such rises to reach the bar
IMPOSSIBLE = 0.5  # how far above the highest possible order a slope is a sign of instability

ORDER_RULE = (
    f"The order is the least-squares slope of log error against log step, with a {CONFIDENCE:.1%} bootstrap interval "
    f"over paths; the bar is the stated order less {MARGIN}, unless another margin is given. Coarse steps whose error "
    f"is not finite, or is above {SMALL:.0%} of a given size of the solution, are left out. Supported: the interval "
    "lies above the bar; so does the slope on the finer half of the steps, with its interval if the coarser half is "
    "shown to be steeper; and the slope between the two finest steps is not shown to be below it. Refuted: the "
    "interval and the slope on the finer half lie below the bar, or the interval on the finer half or between the two "
    "finest steps does. Inconclusive: anything else; fewer than three steps left; a slope far above what is possible; "
    "or a shortfall while the slope is still rising towards the bar, or while a known floor exceeds "
    f"{FLOOR_SHARE:.0%} of the finest error."
)


class Interval(NamedTuple):
    """An estimate and its confidence interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} [{self.low:.3g}, {self.high:.3g}]"


_UNKNOWN = Interval(np.nan, np.nan, np.nan)
_DIVERGED = Interval(-np.inf, -np.inf, -np.inf)


@dataclass(frozen=True)
class OrderEstimate:
    """The evidence for a strong order. Levels run from the coarsest step to the finest.

    The slopes leave out the first `left_out` levels, and are NaN if fewer than two remain.
    """

    step_sizes: NDArray[np.float64]
    errors: tuple[Interval, ...]
    order: Interval
    finest_order: Interval  # between the two finest steps: shows a stall that the fit would hide
    floor: float
    fine_order: Interval = _UNKNOWN  # on the finer half of the levels
    rise: Interval = _UNKNOWN  # the slope on the finer half, less that on the coarser half
    left_out: int = 0
    possible: float = np.inf

    @property
    def resolved(self) -> bool:
        """Whether the finest error stands clear of the floor."""
        return self.floor < FLOOR_SHARE * self.errors[-1].value

    def verdict(self, order: float, margin: float = MARGIN) -> Verdict:
        """Judge "the error falls at this order or faster" by `ORDER_RULE`, with the bar at `order` less `margin`."""
        return self._judge(order, margin)[0]

    def reason(self, order: float, margin: float = MARGIN) -> str:
        """Say which branch of the rule gave `verdict(order, margin)`."""
        return self._judge(order, margin)[1]

    def _is_rising_to(self, bar: float) -> bool:
        slope = self.fine_order.value
        rise = self.rise.value
        if bar > 0:  # an error that merely stops growing has not begun to fall
            rise = min(rise, slope)
        seen = self.rise.low > 0 or (rise > NOTABLE_RISE and self.fine_order.high >= bar)
        return seen and max(slope, self.finest_order.value) + REACH * rise >= bar

    def _judge(self, order: float, margin: float) -> tuple[Verdict, str]:
        bar = order - margin
        fit = self.order
        fine = self.fine_order
        finest = self.finest_order
        if fit == _DIVERGED:
            return REFUTED, "the error grows without bound as the step shrinks"
        if len(self.errors) - self.left_out < 3:
            error = self.errors[self.left_out - 1].value
            return INCONCLUSIVE, (
                f"the steps are too long: at {self.step_sizes[self.left_out - 1]:.2g} the error is {error:.2g}, "
                "which is not small against the solution"
            )
        if (steepest := max(fit, fine)).value > self.possible + IMPOSSIBLE:
            return INCONCLUSIVE, f"a slope of {steepest} is not possible: the longer steps may be unstable"
        if fit.low >= bar and finest.high >= bar and (fine.low if self.rise.high < 0 else fine.value) >= bar:
            return SUPPORTED, f"the error falls at order {fit}"
        if not self.resolved:
            return INCONCLUSIVE, f"a floor of {self.floor:.2g} hides the rate"
        if self._is_rising_to(bar):
            coarse = fine.value - self.rise.value
            return INCONCLUSIVE, f"the steps are too long: the slope is still rising, from {coarse:.2g} to {fine}"
        if max(fit.high, fine.value) < min(bar, -MARGIN):
            return REFUTED, "the error grows as the step shrinks"
        if max(fit.high, fine.value) < bar:
            return REFUTED, f"the order is {fit}, short of {order:g}"
        if finest.high < bar:
            return REFUTED, f"the error stalls: between the finest steps the order is {finest}"
        if fine.high < bar:
            return REFUTED, f"the error stalls: on the finer steps the order is {fine}"
        if fit.low >= bar:
            return INCONCLUSIVE, f"the coarse steps carry the slope, which is {fine} on the finer; use more paths"
        return INCONCLUSIVE, f"the interval {fit} is too wide; use more paths"


def strong_order(
    step_sizes: ArrayLike,
    errors: ArrayLike,
    seed: int = 0,
    floor: float = 0.0,
    moment: float = 2,
    *,
    quantile: float | None = None,
    scale: float | None = None,
    possible: float = np.inf,
) -> OrderEstimate:
    """Estimate p in (E errorᵐ)^(1/m) ~ stepᵖ, where m is `moment`; or the same for a `quantile` of the error.

    `errors` is (levels, paths), and a column is one Brownian path at every step size: whole
    columns are resampled, which keeps the correlation between levels. One column is a
    deterministic study, whose intervals have no width. `floor` is the size of any error that is
    known not to come from the step (spatial resolution, the reference, rounding). `possible` is
    the highest order that the method can have.

    `scale` is the size of the solution. The fit starts after the last level whose error is not
    finite, or not small against it. Without a `scale` nothing shows that a finite level was already
    unstable, so an infinite or NaN error that follows one is divergence, of order minus infinity.
    """
    steps, errors = np.asarray(step_sizes, dtype=float), np.asarray(errors, dtype=float)
    _validate(steps, errors, quantile, scale)
    finite = np.isfinite(errors).all(axis=1)
    sizes = _resampled_sizes(np.where(finite[:, None], errors, 0), seed, moment, quantile)
    levels = tuple(
        percentile_interval(size) if ok else Interval(np.inf, np.inf, np.inf)
        for size, ok in zip(sizes, finite, strict=True)
    )
    usable = finite if scale is None else finite & (sizes[:, 0] <= SMALL * scale)
    left_out = int(np.flatnonzero(~usable).max(initial=-1)) + 1
    if scale is None and finite[:left_out].any():
        return OrderEstimate(steps, levels, _DIVERGED, _DIVERGED, floor)
    if steps.size - left_out < 2:
        return OrderEstimate(steps, levels, _UNKNOWN, _UNKNOWN, floor, left_out=left_out)
    fit = fit_order(steps[left_out:], sizes[left_out:], floor)
    return replace(fit, step_sizes=steps, errors=levels, left_out=left_out, possible=possible)


def fit_order(step_sizes: NDArray[np.float64], sizes: NDArray[np.float64], floor: float = 0.0) -> OrderEstimate:
    """The order of `sizes`, which holds for each level the size of the sample's error and then of each resample's."""
    half = len(step_sizes) // 2 + 1
    fine = log_slope(step_sizes[-half:], sizes[-half:])
    return OrderEstimate(
        step_sizes=step_sizes,
        errors=tuple(map(percentile_interval, sizes)),
        order=percentile_interval(log_slope(step_sizes, sizes)),
        finest_order=percentile_interval(log_slope(step_sizes[-2:], sizes[-2:])),
        floor=floor,
        fine_order=percentile_interval(fine),
        rise=percentile_interval(fine - log_slope(step_sizes[:half], sizes[:half])),
    )


def _validate(steps: np.ndarray, errors: np.ndarray, quantile: float | None, scale: float | None) -> None:
    if steps.ndim != 1 or steps.size < 3 or not (steps[-1] > 0 and np.all(np.diff(steps) < 0)):
        raise ValueError(f"step_sizes must be three or more falling positive numbers, got {steps}")
    if errors.ndim != 2 or len(errors) != steps.size or errors.size == 0:
        raise ValueError(f"errors must have shape ({steps.size}, paths), got {errors.shape}")
    if np.any(errors < 0):
        raise ValueError(f"errors must be norms, got {np.nanmin(errors)}")
    if quantile is not None and not 0 < quantile < 1:
        raise ValueError(f"quantile must lie between 0 and 1, got {quantile}")
    if scale is not None and not scale > 0:
        raise ValueError(f"scale must be the positive size of the solution, got {scale}")


def log_slope(x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
    """The least-squares slope of log y against log x, along the first axis of y. A zero counts as the least float."""
    centred = np.log(x) - np.log(x).mean()
    logs = np.log(np.maximum(y, np.finfo(float).tiny))
    return np.asarray(np.tensordot(centred, logs, 1) / (centred @ centred))


def _resampled_sizes(errors: np.ndarray, seed: int, moment: float, quantile: float | None) -> NDArray[np.float64]:
    if quantile is not None:
        paths = errors.shape[1]
        return np.hstack([np.quantile(errors[:, drawn], quantile, axis=-1) for drawn in _resamples(paths, seed)])
    largest = np.maximum(errors.max(axis=1, keepdims=True), np.finfo(float).tiny)
    return np.asarray(largest * resampled_means((errors / largest) ** moment, seed) ** (1 / moment))


def _resamples(paths: int, seed: int) -> Iterator[np.ndarray]:
    """The paths that each resample draws, in batches of (resamples, paths). The first is the sample itself."""
    yield np.arange(paths)[None]
    rng = np.random.default_rng(seed)
    for _ in range(RESAMPLES // _BATCH):
        yield rng.integers(paths, size=(_BATCH, paths))


def resampled_means(samples: NDArray[np.float64], seed: int) -> NDArray[np.float64]:
    """Means of finite samples over the last axis: first of the sample itself, then of each bootstrap resample."""
    paths = samples.shape[-1]
    sums = []
    for drawn in _resamples(paths, seed):
        counts = np.bincount((drawn + paths * np.arange(len(drawn))[:, None]).ravel(), minlength=drawn.size)
        sums.append(samples.reshape(-1, paths) @ counts.reshape(drawn.shape).T.astype(float))
    return np.hstack(sums).reshape(*samples.shape[:-1], -1) / paths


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
