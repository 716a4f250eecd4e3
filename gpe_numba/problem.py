"""The equation and its initial state."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import numpy.typing as npt

from . import validation
from .bases import hermite
from .bases.tensor import along_each, density


@dataclass(frozen=True, eq=False)
class Problem:
    """i dφ = (−Δ + |x|²) φ dt + λ |φ|^(2σ) φ dt + α |x|² φ ∘ dW on R^dim, for 0 ≤ t ≤ horizon.

    Parameters
    ----------
    initial
        φ(0): a function of `dim` broadcastable coordinate arrays, or Hermite coefficients with `dim` axes.
        It is padded or projected to fit a scheme, and never renormalised.
    noise_strength, coupling, sigma
        α, λ and σ > 0.
    """

    initial: Callable[..., npt.ArrayLike] | npt.ArrayLike
    dim: int = 1
    horizon: float = 1.0
    noise_strength: float = 1.0
    coupling: float = 1.0
    sigma: float = 1

    def __post_init__(self) -> None:
        validation.settle(
            self,
            dim=validation.integer("dim", self.dim, 1, 3),
            horizon=validation.real("horizon", self.horizon, above=0),
            noise_strength=validation.real("noise_strength", self.noise_strength),
            coupling=validation.real("coupling", self.coupling),
            sigma=validation.real("sigma", self.sigma, above=0),
        )
        if callable(self.initial):
            return
        coefficients = validation.finite_array("initial", self.initial, complex).copy()
        if coefficients.ndim != self.dim or coefficients.size == 0:
            raise ValueError(
                f"initial has shape {coefficients.shape} but dim={self.dim}: "
                "pass a function, or Hermite coefficients with one non-empty axis per dimension"
            )
        coefficients.flags.writeable = False
        validation.settle(self, initial=coefficients)

    def initial_values(self, *axes: npt.ArrayLike) -> np.ndarray:
        """φ(0) on the tensor grid of `axes`."""
        grid = validation.axes(axes, self.dim)
        if not callable(self.initial):
            return hermite.evaluate(np.asarray(self.initial), *grid)
        shape = tuple(len(x) for x in grid)
        try:
            returned = self.initial(*np.ix_(*(x.copy() for x in grid)))
        except TypeError as error:
            raise TypeError(
                f"initial={self.initial!r} failed on {self.dim} coordinate array(s) ({error}): "
                f"pass a NumPy function with one argument for each of the dim={self.dim} coordinates"
            ) from error
        values = validation.finite_array("initial(x)", returned, complex)
        try:
            return np.broadcast_to(values, shape).copy()
        except ValueError:
            raise ValueError(
                f"initial(x) has shape {values.shape} on a grid of shape {shape}: return one value per point"
            ) from None

    def initial_coefficients(self, modes: int) -> np.ndarray:
        """P_K φ(0), with K = `modes` on each axis."""
        return self._project(validation.integer("modes", modes))[0]

    def _project(self, modes: int) -> tuple[np.ndarray, float]:
        """P_K φ(0), and the mass of φ(0) itself."""
        if not callable(self.initial):
            given = np.asarray(self.initial)
            return hermite.resize(given, modes, self.dim), float(np.vdot(given, given).real)
        nodes, weights = hermite.projection_rule(modes, self.dim)
        values = self.initial_values(*[nodes] * self.dim)
        with np.errstate(over="ignore"):
            mass = along_each([weights[None]] * self.dim, density(values)).item()
        return hermite.project(lambda *mesh: values, modes, self.dim), mass


def _gaussian(shift: float, first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    squared = (first - shift) ** 2 + sum(x * x for x in others)
    return np.pi ** (-(1 + len(others)) / 4) * np.exp(-squared / 2)


def displaced_gaussian(shift: float = 1.0) -> Callable[..., np.ndarray]:
    """The trap's linear ground state, of unit mass, moved by `shift` along the first axis; for any dimension."""
    return partial(_gaussian, validation.real("shift", shift))
