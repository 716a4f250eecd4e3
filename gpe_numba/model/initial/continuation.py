"""The initial states of a run that goes on from another: one for each path, in the frames that they were left in."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import numpy.typing as npt

from ... import validation
from ...spaces.frames import by_axis, in_frames
from ...spaces.grids import GridSpace
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from ..streams import Stream
from .base import Axes, History, InitialState, PathStates, Projection, not_represented
from .coefficients import Coefficients
from .grid_values import GridValues

_NUMBERS_AT_A_TIME = 2**18


@dataclass(frozen=True, eq=False, repr=False)
class EarlierStates(InitialState):
    """States as a solution held them. A single one starts every path, and can be called as the function φ."""

    space: Space
    states: np.ndarray  # (paths, n, …)
    frames: np.ndarray | None = None  # one for each path, if the states are those of ψ
    streams: frozenset[Stream] = frozenset()
    complete: bool = True  # a store keeps only the `typical` state
    equation: Mapping[str, float] = field(default_factory=dict)
    history: History | None = None  # of several states
    numbers: tuple[int, ...] = ()  # of their paths in the user's own problem, if they are only some of its states

    def __call__(self, *axes: npt.ArrayLike) -> np.ndarray:
        return self.sample(validation.axes(axes, self.dim))

    @property
    def dim(self) -> int:
        return self.space.dim

    @property
    def description(self) -> str:
        return "the states of an earlier run"

    @property
    def by_path(self) -> PathStates:
        return PathStates(self.space, self.states, self.frames)

    def sample(self, axes: Axes) -> np.ndarray:
        return self._space_of_the_only_state().values(self.states, list(axes))[0]

    def project(self, basis: HermiteSpace) -> Projection:
        coefficients = self._space_of_the_only_state().project(self.states, basis)[0]
        return Projection(coefficients, float(self.space.mass(self.states)[0]))

    def of_paths(self, paths: np.ndarray) -> "EarlierStates":
        frames = None if self.frames is None else self.frames[paths]
        return replace(self, states=self.states[paths], frames=frames, numbers=tuple(paths.tolist()))

    def typical(self) -> InitialState:
        """Return the first state, without its frame."""
        if isinstance(self.space, GridSpace):
            return GridValues(self.states[0], self.space.axes)
        return Coefficients(self.states[0], self.space.frequencies)

    def held_by(self, space: Space, paths: int = 1, frame_shape: tuple[int, ...] | None = None) -> Projection:
        self._require_complete()
        if 1 < len(self.states) < paths:
            raise ValueError(
                f"noise has paths={paths}, and the run that is continued has {len(self.states)}: "
                "pass that many, or pass paths=0 to continued to start them all from one state"
            )
        count = min(paths, len(self.states))
        frames = self._frames_for(space, count, frame_shape)
        if space == self.space and (frames is not None or self.frames is None):
            states = self.states[:count]
        else:
            states = self._converted(space, count, keeps_frames=frames is not None)
        return Projection(self.typical().held_by(space).state, by_path=PathStates(space, states, frames))

    def diagnostics(self, space: Space, held: Projection, thorough: bool = True) -> Iterator[Warning]:
        assert held.by_path is not None
        after = space.mass(held.by_path.states)
        before = self.space.mass(self.states[: len(after)])
        changes = np.abs(after - before) / np.maximum(before, 1e-300)
        if changes.max() > max(limit.tolerance for limit in (*space.limits, *self.space.limits)):
            number = self.numbers[changes.argmax()] if self.numbers else changes.argmax()
            yield not_represented(changes.max(), space, where=f" on path {number}")

    def _frames_for(self, space: Space, count: int, shape: tuple[int, ...] | None) -> np.ndarray | None:
        """Return the frames in which the same coefficients give the same φ, if frames of this `shape` can."""
        if self.frames is None or shape is None or len(shape) < self.frames.ndim - 1:
            return None
        if len(shape) == 1:
            return self.frames[:count]
        frames = by_axis(self.frames[:count], self.dim).copy()
        frames[..., :2] *= np.sqrt(space.omega / self.space.omega)[:, None]  # the scale makes up for the basis
        return frames

    def _converted(self, space: Space, count: int, keeps_frames: bool) -> np.ndarray:
        states = np.empty((count, *space.shape), complex)
        stride = max(1, _NUMBERS_AT_A_TIME // math.prod(map(max, space.shape, self.space.shape)))
        restretched = replace(self.space, frequencies=space.frequencies)
        for first in range(0, count, stride):
            some = slice(first, min(first + stride, count))
            source = restretched if keeps_frames else self._in_the_laboratory(some)
            if isinstance(space, GridSpace):
                states[some] = space.confined(source.values(self.states[some], space.axes))
            elif isinstance(space, HermiteSpace):
                states[some] = source.project(self.states[some], space)
        return states

    def _space_of_the_only_state(self) -> Space:
        self._require_complete()
        if len(self.states) > 1:
            raise ValueError(
                f"initial has a state for each of {len(self.states)} paths, and one is needed here: "
                "pass paths=0, or another path, to continued"
            )
        return self._in_the_laboratory(slice(1))

    def _require_complete(self) -> None:
        if not self.complete:
            raise ValueError(
                "initial held the states of an earlier run, which a stored problem lacks: "
                "pass solution.continued(horizon, save=0)"
            )

    def _in_the_laboratory(self, paths: slice) -> Space:
        """Return the space that turns these paths' states into φ."""
        return in_frames(self.space, None if self.frames is None else self.frames[paths])
