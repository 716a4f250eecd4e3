"""An initial state that is a function, and what its samples can hide."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputWarning, ResolutionWarning
from ...spaces import hermite
from ...spaces.grids import GridSpace
from ...spaces.space import Space
from ...spaces.tensor import along_each, density, outer_product
from .base import InitialState, Projection

_EVEN_POINTS_PER_NODE = {1: 8, 2: 2, 3: 4 / 3}  # from 4/π on, they are nowhere further apart than the nodes
_SEARCHED_POINTS = {1: 1021, 2: 127, 3: 41}  # on each axis, in the search for a far cloud


class FunctionState(InitialState):
    """A state that is known by its values."""

    def project(self, modes: int) -> Projection:
        x, weights = hermite.projection_rule(modes, self.dim)
        values = self.sample([x] * self.dim)
        change = self._change_on_thinning(x, values)
        diagnostics: tuple[Warning, ...] = ()
        if change is None or change > 1e-6:
            # It sums or differentiates over its argument, as is right on an even grid. The nodes are uneven.
            points = 2 * int(_EVEN_POINTS_PER_NODE[self.dim] * len(x) / 2)
            even, dx = np.linspace(x[0], x[-1], points, retstep=True)
            if (on_even := self.probe([even] * self.dim)) is not None:
                coefficients = along_each([hermite.functions(modes, even) * dx] * self.dim, on_even)
                diagnostics = _grid_dependence(self._change_on_thinning(even, on_even))
                return Projection(coefficients, _mass(on_even, np.full_like(even, dx)), diagnostics)
            diagnostics = _grid_dependence(None)
        return Projection(hermite.project(lambda *mesh: values, modes, self.dim), _mass(values, weights), diagnostics)

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        mass = float(space.mass(held[None])[0])
        if mass == 0:
            return  # `lost_mass` speaks of this
        if isinstance(space, GridSpace):
            yield from self._misreadings_on_a_grid(space, mass)
        else:
            reach = hermite.projection_rule(space.size, space.dim)[0][-1]
            yield from far_cloud(self, reach, mass, space.limits[0].remedy)

    def _misreadings_on_a_grid(self, space: GridSpace, mass: float) -> Iterator[Warning]:
        values = self.sample(space.axes)
        if (change := self._change_on_thinning(space.x, values)) is None:
            return  # it returns a fixed array, made for this grid
        yield from _grid_dependence(change)
        yield from far_cloud(self, space.half_width, mass, space.limits[0].remedy)
        shift = space.dx * (np.sqrt(5) - 1) / 2  # no aliased wave comes back in phase here
        if (between := self.probe([space.x + shift] * space.dim)) is None:
            return
        turn = np.exp(2j * np.pi * shift * np.fft.fftfreq(space.size, space.dx))
        interpolant = np.fft.ifftn(np.fft.fftn(values) * outer_product([turn] * space.dim))
        if space.mass((between - interpolant)[None])[0] > 0.1 * mass:
            yield ResolutionWarning(
                f"initial varies faster than a grid of spacing {space.dx:.3g} can follow: raise points={space.size}"
            )

    @np.errstate(all="ignore")
    def _change_on_thinning(self, x: np.ndarray, values: np.ndarray) -> float | None:
        """Measure how the values at every other point change when the points between them are left out."""
        if (thinned := self.probe([x[::2]] * self.dim)) is None:
            return None
        kept = values[(slice(None, None, 2),) * self.dim]
        return float(np.nan_to_num(np.sqrt(density(thinned - kept).sum() / density(kept).sum())))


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
def _mass(values: np.ndarray, weights: np.ndarray) -> float:
    return float(along_each([weights[None]] * values.ndim, density(values)).item())


def far_cloud(state: InitialState, reach: float, mass: float, remedy: str) -> Iterator[Warning]:
    """Find a cloud further out than `reach`, where the scheme that found this `mass` never looked."""
    cloud = state.beyond(reach, _SEARCHED_POINTS[state.dim])
    if cloud.mass > 1e-6 * mass:
        yield ResolutionWarning(
            f"about {cloud.mass / (mass + cloud.mass):.1g} of the initial mass lies near |x| = {cloud.distance:.3g}, "
            f"where the scheme cannot hold it: {remedy}"
        )
