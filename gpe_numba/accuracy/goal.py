"""One observable's tolerance: what it would take to reach it, and why it was not reached."""

import math
from typing import NamedTuple

import numpy as np

from .initial_state import MOST_MODES
from .levels import MODES
from .running_mean import FAILURES, INITIAL, ROUNDING, SAMPLING, RunningMean
from .sampler import least_work, work_per_path

_SHARE_FOR_A_LOST_CAUSE = 1 / 20  # of the work, once it is plain that all of it would not do
_FULL = 0.8  # of the tolerance: an error that no work lowers leaves too little of it from here on


class Tolerance(NamedTuple):
    rtol: float
    atol: float


class Need(NamedTuple):
    """What a mean asks for next. With no sizes and no paths, it asks for nothing."""

    sizes: frozenset[str] = frozenset()  # to refine
    paths: float = 0.0  # to have in all
    work: float = 0.0  # that the tolerance would take in all


class Goal:
    """It judges a mean as that stands now. `failed` counts the paths that failed."""

    def __init__(self, mean: RunningMean, asked: Tolerance, failed: int) -> None:
        self._mean = mean
        self._asked = asked
        self._failed = failed
        self._errors = mean.errors
        self._scale = mean.entries.largest_at_each_save(mean.mean)
        self._tolerance = np.maximum(asked.rtol * self._scale, max(asked.atol, 4 * mean.observable.resolution))
        # These errors fall with the number of paths, as a/√paths + b/paths.
        self._b = sum(mean.observable.own_errors().values(), mean.unseen_paths)
        self._a = self._errors[SAMPLING] - mean.unseen_paths

    def need(self, spent: float, max_work: float) -> Need:
        """Ask for finer sizes until the bias takes at most half of the tolerance, and then for paths."""
        mean = self._mean
        level = mean.level
        floor = self._floor()
        lost = floor > _FULL * self._tolerance  # there is little point in going far below the floor
        narrow = _worst(_sum(self._errors), np.where(lost, 2 * floor, self._tolerance)) <= 1
        if narrow and self._paths_to_trust() <= mean.paths:
            return Need()
        room = np.where(lost, floor, self._tolerance - floor)
        wanted = self._paths_wanted(room)
        work = spent + (wanted - mean.paths) * work_per_path(level)
        left = max_work * (1 if work <= max_work else _SHARE_FOR_A_LOST_CAUSE) - spent
        paths = min(wanted, mean.paths + max(left, 0) / work_per_path(level))

        shrunk = mean.paths / paths
        room = np.maximum(room, self._a * math.sqrt(shrunk) + self._b * shrunk)
        biases = mean.biases_expected(paths)
        if _worst(bias := _sum(biases), room) > 1 / 2:
            sizes = frozenset(name for name in biases if _worst(biases[name], room) > 1 / 7)
            finer = level.refined(sizes)
            if finer.is_within_reach and least_work(finer) <= left and finer.fits_in_memory:
                return Need(sizes, work=work)
            if _worst(bias, room) > 1:  # no number of paths would help
                return Need(work=spent + least_work(finer) + wanted * work_per_path(finer))
        return Need(paths=paths if paths >= mean.paths + 16 else 0, work=work)

    def shortfall(self, max_work: float, work_needed: float, interrupted: bool = False) -> str:
        """Say why the tolerance is not reached, and what to do. The string is empty if it is reached."""
        width = _sum(self._errors)
        heavy = self._paths_to_trust() > self._mean.paths
        if (width <= self._tolerance).all() and not heavy:
            return ""
        if self._mean.has_no_scale and not (self._failed or interrupted):
            return (
                f"observable was zero on all {self._mean.paths} paths, so nothing shows how large it can be, and this "
                f"interval may be too narrow: return booleans if it counts an event, or raise max_work={max_work:g}"
            )
        more = f"raise max_work={max_work:g} to {max(work_needed, 2 * max_work):.1e} or more"
        reason = "it was interrupted" if interrupted else self._reason(width, heavy, more)
        if heavy:
            reason += ". A few paths carry the mean, so even this interval may be too narrow"
        excess = _worst(width, self._tolerance)
        return f"the tolerance was not reached{f', by a factor of {excess:.2g}' * (1 < excess < math.inf)}; {reason}"

    def _reason(self, width: np.ndarray, heavy: bool, more: str) -> str:
        level = self._mean.level
        rtol, atol = self._asked
        most_modes = MOST_MODES[level.problem.dim]
        shares = {name: _worst(error, self._tolerance) for name, error in self._errors.items()}
        cause = max(shares, key=shares.__getitem__)
        if np.isnan(width).any() or cause == FAILURES:
            if not self._failed:
                return "the values overflow double precision: scale the observable or the initial state down"
            return (
                f"{self._failed} of {self._mean.paths} paths failed, as the hottest outgrow double precision: "
                "lower horizon or noise_strength"
            )
        if shares[ROUNDING] > _FULL or cause == ROUNDING:
            asked = f"rtol={rtol:g}" if rtol else f"atol={atol:g}"
            return f"rounding allows no better than 1e-9 of the mean: raise {asked}"
        if shares[INITIAL] > _FULL or cause == INITIAL:
            if _worst(self._mean.interpolation_effect, self._tolerance) > shares[INITIAL] / 2:
                return (
                    "the initial state is uncertain between its given points, so even this interval may be too "
                    "narrow: pass values on closer ones"
                )
            return (
                f"the initial state is too fast, too rough or too wide for {most_modes} modes, "
                "so even this interval may be too narrow: use solve, with SplitFourier"
            )
        if cause == MODES and not level.finer(MODES).is_within_reach:
            return f"{level.scheme.modes} modes are too few: the state is too rough or too wide, or it collapses"
        unclear = (width > np.maximum(self._tolerance, self._scale)) & ((self._scale == 0) | (not heavy))
        near_zero = not atol and bool(unclear.any())
        if cause in level.sizes:
            size = f"{level.sizes[cause]} {'modes' if cause == MODES else 'steps'}"
            if not level.refined([cause]).fits_in_memory:
                return f"{size} are too few, and more would not fit in memory: lower horizon or saves"
            return (
                f"{size} are too few: unless the state collapses, {more}"
                + ". If the mean is zero, pass atol" * near_zero
            )
        if near_zero:
            return "a mean cannot be told from zero, so no relative tolerance can be met: pass atol"
        unseen = _worst(self._mean.unseen_paths, self._tolerance)
        offset = not self._mean.entries.counts_events and unseen > 0.99 * shares[SAMPLING]
        return (
            f"{self._mean.paths} paths are too few: raise the tolerance, or {more}"
            + ". If the observable has a large constant part, subtract it" * offset
        )

    def _floor(self) -> np.ndarray:
        """Return the error that no work lowers. The first few failures may be bad luck, which more paths dilute."""
        failures = self._errors[FAILURES] * (1 - 2 / math.sqrt(max(self._failed, 4)))
        return self._errors[ROUNDING] + self._errors[INITIAL] + failures

    def _paths_to_trust(self) -> float:
        if self._mean.has_no_scale:
            return 1e18
        matters = self._errors[SAMPLING] > self._tolerance / 10
        return _worst(self._mean.paths_to_trust * matters, 1.0)

    def _paths_wanted(self, room: np.ndarray) -> float:
        paths = self._mean.paths
        bias = _sum(self._mean.biases_expected(paths * max(self._growth(room), 1)))
        growth = 1.1 * self._growth(np.maximum(room - bias, room / 2))
        return max(paths * max(growth, 1.25), self._paths_to_trust() + 16)

    def _growth(self, room: np.ndarray) -> float:
        """Return the factor g on the paths that makes the sampling error, a/√g + b/g, fit the room."""
        return min(_worst(self._a + np.hypot(self._a, 2 * np.sqrt(self._b) * np.sqrt(room)), 2 * room), 1e9) ** 2


def _sum(errors: dict[str, np.ndarray]) -> np.ndarray:
    return np.sum(list(errors.values()), 0)


def _worst(errors: np.ndarray, allowed: np.ndarray | float) -> float:
    """Return the largest ratio, among the entries that have a value."""
    return float(np.fmax.reduce(errors / allowed, initial=0))
