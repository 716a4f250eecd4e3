"""An observable that is a user's function, and the trials that find out what its entries depend on."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace

import numpy as np
import numpy.typing as npt

from ..errors import InputWarning
from ..results.solution import Solution
from .observable import Entries, Observable

Function = Callable[[Solution], npt.ArrayLike]

_TIMED = ("states", "frames")  # the arrays of a solution that have an axis of saves
_STRETCH = 30.0  # it makes a cloud wider and hotter than a threshold is likely to be


class FunctionObservable(Observable):
    may_jump = True

    def __init__(self, function: Function) -> None:
        self._function = function
        self._reads_states = False
        self._is_random = False

    def values(self, solution: Solution) -> np.ndarray:
        # It may write to the arrays, which other observables and later trials read.
        arrays = {name: array.copy() for name, array in solution._arrays.items()}
        returned = self._function(replace(solution, times=solution.times.copy(), _arrays=arrays))
        if np.ma.is_masked(returned) or (isinstance(returned, list | tuple) and any(map(np.ma.is_masked, returned))):
            raise ValueError(
                "observable returned masked values, but a mean takes every path: for a mean over the paths where a "
                "condition holds, estimate value * condition and the condition itself, and divide one by the other"
            )
        values = np.asarray(returned)
        if values.dtype.kind not in "biuf":
            raise TypeError(
                f"observable returned {values.dtype} values: return real numbers, such as abs(…)**2, "
                "or the real and imaginary parts along a last axis"
            )
        if values.shape[:1] != (paths := len(solution.failed_at),) or not values.size:
            raise ValueError(
                f"observable returned the shape {values.shape} for {paths} paths: return each path's own values, "
                "as (paths, saves + 1) or any (paths, …), and take no mean"
            )
        return values

    def diagnostics(self) -> Iterator[Warning]:
        if self._reads_states:  # the user did not choose `Comoving`, and cannot be expected to know what they are
            yield InputWarning(
                "observable reads states or final, which in estimate are those of ψ in the co-moving frame, and not "
                "of φ: use solution.coefficients(modes) or solution.values(x)"
            )
        if self._is_random:
            yield InputWarning(
                "observable gives other values each time that it is called. Their scatter counts as a bias of the "
                "modes and steps, which no finer run removes: return the mean over your own random numbers"
            )

    def _find_entries(self, solution: Solution, values: np.ndarray) -> Entries:
        """A value is weighted up to its own save, unless it belongs to no one save or depends on a later one."""
        events = values.dtype == bool
        values = values.astype(float)
        shape = values.shape[1:]
        times = len(solution.times)
        rounding = 1e-9 * np.fmax.reduce(abs(values), None, initial=1e-3)
        again = self.values(solution)
        self._is_random = again.shape == values.shape and bool((abs(again - values) > rounding).any())
        if not self._is_random:
            self._require_own_values(solution, values, rounding)
        two_paths = solution._of_paths(slice(2))
        self._reads_states = self._asks_for_states(two_paths)
        by_save = shape[:1] == (times,) and not self._looks_ahead(solution, values)
        in_time = shape[:1] == (times,) and self._grows_with_the_saves(two_paths, otherwise=by_save)
        saves = super()._find_entries(solution, values).saves if by_save else np.full(math.prod(shape), times - 1)
        return Entries(shape, saves, in_time, events)

    def _require_own_values(self, solution: Solution, values: np.ndarray, rounding: float) -> None:
        half = len(values) // 2
        for some in np.s_[:half], np.s_[half:]:
            alone = self.values(solution._of_paths(some))
            if alone.shape == values[some].shape and (abs(alone - values[some]) > rounding).any():
                raise ValueError(
                    "observable gives a path a value that depends on the other paths, which are steered: take no mean "
                    "or maximum over them. For a variance, estimate the value and its square"
                )

    def _looks_ahead(self, solution: Solution, values: np.ndarray) -> bool:
        """Disturb each path after a save of its own, and tell whether any value up to that save changes.

        A comparison is false for NaN, and flips the other way for a hot cloud, so both disturbances are tried.
        """
        times = len(solution.times)
        rounds = math.ceil(min(times - 1, 256) / len(values))
        last_kept = np.linspace(0, times - 1, rounds * len(values), endpoint=False).astype(int).reshape(rounds, -1)
        for later in np.arange(times) > last_kept[..., None]:
            for factor in _STRETCH, np.nan:
                arrays = {name: np.array(solution._arrays[name]) for name in _TIMED}
                for name, array in arrays.items():
                    array[later] = np.roll(array, 1, axis=0)[later] * (factor if name == "frames" else factor**0.1)
                try:
                    changed = self.values(replace(solution, _arrays={**solution._arrays, **arrays}))
                    if not np.allclose(changed[~later], values[~later], 1e-9, 0, equal_nan=True):
                        return True
                except Exception:  # nothing is known then, and the whole path's weight is always sound
                    return True
        return False

    def _grows_with_the_saves(self, solution: Solution, otherwise: bool) -> bool:
        """Another axis can have their length by chance."""
        saves = [*range(len(solution.times)), -1]
        arrays = {**solution._arrays, **{name: solution._arrays[name][:, saves] for name in _TIMED}}
        try:
            return self.values(replace(solution, times=solution.times[saves], _arrays=arrays)).shape[1] == len(saves)
        except Exception:  # it was written for these saves alone, and the question was ours
            return otherwise

    def _asks_for_states(self, solution: Solution) -> bool:
        with suppress(_StatesAskedFor):
            self._function(_WithoutStates(*(getattr(solution, field.name) for field in fields(solution))))
            return False
        return True


class _StatesAskedFor(Exception):
    """An observable has asked for the states of a `_WithoutStates`."""


class _WithoutStates(Solution):
    @property
    def states(self) -> np.ndarray:
        raise _StatesAskedFor
