"""The order of convergence in probability, where a step that is short for one path is too long for another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .order import OrderEstimate, fit_order, log_slope, resampled_means

FEWEST_PATHS = 8  # a bootstrap interval over fewer is too narrow
LEAST_SHARE = 1 / 3  # of all paths, that must be resolved on the two finest steps that are used
STANDS_OUT = 5  # times the error that is expected of a path
SLOW = 0.6  # a path's own order over all the steps
STALLED = 0.15  # its own order over the three finest

PATHWISE_RULE = (
    "Between each two step sizes, take the mean of the logarithm of the errors' ratio over the paths that both "
    "resolve. Joined end to end, these give the typical error, whose order is judged. That takes three step sizes "
    f"with {FEWEST_PATHS} such paths, and {LEAST_SHARE:.0%} of all paths on the finest two."
)
LAG_RULE = (
    f"No path may lag, resolved or not: end with over {STANDS_OUT} times the error that is expected of it, with an "
    f"order of its own under {SLOW}, or under {STALLED} on the three finest steps."
)


@dataclass(frozen=True)
class TypicalOrder:
    """The order of the typical error, on the range `levels` of the step sizes. `paths` are resolved on its last two."""

    estimate: OrderEstimate
    levels: slice
    paths: NDArray[np.bool_]


def typical_order(
    step_sizes: NDArray[np.float64], errors: NDArray[np.float64], resolved: NDArray[np.bool_], seed: int = 0
) -> TypicalOrder | None:
    """Fit one order to the resolved ones of `errors` (levels, paths), by `PATHWISE_RULE`; None if they are too few.

    Each path is compared with itself, so its own constant drops out, however widely the constants spread.
    """
    both = resolved[:-1] & resolved[1:]
    counts = both.sum(axis=1)
    ample = np.flatnonzero(counts >= max(FEWEST_PATHS, LEAST_SHARE * errors.shape[1]))
    last = ample.max(initial=-1) + 1
    first = np.flatnonzero(counts[:last] < FEWEST_PATHS).max(initial=-1) + 1
    if last - first < 2:
        return None

    logs = np.log(np.where(resolved, errors, 1))
    falls = np.where(both, logs[:-1] - logs[1:], 0)[first:last]
    finest = np.where(both[last - 1], logs[last], 0)
    weights = np.vstack([both[first:last], both[last - 1]])
    sums, shares = resampled_means(np.array([np.vstack([falls, finest]), weights]), seed)
    means = sums / np.maximum(shares, 0.5 / errors.shape[1])  # a resample may hold none of a level's paths
    sizes = np.exp(np.cumsum(means[::-1], axis=0)[::-1])
    levels = slice(first, last + 1)
    return TypicalOrder(fit_order(step_sizes[levels], sizes), levels, both[last - 1])


def lagging_paths(
    step_sizes: NDArray[np.float64], errors: NDArray[np.float64], expected: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """The paths that break `LAG_RULE`, where `expected` is at the finest step. Any error that is not finite is slow."""
    finite = np.isfinite(errors)
    errors = np.where(finite, errors, np.finfo(float).max)
    slow = (log_slope(step_sizes, errors) < SLOW) | (log_slope(step_sizes[-3:], errors[-3:]) < STALLED)
    return np.asarray((slow | ~finite.all(axis=0)) & (errors[-1] / STANDS_OUT > expected))
