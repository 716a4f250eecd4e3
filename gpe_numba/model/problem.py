"""The equation and its initial state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import numpy.typing as npt

from .. import validation
from ..spaces import hermite
from . import defaults
from .defaults import Default
from .initial import coefficients, functions
from .initial.continuation import Start
from .initial.grid_values import GridValues, from_labelled


@dataclass(frozen=True, eq=False)
class Problem:
    """i dφ = (−Δ + |x|²) φ dt + λ |φ|^(2σ) φ dt + α |x|² φ ∘ dW on R^dim, for 0 ≤ t ≤ horizon.

    Parameters
    ----------
    initial
        φ(0): a function of `dim` coordinates, Hermite coefficients with `dim` axes, a `ground_state`, or values on a
        grid, as `from_grid(values, x)` or an xarray DataArray. It is padded or projected to fit a scheme, and never
        renormalised. To go on from a run, see `Solution.continued`.
    noise_strength, coupling, sigma
        α, λ and σ > 0. They are not taken from `initial`; leaving out one that it was made with gives a warning.
    """

    initial: Callable[..., npt.ArrayLike] | npt.ArrayLike
    dim: int = 1
    horizon: float = 1.0
    noise_strength: float = Default(1)
    coupling: float = Default(1)
    sigma: float = Default(1)

    def __post_init__(self) -> None:
        left_out = {name: 1.0 for name in defaults.PARAMETERS if isinstance(getattr(self, name), Default)}
        validation.settle(self, **left_out)
        validation.settle(
            self,
            dim=validation.integer("dim", self.dim, 1, 3),
            horizon=validation.real("horizon", self.horizon, above=0),
            noise_strength=validation.real("noise_strength", self.noise_strength),
            coupling=validation.real("coupling", self.coupling),
            sigma=validation.real("sigma", self.sigma, above=0),
        )
        given = self.initial
        initial = from_labelled(given) or given
        if isinstance(initial, GridValues) and initial.values.ndim != self.dim:
            raise ValueError(f"initial holds {initial} but dim={self.dim}: pass dim={initial.values.ndim}")
        if isinstance(initial, Start) and initial.space.dim != self.dim:
            raise ValueError(f"initial holds {initial} but dim={self.dim}: pass dim={initial.space.dim}")
        validation.settle(self, initial=initial if callable(initial) else coefficients.read(initial, self.dim))
        defaults.check_defaults(given, left_out)

    def initial_values(self, *axes: npt.ArrayLike) -> np.ndarray:
        """φ(0) on the tensor grid of `axes`."""
        grid = validation.axes(axes, self.dim)
        if not callable(self.initial):
            return hermite.evaluate(np.asarray(self.initial), *grid)
        return self.initial(*grid) if isinstance(self.initial, Start) else functions.sample(self.initial, grid)

    def initial_coefficients(self, modes: int) -> np.ndarray:
        """P_K φ(0), with K = `modes` on each axis."""
        return self._project(validation.integer("modes", modes))[0]

    def _project(self, modes: int) -> tuple[np.ndarray, float]:
        """P_K φ(0), and the mass of φ(0) itself."""
        if not callable(self.initial):
            given = np.asarray(self.initial)
            return hermite.resize(given, modes, self.dim), float(np.vdot(given, given).real)
        if isinstance(self.initial, Start):
            return self.initial.project(modes)
        return functions.project(self.initial, modes, self.dim)

    def _typical(self) -> "Problem":
        """With one initial state, to size a run by, where a continued run has one for each path."""
        if not isinstance(self.initial, Start):
            return self
        typical = replace(self)
        validation.settle(typical, initial=self.initial.typical())
        return typical


def _gaussian(shift: float, first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    squared = (first - shift) ** 2 + sum(x * x for x in others)
    return np.pi ** (-(1 + len(others)) / 4) * np.exp(-squared / 2)


def displaced_gaussian(shift: float = 1.0) -> Callable[..., np.ndarray]:
    """The trap's linear ground state, of unit mass, moved by `shift` along the first axis; for any dimension."""
    return partial(_gaussian, validation.real("shift", shift))
