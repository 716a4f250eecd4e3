"""What a store or a pickle keeps of an initial function: the part that its scheme saw."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputWarning
from ...spaces.grids import GridSpace
from ...spaces.space import Space
from ...spaces.tensor import density
from . import sampling
from .base import Axes
from .coefficients import Coefficients
from .functions import FunctionState

_NEGLIGIBLE = 1e-8  # of the mass, so 10⁻⁴ of the norm


class SavedArray(np.ndarray):
    """This type marks Hermite coefficients that were cut from a function's."""

    def __array_wrap__(self, array: np.ndarray, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]  # what is computed from them is plain


class SavedCoefficients(Coefficients):
    """The first Hermite coefficients of a function."""

    @property
    def given_coefficients(self) -> None:
        return None

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        if isinstance(space, GridSpace) or space.size > self.modes:
            yield from _cut_short(f"{self.modes} modes", _share(self.array, np.arange(self.modes)[-2:]))
        yield from super().misreadings(space, held)


@dataclass(frozen=True, eq=False, repr=False)
class SavedValues(FunctionState):
    """The interpolant of a function's values on a scheme's grid."""

    space: GridSpace
    values: np.ndarray

    def __repr__(self) -> str:
        return "the initial values of an earlier run"

    def __call__(self, *mesh: np.ndarray) -> np.ndarray:
        axes = [np.ravel(x) for x in mesh]
        if all(np.array_equal(x, self.space.x) for x in axes):
            return self.values
        return self.space.values(self.values[None], axes)[0]

    @property
    def dim(self) -> int:
        return self.space.dim

    def sample(self, axes: Axes) -> np.ndarray:
        return sampling.sample(self, axes)

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        grid = self.space
        if not (isinstance(space, GridSpace) and space.half_width <= grid.half_width and space.dx >= grid.dx):
            rim = max(2, grid.size // 32)
            ends = np.unique(np.arange(-rim, rim) % grid.size)
            spectrum = np.fft.fftshift(np.fft.fftn(self.values))
            yield from _cut_short(f"{grid.size} points", max(_share(self.values, ends), _share(spectrum, ends)))
        yield from super().misreadings(space, held)


def saved(space: Space, held: np.ndarray) -> SavedArray | SavedValues:
    """Return the value of `Problem.initial` that stands for a function which `space` held as `held`."""
    return SavedValues(space, held) if isinstance(space, GridSpace) else held.view(SavedArray)


def _cut_short(size: str, share: float) -> Iterator[Warning]:
    if share > _NEGLIGIBLE:
        yield InputWarning(
            f"initial is only what {size} held of a function, which a store or a pickle cannot keep, and "
            f"{share:.2g} of its mass is at their limit. A finer scheme does not bring back the rest: "
            "pass the function itself, with dataclasses.replace(problem, initial=function)"
        )


def _share(numbers: np.ndarray, indices: np.ndarray) -> float:
    rho = density(numbers)
    return float(max(rho.take(indices, axis).sum() for axis in range(rho.ndim)) / (rho.sum() or 1))
