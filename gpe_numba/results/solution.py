"""The result of a run, and the error that carries one."""

import math
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from .. import validation
from ..errors import InputWarning, warn
from ..model.initial import moving_frames
from ..model.initial.base import History
from ..model.initial.continuation import EarlierStates
from ..model.initial.reading import pickles
from ..model.modulation import tabulate
from ..model.problem import PARAMETERS, Problem
from ..model.streams import Stream
from ..process import ignoring_underflow
from ..schemes.base import MAX_MODES, Scheme
from ..spaces.space import Space
from ..spaces.tensor import Sizes
from . import export, observables

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An ensemble of paths at its save times. Observables are (paths, saves + 1) and in laboratory terms."""

    problem: Problem
    scheme: Scheme
    times: np.ndarray  # (saves + 1,)
    _space: Space
    _arrays: Mapping[str, np.ndarray]  # by their names in a store; those of a store are read as they are sliced
    _steps: int | None = None  # of the noise
    _seed: int | None = None
    _stream: Stream | None = None
    _white: bool | None = None  # whether the noise was white; the first releases did not keep this
    _noise: Mapping[str, Any] | None = None  # what identifies the noise in a store
    _start: tuple[np.ndarray, ...] = ()  # the initial state as the scheme held it, or each path's; no pickle has it

    def __copy__(self) -> "Solution":
        return replace(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Solution":
        """Unlike a pickle, a copy can keep any function."""
        return Solution(*(deepcopy(getattr(self, field.name), memo) for field in fields(self)))

    def __getstate__(self) -> dict[str, Any]:
        """A function that does not pickle is replaced by what the scheme saw of it, as in a store."""
        state = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "_start"}
        problem = self.problem
        if (stand_in := problem._initial.without_code(self._space, self._start)) is not None:
            problem = replace(problem, initial=stand_in)
        if problem.trap is not None and self._steps and not pickles(problem.trap):
            table = tabulate(problem.trap.modulation, problem.horizon, self._steps, problem.dim)
            problem = replace(problem, trap=replace(problem.trap, modulation=table))
        scheme = self.scheme if pickles(self.scheme) else self.scheme._from_record(*self.scheme._record())
        return state | {"problem": problem, "scheme": scheme}

    def __setstate__(self, state: dict[str, Any]) -> None:
        validation.settle(self, **state)
        if isinstance(self._arrays.get("states"), np.ndarray):  # those of a store may be out of reach here
            self._remember_moving_frames()

    def _remember_moving_frames(self) -> None:
        """Let `Problem` recognise these states, if they are those of ψ. Whatever hands out a solution calls this."""
        if self.frames is not None and "states" in self._arrays:
            validation.settle(self, _fingerprints=moving_frames.remember(self._states, self.frames))

    def __repr__(self) -> str:
        paths = len(self.finished)
        finished = np.count_nonzero(self.finished)
        count = paths if finished == paths else f"unfinished, {finished} of {paths}"
        return f"<Solution: {count} paths at {len(self.times)} times to {self.times[-1]:g}, {self.scheme}>"

    @property
    def states(self) -> np.ndarray:
        """These are Hermite coefficients in natural order, or grid values, as (paths, saves + 1, n, …).

        Those of `Comoving` are of ψ and not φ. Those of a store stay on disk: a slice reads what it needs, and any
        other use reads them all.
        """
        return self._states

    @property
    def _states(self) -> np.ndarray:
        if "states" not in self._arrays:
            raise ValueError(
                "this run had observables_only=True, so it has mass, energy, centre_of_mass, mean_x2 and sigma_norm "
                f"up to j={observables.STORED_NORMS - 1}, but no states: solve again without it"
            )
        return self._arrays["states"]

    @property
    def final(self) -> np.ndarray:
        """These are the states at the horizon, as (paths, n, …). To go on from them, use `continued`."""
        return self.states[:, -1]

    @property
    def frames(self) -> np.ndarray | None:
        """For `Comoving`, whose states are those of ψ, these are b and b' as (paths, saves + 1, 2).

        With a `Trap` they are (paths, saves + 1, dim, 4): each axis's b and b', and its centre q and momentum p.
        For the other schemes it is None.
        """
        return self._arrays.get("frames")

    @property
    def stopped_at(self) -> np.ndarray:
        """This is each path's τ, the first step whose increment reached `max_increment`, or steps + 1 if none did."""
        return self._arrays["stopped_at"]

    @property
    def truncated_at(self) -> np.ndarray:
        """This is each path's first step in which a `Truncation` weakened the nonlinearity, or 0 if it never did."""
        if "truncated_at" in self._arrays:
            return self._arrays["truncated_at"]
        if "truncation" in self.scheme._alterations:
            raise ValueError("this run was begun by a release that kept no record of its truncation: solve it again")
        return np.zeros(len(self.finished), int)

    @property
    def _noise_was_white(self) -> bool:
        return self._stream is not None if self._white is None else self._white

    @property
    def failed_at(self) -> np.ndarray:
        """This is the step by which each path had failed, or 0."""
        return self._arrays["failed_at"]

    @property
    def finished(self) -> np.ndarray:
        """This is false for the paths that an unfinished store has yet to run, which read as NaN."""
        return self._arrays["finished"]

    def values(self, *axes: npt.ArrayLike, save: int = -1) -> np.ndarray:
        """Return φ on the tensor grid of `axes` at one save, as (paths, len(x), …). It is zero outside a box."""
        grid = validation.axes(axes, self.problem.dim)
        shape = [len(x) for x in grid]
        self._require_room(f"values on axes of lengths {shape}", shape, sum(shape) * max(self._space.shape), "axes")
        return self._at(save, lambda space, states: space.values(states, grid), math.prod(shape))

    def coefficients(self, modes: Sizes, save: int = -1) -> np.ndarray:
        """Return the first `modes` Hermite coefficients of φ on each axis at one save, for any scheme.

        With a `Trap` they are on its own eigenfunctions. `modes` can be one number for each axis.
        """
        modes = validation.for_each_axis("modes", modes, partial(validation.integer, maximum=4 * MAX_MODES))
        basis = self.problem._basis(modes)
        entries = max(basis.shape) * max(self._space.shape)
        self._require_room(f"modes={modes} in dim={self.problem.dim}", list(basis.shape), entries, "modes")
        return self._at(save, lambda space, states: space.project(states, basis), math.prod(basis.shape))

    def mass(self) -> np.ndarray:
        """Return ∫|φ|²."""
        return self._standard("mass")

    def energy(self) -> np.ndarray:
        """Return ⟨Aφ, φ⟩ + λ/(σ + 1)·∫|φ|^(2σ+2), with A = −Δ + |x|². A `Trap` counts as it is at each save."""
        if "energy" not in self._arrays:
            validation.affordable(
                f"the energy of {self.scheme} in dim={self.problem.dim} with sigma={self.problem.sigma:g}",
                observables.energy_bytes(self.problem, self._space),
                "use sigma_norm(1) for its linear part",
            )
        return self._standard("energy")

    def sigma_norm(self, j: int) -> np.ndarray:
        """Return ‖φ‖ⱼ = ⟨Aʲφ, φ⟩^½. Grid schemes use their own Laplacian. A `Trap` counts as it is at rest."""
        j = validation.integer("j", j, 0, 64)
        if "sigma_norm" in self._arrays and j < observables.STORED_NORMS:
            return np.array(self._arrays["sigma_norm"][:, :, j])
        return observables.observe(partial(observables.sigma_norm, j), self._space, self._states, self.frames)

    def centre_of_mass(self) -> np.ndarray:
        """Return ∫x|φ|² over the mass, as (paths, saves + 1, dim)."""
        return self._standard("centre_of_mass")

    def mean_x2(self) -> np.ndarray:
        """Return ∫|x|²|φ|² over the mass."""
        return self._standard("mean_x2")

    def widths(self) -> np.ndarray:
        """Return the root-mean-square distance from the centre along each axis, as (paths, saves + 1, dim)."""
        return self._standard("widths")

    @ignoring_underflow
    def continued(self, horizon: float, *, paths: npt.ArrayLike | slice | None = None, save: int = -1) -> Problem:
        """Return the same equation for a further time `horizon`, with each path starting where it is at one save.

        Any scheme can solve it, with new noise. Its clock starts again at zero, and a trap's modulation goes on
        from where it was.

        Parameters
        ----------
        paths
            Which to continue, as an index, a slice or a mask; by default all. A single one starts every new path.
        """
        save = self._save(save)
        everyone = np.arange(len(self.finished))
        try:
            chosen = everyone if paths is None else everyone[paths].reshape(-1)  # type: ignore[index]
        except (IndexError, TypeError):
            chosen = everyone[:0]
        if not len(chosen):
            raise ValueError(
                f"paths={paths!r} picks none of {len(everyone)}: pass an index, a slice or a mask of that length"
            )
        states = self._states[chosen, save]
        if len(lost := chosen[~np.isfinite(states.reshape(len(chosen), -1)).all(1)]):
            raise ValueError(
                f"paths: {len(lost)} failed or are unfinished, the first being path {lost[0]}: "
                "pass paths=solution.finished & (solution.failed_at == 0). Means are then those of the survivors, "
                "which failures bias"
            )
        step = round(self.times[save] / self.times[-1] * (self._steps or 0))
        if stopped := np.count_nonzero(self.stopped_at[chosen] <= step):
            message = (
                f"{stopped} paths were stopped by max_increment, and will move again: "
                f"pass paths=solution.stopped_at > {step} to leave them out"
            )
            warn(InputWarning(message))
        streams = self.problem._initial.streams
        if self._stream is not None and self.problem.noise_strength != 0 and save > 0:
            streams |= {self._stream}
        frames = None if self.frames is None else self.frames[chosen, save]
        equation = {name: getattr(self.problem, name) for name in PARAMETERS}
        distinct = len(np.unique(chosen))
        history = self._history(chosen[0], self.times[save]) if distinct > 1 else None
        if history and distinct < len(chosen):
            history = history._replace(branched=True)
        start = EarlierStates(self._space, states, frames, streams, equation=equation, history=history)
        trap = self.problem.trap and self.problem.trap._from(float(self.times[save]))
        return replace(self.problem, initial=start, horizon=horizon, trap=trap)

    def to_xarray(self, *axes: npt.ArrayLike) -> "xarray.Dataset":
        """Return the observables and the states, named as in a store, in a Dataset that `to_netcdf` can write.

        NetCDF has no complex numbers, so the states are `states_real` and `states_imag`. With `axes` they are the
        values of φ on that tensor grid, and otherwise those of `states`, if the run kept any.
        """
        return export.dataset(self, validation.axes(axes, self.problem.dim) if axes else [])

    def _of_paths(self, paths: slice) -> "Solution":
        return replace(self, _arrays={name: array[paths] for name, array in self._arrays.items()})

    def _history(self, path: int, time: float) -> History:
        """Return the history up to `time`. The `path` is any that has been run."""
        last = (self.problem.noise_strength * self._noise_was_white, float(time))
        if history := self.problem._initial.history:
            return history._replace(runs=(*history.runs, last))
        one = self._of_paths(slice(path, path + 1))
        energy = one.sigma_norm(1)[0, 0] ** 2
        with suppress(ValueError):  # the interaction's part may not fit in memory
            energy = max(energy, one.energy()[0, 0])
        trapped = one.mean_x2()[0, 0]
        if (trap := self.problem.trap) is not None:
            trapped = (one.widths()[0, 0] ** 2 + one.centre_of_mass()[0, 0] ** 2) @ trap._frequencies**2
        return History(float(trapped * one.mass()[0, 0] / energy) if energy > 0 else 0.5, (last,))

    def _save(self, save: int) -> int:
        return validation.integer("save", save, -len(self.times), len(self.times) - 1) % len(self.times)

    def _standard(self, name: str) -> np.ndarray:
        if name in self._arrays:
            return np.array(self._arrays[name])
        return observables.standard(name, self.problem, self.times)(self._space, self._states, self.frames)

    def _at(self, save: int, measure: observables.Measure, numbers_out: int) -> np.ndarray:
        save = self._save(save)
        saves = slice(save, save + 1)
        return observables.observe(measure, self._space, self._states, self.frames, saves, numbers_out)[:, 0]

    def _require_room(self, what: str, shape: list[int], matrix_entries: int, argument: str) -> None:
        paths = len(self.failed_at)
        halfway = math.prod(map(max, shape, self._space.shape))
        validation.affordable(
            f"{what} for paths={paths}",
            16 * (paths * math.prod(shape) + 3 * halfway + 2 * matrix_entries),
            f"pass smaller {argument}",
        )


class PathFailure(RuntimeError):
    """Some paths could not be continued. It is raised after all the others have finished.

    `solution` holds every path. A failed one is NaN from the step in `solution.failed_at` on.
    """

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.solution)
