"""An initial state from its values on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import scipy

from ... import validation
from ...errors import InputWarning, warn
from ...process import ignoring_underflow
from ...spaces.tensor import along, density
from .. import names
from .base import Axes
from .functions import FunctionState

_EVEN = 1e-3  # of the spacing, which allows for coordinates in single precision or from a text file
_MOST_SINC_POINTS = 1024  # on more points, a spline is as good and far cheaper
_SINC_ENTRIES_AT_A_TIME = 2**20
_EDGE_DENSITY = 1e-4  # of the peak


@dataclass(frozen=True, eq=False, repr=False)
class GridValues(FunctionState):
    """The interpolant of `values` on rising `axes`, and zero outside them."""

    values: np.ndarray
    axes: Sequence[np.ndarray]

    def __repr__(self) -> str:
        return self.description

    @ignoring_underflow
    def __call__(self, *axes: npt.ArrayLike) -> np.ndarray:
        return self.sample(validation.axes(axes, self.dim))

    @property
    def dim(self) -> int:
        return self.values.ndim

    @property
    def description(self) -> str:
        return "values on " + " x ".join(f"{len(x)} points from {x[0]:g} to {x[-1]:g}" for x in self.axes)

    def sample(self, axes: Axes) -> np.ndarray:
        values = self.values
        for axis, (known, wanted) in enumerate(zip(self.axes, axes, strict=True)):
            values = _interpolate(values, axis, known, wanted)
        return np.array(values, order="C")


def _interpolate(values: np.ndarray, axis: int, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    even, dx = np.linspace(known[0], known[-1], len(known), retstep=True)
    slack = _EVEN * np.diff(known).min()
    if known.shape == wanted.shape and np.abs(known - wanted).max() <= 1e-9 * dx:
        return values
    inside = np.flatnonzero((known[0] - slack <= wanted) & (wanted <= known[-1] + slack))
    values = np.moveaxis(values, axis, 0)
    result = np.zeros((len(wanted), *values.shape[1:]), complex)
    if len(known) <= _MOST_SINC_POINTS and np.abs(known - even).max() <= slack:
        for rows in np.array_split(inside, 1 + len(inside) * len(known) // _SINC_ENTRIES_AT_A_TIME):
            result[rows] = along(np.sinc((wanted[rows, None] - even) / dx), values, 0)
    else:
        result[inside] = scipy.interpolate.make_interp_spline(known, values, min(5, len(known) - 1))(wanted[inside])
    return np.moveaxis(result, 0, axis)


@ignoring_underflow
def from_grid(values: npt.ArrayLike, *axes: npt.ArrayLike) -> GridValues:
    """Return the function that has `values` on a tensor grid and is zero outside it, as an initial
    state for any scheme.

    On evenly spaced points it is the band-limited interpolant, which is as accurate as a Fourier method on them.
    On uneven points, or over 1024 of them, it is a quintic spline.

    Parameters
    ----------
    values
        values[i, j] is φ(x[i], y[j]). Spare axes of length one are dropped. An xarray DataArray is arranged by
        the names of its axes, if they say which is x, and needs no `axes` if it has coordinates.
    axes
        x, or x and y, or x, y and z. They can also be the arrays from `meshgrid` on which the values were computed,
        in either of its conventions; the values are then read in that convention.
    """
    if names.is_labelled(values):
        labelled = names.one_state(values, "values")
        if axes:
            values = names.arranged(labelled, axes)
        else:
            values = labelled
            axes = tuple(names.meshes(labelled) or names.meshes(labelled, counting=True) or ())
    array = validation.finite_array("values", values, complex).squeeze()
    given = [validation.finite_array(name, x, float) for name, x in zip("xyz", axes, strict=False)]
    if array.size == 0:
        raise ValueError(f"values has shape {np.shape(values)}, and is empty: pass the values of φ on a grid")
    if not 1 <= len(axes) == array.ndim <= 3:
        raise ValueError(
            f"values has shape {np.shape(values)}, with {len(axes)} coordinate array(s): "
            + _cure_for_count(array, given)
        )
    directions = validation.mesh_directions(given := [x.squeeze() if x.ndim > array.ndim else x for x in given])
    if directions is not None:
        array = array.transpose(directions)
    lines = [validation.line(name, x) for name, x in zip("xyz", given, strict=False)]
    if array.shape != (lengths := tuple(map(len, lines))):
        transposed = sorted(array.shape) == sorted(lengths)
        raise ValueError(
            f"values has shape {array.shape} on a grid of shape {lengths}: pass one value for each point"
            + ", with x along the first axis; meshgrid puts y there unless it has indexing='ij'" * transposed
        )
    for axis, (name, x) in enumerate(zip("xyz", lines, strict=False)):
        if (np.diff(x) < 0).all():
            lines[axis] = x[::-1]
            array = np.flip(array, axis)
        elif not (np.diff(x) > 0).all():
            raise ValueError(
                f"{name} neither rises nor falls throughout: pass the values first and then their coordinates, "
                "in order (numpy.fft.fftshift restores it) and without repeats"
            )
    rho = density(array / (np.abs(array).max() or 1))
    if (edge := max(rho.take([0, -1], axis).max() for axis in range(rho.ndim))) > _EDGE_DENSITY:
        message = (
            f"the density at the edge of the given grid is {edge:.2g} of its peak, and is taken to be zero beyond it: "
            "pass values of φ on a grid that holds the whole cloud, on both sides of the origin"
        )
        warn(InputWarning(message))
    return GridValues(array.copy(), [x.copy() for x in lines])


def _cure_for_count(values: np.ndarray, axes: list[np.ndarray]) -> str:
    if values.ndim == 1 and len(axes) > 1 and all(x.size == values.size for x in axes):
        return "if these list the points of a tensor grid, reshape the values and each coordinate to that grid's shape"
    if len(axes) == 1 and values.ndim in (2, 3) and set(values.shape) == {axes[0].size}:
        return f"if all axes have the same points, repeat them, as from_grid(values{', x' * values.ndim})"
    return "pass one state, and the coordinates along each of its 1, 2 or 3 axes"
