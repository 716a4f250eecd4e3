"""A trap's modulation m(t): calling the user's function, and the table of it that a run and a store keep."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import validation

Modulation = Any
"""A function of the time, a number, a tuple with one for each axis, or None."""

_CHECKED_TIMES = 5  # at which a function that takes arrays must give what it gives for single times
# In an interval: just inside its ends, so that a jump between two steps belongs to neither, and the Gauss points.
_NODES = np.array([1e-9, 0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3), 1 - 1e-9])
_JUMP = 1e-5  # an interval whose third difference is larger is halved,
_MOST_HALVINGS, _SPARE_INTERVALS = 24, 2**14  # this often, and until there are this many more than the steps


def read(modulation: Any, dim: int) -> Modulation:
    """The argument of `Trap`. A function is tried at t = 0."""
    if modulation is None or isinstance(modulation, ModulationTable | Delayed):
        return modulation
    if callable(modulation):
        first = _at(modulation, 0.0, dim).copy()
        if not np.array_equal(first, _at(modulation, 0.0, dim)):
            raise ValueError(
                "modulation(0) gives another value each time that it is called: pass a function of the time alone, "
                "which all paths share. For a stiffness that is random, use intensity_noise"
            )
        return modulation
    numbers = validation.finite_array("modulation", modulation, float)
    if numbers.shape not in ((), (dim,)):
        raise ValueError(
            f"modulation has shape {numbers.shape}: pass a function of the time, such as "
            f"lambda t: numpy.interp(t, times, values), or for a quench one number, or one for each of {dim} axes"
        )
    return tuple(numbers.tolist()) if numbers.ndim else float(numbers)


def _at(function: Callable[[Any], Any], time: float, dim: int) -> np.ndarray:
    try:
        returned = function(time)
    except TypeError as error:
        raise TypeError(f"modulation({time:g}) failed ({error}): pass a function of the time alone") from error
    value = validation.finite_array(f"modulation({time:g})", returned, float)
    if value.shape not in ((), (1,), (dim,)):
        raise ValueError(
            f"modulation({time:g}) returned {reprlib.repr(returned)}, of shape {value.shape}: "
            f"return one number, or one for each of {dim} axes"
        )
    return np.broadcast_to(value, dim)


def sample(modulation: Modulation, times: np.ndarray, dim: int) -> np.ndarray:
    """m at one-dimensional `times`, as (times, dim)."""
    if not callable(modulation):
        return np.broadcast_to(modulation or 0.0, (len(times), dim))
    if isinstance(modulation, ModulationTable):
        return modulation.at(times)
    if isinstance(modulation, Delayed):
        return sample(modulation.function, times + modulation.start, dim)
    if len(times) > _CHECKED_TIMES and (values := _all_at_once(modulation, times, dim)) is not None:
        return values
    return _one_by_one(modulation, times, dim)


def _all_at_once(function: Callable[[Any], Any], times: np.ndarray, dim: int) -> np.ndarray | None:
    """The values from one call on all the times, or None if the function does not act on an array entry by entry."""
    try:
        with np.errstate(all="ignore"):
            values = validation.finite_array("modulation", function(times.copy()), float)
    except Exception:  # the array was our idea
        return None
    if values.shape not in (times.shape, (dim, len(times)), (len(times), dim)):
        return None
    values = np.broadcast_to(values if values.shape[1:] == (dim,) else np.atleast_2d(values).T, (len(times), dim))
    checked = np.linspace(0, len(times) - 1, _CHECKED_TIMES).astype(int)
    return values if np.allclose(values[checked], _one_by_one(function, times[checked], dim), 1e-9, 1e-12) else None


def _one_by_one(function: Callable[[Any], Any], times: np.ndarray, dim: int) -> np.ndarray:
    try:
        values = validation.finite_array("modulation", [function(time) for time in times.tolist()], float)
        return np.broadcast_to(values.reshape(len(times), -1), (len(times), dim))
    except (TypeError, ValueError):  # the slow way names the time, and lets numbers and rows alternate
        return np.array([_at(function, time, dim) for time in times.tolist()]).reshape(len(times), dim)


@dataclass(frozen=True)
class Delayed:
    """A modulation on the clock of a continued run."""

    function: Callable[[Any], Any]
    start: float

    def __call__(self, time: Any) -> Any:
        return self.function(time + self.start)


def delayed(modulation: Modulation, start: float) -> Modulation:
    if not callable(modulation) or start == 0:
        return modulation
    if isinstance(modulation, Delayed):
        return Delayed(modulation.function, modulation.start + start)
    return Delayed(modulation, start)


@dataclass(frozen=True, eq=False, repr=False)
class ModulationTable:
    """A modulation as a run with equal steps sees it: a straight line in each step, and its own values between them."""

    horizon: float
    numbers: np.ndarray  # (steps + 1, 3, dim): for each step m at its start, its mean, and its line's rise

    def __repr__(self) -> str:
        return f"<the modulation of an earlier run, on {self.steps} steps up to t={self.horizon:g}>"

    def __call__(self, time: Any) -> np.ndarray:
        return self.at(np.ravel(time)).reshape(*np.shape(time), -1)

    @property
    def steps(self) -> int:
        return len(self.numbers) - 1

    @property
    def means(self) -> np.ndarray:
        return self.numbers[:-1, 1]

    @property
    def rises(self) -> np.ndarray:
        return self.numbers[:-1, 2]

    def at(self, times: np.ndarray) -> np.ndarray:
        if len(times) and not 0 <= times.min() <= times.max() <= self.horizon * (1 + 1e-12):
            raise ValueError(
                f"modulation was a function, which a store or a pickle keeps only up to t={self.horizon:g}, and "
                f"t={times.max():g} is needed: give the problem a trap with the function again, by "
                "dataclasses.replace. The clock of a continued run starts at zero"
            )
        places = times / self.horizon * self.steps
        nearest = np.rint(places).astype(int)
        step = np.minimum(places.astype(int), self.steps - 1)
        lines = self.means[step] + self.rises[step] * (places - step - 0.5)[:, None]
        return np.where(np.isclose(places, nearest, 1e-14, 1e-12)[:, None], self.numbers[nearest, 0], lines)


def tabulate(modulation: Modulation, horizon: float, steps: int, dim: int) -> ModulationTable:
    """The line that fits m best in each step. Steps in which it jumps are cut up, so a quench keeps its time."""
    if isinstance(modulation, ModulationTable) and (modulation.horizon, modulation.steps) == (horizon, steps):
        return modulation
    validation.affordable(f"a modulation on steps={steps}", 256.0 * steps * dim, "lower the steps, or continue a run")
    ends = _at_each(modulation, horizon * (np.arange(steps + 1) / steps), dim)
    numbers = np.zeros((steps + 1, 3, dim), order="F")  # NumPy is slow along a short axis
    numbers[:, 0] = ends
    owners = np.arange(steps)  # the step of each interval
    starts = np.zeros(steps)  # within that step, as a share of it
    spare = steps + _SPARE_INTERVALS
    for halvings in range(_MOST_HALVINGS + 1):
        length = 0.5**halvings
        times = horizon / steps * (owners + starts + length * _NODES[:, None])
        if halvings == 0:  # the steps' ends are at hand, and a jump at one of them costs only one halving
            early, late = _at_each(modulation, times[1:3], dim)
            first, last = ends[:-1], ends[1:]
        else:
            first, early, late, last = _at_each(modulation, times, dim)
        means = (early + late) / 2
        rises = (late - early) * math.sqrt(3)
        rough = (np.abs(last - first - rises) > _JUMP).any(1)  # this third difference is zero for a parabola
        spare -= 2 * int(rough.sum())
        if spare < 0 or halvings == _MOST_HALVINGS:
            rough[:] = False
        if halvings == 0:
            numbers[:-1, 1] = means
            numbers[:-1, 2] = rises
            numbers[owners[rough], 1:] = 0
        else:
            rises = 12 * (starts[:, None] + length / 2 - 0.5) * means + length * rises
            np.add.at(numbers[:, 1:], owners[~rough], length * np.stack([means, rises], 1)[~rough])
        if not rough.any():
            break
        owners = np.repeat(owners[rough], 2)
        starts = (starts[rough, None] + [0, length / 2]).reshape(-1)
    return ModulationTable(horizon, numbers)


def _at_each(modulation: Modulation, times: np.ndarray, dim: int) -> np.ndarray:
    """Return m at `times` of any shape, with one column if the axes share their numbers."""
    values = sample(modulation, times.reshape(-1), dim)
    return (values[:, :1] if values.strides[1] == 0 else values).reshape(*times.shape, -1)
