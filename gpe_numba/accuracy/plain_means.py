"""When the standard error of a plain mean cannot be trusted: rare hot paths, which the sample lacks, carry the mean."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from ..exact.moments import fourth_moments, moment_equations
from ..solution import Solution

# With fewer paths than this times the squared spread, two standard errors hold the mean less than 9 times in 10.
PATHS_PER_VARIANCE = 100
FORMS = {"energy": np.array([1.0, 0.0, 1.0]), "mean_x2": np.array([1.0, 0.0, 0.0])}  # of the moments (X, C, P)


class Doubt(NamedTuple):
    """Each is (saves + 1,)."""

    spread: np.ndarray  # one path's standard deviation over the mean
    paths_needed: np.ndarray
    doubtful: np.ndarray


def relative_variance(strength: float, start: np.ndarray, times: np.ndarray, form: np.ndarray) -> np.ndarray:
    """Of form·(X, C, P) in the linear equation, over its squared mean."""
    mean = expm(np.multiply.outer(times, moment_equations(strength)[0])) @ start @ form
    return fourth_moments(strength, start, times) @ form @ form / mean**2 - 1


def doubt(solution: Solution, observable: str, paths: np.ndarray) -> Doubt:
    """About the mean of "energy" or "mean_x2" over `paths`, from the linear equation at the same width and energy."""
    first, strength, form = paths[0], solution.problem.noise_strength, FORMS[observable]
    x2 = solution.mean_x2()[first, 0] * solution.mass()[first, 0]
    energy = max(solution.energy()[first, 0], solution.sigma_norm(1)[first, 0] ** 2)
    with np.errstate(all="ignore"):
        variance = relative_variance(strength, np.array([x2 / energy, 0, 1 - x2 / energy]), solution.times, form)
    variance = np.where(np.isnan(variance), np.inf if energy > 0 else 0, np.maximum(variance, 0))
    needed = PATHS_PER_VARIANCE * variance
    return Doubt(np.sqrt(variance), needed, (len(paths) > 1) & (len(paths) < needed))
