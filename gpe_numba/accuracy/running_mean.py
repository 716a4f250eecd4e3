"""One observable's mean from steered paths, with each cause of its error.

The pilot fits the observable to the moments of the linear equation on the same path, whose means are known exactly.
Only what the fit leaves is sampled, on other paths.
"""

from typing import NamedTuple

import numpy as np

from .levels import MODES, PATHS_PER_CHECK, Discretisation
from .observable import Observable
from .plain_means import PATHS_PER_VARIANCE
from .sampling import Sampling
from .tally import LineFit, Tally

SAMPLING = "paths"
FAILURES = "failed paths"
ROUNDING = "rounding"
INITIAL = "initial state"

_PATHS_PER_CONTROL = 3  # a fit needs this many,
_ENOUGH_TO_FIT = 32  # or this many in all
_RANK_CUTOFF = 1e-6
_ROUNDING = 1e-9
_WEIGHT_OF_THE_UNSEEN = 2  # its energy may all be in the width, where that of the rest is shared with the momentum


class Sample(NamedTuple):
    values: np.ndarray  # (paths, entries)
    controls: np.ndarray  # (paths, saves + 1, controls)


class WeightedPaths(NamedTuple):
    weights: np.ndarray  # (paths, saves + 1)
    sample: Sample
    finer: dict[str, Sample]  # of the first paths, by the size that was refined


class RunningMean:
    """Arrays have one number for each of the observable's `entries`. Those that too few paths reach are NaN."""

    def __init__(
        self,
        level: Discretisation,
        sampling: Sampling,
        observable: Observable,
        pilot: WeightedPaths,
        unseen_effect: np.ndarray,
        interpolation_effect: np.ndarray,
    ) -> None:
        """The two effects are those that `StartCheck` measures."""
        self.level = level
        self.observable = observable
        self.entries = observable.entries
        self.interpolation_effect = interpolation_effect
        self._sampling = sampling
        self._unseen_effect = unseen_effect
        self._unseen = level.survey.energy_beyond(level.finer(MODES).modes)  # the share that the finer run lacks too
        self._lost = level.survey.share_lost(observable.degree)  # the share that any run would lack
        self._shift = level.survey.shift_lost() if observable.degree == 1 else 0.0
        self._fit = _fit(*pilot.sample, pilot.weights, self.entries.saves)
        columns = len(self._fit)
        self._residuals = Tally(columns)
        self._values = Tally(columns)
        self._unknown = Tally(columns)
        self._differences = {name: Tally(columns) for name in level.sizes}
        self._growth = LineFit(columns)
        self._add_differences(pilot, self._left(pilot.sample, pilot.weights))

    @property
    def paths(self) -> int:
        return self._residuals.count

    def add(self, batch: WeightedPaths) -> None:
        values, controls = batch.sample
        weights = batch.weights[:, self.entries.saves]
        residuals = self._left(batch.sample, batch.weights)
        self._residuals.add(residuals)
        self._values.add(np.nan_to_num(values) * weights)
        # A failed path is given its fitted value, which may be wrong by as much as it is large.
        self._unknown.add(np.isnan(values) * abs(self._fitted(controls)) * weights)
        energies = self._sampling.relative_energies(controls)[:, self.entries.saves]
        self._growth.add(np.log(energies), np.log(abs(values)), (energies > 1) & (abs(values) > abs(self.mean)))
        self._add_differences(batch, residuals)

    @property
    def mean(self) -> np.ndarray:
        return self._fitted(self._sampling.exact_controls) + self._residuals.mean

    @property
    def errors(self) -> dict[str, np.ndarray]:
        """They add up to the half-width of a 95% interval."""
        skew = 2 * self._residuals.largest / self.paths
        return {
            SAMPLING: 2 * self._residuals.standard_error + np.maximum(skew, self.unseen_paths),
            **{name: self._bias(name, abs(d.mean) + 2 * d.standard_error) for name, d in self._differences.items()},
            **self.observable.own_errors(),
            INITIAL: self._effect_of(self._lost) + self._shift + self.interpolation_effect,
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
            largest = np.full_like(largest, 1 / (1 - self._sampling.share))  # the largest weight
        return 3 * np.where(largest > 0, largest, largest.max()) / self.paths * self._may_surprise

    @property
    def has_no_scale(self) -> bool:
        """This is true if nothing shows how large the values can be."""
        return bool(self._may_surprise.any()) and not (self.entries.counts_events or self._values.largest.any())

    @property
    def _may_surprise(self) -> np.ndarray:
        return (self.entries.saves > 0) & self.observable.may_jump & (self.level.problem.noise_strength != 0)

    def biases_expected(self, paths: float) -> dict[str, np.ndarray]:
        """Predict the biases in `errors` for this many paths, with which the differences are known better."""
        expected = {}
        for name, d in self._differences.items():
            shrunk = (1 + (paths - self.paths) / PATHS_PER_CHECK / d.count) ** -0.5
            sure = np.maximum(abs(d.mean) - 2 * (1 - shrunk) * d.standard_error, 0)
            expected[name] = self._bias(name, sure + (3 - shrunk) * shrunk * d.standard_error)
        return expected

    @property
    def paths_to_trust(self) -> np.ndarray:
        """With fewer paths than this, some that matter are still unseen, and the standard error is too low.

        A value that grows like the energy to a power p > 1 is nearly lognormal once weighted, with (p − 1)² times
        the energy's variance in the logarithm. Whatever the cause, no one path may hold a quarter of the variance.
        """
        excess = self._sampling.weighted_power(self._growth.at_least)
        variance = (1 + self._sampling.energy_variances[self.entries.saves]) ** (excess**2) - 1
        lopsided = self._residuals.largest > self._residuals.norm / 2
        return np.fmax(np.minimum(PATHS_PER_VARIANCE * variance, 1e18), 1.5 * self.paths * lopsided)

    def _bias(self, name: str, difference: np.ndarray) -> np.ndarray:
        # A difference that swings passes through zero, where it would hide the terms of higher order.
        shown = self.entries.largest_so_far(difference) / self.level.share_shown(name)
        if name != MODES:
            return shown
        beyond = _WEIGHT_OF_THE_UNSEEN * self.observable.share_beyond_the_modes() * abs(self.mean)
        return shown + np.maximum(self._effect_of(self._unseen), self._unseen_effect) + beyond

    def _effect_of(self, share: float) -> np.ndarray:
        """Bound the effect on the mean of leaving out this share of the initial energy."""
        return _WEIGHT_OF_THE_UNSEEN * share / max(1 - self._unseen, 1e-9) * abs(self.mean)

    def _fitted(self, controls: np.ndarray) -> np.ndarray:
        return np.einsum("...ec,ec->...e", controls[..., self.entries.saves, :], self._fit)

    def _left(self, sample: Sample, weights: np.ndarray) -> np.ndarray:
        """Return the weighted residuals of the fit."""
        values, controls = sample
        residuals = (values - self._fitted(controls)) * weights[: len(values), self.entries.saves]
        return np.where(np.isnan(values), 0, residuals)

    def _add_differences(self, batch: WeightedPaths, residuals: np.ndarray) -> None:
        for name, finer in batch.finer.items():
            self._differences[name].add(self._left(finer, batch.weights) - residuals[: len(finer.values)])


def _fit(values: np.ndarray, controls: np.ndarray, weights: np.ndarray, saves: np.ndarray) -> np.ndarray:
    """Return the coefficients, as (entries, controls), that leave the least weighted variance."""
    fit = np.full((len(saves), controls.shape[-1]), np.nan)
    for save in np.unique(saves):
        columns = weights[:, [save]] * np.hstack([controls[:, save], values[:, saves == save]])
        known, wanted = np.hsplit(columns[np.isfinite(columns).all(1)], [controls.shape[-1]])
        if len(known) >= min(_PATHS_PER_CONTROL * controls.shape[-1], _ENOUGH_TO_FIT):
            fit[saves == save] = np.linalg.lstsq(known, wanted, _RANK_CUTOFF)[0].T
    return fit
