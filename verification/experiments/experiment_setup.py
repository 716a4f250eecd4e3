"""What the numerical experiments share: the problem, the true solution, and intervals over paths."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import stats

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces.tensor import density
from gpe_numba.testing.analysis.order import CONFIDENCE, Interval, percentile_interval, resampled_means
from gpe_numba.testing.evidence import Verdict, all_of, decide
from gpe_numba.testing.solving import solve
from gpe_numba.testing.truth import Truth

CHOICES = {"d": 1, "λ": 1, "initial state (our choice)": "unit Gaussian displaced by 1"}
PAPER_MODES, PAPER_ALPHAS = (40, 80, 120, 160, 200), (0.2, 0.4, 0.6, 1.0)
LITTLE = 0.1  # a share of the error that is not significant
TRUE_SCHEME = gpe.Comoving(64, steps=2048)
TRUTH = "The true solution is the co-moving scheme's, on finer increments of the same paths."


def experiment(horizon: float, noise_strength: float, coupling: float = 1.0) -> gpe.Problem:
    return gpe.Problem(displaced_gaussian(1.0), 1, horizon, noise_strength, coupling)


def limited_state(smoothness: float, modes: int, rng: np.random.Generator) -> np.ndarray:
    """The first coefficients, with random phases and unit mass, of a state that is in Σˢ only for s < `smoothness`."""
    sizes = (1 + np.arange(modes) / 2) ** (-(smoothness + 1) / 2)
    return np.exp(2j * np.pi * rng.random(modes)) * sizes / np.linalg.norm(sizes)


def listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values) or "none"


def grid_norms(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """L² norms of values on a uniform axis."""
    return np.sqrt((x[1] - x[0]) * density(values).sum(-1))


def truth_of(problem: gpe.Problem, noise: gpe.Brownian | np.ndarray, modes: int) -> Truth:
    return Truth.at(solve(problem, TRUE_SCHEME, noise), modes)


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


def is_within(ratio: Interval, factor: float) -> Verdict:
    return all_of([exceeds(ratio, 1 / factor), is_under(ratio, factor)])
