"""What `estimate` takes the mean of, as a table with a row for each path and a column for each entry of the mean."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..results.solution import Solution

# These are the shares of the paths to steer. The others serve what does not grow, and the earlier saves.
GROWING = 7 / 8
UNKNOWN = 1 / 2


class Entries(NamedTuple):
    shape: tuple[int, ...]  # of the mean
    saves: np.ndarray  # for each entry, the save by which its value is known
    in_time: bool  # whether the first axis of the mean is that of the saves
    counts_events: bool = False  # whether the values are booleans

    def largest_at_each_save(self, values: np.ndarray) -> np.ndarray:
        """Return for each entry the largest absolute value at its save."""
        rows = self._by_save(abs(values))
        return np.repeat(rows.max(1), rows.shape[1])

    def largest_so_far(self, values: np.ndarray) -> np.ndarray:
        """Return for each entry the largest of its own value and those in its place at earlier saves."""
        return np.maximum.accumulate(self._by_save(values)).reshape(-1)

    def _by_save(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.shape[0] if self.in_time else self.saves[-1] - self.saves[0] + 1, -1)


class Observable(ABC):
    """One of these serves one call of `estimate`. A kind of observable must supply `values`."""

    steered_share = UNKNOWN
    resolution = 0.0  # an absolute error that rounding may always cause
    may_jump = False  # whether it may do anything at all on paths that the sample lacks, as at a threshold
    bounded_by_energy = False  # whether a part of the state matters to it no more than to the energy
    degree = 2  # in x and p, which says how much a far or fast part of the state weighs in it
    axes: Sequence[np.ndarray] = ()  # the coordinates of its axes after that of time, if it has any

    entries: Entries  # the first call of `table` finds them

    @abstractmethod
    def values(self, solution: Solution) -> np.ndarray:
        """Return real numbers, as (paths, …)."""

    def flops(self, modes: int, dim: int) -> float:
        """Return the cost of measuring one state, beyond that of its energy."""
        return 0.0

    def diagnostics(self) -> Iterator[Warning]:
        return iter(())

    def table(self, solution: Solution) -> np.ndarray:
        """Return the values as (paths, entries). They are NaN where the path had failed."""
        values = self.values(solution)
        if not hasattr(self, "entries"):
            self.entries = self._find_entries(solution, values)
        entries = self.entries
        if values.shape[1:] != entries.shape:
            raise ValueError(
                f"observable returned {entries.shape} for each path, and then {values.shape[1:]}: return one shape, "
                "whatever the number of paths and modes, as solution.values(x) and solution.coefficients(modes) do"
            )
        values = values.reshape(len(values), -1).astype(float)
        states = solution._arrays["states"]
        sound = np.isfinite(states.reshape(*states.shape[:2], -1)[:, entries.saves, 0])
        if len(bad := np.argwhere(sound & ~np.isfinite(values))):
            path, entry = bad[bad[:, 1].argmin()]
            index = [int(i) for i in np.unravel_index(entry, entries.shape)]
            place = f" at index {index}" if index else ""
            place += f" (t = {solution.times[index[0]]:g})" if entries.in_time else ""
            raise ValueError(
                f"observable gave {values[path, entry]}{place} on {len(set(bad[:, 0]))} of {len(values)} paths "
                "that had not failed: return finite numbers"
            )
        return np.where(sound, values, np.nan)

    def _find_entries(self, solution: Solution, values: np.ndarray) -> Entries:
        """Each entry belongs to one save, and depends on no later one."""
        shape = values.shape[1:]
        return Entries(shape, np.repeat(np.arange(shape[0]), math.prod(shape[1:])), in_time=True)

    # An observable may learn from the paths. It may use what it has learnt only on later batches.

    def restart(self, modes: int) -> None:  # noqa: B027
        """Forget what was learnt, as the paths now have another number of modes."""

    def see(self, solution: Solution, weights: np.ndarray) -> None:  # noqa: B027
        """Look at some paths of a batch, before their `values` are asked for."""

    def learn(self) -> None:  # noqa: B027
        """End a batch."""

    def own_errors(self) -> dict[str, np.ndarray]:
        """Return the parts of the half-width that only this observable has."""
        return {}

    def share_beyond_the_modes(self) -> np.ndarray | float:
        """Return the share of each entry that its own basis may lack, which no run in more modes would show."""
        return 0.0
