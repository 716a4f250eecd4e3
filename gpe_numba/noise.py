"""The Brownian motion W: seeded paths, or increments that the user brings."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from . import validation
from .kernels.normals import fill_increments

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
        """W(tₙ₊₁) − W(tₙ) on [0, horizon], as (paths, steps)."""
        horizon = validation.real("horizon", horizon, above=0)
        validation.affordable(
            f"the increments of paths={self.paths} and steps={self.steps}",
            8 * self.paths * self.steps,
            "pass the Brownian itself to solve, which draws them in pieces",
        )
        drawn, whole = Drawn(self.seed, 0, self.paths, self.steps, horizon), np.empty((self.paths, self.steps))
        for start in range(0, self.steps, _PIECE):
            whole[:, start : start + _PIECE] = drawn.window(start, min(start + _PIECE, self.steps))
        return whole


@dataclass(frozen=True)
class Drawn:
    """Consecutive paths of a `Brownian`."""

    seed: int
    first_path: int
    paths: int
    steps: int
    horizon: float

    def select(self, paths: range) -> "Drawn":
        return Drawn(self.seed, self.first_path + paths.start, len(paths), self.steps, self.horizon)

    def window(self, start: int, stop: int) -> np.ndarray:
        out, work = np.empty((self.paths, stop - start)), np.empty((3, stop - start + 8))
        fill_increments(np.uint64(self.seed), self.first_path, self.steps, start, self.horizon, out, work)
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


def as_increments(noise: Brownian | npt.ArrayLike, horizon: float) -> Increments:
    if isinstance(noise, Brownian):
        return Drawn(noise.seed, 0, noise.paths, noise.steps, horizon)
    values = validation.finite_array("noise", noise, float)
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(
            f"noise has shape {values.shape}: pass a Brownian, or non-empty increments as (paths, steps) or (steps,)"
        )
    return Given(np.atleast_2d(values))
