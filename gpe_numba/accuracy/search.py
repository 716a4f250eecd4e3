"""How `estimate` spends its work: on finer sizes until the bias takes at most half of the tolerance, then on paths."""

import math
from collections.abc import Callable

import numpy as np
from tqdm import tqdm

from .initial_state import MOST_MODES
from .levels import MODES, Discretisation
from .sampler import FAILURES, FEWEST_PATHS, INITIAL, ROUNDING, SAMPLING, Sampler, least_work, work_per_path

_SHARE_FOR_A_LOST_CAUSE = 1 / 20  # of the work, once it is plain that all of it would not do
_FULL = 0.8  # of the tolerance: an error that no work lowers leaves too little of it from here on


class ToleranceSearch:
    def __init__(
        self,
        start: Callable[[Discretisation], Sampler],
        level: Discretisation,
        rtol: float,
        atol: float,
        max_work: float,
        bar: tqdm,
    ) -> None:
        self._start = start
        self._rtol = rtol
        self._atol = atol
        self._max_work = max_work
        self._bar = bar
        self.work = self._work_needed = 0.0
        self._begin(level)

    def advance(self) -> bool:
        """Refine or add paths, unless there is no need or no work left."""
        sampler = self.sampler
        level = self.sampler.level
        errors = self.sampler.errors
        tolerance = self._tolerance()
        floor = self._floor()
        lost = floor > _FULL * tolerance  # there is little point in going far below the floor
        narrow = _worst(_sum(errors), np.where(lost, 2 * floor, tolerance)) <= 1
        if narrow and self._paths_to_trust() <= sampler.paths:
            return False
        room = np.where(lost, floor, tolerance - floor)
        wanted = self._paths_wanted(room)
        self._work_needed = self.work + (wanted - sampler.paths) * work_per_path(level)
        left = self._max_work * (1 if self._work_needed <= self._max_work else _SHARE_FOR_A_LOST_CAUSE) - self.work
        paths = min(wanted, sampler.paths + max(left, 0) / work_per_path(level))

        shrunk = sampler.paths / paths
        unseen = sampler.unseen_paths
        room = np.maximum(room, (errors[SAMPLING] - unseen) * math.sqrt(shrunk) + unseen * shrunk)
        biases = sampler.biases_expected(paths)
        if _worst(bias := _sum(biases), room) > 1 / 2:
            finer = level.refined([name for name in biases if _worst(biases[name], room) > 1 / 7])
            if finer.modes <= MOST_MODES[level.problem.dim] and least_work(finer) <= left:
                self._begin(finer)
                return True
            if _worst(bias, room) > 1:  # no number of paths would help
                self._work_needed = self.work + least_work(finer) + wanted * work_per_path(finer)
                return False
        if paths < sampler.paths + 16:
            return False
        self._bar.total = round(paths)
        self._add(min(8 * math.floor((paths - sampler.paths) / 8), 2 * sampler.paths, sampler.batch))
        return True

    def shortfall(self) -> str:
        """Say why the tolerance is not reached, and what to do. The string is empty if it is reached."""
        sampler = self.sampler
        level = self.sampler.level
        errors = self.sampler.errors
        tolerance = self._tolerance()
        width = _sum(errors)
        heavy = self._paths_to_trust() > sampler.paths
        if (width <= tolerance).all() and not heavy:
            return ""
        excess = _worst(width, tolerance)
        cause = max(errors, key=lambda name: _worst(errors[name], tolerance))
        scale = sampler.entries.largest_at_each_save(sampler.mean)
        more = f"raise max_work={self._max_work:g} to {max(self._work_needed, 2 * self._max_work):.1e} or more"
        if np.isnan(width).any() or cause == FAILURES:
            reason = (
                f"{sampler.failed} of {sampler.paths} paths failed, as the hottest outgrow double precision: "
                "lower horizon or noise_strength"
            )
        elif sampler.has_no_scale:
            return (
                f"observable was zero on all {sampler.paths} paths, so nothing shows how large it can be, and this "
                "interval may be too narrow: return booleans if it counts an event, "
                f"or raise max_work={self._max_work:g}"
            )
        elif _worst(errors[ROUNDING], tolerance) > _FULL or cause == ROUNDING:
            asked = f"rtol={self._rtol:g}" if self._rtol else f"atol={self._atol:g}"
            reason = f"rounding allows no better than 1e-9 of the mean: raise {asked}"
        elif _worst(errors[INITIAL], tolerance) > _FULL or cause == INITIAL:
            reason = (
                f"the initial state is too fast, too rough or too wide for {MOST_MODES[level.problem.dim]} modes, "
                "so even this interval may be too narrow: use solve, with SplitFourier"
            )
        elif cause == MODES and level.finer(MODES).modes > MOST_MODES[level.problem.dim]:
            reason = f"{level.modes} modes are too few: the state is too rough or too wide, or it collapses"
        elif cause != SAMPLING:
            size = f"{level.sizes[cause]} {'modes' if cause == MODES else 'steps'}"
            reason = f"{size} are too few: unless the state collapses, {more}"
        elif not self._atol and ((width > np.maximum(tolerance, scale)) & ((scale == 0) | (not heavy))).any():
            reason = "a mean cannot be told from zero, so no relative tolerance can be met: pass atol"
        else:
            reason = f"{sampler.paths} paths are too few: raise the tolerance, or {more}"
        if heavy:
            reason += ". A few paths carry the mean, so even this interval may be too narrow"
        return f"the tolerance was not reached{f', by a factor of {excess:.2g}' * (1 < excess < math.inf)}; {reason}"

    def _begin(self, level: Discretisation) -> None:
        self._bar.reset(FEWEST_PATHS)
        self._bar.set_description_str(str(level.scheme), refresh=False)
        self.sampler = self._start(level)
        self.work += least_work(level) - FEWEST_PATHS * work_per_path(level)
        self._add(FEWEST_PATHS)

    def _add(self, paths: int) -> None:
        self.sampler.add(paths)
        self.work += paths * work_per_path(self.sampler.level)
        self._bar.update(paths)

    def _tolerance(self) -> np.ndarray:
        relative = self._rtol * self.sampler.entries.largest_at_each_save(self.sampler.mean)
        return np.maximum(relative, max(self._atol, 4 * self.sampler.observable.resolution))

    def _floor(self) -> np.ndarray:
        """Return the error that no work lowers. The first few failures may be bad luck, which more paths dilute."""
        errors = self.sampler.errors
        failures = errors[FAILURES] * (1 - 2 / math.sqrt(max(self.sampler.failed, 4)))
        return errors[ROUNDING] + errors[INITIAL] + failures

    def _paths_to_trust(self) -> float:
        if self.sampler.has_no_scale:
            return 1e18
        matters = self.sampler.errors[SAMPLING] > self._tolerance() / 10
        return _worst(self.sampler.paths_to_trust * matters, 1.0)

    def _paths_wanted(self, room: np.ndarray) -> float:
        sampler = self.sampler
        bias = _sum(sampler.biases_expected(sampler.paths * max(self._growth(room), 1)))
        growth = 1.1 * self._growth(np.maximum(room - bias, room / 2))
        return max(sampler.paths * max(growth, 1.25), self._paths_to_trust() + 16)

    def _growth(self, room: np.ndarray) -> float:
        """Return the factor g on the paths that makes the sampling error, a/√g + b/g, fit the room."""
        b = self.sampler.unseen_paths
        a = self.sampler.errors[SAMPLING] - b
        return min(_worst(a + np.sqrt(a * a + 4 * b * room), 2 * room), 1e9) ** 2


def _sum(errors: dict[str, np.ndarray]) -> np.ndarray:
    return np.sum(list(errors.values()), 0)


def _worst(errors: np.ndarray, allowed: np.ndarray | float) -> float:
    """Return the largest ratio, among the entries that have a value."""
    return float(np.fmax.reduce(errors / allowed, initial=0))
