"""The law of the stopping time τ (eq:tau_lin), and intervals for probabilities, however small."""

import math

import numpy as np
from scipy import special

from ... import validation
from .order import Interval

# Many probabilities are compared with exact values in one verdict, so each interval must almost never miss.
MISS_RATE = 1e-6


def stopping_times(increments: np.ndarray, max_increment: float) -> np.ndarray:
    """τ by its definition: the first n ≥ 1 with |ΔWₙ| ≥ C₀, or N + 1."""
    large = np.abs(increments) >= max_increment
    return np.where(large.any(axis=-1), large.argmax(axis=-1), increments.shape[-1]) + 1


def log_stopping_probability(step_size: float, steps: int, max_increment: float) -> float:
    """log P(τ ≤ steps), where P = 1 − erf(C₀/√(2δt))^steps; it neither cancels nor underflows."""
    step_size = validation.real("step_size", step_size, above=0)
    steps = validation.integer("steps", steps)
    max_increment = validation.real("max_increment", max_increment, above=0)
    log_one_step = np.log(2) + special.log_ndtr(-max_increment / np.sqrt(step_size))
    if log_one_step + math.log(steps) < -40:  # two large increments on one path are then below rounding
        return float(log_one_step + math.log(steps))
    with np.errstate(divide="ignore"):  # a threshold may be so small that every step stops
        return float(np.log(-np.expm1(float(steps) * np.log1p(-min(1, np.exp(log_one_step))))))


def stopping_probability(step_size: float, steps: int, max_increment: float) -> float:
    """P(τ ≤ steps)."""
    return float(np.exp(log_stopping_probability(step_size, steps, max_increment)))


def binomial_interval(events: np.ndarray) -> Interval:
    """The share of independent trials that are true, with its Clopper-Pearson interval."""
    hits, trials = int(np.count_nonzero(events)), validation.integer("the number of events", np.size(events))
    low = special.betaincinv(hits, trials - hits + 1, MISS_RATE / 2) if hits else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 1 - MISS_RATE / 2) if hits < trials else 1.0
    return Interval(hits / trials, float(low), float(high))


def tilt_towards_stopping(
    increments: np.ndarray, step_size: float, max_increment: float, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Importance sampling: move one increment of each Brownian path by ±C₀, so that about half of them stop.

    Returns the moved increments and each path's likelihood ratio, which is bounded on the paths that stop:
    `mean_interval(stopped * ratios)` estimates P(τ ≤ N).
    """
    paths, steps = increments.shape
    rng = np.random.default_rng(seed)
    tilted = increments.copy()
    tilted[np.arange(paths), rng.integers(steps, size=paths)] += rng.choice([-max_increment, max_increment], paths)
    # The new law is a mixture over the step and the sign; these are its terms, relative to Wiener measure.
    log_terms = (np.hstack([tilted, -tilted]) - max_increment / 2) * max_increment / step_size
    return tilted, 2 * steps * np.exp(-special.logsumexp(log_terms, axis=1))


def mean_interval(terms: np.ndarray) -> Interval:
    """The mean of many independent, bounded terms, with its normal interval."""
    mean = float(terms.mean())
    reach = float(-special.ndtri(MISS_RATE / 2) * terms.std(ddof=1) / np.sqrt(terms.size))
    return Interval(mean, mean - reach, mean + reach)
