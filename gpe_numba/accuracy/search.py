"""How `estimate` spends its work: it refines or adds paths until no observable asks for more."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .estimates import Estimate
from .initial_state import MOST_MODES
from .levels import FEWEST_PATHS, MODES, Discretisation
from .running_mean import FAILURES, INITIAL, ROUNDING, SAMPLING, RunningMean
from .sampler import Sampler

if TYPE_CHECKING:
    from tqdm import tqdm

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


def search(
    start: Callable[[Discretisation, float], Sampler],
    level: Discretisation,
    tolerances: Sequence[Tolerance],
    max_work: float,
    bar: "tqdm",
) -> Iterator[list["Goal"]]:
    """Yield each observable's goal after each batch. It holds until the next batch begins."""
    work = 0.0
    while True:
        bar.reset(FEWEST_PATHS)
        bar.set_description_str(str(level.scheme), refresh=False)
        sampler = start(level, work)
        paths = FEWEST_PATHS
        while True:
            sampler.add(paths)
            bar.update(paths)
            work = sampler.work
            goals = [Goal(sampler, *each, max_work) for each in zip(sampler.means, tolerances, strict=True)]
            yield goals
            if wishes := [goal.need.sizes for goal in goals if goal.need.sizes]:
                break
            if not (wanted := max(goal.need.paths for goal in goals)):
                return
            bar.total = round(wanted)
            paths = min(8 * math.floor((wanted - sampler.paths) / 8), 2 * sampler.paths, sampler.largest_batch)
        # Take all that the observables ask for, if that is affordable. What any one of them asks for is.
        finer = level.refined(frozenset.union(*wishes))
        level = finer if finer.least_work <= max_work - work and finer.fits_in_memory else level.refined(wishes[0])


class Goal:
    """One mean against its tolerance: what it would take to reach that, and why it has not."""

    def __init__(self, sampler: Sampler, mean: RunningMean, asked: Tolerance, max_work: float) -> None:
        self._mean = mean
        self._asked = asked
        self._max_work = max_work
        self._failed = sampler.failed
        self._spent = sampler.work
        self._errors = mean.errors
        self._width = _sum(self._errors)
        self._scale = mean.entries.largest_at_each_save(mean.mean)
        self._tolerance = np.maximum(asked.rtol * self._scale, max(asked.atol, 4 * mean.observable.resolution))
        # These errors fall with the number of paths, as a/√paths + b/paths.
        self._a = self._errors[SAMPLING] - mean.unseen_paths
        self._b = sum(mean.observable.own_errors().values(), mean.unseen_paths)
        matters = self._errors[SAMPLING] > self._tolerance / 10
        self._paths_to_trust = 1e18 if mean.has_no_scale else _worst(mean.paths_to_trust * matters, 1.0)
        self._heavy = self._paths_to_trust > mean.paths  # whether a few paths carry the mean
        self.need = self._need()

    def result(self, interrupted: bool) -> Estimate:
        level = self._mean.level
        entries = self._mean.entries
        mean = self._mean.mean.reshape(entries.shape)
        half_width = self._width.reshape(entries.shape)
        return Estimate(
            times=level.problem.horizon * (np.arange(level.saves + 1) / level.saves),
            mean=mean,
            low=np.where(np.isnan(mean), -np.inf, mean - half_width),
            high=np.where(np.isnan(mean), np.inf, mean + half_width),
            parts={name: part.reshape(entries.shape) for name, part in self._errors.items()},
            shortfall=self._shortfall(interrupted),
            scheme=level.scheme,
            steps=level.noise_steps,
            paths=self._mean.paths,
            failed=self._failed,
            work=self._spent,
            _in_time=entries.in_time,
            _interrupted=interrupted,
            _axes=self._mean.observable.axes,
            _tolerance=self._asked._asdict(),
        )

    def _need(self) -> Need:
        """Ask for finer sizes until the bias takes at most half of the tolerance, and then for paths."""
        mean = self._mean
        level = mean.level
        # No work lowers the floor. The first few failures may be bad luck, which more paths dilute.
        failures = self._errors[FAILURES] * (1 - 2 / math.sqrt(max(self._failed, 4)))
        floor = self._errors[ROUNDING] + self._errors[INITIAL] + failures
        lost = floor > _FULL * self._tolerance  # there is little point in going far below the floor
        if _worst(self._width, np.where(lost, 2 * floor, self._tolerance)) <= 1 and not self._heavy:
            return Need()
        room = np.where(lost, floor, self._tolerance - floor)
        wanted = self._paths_wanted(room)
        work = self._spent + (wanted - mean.paths) * level.work_per_path
        left = self._max_work * (1 if work <= self._max_work else _SHARE_FOR_A_LOST_CAUSE) - self._spent
        paths = min(wanted, mean.paths + max(left, 0) / level.work_per_path)

        shrunk = mean.paths / paths
        room = np.maximum(room, self._a * math.sqrt(shrunk) + self._b * shrunk)
        biases = mean.biases_expected(paths)
        if _worst(bias := _sum(biases), room) > 1 / 2:
            sizes = frozenset(name for name in biases if _worst(biases[name], room) > 1 / 7)
            finer = level.refined(sizes)
            if finer.is_within_reach and finer.least_work <= left and finer.fits_in_memory:
                return Need(sizes, work=work)
            if _worst(bias, room) > 1:  # no number of paths would help
                return Need(work=self._spent + finer.least_work + wanted * finer.work_per_path)
        return Need(paths=paths if paths >= mean.paths + 16 else 0, work=work)

    def _paths_wanted(self, room: np.ndarray) -> float:
        paths = self._mean.paths
        bias = _sum(self._mean.biases_expected(paths * max(self._growth(room), 1)))
        growth = 1.1 * self._growth(np.maximum(room - bias, room / 2))
        return max(paths * max(growth, 1.25), self._paths_to_trust + 16)

    def _growth(self, room: np.ndarray) -> float:
        """Return the factor g on the paths that makes the sampling error, a/√g + b/g, fit the room."""
        return min(_worst(self._a + np.hypot(self._a, 2 * np.sqrt(self._b) * np.sqrt(room)), 2 * room), 1e9) ** 2

    def _shortfall(self, interrupted: bool) -> str:
        """Say why the tolerance is not reached, and what to do. The string is empty if it is reached."""
        if (self._width <= self._tolerance).all() and not self._heavy:
            return ""
        if self._mean.has_no_scale and not (self._failed or interrupted):
            return (
                f"observable was zero on all {self._mean.paths} paths, so nothing shows how large it can be, and this "
                "interval may be too narrow: return booleans if it counts an event, "
                f"or raise max_work={self._max_work:g}"
            )
        reason = "it was interrupted" if interrupted else self._reason()
        if self._heavy:
            reason += ". A few paths carry the mean, so even this interval may be too narrow"
        excess = _worst(self._width, self._tolerance)
        factor = f", by a factor of {excess:.2g}" if 1 < excess < math.inf else ""
        return f"the tolerance was not reached{factor}; {reason}"

    def _reason(self) -> str:
        level = self._mean.level
        rtol, atol = self._asked
        shares = {name: _worst(error, self._tolerance) for name, error in self._errors.items()}
        cause = max(shares, key=shares.__getitem__)
        if np.isnan(self._width).any() or cause == FAILURES:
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
                    "the initial state is uncertain between its given points, or by their rounding, so even this "
                    "interval may be too narrow: pass values on closer ones, or values and points with more digits"
                )
            return (
                f"the initial state is too fast, too rough or too wide for {MOST_MODES[level.problem.dim]} modes, "
                "so even this interval may be too narrow: use solve, with SplitFourier"
            )
        if cause == MODES and not level.finer(MODES).is_within_reach:
            return f"{level.scheme.modes} modes are too few: the state is too rough or too wide, or it collapses"
        more = f"raise max_work={self._max_work:g} to {max(self.need.work, 2 * self._max_work):.1e} or more"
        unclear = (self._width > np.maximum(self._tolerance, self._scale)) & ((self._scale == 0) | (not self._heavy))
        near_zero = not atol and bool(unclear.any())
        if cause in level.sizes:
            size = f"{level.sizes[cause]} {'modes' if cause == MODES else 'steps'}"
            if not level.refined([cause]).fits_in_memory:
                return f"{size} are too few, and more would not fit in memory: lower horizon or saves"
            hint = ". If the mean is zero, pass atol" if near_zero else ""
            return f"{size} are too few: unless the state collapses, {more}{hint}"
        if near_zero:
            return "a mean cannot be told from zero, so no relative tolerance can be met: pass atol"
        unseen = _worst(self._mean.unseen_paths, self._tolerance)
        offset = not self._mean.entries.counts_events and unseen > 0.99 * shares[SAMPLING]
        hint = ". If the observable has a large constant part, subtract it" if offset else ""
        return f"{self._mean.paths} paths are too few: raise the tolerance, or {more}{hint}"


def _sum(errors: dict[str, np.ndarray]) -> np.ndarray:
    return np.sum(list(errors.values()), 0)


def _worst(errors: np.ndarray, allowed: np.ndarray | float) -> float:
    """Return the largest ratio, among the entries that have a value."""
    return float(np.fmax.reduce(errors / allowed, initial=0))
