"""Intervals over paths, and a rule applied to several of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import stats

from gpe_numba.testing.analysis.order import CONFIDENCE, Interval, percentile_interval, resampled_means
from gpe_numba.testing.evidence import Judgement, every
from gpe_numba.testing.rules import AtLeast, Rule

BOOTSTRAP = f"Means have {CONFIDENCE:.1%} bootstrap intervals over paths."
ABOVE_ONE = AtLeast(1 + 1e-12)  # two equal runs must not pass


def mean(samples: np.ndarray, seed: int) -> Interval:
    return percentile_interval(resampled_means(samples, seed))


def ratio_of_means(first: np.ndarray, second: np.ndarray, seed: int) -> Interval:
    """The ratio of the means over paths, the last axis, in geometric mean over any other axes. Paths stay paired."""
    above, below = resampled_means(np.array([first, second]).reshape(2, -1, first.shape[-1]), seed)
    return percentile_interval(np.exp(np.log(above / below).mean(axis=0)))


def median(samples: np.ndarray) -> Interval:
    """The interval is that of the sign test, which heavy tails do not disturb."""
    low, high = stats.quantile_test(samples).confidence_interval(CONFIDENCE)
    return Interval(float(np.median(samples)), float(low), float(high))


def judge_each(name: str, measured: Iterable[Any], rule: Rule) -> Judgement:
    """Judge every measurement alone, so that none can hide another."""
    return every(rule.judge(name, each) for each in measured)
