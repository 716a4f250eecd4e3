"""The order of convergence in probability, judged on the median, an upper quantile and each path by itself."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..evidence import INCONCLUSIVE, SUPPORTED, Verdict, all_of
from .order import OrderEstimate, strong_order

UPPER = 0.95
STANDS_OUT, FAR_OUT = 2.5, 8  # times the median error at the finest step
SLOW, STALLED = 0.6, 0.15  # a path's own order, over the whole ladder and between the two finest steps

PATHWISE_RULE = (
    f"The median error must have the stated order, and so must its {UPPER:.0%} quantile, with twice the margin. No "
    f"single path may lag: end above {STANDS_OUT} times the median error, with an order of its own under {SLOW}, or "
    f"under {STALLED} between the two finest steps. Above {FAR_OUT} times the median, its error before any weighting "
    "must pass that test too. One path that lags makes the verdict inconclusive at best."
)


def roughness(increments: NDArray[np.float64], horizon: float, checkpoints: int) -> NDArray[np.float64]:
    """w = (1/4 + S²)^½ for each path, where S is the largest |ΣΔW³|/(δt·√T) at evenly spaced checkpoints.

    ΣΔW³ leads the error of a midpoint rule, so dividing by w removes most of the luck of a path. It cannot change an
    order in probability: w ≥ 1/2, and E S² ≤ 60 at every δt by Doob's inequality.
    """
    steps = increments.shape[1]
    sums = np.cumsum(increments**3, axis=1)[:, np.arange(1, checkpoints + 1) * steps // checkpoints - 1]
    return np.asarray(np.hypot(0.5, np.abs(sums).max(axis=1) * steps / horizon**1.5))


@dataclass(frozen=True)
class OrderInProbability:
    """The evidence that P(error ≥ C·stepᵃ) tends to zero for every a below an order."""

    median: OrderEstimate
    upper: OrderEstimate
    lagging: NDArray[np.bool_]  # for each path

    def verdict(self, order: float, margin: float) -> Verdict:
        """Judge by `PATHWISE_RULE`."""
        return all_of(verdict for verdict, _ in self._parts(order, margin))

    def reason(self, order: float, margin: float) -> str:
        """Say which part of the rule gave the verdict."""
        overall = self.verdict(order, margin)
        return next(reason for verdict, reason in self._parts(order, margin) if verdict == overall)

    def _parts(self, order: float, margin: float) -> list[tuple[Verdict, str]]:
        count = f"{self.lagging.sum()} of {self.lagging.size} paths do not converge with the rest"
        return [
            (self.median.verdict(order, margin), self.median.reason(order, margin)),
            (INCONCLUSIVE if self.lagging.any() else SUPPORTED, count),
            (self.upper.verdict(order, 2 * margin), f"at the upper quantile, {self.upper.reason(order, 2 * margin)}"),
        ]


def order_in_probability(
    step_sizes: ArrayLike, errors: NDArray[np.float64], seed: int = 0, floors: ArrayLike = 0.0, weights: ArrayLike = 1.0
) -> OrderInProbability:
    """`errors` is (levels, paths), as for `strong_order`; `floors` is each path's error that is not from the step.

    Both are divided by `weights`, such as the `roughness` of each level and path.
    """
    weights = np.broadcast_to(weights, errors.shape)
    weighted, floors = errors / weights, floors / weights[-1]
    median, upper = (
        strong_order(step_sizes, weighted, seed, float(np.quantile(floors, level)), quantile=level)
        for level in (0.5, UPPER)
    )

    def lags(judged: NDArray[np.float64], factor: float) -> NDArray[np.bool_]:
        return _is_slow(median.step_sizes, judged) & (weighted[-1] > factor * median.errors[-1].value)

    # Weights that happen to rise along the ladder make an error that stays put seem to fall.
    lagging = lags(weighted, STANDS_OUT) | lags(errors, FAR_OUT) | ~np.isfinite(errors).all(axis=0)
    return OrderInProbability(median, upper, lagging)


def _is_slow(step_sizes: NDArray[np.float64], errors: NDArray[np.float64]) -> NDArray[np.bool_]:
    x, y = np.log(step_sizes), np.log(np.maximum(np.where(np.isfinite(errors), errors, 1), np.finfo(float).tiny))
    return np.asarray((np.polyfit(x, y, 1)[0] < SLOW) | ((y[-1] - y[-2]) / (x[-1] - x[-2]) < STALLED))
