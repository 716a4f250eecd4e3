"""When the standard error of a plain mean cannot be trusted: rare hot paths, which the sample lacks, carry the mean."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from ..exact.moments import fourth_moments, moment_equations
from ..results.solution import Solution

# With fewer paths than this times the squared spread, two standard errors hold the mean less than 9 times in 10.
PATHS_PER_VARIANCE = 100
_FEWEST_PATHS = 32  # the same for any spread: at first the energy rises like W², which is skewed
FORMS = {"energy": np.array([1.0, 0.0, 1.0]), "mean_x2": np.array([1.0, 0.0, 0.0])}  # of the moments (X, C, P)


class Doubt(NamedTuple):
    """Each array is (saves + 1,)."""

    spread: np.ndarray  # one path's standard deviation over the mean
    paths_needed: np.ndarray
    doubtful: np.ndarray
    branched: bool = False  # see History


def relative_variance(
    strength: float, start: np.ndarray, times: np.ndarray, form: np.ndarray, earlier: Sequence[tuple[float, float]] = ()
) -> np.ndarray:
    """Return the variance of form·(X, C, P) in the linear equation, over its squared mean.

    `earlier` runs, as (α, duration), come first.
    """
    products = np.outer(start, start)
    for alpha, duration in earlier:
        start = expm(duration * moment_equations(alpha)[0]) @ start
        products = fourth_moments(alpha, products, np.array(duration))
    mean = expm(np.multiply.outer(times, moment_equations(strength)[0])) @ start @ form
    return fourth_moments(strength, products, times) @ form @ form / mean**2 - 1


def doubt(solution: Solution, observable: str, paths: np.ndarray) -> Doubt:
    """Judge the mean of "energy" or "mean_x2" over `paths`, by the linear equation at the same width and energy."""
    (share, runs, branched) = solution._history(paths[0], 0)
    strength = solution.problem.noise_strength
    with np.errstate(all="ignore"):
        variance = relative_variance(strength, np.array([share, 0, 1 - share]), solution.times, FORMS[observable], runs)
    variance = np.where(solution.mass()[paths[0], 0] > 0, np.where(np.isnan(variance), np.inf, variance.clip(0)), 0)
    needed = np.maximum(PATHS_PER_VARIANCE * variance, _FEWEST_PATHS * (variance > 1e-12))
    return Doubt(np.sqrt(variance), needed, (len(paths) > 1) & ((len(paths) < needed) | branched), branched)
