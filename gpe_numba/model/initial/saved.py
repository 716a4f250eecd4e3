"""What a store or a pickle keeps of an initial function: the part that its scheme saw."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputWarning
from ...spaces.grids import GridSpace
from ...spaces.space import Space
from ...spaces.tensor import density
from .base import Axes
from .coefficients import Coefficients, RoundArray
from .functions import FunctionState

_NEGLIGIBLE = 1e-8  # of the mass, so 10⁻⁴ of the norm


class SavedArray(RoundArray):
    """This type marks Hermite coefficients that were cut from a function's."""


class SavedCoefficients(Coefficients):
    """The first Hermite coefficients of a function."""

    @property
    def given_coefficients(self) -> None:
        return None

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        shape = self.array.shape
        other_basis = isinstance(space, GridSpace) or space.frequencies != self.frequencies
        if other_basis or np.greater(space.shape, shape).any():
            last_modes = [np.arange(modes)[-2:] for modes in shape]
            yield from _cut_short(f"{self.own_basis.size} modes", _share(self.array, last_modes))
        yield from super().misreadings(space, held)


@dataclass(frozen=True, eq=False, repr=False)
class SavedValues(FunctionState):
    """The interpolant of a function's values on a scheme's grid."""

    space: GridSpace
    values: np.ndarray

    def __repr__(self) -> str:
        return "the initial values of an earlier run"

    def __call__(self, *mesh: np.ndarray) -> np.ndarray:
        return self.sample([np.ravel(x) for x in mesh])

    @property
    def dim(self) -> int:
        return self.space.dim

    def sample(self, axes: Axes) -> np.ndarray:
        if all(map(np.array_equal, axes, self.space.axes)):
            return self.values.copy()
        return self.space.values(self.values[None], list(axes))[0]

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        grid = self.space
        if not (
            isinstance(space, GridSpace)
            and (space.half_widths <= grid.half_widths).all()
            and (space.spacings >= grid.spacings).all()
        ):
            rims = [max(2, points // 32) for points in grid.shape]
            ends = [np.unique(np.arange(-rim, rim) % points) for rim, points in zip(rims, grid.shape, strict=True)]
            spectrum = np.fft.fftshift(np.fft.fftn(self.values))
            yield from _cut_short(f"{grid.size} points", max(_share(self.values, ends), _share(spectrum, ends)))
        yield from super().misreadings(space, held)


def saved(space: Space, held: np.ndarray) -> SavedArray | SavedCoefficients | SavedValues:
    """Return the value of `Problem.initial` that stands for a function which `space` held as `held`."""
    if isinstance(space, GridSpace):
        return SavedValues(space, held)
    return held.view(SavedArray) if space.frequencies is None else SavedCoefficients(held, space.frequencies)


def _cut_short(size: str, share: float) -> Iterator[Warning]:
    if share > _NEGLIGIBLE:
        yield InputWarning(
            f"initial is only what {size} held of a function, which a store or a pickle cannot keep, and "
            f"{share:.2g} of its mass is at their limit. A finer scheme does not bring back the rest: "
            "pass the function itself, with dataclasses.replace(problem, initial=function)"
        )


def _share(numbers: np.ndarray, indices: list[np.ndarray]) -> float:
    rho = density(numbers)
    return float(max(rho.take(some, axis).sum() for axis, some in enumerate(indices)) / (rho.sum() or 1))
