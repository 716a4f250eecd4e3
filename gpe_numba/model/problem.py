"""The equation and its initial state."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import numpy.typing as npt

from .. import validation
from ..errors import warn
from ..process import ignoring_underflow
from ..spaces.modes import HermiteSpace
from ..spaces.space import Frequencies
from ..spaces.tensor import Sizes
from .initial import reading
from .initial.base import InitialState
from .trap import Trap, frequencies_of, read_trap, round_trap

PARAMETERS = ("noise_strength", "coupling", "sigma")


class Default(float):
    """This type marks a number that the caller did not pass."""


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
    trap
        A `Trap` in place of |x|² and its noise. An array as `initial` then holds coefficients on that trap's own
        eigenfunctions. A ground state of any trap stays the same function, so one of another trap makes a quench.
    """

    initial: Callable[..., npt.ArrayLike] | npt.ArrayLike
    dim: int = 1
    horizon: float = 1.0
    noise_strength: float = Default(1)
    coupling: float = Default(1)
    sigma: float = Default(1)
    trap: Trap | None = None

    @ignoring_underflow
    def __post_init__(self) -> None:
        left_out = {name: 1.0 for name in PARAMETERS if isinstance(getattr(self, name), Default)}
        validation.settle(self, **left_out)
        validation.settle(
            self,
            dim=validation.integer("dim", self.dim, 1, 3),
            horizon=validation.real("horizon", self.horizon, above=0),
            noise_strength=validation.real("noise_strength", self.noise_strength),
            coupling=validation.real("coupling", self.coupling),
            sigma=validation.real("sigma", self.sigma, above=0),
        )
        read_trap(self.trap, self.dim)
        given = self.initial
        validation.settle(self, initial=reading.read(given, self.dim))
        warn(*reading.diagnostics(given, self._initial, left_out, self.trap))

    @property
    def _initial(self) -> InitialState:
        """The package asks this, and never `initial`, which keeps the form that the user passed."""
        return reading.as_state(self.initial, self.dim, self._frequencies)

    @property
    def _frequencies(self) -> Frequencies:
        return frequencies_of(self.trap)

    @property
    def _distinct_axes(self) -> Trap:
        """This is the trap. In place of the round one it has a single axis, which stands for all."""
        return self.trap or round_trap(1)

    def _basis(self, modes: Sizes) -> HermiteSpace:
        """Return the first eigenfunctions of the trap at rest."""
        return HermiteSpace(validation.fitting("modes", modes, self.dim), self.dim, frequencies=self._frequencies)

    def _require_round_trap(self, user: str, remedy: str = "") -> None:
        if self.trap is not None:
            raise ValueError(
                f"{user} is for the round trap |x|² alone, and the problem has trap={self.trap}: "
                f"pass a problem without a trap{remedy}"
            )

    @ignoring_underflow
    def initial_values(self, *axes: npt.ArrayLike) -> np.ndarray:
        """Return φ(0) on the tensor grid of `axes`."""
        return self._initial.sample(validation.axes(axes, self.dim))

    @ignoring_underflow
    def initial_coefficients(self, modes: Sizes) -> np.ndarray:
        """Return P_K φ(0), with K = `modes` on each axis, or one K for each."""
        projection = self._initial.project(self._basis(validation.for_each_axis("modes", modes, validation.integer)))
        warn(*projection.diagnostics)
        return projection.state


def _gaussian(shift: float, first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    squared = (first - shift) ** 2 + sum(x * x for x in others)
    return np.pi ** (-(1 + len(others)) / 4) * np.exp(-squared / 2)


def displaced_gaussian(shift: float = 1.0) -> Callable[..., np.ndarray]:
    """Return the trap's linear ground state in any dimension, of unit mass, moved by `shift` along the first axis."""
    return partial(_gaussian, validation.real("shift", shift))
