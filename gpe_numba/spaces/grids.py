"""Spaces of values on a uniform grid. Outside its box such a wave function is zero."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from .modes import HermiteSpace
from .space import ResolutionLimit, Space
from .tensor import along_each, by_axis, density, outer_sum, shortest, total


@dataclass(frozen=True)
class GridSpace(Space):
    half_width: float | tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "half_width", shortest(self.half_width))

    @property
    @abstractmethod
    def axes(self) -> list[np.ndarray]: ...

    @abstractmethod
    def minus_laplacian(self, states: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _roughness(self, states: np.ndarray) -> np.ndarray:
        """Return the part of the plain sum of squares that the grid is too coarse for."""

    def _kinetic_energy(self, states: np.ndarray) -> np.ndarray:
        return self.inner(self.minus_laplacian(states), states)

    def confined(self, values: np.ndarray) -> np.ndarray:
        """Impose the boundary condition on `values`, in place."""
        return values

    @property
    def half_widths(self) -> np.ndarray:
        return np.array(by_axis(self.half_width, self.dim))

    @property
    def spacings(self) -> np.ndarray:
        return np.array([x[1] - x[0] for x in self.axes])

    @property
    def between(self) -> list[np.ndarray]:
        """These axes are shifted by a share of a cell at which no aliased wave comes back in phase."""
        return [x + (x[1] - x[0]) * (math.sqrt(5) - 1) / 2 for x in self.axes]

    @property
    def wavenumbers(self) -> list[np.ndarray]:
        """These are the wavenumbers of the discrete Fourier transform along each axis."""
        return [2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0]) for x in self.axes]

    @property
    def cell(self) -> float:
        return float(self.spacings.prod())

    @property
    def box_limit(self) -> ResolutionLimit:
        widths = self.half_width
        words = f"({', '.join(f'{width:g}' for width in widths)})" if isinstance(widths, tuple) else f"{widths:g}"
        return ResolutionLimit("lies in the outer eighth of the box", f"raise half_width={words}, and points with it")

    def spills(self, states: np.ndarray) -> np.ndarray:
        inside = [slice(max(2, points // 16), points - max(2, points // 16)) for points in self.shape]
        return np.stack([self.sum_outside(states, inside), self._roughness(states)], -1)

    def _line(self, axis: int) -> Self:
        return replace(super()._line(axis), half_width=float(self.half_widths[axis]))

    def project(self, states: np.ndarray, basis: HermiteSpace) -> np.ndarray:
        # Fine enough for the product of the grid's fastest wave and the last mode.
        fastest = (np.sqrt(2 * np.array(basis.shape)) + 6) / basis.lengths
        counts = (self.shape + self.half_widths * fastest / np.pi).astype(int)
        axes = [np.linspace(-w, w, points, endpoint=False) for w, points in zip(self.half_widths, counts, strict=True)]
        weighted = [e * dx for e, dx in zip(basis.functions(axes), 2 * self.half_widths / counts, strict=True)]
        return along_each(weighted, self.values(states, axes))

    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        rho = self.cell * density(states)
        return np.stack([total(x**power * rho, self.dim) for x in np.ix_(*self.axes)], -1)

    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        for _ in range(j // 2):
            states = self._apply_a(states)
        if j % 2 == 0:
            return self.mass(states)
        return self._kinetic_energy(states) + total(self.omega**2 * self.moments(states, 2), 1)

    def _apply_a(self, states: np.ndarray) -> np.ndarray:
        """It works axis by axis and in place, since a state can fill much of the memory."""
        result = self.minus_laplacian(states)
        for omega, x in zip(self.omega, np.ix_(*self.axes), strict=True):
            result += (omega * x) ** 2 * states
        return result

    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        return self.cell * total(density(states) ** (sigma + 1), self.dim)


@dataclass(frozen=True)
class FourierSpace(GridSpace):
    """A periodic grid, with trigonometric interpolation and derivatives."""

    @property
    def axes(self) -> list[np.ndarray]:
        return [
            np.arange(n) * (2 * w / n) - w for n, w in zip(self.shape, by_axis(self.half_width, self.dim), strict=True)
        ]

    @property
    def wavenumbers(self) -> list[np.ndarray]:
        """They are exact, where a difference of two points would be rounded."""
        return [np.pi * n / w * np.fft.fftfreq(n) for n, w in zip(self.shape, self.half_widths, strict=True)]

    @property
    def limits(self) -> tuple[ResolutionLimit, ...]:
        return self.box_limit, ResolutionLimit("lies in the top eighth of the wavenumbers", f"raise points={self.size}")

    def _spectrum(self, states: np.ndarray) -> np.ndarray:
        return np.fft.fftn(states, axes=range(-self.dim, 0), norm="ortho", out=np.empty(states.shape, complex))

    def _powers(self, states: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the plain sum of squares in each wavenumber, as (batch, points), for each axis in turn."""
        for axis, points in enumerate(self.shape, start=1):
            lines = np.moveaxis(states, axis, -1)
            power = np.zeros((len(states), points))
            # Parts that fit a core's cache are faster, and need no copy of a large state.
            count = min(lines.shape[1], math.ceil(math.prod(self.shape) / 2**14)) if self.dim > 1 else 1
            for part in np.array_split(lines, count, 1):
                spectra = np.fft.fft(part, out=np.empty(part.shape, complex))
                numbers = spectra.view(float).reshape(len(states), math.prod(part.shape[1:-1]), 2 * points)
                squares = np.einsum("bln,bln->bn", numbers, numbers)
                power += squares[:, ::2] + squares[:, 1::2]
            yield power / points

    def fastest_waves(self, states: np.ndarray) -> np.ndarray:
        """Return for each axis the largest |k| at or above which some state has more than a negligible mass."""
        fastest = []
        for k, power in zip(self.wavenumbers, self._powers(states), strict=True):
            falling = np.argsort(-abs(k))
            tails = power[:, falling].cumsum(1)
            counts = (tails > self.box_limit.tolerance * tails[:, -1:]).any(0)
            fastest.append(abs(k)[falling][counts].max(initial=0))
        return np.array(fastest)

    def minus_laplacian(self, states: np.ndarray) -> np.ndarray:
        spectrum = self._spectrum(states)
        spectrum *= outer_sum([k**2 for k in self.wavenumbers])
        return np.fft.ifftn(spectrum, axes=range(-self.dim, 0), norm="ortho", out=spectrum)

    def _kinetic_energy(self, states: np.ndarray) -> np.ndarray:
        energies = [total(k**2 * power, 1) for k, power in zip(self.wavenumbers, self._powers(states), strict=True)]
        return self.cell * np.sum(energies, 0)

    def _roughness(self, states: np.ndarray) -> np.ndarray:
        roughness = np.zeros(len(states))
        for points, power in zip(self.shape, self._powers(states), strict=True):
            margin = max(1, points // 16)
            roughness += total(power[:, points // 2 - margin : points // 2 + margin + 1], 1)
        return roughness

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        def waves(x: np.ndarray, k: np.ndarray, half_width: float) -> np.ndarray:
            matrix = np.exp(1j * np.outer(x + half_width, k)) / np.sqrt(len(k))
            if len(k) % 2 == 0:  # the fastest wave has no direction
                matrix[:, len(k) // 2] = matrix[:, len(k) // 2].real
            return matrix * (np.abs(x) <= half_width)[:, None]

        return along_each(list(map(waves, axes, self.wavenumbers, self.half_widths)), self._spectrum(states))


@dataclass(frozen=True)
class DifferenceSpace(GridSpace):
    """A line with both ends held at zero, with second differences and cubic-spline interpolation."""

    size: int
    half_width: float

    @property
    def x(self) -> np.ndarray:
        return np.linspace(-self.half_width, self.half_width, self.size)

    @property
    def axes(self) -> list[np.ndarray]:
        return [self.x]

    @property
    def limits(self) -> tuple[ResolutionLimit, ...]:
        return self.box_limit, ResolutionLimit("lies in waves of under eight points", f"raise points={self.size}", 1e-3)

    def confined(self, values: np.ndarray) -> np.ndarray:
        values[..., [0, -1]] = 0
        return values

    def minus_laplacian(self, states: np.ndarray) -> np.ndarray:
        return np.pad(np.diff(states, 2), [(0, 0), (1, 1)]) / -(self.cell**2)

    def _roughness(self, states: np.ndarray) -> np.ndarray:
        return total(density(scipy.fft.dst(states[:, 1:-1], 1, norm="ortho")[:, self.size // 4 :]), 1)

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        (x,) = axes
        failed = np.isnan(states).any(-1, keepdims=True)
        spline = scipy.interpolate.CubicSpline(self.x, np.where(failed, 0, states), axis=-1)
        return np.where(failed, np.nan, spline(x) * (np.abs(x) <= self.half_width))
