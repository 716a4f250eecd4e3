import math

import numpy as np
import pytest
from scipy import stats

from gpe_numba.testing.analysis import tails


def brownian(paths, steps, seed=0):
    return np.random.default_rng(seed).normal(size=(paths, steps)) / math.sqrt(steps)


def test_tau_counts_from_one_and_includes_the_threshold():
    increments = np.array([[0.5, 0, 0], [0.1, -0.6, 0.9], [0, 0, 0.7], [0.1, 0.4, -0.4]])
    assert tails.stopping_times(increments, 0.5).tolist() == [1, 2, 3, 4]


def test_the_exact_law():
    assert tails.stopping_probability(1 / 64, 64, 0.3) == pytest.approx(0.6528441045, abs=1e-10)
    printed_bound = 64 * math.exp(-(0.3**2) * 64 / (2 * 0.25**2))
    assert tails.stopping_probability(0.25 / 64, 64, 0.3) / printed_bound == pytest.approx(1.6e14, rel=0.03)


@pytest.mark.parametrize("x", [8.0, 9.0, 10.0, 50.0, 1000.0])
def test_the_far_tail_follows_mills_ratio(x):
    expected = math.log(7 * math.sqrt(2 / math.pi) / x * (1 - 1 / x**2 + 3 / x**4)) - x * x / 2
    assert tails.log_stopping_probability(1.0, 7, x) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("hits", [0, 1, 37, 100])
def test_the_binomial_interval_is_clopper_pearson(hits):
    expected = stats.binomtest(hits, 100).proportion_ci(1 - tails.MISS_RATE)
    assert tails.binomial_interval(np.arange(100) < hits) == pytest.approx((hits / 100, *expected), abs=1e-9)


def test_sampling_accepts_the_law_and_rejects_a_one_sided_one():
    increments = brownian(4000, 64)
    right = tails.binomial_interval(tails.stopping_times(increments, 0.3) <= 64)
    one_sided = tails.binomial_interval((increments >= 0.3).any(axis=1))
    assert one_sided.high < right.low < tails.stopping_probability(1 / 64, 64, 0.3) < right.high


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("threshold", [0.3, 0.6, 1.0])
def test_importance_sampling_reaches_below_1e_12(threshold, seed):
    tilted, weights = tails.tilt_towards_stopping(brownian(8000, 64, seed), 1 / 64, threshold, seed)
    estimate = tails.mean_interval((tails.stopping_times(tilted, threshold) <= 64) * weights)
    assert estimate.low < tails.stopping_probability(1 / 64, 64, threshold) < estimate.high < 1.5 * estimate.low
    assert threshold < 1 or estimate.high < 1e-12
    late = tails.mean_interval((tails.stopping_times(tilted, 1.1 * threshold) <= 64) * weights)
    assert late.high < estimate.low


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="max_increment=0"):
        tails.stopping_probability(0.1, 10, 0)
    with pytest.raises(ValueError, match="events"):
        tails.binomial_interval(np.array([]))
