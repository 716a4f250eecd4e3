"""What a store or a pickle keeps of an initial function: the part that its scheme saw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import validation
from ...errors import InputWarning
from ...spaces.grids import GridSpace
from ...spaces.space import Space
from ...spaces.tensor import density

_NEGLIGIBLE = 1e-8  # of the mass, so 10⁻⁴ of the norm


class Projected(np.ndarray):
    """Hermite coefficients that go on beyond those held."""

    def __array_wrap__(self, array: np.ndarray, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]  # what is computed from them is plain


@dataclass(frozen=True, eq=False, repr=False)
class Sampled:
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


def remnant(space: Space, held: np.ndarray) -> Projected | Sampled:
    return Sampled(space, held) if isinstance(space, GridSpace) else held.view(Projected)


def check_refinement(initial: object, space: Space) -> None:
    """Warn if `space` could hold a part of the function that its remnant has lost."""
    on_grid = isinstance(space, GridSpace)
    if isinstance(initial, Projected) and (on_grid or space.size > len(initial)):
        seen, share = f"{len(initial)} modes", _share(np.asarray(initial), np.arange(len(initial))[-2:])
    elif isinstance(initial, Sampled) and not _within(space, initial.space):
        size, rim = initial.space.size, max(2, initial.space.size // 32)
        ends = np.unique(np.arange(-rim, rim) % size)
        spectrum = np.fft.fftshift(np.fft.fftn(initial.values))
        seen, share = f"{size} points", max(_share(initial.values, ends), _share(spectrum, ends))
    else:
        return
    if share > _NEGLIGIBLE:
        validation.warn(
            f"initial is only what {seen} held of a function, which a store or a pickle cannot keep, and "
            f"{share:.2g} of its mass is at their limit. A finer scheme does not bring back the rest: "
            "pass the function itself, with dataclasses.replace(problem, initial=function)",
            InputWarning,
        )


def _within(space: Space, grid: GridSpace) -> bool:
    return isinstance(space, GridSpace) and space.half_width <= grid.half_width and space.dx >= grid.dx


def _share(numbers: np.ndarray, indices: np.ndarray) -> float:
    rho = density(numbers)
    return float(max(rho.take(indices, axis).sum() for axis in range(rho.ndim)) / (rho.sum() or 1))
