"""The Brownian motion W: seeded paths, or increments that the user brings."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import numpy.typing as npt

from .. import validation
from ..kernels.normals import fill_increments, fill_with_areas

MAX_PATHS = MAX_STEPS = 2**40
_PIECE = 2**14  # steps drawn at a time, so that the bridge works in cache


@dataclass(frozen=True)
class Brownian:
    """Seeded Brownian paths on `steps` equal steps, generated in pieces as they are needed.

    Path p depends on the seed and p, not on `paths`, and doubling `steps` refines the same path. Step counts
    whose ratio is not a power of two give independent paths. The values are the same in every release.
    """

    paths: int = 64
    steps: int = 1024
    seed: int = 0

    def __post_init__(self) -> None:
        validation.settle(
            self,
            paths=validation.integer("paths", self.paths, 1, MAX_PATHS),
            steps=validation.integer("steps", self.steps, 1, MAX_STEPS),
            seed=validation.integer("seed", self.seed, 0, 2**64 - 1),
        )

    def increments(self, horizon: float = 1.0) -> np.ndarray:
        """Return W(tₙ₊₁) − W(tₙ) on [0, horizon], as (paths, steps)."""
        return self._whole("increments", self._drawn(horizon).window)

    def _drawn(self, horizon: float) -> "Drawn":
        return Drawn(self.seed, 0, self.paths, self.steps, validation.real("horizon", horizon, above=0))

    def _whole(self, what: str, window: Callable[[int, int], np.ndarray]) -> np.ndarray:
        validation.affordable(
            f"the {what} of paths={self.paths} and steps={self.steps}",
            8 * self.paths * self.steps,
            f"pass the {type(self).__name__} itself to solve, which draws them in pieces",
        )
        whole = np.empty((self.paths, self.steps))
        for start in range(0, self.steps, _PIECE):
            whole[:, start : start + _PIECE] = window(start, min(start + _PIECE, self.steps))
        return whole


@dataclass(frozen=True)
class BrownianWithAreas(Brownian):
    """Seeded paths with each step's space-time area, which takes `Comoving` to order 3/2 in the noise's step.

    It keeps the promises of `Brownian`, and doubling `steps` refines increments and areas together. Its paths are
    independent of those of a `Brownian` with the same seed. The other schemes take its increments alone.
    """

    def areas(self, horizon: float = 1.0) -> np.ndarray:
        """Return H, the mean of W over each step less the mean of its two ends, as (paths, steps).

        It is normal, of variance horizon/(12·steps), and independent of the increments.
        """
        return self._whole("areas", self._drawn(horizon).areas)

    def _drawn(self, horizon: float) -> "DrawnWithAreas":
        return DrawnWithAreas(self.seed, 0, self.paths, self.steps, validation.real("horizon", horizon, above=0))


@dataclass(frozen=True)
class Drawn:
    """Consecutive paths of a `Brownian`."""

    seed: int
    first_path: int
    paths: int
    steps: int
    horizon: float

    def select(self, paths: range) -> Self:
        return replace(self, first_path=self.first_path + paths.start, paths=len(paths))

    def window(self, start: int, stop: int) -> np.ndarray:
        out, work = np.empty((self.paths, stop - start)), np.empty((3, stop - start + 8))
        fill_increments(np.uint64(self.seed), self.first_path, self.steps, start, self.horizon, out, work)
        return out


@dataclass(frozen=True)
class DrawnWithAreas(Drawn):
    """Consecutive paths of a `BrownianWithAreas`."""

    def window(self, start: int, stop: int) -> np.ndarray:
        return self.pairs(start, stop, np.eye(2))[..., 0].copy()

    def areas(self, start: int, stop: int) -> np.ndarray:
        return self.pairs(start, stop, np.eye(2))[..., 1]

    def pairs(self, start: int, stop: int, mix: np.ndarray) -> np.ndarray:
        """Return mix·(W, H), as (paths, stop − start, 2)."""
        out, work = np.empty((self.paths, stop - start, 2)), np.empty((3, 2 * (stop - start) + 16))
        mix = math.sqrt(self.horizon) * mix
        fill_with_areas(np.uint64(self.seed), self.first_path, self.steps, start, mix, out, work)
        return out


@dataclass(frozen=True, eq=False)
class Given:
    """Increments that the user passed, as (paths, steps)."""

    values: np.ndarray
    first_path: int = 0

    @property
    def paths(self) -> int:
        return self.values.shape[0]

    @property
    def steps(self) -> int:
        return self.values.shape[1]

    def select(self, paths: range) -> "Given":
        return Given(self.values[paths.start : paths.stop], self.first_path + paths.start)

    def window(self, start: int, stop: int) -> np.ndarray:
        return np.array(self.values[:, start:stop], order="C")


Increments = Drawn | Given
"""What a run reads its noise from: `select` narrows the paths, `window` returns a fresh (paths, stop − start) array."""


class Kicks(NamedTuple):
    """W as jumps. In units of a step, `edge` passes before the first and after the last of each step's jumps."""

    sizes: np.ndarray  # (paths, jumps)
    edge: float
    odd_gap: float  # before jumps 1, 3, 5, …; twice `edge` passes before the even ones


# Jumps of W/2 ± √3·H at the Gauss points give a step its increment and its area.
# Foster, dos Reis and Strange, arXiv:2210.17543.
_TWO_KICKS = np.array([[0.5, math.sqrt(3)], [0.5, -math.sqrt(3)]])


def kicks(noise: Increments, start: int, stop: int) -> Kicks:
    """Return the steps from `start` to `stop`, with two kicks to each if the areas are known and otherwise one."""
    if isinstance(noise, DrawnWithAreas):
        sizes = noise.pairs(start, stop, _TWO_KICKS).reshape(noise.paths, -1)
        return Kicks(sizes, (1 - 1 / math.sqrt(3)) / 2, 1 / math.sqrt(3))
    return Kicks(noise.window(start, stop), 0.5, 1.0)


def as_increments(noise: Brownian | npt.ArrayLike, horizon: float) -> Increments:
    if isinstance(noise, Brownian):
        return noise._drawn(horizon)
    values = validation.finite_array("noise", noise, float)
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(
            f"noise has shape {values.shape}: pass a Brownian, or non-empty increments as (paths, steps) or (steps,)"
        )
    return Given(np.atleast_2d(values))
