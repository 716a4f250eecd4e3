"""Spaces of values on a uniform grid. Outside its box such a wave function is zero."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from . import hermite
from .space import ResolutionLimit, Space
from .tensor import along_each, density, outer_sum, total


@dataclass(frozen=True)
class GridSpace(Space):
    half_width: float

    axis_name = "x"

    @property
    @abstractmethod
    def x(self) -> np.ndarray: ...

    @abstractmethod
    def minus_laplacian(self, states: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _roughness(self, states: np.ndarray) -> np.ndarray:
        """Return the part of the plain sum of squares that the grid is too coarse for."""

    @property
    def axes(self) -> list[np.ndarray]:
        return [self.x] * self.dim

    def confined(self, values: np.ndarray) -> np.ndarray:
        """Impose the boundary condition on `values`, in place."""
        return values

    @property
    def dx(self) -> float:
        return float(self.x[1] - self.x[0])

    @property
    def cell(self) -> float:
        return self.dx**self.dim

    @property
    def box_limit(self) -> ResolutionLimit:
        return ResolutionLimit(
            "lies in the outer eighth of the box", f"raise half_width={self.half_width:g}, and points with it"
        )

    def spills(self, states: np.ndarray) -> np.ndarray:
        margin = max(2, self.size // 16)
        return np.stack([self.sum_outside(states, slice(margin, self.size - margin)), self._roughness(states)], -1)

    def hermite_coefficients(self, states: np.ndarray, modes: int) -> np.ndarray:
        # Fine enough for the product of the grid's fastest wave and the last mode.
        points = int(self.size + self.half_width * (np.sqrt(2 * modes) + 6) / np.pi)
        x, dx = np.linspace(-self.half_width, self.half_width, points, endpoint=False, retstep=True)
        return along_each([hermite.functions(modes, x) * dx] * self.dim, self.values(states, [x] * self.dim))

    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        rho = self.cell * density(states)
        return np.stack([total(x**power * rho, self.dim) for x in np.ix_(*self.axes)], -1)

    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        x2 = outer_sum([self.x**2] * self.dim)
        for _ in range(j // 2):
            states = self.minus_laplacian(states) + x2 * states
        return self.inner(self.minus_laplacian(states) + x2 * states if j % 2 else states, states)

    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        return self.cell * total(density(states) ** (sigma + 1), self.dim)


@dataclass(frozen=True)
class FourierSpace(GridSpace):
    """A periodic grid, with trigonometric interpolation and derivatives."""

    @property
    def x(self) -> np.ndarray:
        return np.linspace(-self.half_width, self.half_width, self.size, endpoint=False)

    @property
    def wavenumbers(self) -> np.ndarray:
        return np.pi * self.size / self.half_width * np.fft.fftfreq(self.size)

    @property
    def limits(self) -> tuple[ResolutionLimit, ...]:
        return self.box_limit, ResolutionLimit("lies in the top eighth of the wavenumbers", f"raise points={self.size}")

    def _spectrum(self, states: np.ndarray) -> np.ndarray:
        return np.fft.fftn(states, axes=range(-self.dim, 0), norm="ortho")

    def multiply_spectrum(self, states: np.ndarray, multiplier: np.ndarray) -> np.ndarray:
        return np.fft.ifftn(multiplier * self._spectrum(states), axes=range(-self.dim, 0), norm="ortho")

    def minus_laplacian(self, states: np.ndarray) -> np.ndarray:
        return self.multiply_spectrum(states, outer_sum([self.wavenumbers**2] * self.dim))

    def _roughness(self, states: np.ndarray) -> np.ndarray:
        margin = max(1, self.size // 16)
        spectrum = self._spectrum(states)
        fastest = slice(self.size // 2 - margin, self.size // 2 + margin + 1)
        return sum(
            (total(density(spectrum[(*[slice(None)] * axis, fastest)]), self.dim) for axis in range(1, self.dim + 1)),
            np.zeros(len(states)),
        )

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        def waves(x: np.ndarray) -> np.ndarray:
            matrix = np.exp(1j * np.outer(x + self.half_width, self.wavenumbers)) / np.sqrt(self.size)
            if self.size % 2 == 0:  # the fastest wave has no direction
                matrix[:, self.size // 2] = matrix[:, self.size // 2].real
            return matrix * (np.abs(x) <= self.half_width)[:, None]

        return along_each([waves(x) for x in axes], self._spectrum(states))


@dataclass(frozen=True)
class DifferenceSpace(GridSpace):
    """A line with both ends held at zero, with second differences and cubic-spline interpolation."""

    @property
    def x(self) -> np.ndarray:
        return np.linspace(-self.half_width, self.half_width, self.size)

    @property
    def limits(self) -> tuple[ResolutionLimit, ...]:
        return self.box_limit, ResolutionLimit("lies in waves of under eight points", f"raise points={self.size}", 1e-3)

    def confined(self, values: np.ndarray) -> np.ndarray:
        values[..., [0, -1]] = 0
        return values

    def minus_laplacian(self, states: np.ndarray) -> np.ndarray:
        return np.pad(np.diff(states, 2), [(0, 0), (1, 1)]) / -(self.dx**2)

    def _roughness(self, states: np.ndarray) -> np.ndarray:
        return total(density(scipy.fft.dst(states[:, 1:-1], 1, norm="ortho")[:, self.size // 4 :]), 1)

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        (x,) = axes
        failed = np.isnan(states).any(-1, keepdims=True)
        spline = scipy.interpolate.CubicSpline(self.x, np.where(failed, 0, states), axis=-1)
        return np.where(failed, np.nan, spline(x) * (np.abs(x) <= self.half_width))
