"""What `estimate` takes the mean of, as a table with a row for each path and a column for each entry of the mean."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ..errors import InputWarning
from ..results.solution import Solution

Function = Callable[[Solution], npt.ArrayLike]

# The share of the paths to steer. The others serve what does not grow, and the earlier saves.
_GROWING = 7 / 8
_UNKNOWN = 1 / 2
NAMED = {"energy": _GROWING, "mean_x2": _GROWING, "centre_of_mass": _UNKNOWN, "mass": _UNKNOWN}


class Entries(NamedTuple):
    shape: tuple[int, ...]  # of the mean
    saves: np.ndarray  # for each entry, the save by which its value is known
    counts_events: bool  # whether the values are booleans
    in_time: bool  # whether the first axis of the mean is that of the saves
    diagnostics: tuple[Warning, ...]

    def largest_at_each_save(self, values: np.ndarray) -> np.ndarray:
        """Return for each entry the largest absolute value at its save."""
        rows = self._by_save(abs(values))
        return np.repeat(rows.max(1), rows.shape[1])

    def largest_so_far(self, values: np.ndarray) -> np.ndarray:
        """Return for each entry the largest of its own value and those in its place at earlier saves."""
        return np.maximum.accumulate(self._by_save(values)).reshape(-1)

    def _by_save(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.saves[-1] - self.saves[0] + 1, -1)


@dataclass(frozen=True)
class Observable:
    given: str | Function

    def __post_init__(self) -> None:
        if not (callable(self.given) or (isinstance(self.given, str) and self.given in NAMED)):
            raise (ValueError if isinstance(self.given, str) else TypeError)(
                f"observable={reprlib.repr(self.given)} is not known: pass one of {', '.join(map(repr, NAMED))}, "
                "or a function of a Solution, such as lambda solution: solution.sigma_norm(1)"
            )

    @property
    def steered_share(self) -> float:
        return NAMED[self.given] if isinstance(self.given, str) else _UNKNOWN

    @property
    def resolution(self) -> float:
        """A symmetric state has its centre at zero but for rounding, which no relative tolerance would accept."""
        return 1e-10 * (self.given == "centre_of_mass")

    def entries(self, solution: Solution) -> Entries:
        """A value is weighted up to its own save, unless it belongs to no one save or depends on a later one."""
        values = self._values(solution)
        times = len(solution.times)
        if callable(self.given):
            self._require_own_values(solution, values)
        by_save = isinstance(self.given, str) or (
            values.shape[1:2] == (times,)
            and np.allclose(self._values(_with_other_ends(solution))[:, :-1], values[:, :-1], 1e-9, 0, equal_nan=True)
        )
        count = math.prod(values.shape[1:])
        saves = np.arange(count) * times // count if by_save else np.full(count, times - 1)
        events = callable(self.given) and np.asarray(self.given(solution)).dtype == bool
        in_time = values.shape[1:2] == (times,) and self._grows_with_the_saves(solution, otherwise=by_save)
        diagnostics = _reading_of_states(self.given, solution) if callable(self.given) else ()
        return Entries(values.shape[1:], saves, events, in_time, diagnostics)

    def _require_own_values(self, solution: Solution, values: np.ndarray) -> None:
        """A function that draws numbers of its own differs between any two calls, and is let be."""
        half = len(values) // 2
        rounding = 1e-9 * np.fmax.reduce(abs(values), None, initial=1e-3)
        for some in np.s_[:half], np.s_[half:]:
            alone = self._values(solution._of_paths(some))
            differs = alone.shape == values[some].shape and (abs(alone - values[some]) > rounding).any()
            if differs and np.array_equal(self._values(solution), values, equal_nan=True):
                raise ValueError(
                    "observable gives a path a value that depends on the other paths, which are steered: take no mean "
                    "or maximum over them. For a variance, estimate the value and its square"
                )

    def _grows_with_the_saves(self, solution: Solution, otherwise: bool) -> bool:
        """Another axis can have their length by chance."""
        saves = [*range(len(solution.times)), -1]
        longer = {name: solution._arrays[name][:2, saves] for name in ("states", "frames")}
        try:
            arrays = {**solution._of_paths(slice(2))._arrays, **longer}
            return self._values(replace(solution, times=solution.times[saves], _arrays=arrays)).shape[1] == len(saves)
        except Exception:  # it was written for these saves alone, and the question was ours
            return otherwise

    def table(self, solution: Solution, entries: Entries) -> np.ndarray:
        """Return the values as (paths, entries). They are NaN where the path had failed."""
        values = self._values(solution)
        states = solution._arrays["states"]
        if values.shape[1:] != entries.shape:
            raise ValueError(
                f"observable returned {entries.shape} for each path, and then {values.shape[1:]}: return one shape, "
                "whatever the number of paths and modes, as solution.values(x) and solution.coefficients(modes) do"
            )
        values = values.reshape(len(values), -1)
        sound = np.isfinite(states.reshape(*states.shape[:2], -1)[:, entries.saves, 0])
        if len(bad := np.argwhere(sound & ~np.isfinite(values))):
            path, entry = bad[bad[:, 1].argmin()]
            index = [int(i) for i in np.unravel_index(entry, entries.shape)]
            place = f" at index {index}" * bool(index)
            place += f" (t = {solution.times[index[0]]:g})" if entries.in_time else ""
            raise ValueError(
                f"observable gave {values[path, entry]}{place} on {len(set(bad[:, 0]))} of {len(values)} paths "
                "that had not failed: return finite numbers"
            )
        return np.where(sound, values, np.nan)

    def _values(self, solution: Solution) -> np.ndarray:
        values = np.asarray(getattr(solution, self.given)() if isinstance(self.given, str) else self.given(solution))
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
        return values.astype(float)


class _ReadStates(Exception):
    """An observable has asked for the states of a `_WithoutStates`."""


class _WithoutStates(Solution):
    @property
    def states(self) -> np.ndarray:
        raise _ReadStates


def _reading_of_states(function: Function, solution: Solution) -> tuple[Warning, ...]:
    """The user did not choose `Comoving`, and cannot be expected to know what its states are."""
    try:
        function(_WithoutStates(*(getattr(solution, field.name) for field in fields(solution))))
    except _ReadStates:
        message = (
            "observable reads states or final, which in estimate are those of ψ in the co-moving frame, and not of φ: "
            "use solution.coefficients(modes) or solution.values(x)"
        )
        return (InputWarning(message),)
    return ()


def _with_other_ends(solution: Solution) -> Solution:
    """Each path has its neighbour's last save."""
    changed = {name: np.array(solution._arrays[name]) for name in ("states", "frames")}
    for array in changed.values():
        array[:, -1] = np.roll(array[:, -1], 1, axis=0)
    return replace(solution, _arrays={**solution._arrays, **changed})
