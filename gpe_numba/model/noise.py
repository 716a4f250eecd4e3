"""The noise: seeded paths, or increments that the user brings.

A run asks `Increments` for what it needs, and never sees what drives them. A new kind of noise is a `Noise` whose
`_drawn` returns its own `Increments`.
"""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import numpy.typing as npt

from .. import validation
from ..kernels.normals import fill_increments, fill_with_areas
from .streams import Stream, of_given, seeded
from .trap import MAX_SOURCES
from .white_noise import looks_white

MAX_PATHS = MAX_STEPS = 2**40
_PIECE = 2**14  # steps drawn at a time, so that the bridge works in cache

# Jumps of W/2 ± √3·H at the Gauss points give a step its increment and its area.
# Foster, dos Reis and Strange, arXiv:2210.17543.
_TWO_KICKS = np.array([[0.5, math.sqrt(3)], [0.5, -math.sqrt(3)]])


class Kicks(NamedTuple):
    """W as jumps. In units of a step, `edge` passes before the first and after the last of each step's jumps."""

    sizes: np.ndarray  # (paths, jumps)
    edge: float
    odd_gap: float  # before jumps 1, 3, 5, …; twice `edge` passes before the even ones


class Increments(ABC):
    """Consecutive paths of a noise. They are a frozen dataclass, and must pickle, as they are sent to workers."""

    first_path: int
    paths: int
    steps: int

    @abstractmethod
    def select(self, paths: range) -> Self:
        """Return some of the paths, counted from this object's first."""

    @abstractmethod
    def window(self, start: int, stop: int, source: int = 0) -> np.ndarray:
        """Return one source's integral over each step, in a new array of (paths, stop − start)."""

    def kicks(self, start: int, stop: int, source: int = 0) -> Kicks:
        """Return the same steps as jumps."""
        return Kicks(self.window(start, stop, source), 0.5, 1.0)

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Return what identifies the noise in a store, besides `paths` and `steps`, as JSON."""

    @abstractmethod
    def stream(self) -> Stream | None:
        """Return what it shares with every noise that has the same paths, or None if it may well be repeated."""

    def is_white(self) -> bool:
        """Tell whether these are increments of W, so that what is known of white noise holds for them."""
        return False


class Noise(ABC):
    """A frozen dataclass of seeded paths. Replacing `paths` keeps the first ones, and doubling `steps` refines them."""

    paths: int
    steps: int
    seed: int

    def __post_init__(self) -> None:
        validation.settle(
            self,
            paths=validation.integer("paths", self.paths, 1, MAX_PATHS),
            steps=validation.integer("steps", self.steps, 1, MAX_STEPS),
            seed=validation.integer("seed", self.seed, 0, 2**64 - 1),
        )

    @abstractmethod
    def _drawn(self, horizon: float, sources: int) -> Increments:
        """Return all the paths, for a trap with this many sources."""

    def increments(self, horizon: float = 1.0, sources: int | None = None) -> np.ndarray:
        """Return W(tₙ₊₁) − W(tₙ) on [0, horizon], as (paths, steps), or with `sources` as (paths, steps, sources)."""
        return self._whole("increments", lambda drawn: drawn.window, horizon, sources)

    def _whole(self, what: str, method: Callable[[Any], Any], horizon: float, sources: int | None) -> np.ndarray:
        count = 1 if sources is None else validation.integer("sources", sources, 1, MAX_SOURCES)
        window = method(self._drawn(validation.real("horizon", horizon, above=0), count))
        validation.affordable(
            f"the {what} of paths={self.paths} and steps={self.steps}",
            8 * self.paths * self.steps * count,
            f"pass the {type(self).__name__} itself to solve, which draws them in pieces",
        )
        whole = np.empty((self.paths, self.steps, count))
        for source in range(count):
            for start in range(0, self.steps, _PIECE):
                whole[:, start : start + _PIECE, source] = window(start, min(start + _PIECE, self.steps), source)
        return whole[..., 0] if sources is None else whole


@dataclass(frozen=True)
class Brownian(Noise):
    """Seeded Brownian paths on `steps` equal steps, generated in pieces as they are needed.

    Path p depends on the seed and p, not on `paths`, and doubling `steps` refines the same path. Step counts
    whose ratio is not a power of two give independent paths. It has an independent W for each source of a `Trap`,
    whatever their number. The values are the same in every release.
    """

    paths: int = 64
    steps: int = 1024
    seed: int = 0

    def _drawn(self, horizon: float, sources: int) -> "Drawn":
        return Drawn(self.seed, 0, self.paths, self.steps, horizon)


@dataclass(frozen=True)
class BrownianWithAreas(Brownian):
    """Seeded paths with each step's space-time area, which takes `Comoving` to order 3/2 in the noise's step.

    It keeps the promises of `Brownian`, and doubling `steps` refines increments and areas together. Its paths are
    independent of those of a `Brownian` with the same seed. The other schemes take its increments alone.
    """

    def areas(self, horizon: float = 1.0, sources: int | None = None) -> np.ndarray:
        """Return H, the mean of W over each step less the mean of its two ends, in the shape of the `increments`.

        It is normal, of variance horizon/(12·steps), and independent of the increments.
        """
        return self._whole("areas", lambda drawn: drawn.areas, horizon, sources)

    def _drawn(self, horizon: float, sources: int) -> "DrawnWithAreas":
        return DrawnWithAreas(self.seed, 0, self.paths, self.steps, horizon)


@dataclass(frozen=True)
class Drawn(Increments):
    """Consecutive paths of a `Brownian`."""

    seed: int
    first_path: int
    paths: int
    steps: int
    horizon: float

    def select(self, paths: range) -> Self:
        return replace(self, first_path=self.first_path + paths.start, paths=len(paths))

    def window(self, start: int, stop: int, source: int = 0) -> np.ndarray:
        out, work = np.empty((self.paths, stop - start)), np.empty((3, stop - start + 8))
        fill_increments(np.uint64(self.seed), self._first_key(source), self.steps, start, self.horizon, out, work)
        return out

    def _first_key(self, source: int) -> int:
        """Each source has the generator's paths past those of the one before."""
        return source * MAX_PATHS + self.first_path

    def record(self) -> dict[str, Any]:
        return {"seed": self.seed}

    def stream(self) -> Stream:
        return seeded(self.seed, self.steps, areas=False)

    def is_white(self) -> bool:
        return True


@dataclass(frozen=True)
class DrawnWithAreas(Drawn):
    """Consecutive paths of a `BrownianWithAreas`."""

    def window(self, start: int, stop: int, source: int = 0) -> np.ndarray:
        return self._pairs(start, stop, source, np.eye(2))[..., 0].copy()

    def areas(self, start: int, stop: int, source: int = 0) -> np.ndarray:
        return self._pairs(start, stop, source, np.eye(2))[..., 1]

    def kicks(self, start: int, stop: int, source: int = 0) -> Kicks:
        sizes = self._pairs(start, stop, source, _TWO_KICKS).reshape(self.paths, -1)
        return Kicks(sizes, (1 - 1 / math.sqrt(3)) / 2, 1 / math.sqrt(3))

    def _pairs(self, start: int, stop: int, source: int, mix: np.ndarray) -> np.ndarray:
        """Return mix·(W, H), as (paths, stop − start, 2)."""
        out, work = np.empty((self.paths, stop - start, 2)), np.empty((3, 2 * (stop - start) + 16))
        mix = math.sqrt(self.horizon) * mix
        fill_with_areas(np.uint64(self.seed), self._first_key(source), self.steps, start, mix, out, work)
        return out

    def record(self) -> dict[str, Any]:
        return {"seed": self.seed, "areas": True}

    def stream(self) -> Stream:
        return seeded(self.seed, self.steps, areas=True)


@dataclass(frozen=True, eq=False)
class Given(Increments):
    """Increments that the user passed, as (paths, steps, sources)."""

    values: np.ndarray
    horizon: float
    first_path: int = 0

    def __post_init__(self) -> None:
        validation.settle(self, paths=self.values.shape[0], steps=self.values.shape[1])

    def select(self, paths: range) -> Self:
        return replace(self, values=self.values[paths.start : paths.stop], first_path=self.first_path + paths.start)

    def window(self, start: int, stop: int, source: int = 0) -> np.ndarray:
        return np.array(self.values[:, start:stop, source], order="C")

    def record(self) -> dict[str, Any]:
        return {"increments_sha256": sha256(self.values)}

    def stream(self) -> Stream | None:
        return of_given(self.values[..., 0], self.horizon)

    def is_white(self) -> bool:
        return all(looks_white(source, self.horizon) for source in np.moveaxis(self.values, -1, 0))


def sha256(by_path: np.ndarray) -> str:
    digest = hashlib.sha256()
    for path in by_path:
        digest.update(np.ascontiguousarray(path, "<f8").data)
    return digest.hexdigest()


def as_increments(noise: Noise | npt.ArrayLike, horizon: float, sources: int = 1) -> Increments:
    if isinstance(noise, Noise):
        return noise._drawn(horizon, sources)
    values = validation.finite_array("noise", noise, float)
    if values.size and values.ndim in (1, 2) and (sources == 1 or not values.any()):
        values = np.atleast_2d(values)
        return Given(np.broadcast_to(values[..., None], (*values.shape, sources)), horizon)
    if values.size and values.ndim == 3 and values.shape[2] == sources:
        return Given(values, horizon)
    forms = "(paths, steps) or (steps,)" if sources == 1 else f"(paths, steps, {sources}), for the trap's sources"
    raise ValueError(f"noise has shape {values.shape}: pass a Brownian, or non-empty increments as {forms}")
