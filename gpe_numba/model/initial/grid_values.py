"""An initial state from its values on a grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt

from ... import validation
from ...errors import InputWarning, warn
from ...process import ignoring_underflow
from ...spaces.grids import GridSpace
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from ...spaces.tensor import density, outer_product
from .. import names
from .base import Axes, Projection, not_represented
from .functions import FunctionState, mass_by_rule
from .interpolation import Interpolation, is_even, rounding_of_points, suited_to
from .rounding import scaled_last_place
from .spread import Marginal, Spread, along_axis, spectrum

# These two are densities at the edge of the grid, over the peak.
_QUESTIONED_EDGE = 1e-4
_CUT_OFF_EDGE = 1e-2
_QUESTIONED_ERROR = 1e-3  # of the interpolation, relative to the norm
_NEGLIGIBLE = 1e-10  # of the norm
_NUMBERS_AT_A_TIME = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class GridValues(FunctionState):
    """The interpolant of `values` on rising `axes`, and zero outside them."""

    values: np.ndarray
    axes: Sequence[np.ndarray]
    _alternative: bool = False  # whether each axis is interpolated by the alternative to its own method

    @ignoring_underflow
    def __call__(self, *coordinates: npt.ArrayLike) -> np.ndarray:
        """One-dimensional arrays are the axes of a tensor grid. Any others broadcast, as in a NumPy function."""
        arrays = [validation.finite_array(f"axes[{i}]", x, float) for i, x in enumerate(coordinates)]
        # MATLAB's axes are all rows, or all columns.
        directions = {tuple(np.flatnonzero(np.greater(x.shape, 1))) for x in arrays}
        from_matlab = self.dim > 1 and directions in ({(0,)}, {(1,)})
        if from_matlab or len(arrays) != self.dim or all(x.ndim <= 1 for x in arrays):
            return self.sample(validation.axes(coordinates, self.dim))
        return self._at_points(arrays)

    @property
    def dim(self) -> int:
        return self.values.ndim

    @property
    def description(self) -> str:
        return "values on " + " x ".join(f"{len(x)} points from {x[0]:g} to {x[-1]:g}" for x in self.axes)

    @property
    def given_axes(self) -> Axes:
        return self.axes

    def sample(self, axes: Axes) -> np.ndarray:
        values = self.values
        for axis, (method, wanted) in enumerate(zip(self._methods(), axes, strict=True)):
            values = np.moveaxis(method(np.moveaxis(values, axis, 0), wanted), 0, axis)
        return np.array(values, order="C")

    def project(self, basis: HermiteSpace) -> Projection:
        projection = super().project(basis)
        # The nodes of the projection can miss what is narrow or far out.
        return projection._replace(mass=self._mass()) if self._is_not_its_mass(projection.mass, 1e-4) else projection

    @np.errstate(all="ignore")
    def spread(self, thorough: bool = True) -> Spread:
        """It comes from all the given values. An uneven axis is first interpolated on even points."""
        masses = density(self.values) * outer_product(self._weights())
        positions = [Marginal.of(x, along_axis(masses, axis)) for axis, x in enumerate(self.axes)]
        wavenumbers = []
        for axis, (x, method) in enumerate(zip(self.axes, self._methods(), strict=True)):
            lines = np.moveaxis(self.values, axis, 0)
            count = len(x)
            if not is_even(x):
                affordable = max(count, 4 * _NUMBERS_AT_A_TIME // lines[0].size)
                count = int(min(np.ptp(x) / np.diff(x).min() + 1, 16 * count, affordable))
                lines = method(lines, np.linspace(x[0], x[-1], count))
            wavenumbers.append(spectrum(lines, 0, np.ptp(x) / (count - 1)))
        return Spread(float(masses.sum()), positions, wavenumbers)

    def lost_mass(self, space: Space, held: Projection) -> Iterator[Warning]:
        mass = float(space.mass(held.state[None])[0])
        if self._is_not_its_mass(mass, 1e-2):
            yield not_represented(min(abs(1 - mass / self._mass()), 1), space)
        else:
            yield from super().lost_mass(space, held)

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        own_grid = isinstance(space, GridSpace) and all(map(Interpolation.has_points, self._methods(), space.axes))
        if not own_grid and (error := self.interpolation_error()) > _QUESTIONED_ERROR:
            yield InputWarning(
                f"initial holds {self}, which do not resolve it: between the points it is uncertain by about "
                f"{error:.1g} of its norm. Pass values on closer points, or Hermite coefficients"
            )
        yield from super().misreadings(space, held)

    def alternatives(self) -> Iterator["GridValues"]:
        """These are the second interpolation, and the values as they may have been before they were rounded."""
        if self.interpolation_error() > _NEGLIGIBLE:
            yield replace(self, _alternative=True)
        rounding = self._rounding()
        if mass_by_rule(rounding, self._weights()) > _NEGLIGIBLE**2 * self._mass():
            # One value in each pair grows. That adds half of the most that rounding can, and is as rough as it is.
            pairs = np.random.default_rng(0).permuted(np.tile([True, False], (rounding.size // 2 + 1, 1)), axis=1)
            growth = rounding * np.resize(pairs, rounding.shape)
            # Each side of the cloud has its own turn, or what is odd in x would not change.
            masses = density(self.values) * outer_product(self._weights())
            diagonal = sum(np.ix_(*self.axes), np.zeros(masses.shape))
            above = diagonal > np.average(diagonal, weights=masses)
            for side in above, ~above:
                yield replace(self, values=self.values + growth * side)

    def interpolation_error(self) -> float:
        middles = self._middles()
        difference = self.sample(middles) - replace(self, _alternative=True).sample(middles)
        return math.sqrt(self._mass_at_middles(difference) / (self._mass() or 1))

    @ignoring_underflow
    def _rounding(self) -> np.ndarray:
        """Return the most that the rounding of the values and of the points can have taken from each value's size."""
        parts = np.stack([self.values.real, self.values.imag])
        # A file holds either the two parts, or a modulus that was then given a phase.
        moduli = abs(self.values)
        shares = np.divide(abs(parts), moduli, out=np.zeros(parts.shape), where=moduli > 0)
        errors = np.maximum(scaled_last_place(parts), shares * scaled_last_place(moduli)) / 2
        for axis, x in enumerate(self.axes, 1):
            errors += rounding_of_points(x) * abs(np.gradient(parts, x, axis=axis))
        real, imaginary = np.copysign(errors, parts)
        return np.asarray(real + 1j * imaginary)

    def _methods(self) -> list[Interpolation]:
        methods = [suited_to(x, edge > _CUT_OFF_EDGE) for x, edge in zip(self.axes, _edges(self.values), strict=True)]
        return [method.alternative() for method in methods] if self._alternative else methods

    def _middles(self) -> list[np.ndarray]:
        return [(x[1:] + x[:-1]) / 2 for x in self.axes]

    def _weights(self) -> list[np.ndarray]:
        """Return those of the trapezoid rule on the given points."""
        return [np.convolve(np.diff(x), [0.5, 0.5]) for x in self.axes]

    def _mass(self) -> float:
        return mass_by_rule(self.values, self._weights())

    def _mass_at_middles(self, values: np.ndarray) -> float:
        return mass_by_rule(values, [np.diff(x) for x in self.axes])

    def _is_not_its_mass(self, mass: float, tolerance: float) -> bool:
        own = self._mass()
        excess = abs(mass - own) - (tolerance + max(_edges(self.values))) * own
        if not excess > 0:
            return False
        # The midpoint rule errs to the other side, so the two bound the error of either.
        return excess > 2 * abs(own - self._mass_at_middles(self.sample(self._middles())))

    def _at_points(self, coordinates: list[np.ndarray]) -> np.ndarray:
        shape = np.broadcast_shapes(*(x.shape for x in coordinates))
        distinct = [np.unique(x) for x in coordinates]
        if math.prod(map(len, distinct)) <= max(4 * math.prod(shape), _NUMBERS_AT_A_TIME):
            return self.sample(distinct)[tuple(map(np.searchsorted, distinct, coordinates))]
        first, *others = self._methods()
        points = np.stack([np.broadcast_to(x, shape).ravel() for x in coordinates])
        pieces = []
        for x, *rest in np.array_split(points, 1 + points.shape[1] * self.values[0].size // _NUMBERS_AT_A_TIME, 1):
            values = first(self.values, x)
            for method, y in zip(others, rest, strict=True):
                values = np.einsum("pi...,pi->p...", values, method(np.eye(len(method.known)), y))
            pieces.append(values)
        return np.concatenate(pieces).reshape(shape)


def _edges(values: np.ndarray) -> list[float]:
    """Return the largest density at the ends of each axis, over the peak."""
    peak = np.abs(values).max() or 1
    return [float(np.abs(values.take([0, -1], axis)).max() / peak) ** 2 for axis in range(values.ndim)]


@ignoring_underflow
def from_grid(values: npt.ArrayLike, *axes: npt.ArrayLike) -> GridValues:
    """Return the function that has `values` on a tensor grid and is zero outside it, as an initial
    state for any scheme.

    On evenly spaced points it is the band-limited interpolant, which is as accurate as a Fourier method on them.
    On Gauss-Hermite nodes it is the Hermite series. On other points, on over 1024 even ones, and for values that are
    cut off at an end, it is a quintic spline.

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
    if array.size < 2:
        raise ValueError(
            f"values has shape {np.shape(values)}, and is {'one number' if array.size else 'empty'}: "
            "pass the values of φ at two points or more"
        )
    if not 1 <= len(axes) == array.ndim <= 3:
        raise ValueError(
            f"values has shape {np.shape(values)}, with {len(axes)} coordinate array(s): "
            + _cure_for_count(array, given)
        )
    given = [x.squeeze() if x.ndim > array.ndim else x for x in given]
    if (directions := validation.mesh_directions(given)) is not None:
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
    if (edge := max(_edges(array))) > _QUESTIONED_EDGE:
        warn(_cut_off(edge, lines))
    return GridValues(array.copy(), [x.copy() for x in lines])


def _cut_off(edge: float, axes: Axes) -> InputWarning:
    x = axes[0]
    radial = len(axes) == 1 and 0 <= x[0] <= x[1] - x[0]
    return InputWarning(
        f"the density at the edge of the given grid is {edge:.2g} of its peak, and is taken to be zero beyond it: "
        "pass values of φ on a grid that holds the whole cloud, on both sides of the origin"
        + (". For a radial profile, add its mirror image at −r" if radial else "")
    )


def _cure_for_count(values: np.ndarray, axes: list[np.ndarray]) -> str:
    if values.ndim == 1 and len(axes) > 1 and all(x.size == values.size for x in axes):
        return "if these list the points of a tensor grid, reshape the values and each coordinate to that grid's shape"
    if len(axes) == 1 and values.ndim in (2, 3) and set(values.shape) == {axes[0].size}:
        return f"if all axes have the same points, repeat them, as from_grid(values{', x' * values.ndim})"
    return "pass one state, and the coordinates along each of its 1, 2 or 3 axes"
