"""An initial state that is a function, and what its samples can hide."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputWarning
from ...spaces import hermite
from ...spaces.grids import GridSpace
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from ...spaces.tensor import along_each, density
from ..memory import remembered
from .base import Axes, InitialState, Projection
from .probing import probe
from .spread import Spread

_FINGERPRINTED = np.linspace(-2.9, 3.1, 6)
_EVEN_POINTS_PER_NODE = {1: 8, 2: 2, 3: 4 / 3}  # from 4/π on, they are nowhere further apart than the nodes


class FunctionState(InitialState):
    """A state that is known by its values."""

    def project(self, basis: HermiteSpace) -> Projection:
        axes, weights = basis.scaled([hermite.projection_rule(modes, self.dim) for modes in basis.shape])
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
                return Projection(along_each(projectors, on_even), mass_by_rule(on_even, weights), diagnostics)
            diagnostics = _grid_dependence(None)
        coefficients = along_each([hermite.projector(modes, self.dim) for modes in basis.shape], values)
        return Projection(np.sqrt(basis.lengths.prod()) * coefficients, mass_by_rule(values, weights), diagnostics)

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        if isinstance(space, GridSpace) and held.any():
            change = self._change_on_thinning(space.axes, held)
            if change is not None:  # otherwise it returns a fixed array, made for this grid
                yield from _grid_dependence(change)

    def spread(self, thorough: bool = True) -> Spread:
        return remembered(_probed, self, self._fingerprint()) if thorough else probe(self.probe, self.dim, thorough)

    def _fingerprint(self) -> np.ndarray | None:
        return self.probe([_FINGERPRINTED] * self.dim)

    @np.errstate(all="ignore")
    def _change_on_thinning(self, axes: Axes, values: np.ndarray) -> float | None:
        """Measure how the values at every other point change when the points between them are left out."""
        if (thinned := self.probe([x[::2] for x in axes])) is None:
            return None
        inside = (slice(1, -1),) * self.dim  # a scheme may hold the ends at zero
        kept = values[(slice(None, None, 2),) * self.dim][inside]
        if (thinned[inside] == kept).all():
            return 0.0
        change = float(np.sqrt(density(thinned[inside] - kept).sum() / density(kept).sum()))
        return 0.0 if np.isnan(change) else change


def _probed(state: FunctionState, fingerprint: np.ndarray | None) -> Spread:
    """The `fingerprint` tells the calls apart if the function reads what `remembered` cannot, such as a file."""
    return probe(state.probe, state.dim, thorough=True)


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
def mass_by_rule(values: np.ndarray, weights: Axes) -> float:
    return float(along_each([each[None] for each in weights], density(values)).item())
