"""A mean at one level, from steered paths, with each cause of its error.

A pilot fits the observable to the moments of the linear equation on the same path, whose means are known exactly. Only
what the fit leaves is sampled, on other paths. Some paths are also run with each size finer, which shows the bias.
"""

import math
from collections.abc import Callable

import numpy as np

from ..results.solution import Solution
from .levels import MODES, NOISE_STEPS, Discretisation
from .observable import Observable
from .plain_means import PATHS_PER_VARIANCE
from .refinements import bridged
from .steering import Steering
from .tally import LineFit, Tally

SAMPLING, FAILURES, ROUNDING, INITIAL = "paths", "failed paths", "rounding", "initial state"
FEWEST_PATHS = 128

_PILOT = 64
_CHECKED_IN_THE_PILOT = 32
_FEWEST_TO_FIT = 12
_PATHS_PER_CHECK = 16
_NUMBERS_AT_A_TIME = 2**22
_RANK_CUTOFF = 1e-6
_ROUNDING = 1e-9
_WEIGHT_OF_THE_UNSEEN = 2  # its energy may all be in the width, where that of the rest is shared with the momentum


def work_per_path(level: Discretisation) -> float:
    return level.work + _work_per_check(level) / _PATHS_PER_CHECK


def least_work(level: Discretisation) -> float:
    return _PILOT * level.work + _CHECKED_IN_THE_PILOT * _work_per_check(level) + FEWEST_PATHS * work_per_path(level)


def _work_per_check(level: Discretisation) -> float:
    return sum(level.finer(name).work for name in level.sizes)


class Sampler:
    """Arrays have one number for each of the observable's `entries`; those that too few paths reach are NaN."""

    def __init__(
        self,
        level: Discretisation,
        observable: Observable,
        solve: Callable[[Discretisation, np.ndarray], Solution],
        random: np.random.Generator,
    ) -> None:
        self.level = level
        self.observable = observable
        self._solve = solve
        self._random = random
        # The shares of the initial energy that the finer run lacks too, and that any would.
        self._unseen = level.survey.energy_beyond(level.finer(MODES).modes)
        self._lost = level.survey.energy_lost()
        self._steering = Steering(level.problem, level.modes, level.noise_steps, level.saves, observable.steered_share)
        increments, weights = self._steering.draw(_PILOT, random)
        solution = solve(level, increments)
        self.entries = observable.entries(solution)
        controls = self._steering.controls(increments)
        values = observable.table(solution, self.entries)
        self._fit = _fit(values, controls, weights, self.entries.saves)

        self._residuals = Tally(len(self._fit))
        self._unknown = Tally(len(self._fit))
        self.failed = 0
        self._differences = {name: Tally(len(self._fit)) for name in level.sizes}
        self._growth = LineFit(len(self._fit))
        self._values = Tally(len(self._fit))
        self._check(increments[:_CHECKED_IN_THE_PILOT], weights, controls, self._left(values, controls, weights))

    @property
    def paths(self) -> int:
        return self._residuals.count

    @property
    def batch(self) -> int:
        """This is the most paths to add at a time."""
        level = self.level
        numbers = max(level.noise_steps, (level.saves + 1) * level.modes**level.problem.dim, 4 * len(self._fit))
        return FEWEST_PATHS * max(1, _NUMBERS_AT_A_TIME // numbers // FEWEST_PATHS)

    def add(self, paths: int) -> None:
        increments, weights = self._steering.draw(paths, self._random)
        solution = self._solve(self.level, increments)
        controls = self._steering.controls(increments)
        values = self.observable.table(solution, self.entries)
        residuals = self._left(values, controls, weights)
        self._residuals.add(residuals)
        self._values.add(np.nan_to_num(values) * weights[:, self.entries.saves])
        # A failed path is given its fitted value, which may be wrong by as much as it is large.
        self._unknown.add(np.isnan(values) * abs(self._fitted(controls)) * weights[:, self.entries.saves])
        energies = (controls[..., 1] + controls[..., 3])[:, self.entries.saves]  # over their mean
        self._growth.add(np.log(energies), np.log(abs(values)), (energies > 1) & (abs(values) > abs(self.mean)))
        self.failed += int(np.count_nonzero(solution.failed_at))
        self._check(increments[: math.ceil(paths / _PATHS_PER_CHECK)], weights, controls, residuals)

    @property
    def mean(self) -> np.ndarray:
        return self._fitted(self._steering.exact_controls) + self._residuals.mean

    @property
    def errors(self) -> dict[str, np.ndarray]:
        """They add up to the half-width of a 95% interval."""
        skew = 2 * self._residuals.largest / self.paths
        return {
            SAMPLING: 2 * self._residuals.standard_error + np.maximum(skew, self.unseen_paths),
            **{name: self._bias(name, abs(d.mean) + 2 * d.standard_error) for name, d in self._differences.items()},
            INITIAL: self._effect_of(self._lost),
            FAILURES: self._unknown.mean,
            ROUNDING: _ROUNDING * abs(self.mean) + self.observable.resolution,
        }

    @property
    def unseen_paths(self) -> np.ndarray:
        """A function may do anything on up to 3 in n paths that a sample of n lacks, as at a threshold.

        There it is taken to be off by the largest weighted value seen, in its own entry or else in any.
        """
        largest = self._values.largest
        if self.entries.counts_events or not largest.any():
            largest = np.full_like(largest, 1 / (1 - self.observable.steered_share))  # the largest weight
        return 3 * np.where(largest > 0, largest, largest.max()) / self.paths * self._may_surprise

    @property
    def has_no_scale(self) -> bool:
        """This is true if nothing shows how large the values can be."""
        return bool(self._may_surprise.any()) and not (self.entries.counts_events or self._values.largest.any())

    @property
    def _may_surprise(self) -> np.ndarray:
        return (self.entries.saves > 0) & callable(self.observable.given) & (self.level.problem.noise_strength != 0)

    def biases_expected(self, paths: float) -> dict[str, np.ndarray]:
        """Predict the biases in `errors` for this many paths, with which the differences are known better."""
        expected = {}
        for name, d in self._differences.items():
            shrunk = (1 + (paths - self.paths) / _PATHS_PER_CHECK / d.count) ** -0.5
            sure = np.maximum(abs(d.mean) - 2 * (1 - shrunk) * d.standard_error, 0)
            expected[name] = self._bias(name, sure + (3 - shrunk) * shrunk * d.standard_error)
        return expected

    @property
    def paths_to_trust(self) -> np.ndarray:
        """With fewer paths than this, some that matter are still unseen, and the standard error is too low.

        A value that grows like the energy to a power p > 1 is nearly lognormal once weighted, with (p − 1)² times
        the energy's variance in the logarithm. Whatever the cause, no one path may hold a quarter of the variance.
        """
        excess = np.fmax(self._growth.at_least - 1, 0)
        variance = (1 + self._steering.energy_variances[self.entries.saves]) ** (excess**2) - 1
        lopsided = self._residuals.largest**2 > self._residuals.squares / 4
        return np.fmax(np.minimum(PATHS_PER_VARIANCE * variance, 1e18), 1.5 * self.paths * lopsided)

    def _bias(self, name: str, difference: np.ndarray) -> np.ndarray:
        # A difference that swings passes through zero, where it would hide the terms of higher order.
        shown = self.entries.largest_so_far(difference) / self.level.share_shown(name)
        return shown + self._effect_of(self._unseen) if name == MODES else shown

    def _effect_of(self, share: float) -> np.ndarray:
        """Bound the effect on the mean of leaving out this share of the initial energy."""
        return _WEIGHT_OF_THE_UNSEEN * share / max(1 - self._unseen, 1e-9) * abs(self.mean)

    def _fitted(self, controls: np.ndarray) -> np.ndarray:
        return (controls[..., self.entries.saves, :] * self._fit).sum(-1)

    def _left(self, values: np.ndarray, controls: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the weighted residuals of the fit."""
        return np.where(np.isnan(values), 0, (values - self._fitted(controls)) * weights[:, self.entries.saves])

    def _check(self, increments: np.ndarray, weights: np.ndarray, controls: np.ndarray, residuals: np.ndarray) -> None:
        """Run these first paths of a batch again with each size finer."""
        paths = len(increments)
        for name, tally in self._differences.items():
            finer = self.level.finer(name)
            noise = increments
            moments = controls[:paths]
            if name == NOISE_STEPS:
                step = finer.problem.horizon / self.level.noise_steps
                noise = bridged(increments, finer.noise_steps // self.level.noise_steps, step, self._random)
                moments = self._steering.controls(noise)
            values = self.observable.table(self._solve(finer, noise), self.entries)
            tally.add(self._left(values, moments, weights[:paths]) - residuals[:paths])


def _fit(values: np.ndarray, controls: np.ndarray, weights: np.ndarray, saves: np.ndarray) -> np.ndarray:
    """Return the coefficients, as (entries, 4), that leave the least weighted variance."""
    fit = np.full((len(saves), controls.shape[-1]), np.nan)
    for save in np.unique(saves):
        columns = weights[:, [save]] * np.hstack([controls[:, save], values[:, saves == save]])
        known, wanted = np.hsplit(columns[np.isfinite(columns).all(1)], [controls.shape[-1]])
        if len(known) >= _FEWEST_TO_FIT:
            fit[saves == save] = np.linalg.lstsq(known, wanted, _RANK_CUTOFF)[0].T
    return fit
