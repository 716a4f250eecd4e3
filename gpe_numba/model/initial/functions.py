"""An initial state that is a function, and what its samples can hide."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputWarning, ResolutionWarning
from ...spaces import hermite
from ...spaces.grids import GridSpace
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from ...spaces.tensor import along_each, density, outer_product
from .base import Axes, InitialState, Projection

_EVEN_POINTS_PER_NODE = {1: 8, 2: 2, 3: 4 / 3}  # from 4/π on, they are nowhere further apart than the nodes
_SEARCHED_POINTS = {1: 1021, 2: 127, 3: 41}  # on each axis, in the search for a far cloud


class FunctionState(InitialState):
    """A state that is known by its values."""

    def project(self, basis: HermiteSpace) -> Projection:
        axes, weights = _projection_rule(basis)
        values = self.sample(axes)
        change = self._change_on_thinning(axes, values)
        diagnostics: tuple[Warning, ...] = ()
        if change is None or change > 1e-6:
            # It sums or differentiates over its argument, as is right on an even grid. The nodes are uneven.
            even = [np.linspace(x[0], x[-1], 2 * int(_EVEN_POINTS_PER_NODE[self.dim] * len(x) / 2)) for x in axes]
            if (on_even := self.probe(even)) is not None:
                weights = [np.full_like(x, np.ptp(x) / (len(x) - 1)) for x in even]
                projectors = list(map(np.multiply, basis.functions(even), weights))
                diagnostics = _grid_dependence(self._change_on_thinning(even, on_even))
                return Projection(along_each(projectors, on_even), _mass(on_even, weights), diagnostics)
            diagnostics = _grid_dependence(None)
        coefficients = along_each([hermite.projector(modes, self.dim) for modes in basis.shape], values)
        return Projection(np.sqrt(basis.lengths.prod()) * coefficients, _mass(values, weights), diagnostics)

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        mass = float(space.mass(held[None])[0])
        if mass == 0:
            return  # `lost_mass` speaks of this
        if isinstance(space, GridSpace):
            yield from self._misreadings_on_a_grid(space, mass)
        elif isinstance(space, HermiteSpace):
            yield from far_cloud(self, projection_reach(space), mass, space.limits[0].remedy)

    def _misreadings_on_a_grid(self, space: GridSpace, mass: float) -> Iterator[Warning]:
        values = self.sample(space.axes)
        if (change := self._change_on_thinning(space.axes, values)) is None:
            return  # it returns a fixed array, made for this grid
        yield from _grid_dependence(change)
        yield from far_cloud(self, space.half_widths, mass, space.limits[0].remedy)
        if (between := self.probe(space.between)) is None:
            return
        shifts = [shifted[0] - x[0] for shifted, x in zip(space.between, space.axes, strict=True)]
        turns = [np.exp(1j * shift * k) for shift, k in zip(shifts, space.wavenumbers, strict=True)]
        interpolant = np.fft.ifftn(np.fft.fftn(values) * outer_product(turns))
        if space.mass((between - interpolant)[None])[0] > 0.1 * mass:
            yield ResolutionWarning(
                f"initial varies faster than a grid of spacing {space.spacings.max():.3g} can follow: "
                f"raise points={space.size}"
            )

    @np.errstate(all="ignore")
    def _change_on_thinning(self, axes: Axes, values: np.ndarray) -> float | None:
        """Measure how the values at every other point change when the points between them are left out."""
        if (thinned := self.probe([x[::2] for x in axes])) is None:
            return None
        kept = values[(slice(None, None, 2),) * self.dim]
        return float(np.nan_to_num(np.sqrt(density(thinned - kept).sum() / density(kept).sum())))


def _projection_rule(basis: HermiteSpace) -> tuple[list[np.ndarray], list[np.ndarray]]:
    return basis.scaled([hermite.projection_rule(modes, basis.dim) for modes in basis.shape])


def projection_reach(basis: HermiteSpace) -> np.ndarray:
    """Return how far out along each axis a projection on `basis` looks at a function."""
    return np.array([x[-1] for x in _projection_rule(basis)[0]])


def _grid_dependence(change: float | None) -> tuple[Warning, ...]:
    # A sum times the spacing changes by the error of that rule; a sum without the spacing, by √2 − 1 at least.
    if change is not None and change <= 0.2:
        return ()
    message = (
        "initial is not pointwise: its value at a point depends on the other points that it is given, and each "
        "scheme picks its own. Normalise by a constant found beforehand, or pass from_grid(values, x)"
    )
    return (InputWarning(message),)


@np.errstate(over="ignore")
def _mass(values: np.ndarray, weights: Axes) -> float:
    return float(along_each([each[None] for each in weights], density(values)).item())


def far_cloud(state: InitialState, reach: np.ndarray, mass: float, remedy: str) -> Iterator[Warning]:
    """Find a cloud further out than `reach`, where the scheme that found this `mass` never looked."""
    cloud = state.beyond(reach, _SEARCHED_POINTS[state.dim])
    if cloud.mass > 1e-6 * mass:
        yield ResolutionWarning(
            f"about {cloud.mass / (mass + cloud.mass):.1g} of the initial mass lies near |x| = {cloud.distance:.3g}, "
            f"where the scheme cannot hold it: {remedy}"
        )
