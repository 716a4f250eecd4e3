"""The initial states of a run that goes on from another: one for each path, in the frames that they were left in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ... import validation
from ...errors import NoiseWarning, ResolutionWarning
from ...spaces.grids import DifferenceSpace, GridSpace
from ...spaces.modes import LensSpace
from ...spaces.space import Space
from ..streams import GIVEN, Stream
from .grid_values import GridValues

_NUMBERS_AT_A_TIME = 2**18


class History(NamedTuple):
    """The noise that paths have met since they were one state, which tells how heavy their tails are."""

    width_share: float  # ∫|x|²|φ|² over the energy, in that state
    runs: tuple[tuple[float, float], ...]  # α and the duration of each
    branched: bool = False  # whether some paths began as copies of others, and so are not independent


@dataclass(frozen=True, eq=False, repr=False)
class Start:
    """States as a solution held them. A single one starts every path, and can be called as the function φ."""

    space: Space
    states: np.ndarray  # (paths, n, …)
    frames: np.ndarray | None = None  # (paths, 2), if the states are those of ψ
    streams: frozenset[Stream] = frozenset()  # of the noises that led here
    complete: bool = True  # a store keeps only the `typical` state
    equation: Mapping[str, float] = field(default_factory=dict)  # α, λ and σ of the run that led here
    history: History | None = None  # of several states

    def __repr__(self) -> str:
        return "the states of an earlier run"

    def __call__(self, *axes: npt.ArrayLike) -> np.ndarray:
        return self._only().values(self.states, validation.axes(axes, self.space.dim))[0]

    def project(self, modes: int) -> tuple[np.ndarray, float]:
        """P_K φ, and the mass of φ itself."""
        return self._only().hermite_coefficients(self.states, modes)[0], float(self.space.mass(self.states)[0])

    def _only(self) -> Space:
        """What the state means, if there is only one."""
        self._require_complete()
        if len(self.states) > 1:
            raise ValueError(
                f"initial has a state for each of {len(self.states)} paths, and one is needed here: "
                "pass paths=0, or another path, to continued"
            )
        return self._lab(slice(1))

    def _require_complete(self) -> None:
        if not self.complete:
            raise ValueError(
                "initial held the states of an earlier run, which a stored problem lacks: "
                "pass solution.continued(horizon, save=0)"
            )

    def _lab(self, paths: slice) -> Space:
        if self.frames is None:
            return self.space
        return LensSpace(self.space.size, self.space.dim, b=self.frames[paths, 0], b_rate=self.frames[paths, 1])

    def typical(self) -> GridValues | np.ndarray:
        """The first state without its frame, to size a run by."""
        if isinstance(self.space, GridSpace):
            return GridValues(self.states[0], [self.space.x] * self.space.dim)
        return self.states[0]

    def check_noise(self, paths: int, stream: Stream | None) -> None:
        if 1 < len(self.states) < paths:
            raise ValueError(
                f"noise has paths={paths}, and the run that is continued has {len(self.states)}: "
                "pass that many, or pass paths=0 to continued to start them all from one state"
            )
        if stream is not None and stream in self.streams:
            what, cure = f"seed={stream.key}", "another seed"
            if stream.kind == GIVEN:
                what, cure = "noise begins with increments that", "new increments, such as the later columns"
            validation.warn(
                f"{what} also drove the run that is continued, or one before it, so its paths would meet the same "
                f"noise again: pass {cure}",
                NoiseWarning,
            )

    def held_by(self, space: Space, keeps_frames: bool, paths: int) -> "Start":
        """The first `paths` states, for a scheme with this `space`."""
        self._require_complete()
        count = min(paths, len(self.states))
        frames = self.frames[:count] if keeps_frames and self.frames is not None else None
        if space == self.space and (keeps_frames or self.frames is None):
            return Start(space, self.states[:count], frames)
        states = np.empty((count, *space.shape), complex)
        stride = max(1, _NUMBERS_AT_A_TIME // max(space.size, self.space.size) ** space.dim)
        changes = np.empty(count)
        for first in range(0, count, stride):
            some = slice(first, min(first + stride, count))
            source, given = self.space if keeps_frames else self._lab(some), self.states[some]
            if isinstance(space, GridSpace):
                states[some] = source.values(given, [space.x] * space.dim)
            else:
                states[some] = source.hermite_coefficients(given, space.size)
            if isinstance(space, DifferenceSpace):
                states[some, [0, -1]] = 0
            before = source.mass(given)
            changes[some] = np.abs(space.mass(states[some]) - before) / np.maximum(before, 1e-300)
        if changes.max() > max(limit.tolerance for limit in (*space.limits, *self.space.limits)):
            validation.warn(
                f"{changes.max():.2g} of the initial mass is not represented on path {changes.argmax()}: "
                + space.limits[0].remedy,
                ResolutionWarning,
            )
        return Start(space, states, frames)

    def select(self, first: int, paths: int) -> tuple[np.ndarray, np.ndarray | None]:
        """The states and frames of consecutive paths."""
        index = np.arange(first, first + paths) % len(self.states)
        return self.states[index], None if self.frames is None else self.frames[index]
