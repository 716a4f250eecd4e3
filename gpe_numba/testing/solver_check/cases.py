"""The problems that a user's solver is given, and the grid on which it answers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...model.problem import Problem
from ...process import cached_property
from ...spaces import hermite
from ...spaces.tensor import along_each, density, outer_sum, total

USUAL_STEPS = 2048
_POINTS_AND_HALF_WIDTH = {1: (128, 12.0), 2: (64, 9.0)}  # by dimension
_LOW_MODES = 12
_FINE_SCALE = 5  # an error with this many times the solution's energy per unit mass is one of resolution
_DENSE_PEAK = 2.2  # about the largest density of `dense_packet`


@dataclass(frozen=True)
class Grid:
    """The periodic grid on which a solver answers. Arrays of values have the paths first, then the grid."""

    dim: int

    @cached_property
    def x(self) -> np.ndarray:
        points, half_width = _POINTS_AND_HALF_WIDTH[self.dim]
        return np.linspace(-half_width, half_width, points, endpoint=False)

    @property
    def axes(self) -> list[np.ndarray]:
        return [self.x] * self.dim

    @property
    def mesh(self) -> tuple[np.ndarray, ...]:
        return np.ix_(*self.axes)

    @cached_property
    def squared_radius(self) -> np.ndarray:
        return outer_sum([self.x**2] * self.dim)

    @cached_property
    def waves(self) -> tuple[np.ndarray, ...]:
        return np.ix_(*[2 * np.pi * np.fft.fftfreq(len(self.x), self.spacing)] * self.dim)

    @property
    def spacing(self) -> float:
        return float(self.x[1] - self.x[0])

    def norms(self, values: np.ndarray) -> np.ndarray:
        return np.sqrt(total(density(values), self.dim) * self.spacing**self.dim)

    def size(self, values: np.ndarray) -> float:
        """Return the root mean square of the L² norms."""
        return float(np.sqrt(np.mean(self.norms(values) ** 2)))

    def multiplied(self, symbol: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Apply a Fourier multiplier to `values`."""
        axes = range(-self.dim, 0)
        return np.fft.ifftn(symbol * np.fft.fftn(values, axes=axes), axes=axes)

    def symbol(self, power: int = 1) -> np.ndarray:
        """Return the Fourier symbol of the sum over the axes of (−∂²)^power, which is −Δ for power 1."""
        return np.asarray(sum(k ** (2 * power) for k in self.waves))

    def kinetic(self, values: np.ndarray, power: int = 1) -> np.ndarray:
        return self.multiplied(self.symbol(power), values)

    @cached_property
    def _low_basis(self) -> np.ndarray:
        return hermite.functions(_LOW_MODES, self.x) * self.spacing

    def low_modes(self, values: np.ndarray) -> np.ndarray:
        """Return the first Hermite coefficients as one real vector. Truncation and rounding lie mostly elsewhere."""
        coefficients = along_each([self._low_basis] * self.dim, values.astype(complex))
        return coefficients.ravel().view(float) / np.sqrt(len(values))

    def is_fine_scale(self, error: np.ndarray, reference: np.ndarray) -> bool:
        """Tell whether the error lies far out or at short wavelengths, where a basis, box or stencil gives out."""

        def energy(u: np.ndarray) -> float:
            return float(np.vdot(u, self.kinetic(u) + self.squared_radius * u).real / (np.vdot(u, u).real or 1))

        return energy(error) > _FINE_SCALE * energy(reference)


def moving_packet(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """This Gaussian of mass 1.25 is off the centre and in motion, so any reflection or transposition changes it."""
    exponent = -((first - 0.8) ** 2) / 2 + 0.4j * first - sum((x + 0.3) ** 2 / 2 for x in others)
    return 1.25**0.5 * np.pi ** (-(1 + len(others)) / 4) * np.exp(exponent)


def dense_packet(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """This packet is chirped and skewed, yet easy to resolve. It has no zero, so any power of its modulus is smooth."""
    exponent = -0.55 * (first + 0.5) ** 2 + 0.1j * first**2 - 0.6j * first
    exponent = exponent + sum(-0.5 * (x - 0.4) ** 2 + 0.5j * x for x in others)
    return 1.5 * np.exp(exponent + 0.2 * np.sin(first))


@dataclass(frozen=True)
class FaintPacket:
    """The moving Gaussian, with |φ|^2σ a hundred times smaller."""

    sigma: float

    def __call__(self, *mesh: np.ndarray) -> np.ndarray:
        return np.asarray(0.1 ** (1 / self.sigma) * moving_packet(*mesh))


@dataclass(frozen=True)
class FarPackets:
    """Two Gaussians in motion, at `distance` on either side of the centre."""

    distance: float

    def __call__(self, *mesh: np.ndarray) -> np.ndarray:
        right = -((mesh[0] - self.distance) ** 2) / 2 + 1j * mesh[0] - sum(x**2 / 2 for x in mesh[1:])
        left = -((mesh[-1] + self.distance) ** 2) / 2 + 1j * mesh[-1] - sum(x**2 / 2 for x in mesh[:-1])
        return np.exp(right) + np.exp(left)

    def __str__(self) -> str:
        return f"packets at ±{self.distance:g}"


@dataclass(frozen=True)
class SolverCase:
    """A problem that can be compared and cached. By default nothing equals 1, so an ignored parameter shows."""

    grid: Grid
    sigma: float = 1
    initial: Callable[..., np.ndarray] = moving_packet
    horizon: float = 0.8
    noise_strength: float = 0.25  # mild, so that 40 modes resolve a path
    coupling: float = 1.5

    @property
    def problem(self) -> Problem:
        return Problem(self.initial, self.grid.dim, self.horizon, self.noise_strength, self.coupling, self.sigma)

    @cached_property
    def start(self) -> np.ndarray:
        """φ(0), repeated for two paths."""
        return np.array([self.problem.initial_values(*self.grid.axes)] * 2)

    @property
    def norm(self) -> float:
        return self.grid.size(self.start)

    def only(self, *, noise: bool = False, coupling: bool = False) -> "SolverCase":
        """Return this case with only the named terms beside the linear part."""
        return replace(
            self, noise_strength=self.noise_strength if noise else 0.0, coupling=self.coupling if coupling else 0.0
        )

    def until(self, horizon: float) -> "SolverCase":
        return replace(self, horizon=horizon)

    def opposite(self, horizon: float, noise_strength: float) -> "SolverCase":
        """Return a case with other data, and with attraction that is too weak for a collapse."""
        coupling = -round(0.8 / _DENSE_PEAK**self.sigma, 4)
        return SolverCase(self.grid, self.sigma, dense_packet, horizon, noise_strength, coupling)

    @property
    def data(self) -> str:
        if isinstance(self.initial, FarPackets):
            return str(self.initial)
        if isinstance(self.initial, FaintPacket):
            return "a faint Gaussian"
        return "a moving Gaussian" if self.initial is moving_packet else "a dense, skewed packet"

    def __str__(self) -> str:
        return f"α={self.noise_strength:g}, λ={self.coupling:g}, T={self.horizon:g} from {self.data}"
