"""What the numerical experiments share: the problem, the true solution, and intervals over paths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import stats

import gpe_numba as gpe
from gpe_numba.analysis.evidence import Verdict, decide
from gpe_numba.analysis.order import CONFIDENCE, Interval, percentile_interval, resampled_means
from gpe_numba.bases.tensor import density
from gpe_numba.problem import displaced_gaussian

from .rigorous_scheme import norm, solve

CHOICES = {"d": 1, "λ": 1, "initial state (our choice)": "unit Gaussian displaced by 1"}
PAPER_MODES = (40, 80, 120, 160, 200)
TRUE_SCHEME = gpe.Comoving(64, steps=2048)
TRUTH = "The true solution is the co-moving scheme's, on finer increments of the same paths."


def experiment(horizon: float, noise_strength: float, coupling: float = 1.0) -> gpe.Problem:
    return gpe.Problem(displaced_gaussian(1.0), 1, horizon, noise_strength, coupling)


def grid_norms(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """L² norms of values on a uniform axis."""
    return np.sqrt((x[1] - x[0]) * density(values).sum(-1))


@dataclass(frozen=True)
class Truth:
    """The true final states, which no fixed basis need hold: their first modes, and their whole squared norms."""

    coefficients: np.ndarray
    squared_norms: tuple[np.ndarray, np.ndarray]

    @classmethod
    def of(cls, problem: gpe.Problem, noise: gpe.Brownian | np.ndarray, modes: int) -> Truth:
        solution = solve(problem, TRUE_SCHEME, noise)
        return cls(solution.coefficients(modes), (solution.mass()[:, -1], solution.sigma_norm(1)[:, -1] ** 2))

    def outside(self, modes: int, j: int = 0) -> np.ndarray:
        """‖(1 − P_K) φ‖ⱼ² on each path: the least squared error that K modes allow."""
        return np.maximum(self.squared_norms[j] - norm(self.coefficients[:, :modes], j) ** 2, 0)

    def squared_distance(self, states: np.ndarray, j: int = 0) -> np.ndarray:
        modes = states.shape[-1]
        return norm(states - self.coefficients[:, :modes], j) ** 2 + self.outside(modes, j)


def mean(samples: np.ndarray, seed: int) -> Interval:
    return percentile_interval(resampled_means(samples, seed))


def ratio_of_means(first: np.ndarray, second: np.ndarray, seed: int) -> Interval:
    """The ratio of the means over paths, the last axis, in geometric mean over any other axes. Paths stay paired."""
    above, below = resampled_means(np.array([first, second]).reshape(2, -1, first.shape[-1]), seed)
    return percentile_interval(np.exp(np.log(above / below).mean(axis=0)))


def median(samples: np.ndarray) -> Interval:
    """With the interval of the sign test, which heavy tails do not disturb."""
    low, high = stats.quantile_test(samples).confidence_interval(CONFIDENCE)
    return Interval(float(np.median(samples)), float(low), float(high))


def exceeds(interval: Interval, bar: float) -> Verdict:
    return decide(supported=interval.low > bar, refuted=interval.high < bar)


def is_under(interval: Interval, bar: float) -> Verdict:
    return decide(supported=interval.high < bar, refuted=interval.low > bar)
