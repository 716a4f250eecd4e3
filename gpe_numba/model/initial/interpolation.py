"""Interpolation along one axis of a user's grid, by the method that suits its points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from ...spaces import hermite
from ...spaces.tensor import along
from .rounding import last_place

_SLACK = 1e-3  # of the spacing, which allows for coordinates in single precision or from a text file
_MOST_SINC_POINTS = 1024  # on more points, a spline is as good and far cheaper
_MOST_GAUSS_POINTS = 2048
_ENTRIES_AT_A_TIME = 2**20  # of a matrix


@dataclass(frozen=True, eq=False)
class Interpolation(ABC):
    """The values' first axis is the one that is interpolated."""

    known: np.ndarray  # rising points

    def __call__(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        known = self.known
        if self.has_points(wanted):
            return values
        slack = _SLACK * np.diff(known).min()
        inside = np.flatnonzero((known[0] - slack <= wanted) & (wanted <= known[-1] + slack))
        result = np.zeros((len(wanted), *values.shape[1:]), complex)
        result[inside] = self._inside(values, wanted[inside])
        return result

    def has_points(self, x: np.ndarray) -> bool:
        return x.shape == self.known.shape and bool(abs(x - self.known).max() <= 1e-9 * np.diff(self.known).mean())

    @abstractmethod
    def _inside(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def alternative(self) -> "Interpolation":
        """Return a method that agrees with this one where the points resolve the values, and only there."""


@dataclass(frozen=True, eq=False)
class Sinc(Interpolation):
    """It gives the band-limited interpolant on even points."""

    without_fastest: bool = False  # whether it drops the top sixteenth of the wavenumbers

    def _inside(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        even, dx = np.linspace(self.known[0], self.known[-1], len(self.known), retstep=True)
        band = 15 / 16 if self.without_fastest else 1
        pieces = np.array_split(wanted, 1 + len(wanted) * len(even) // _ENTRIES_AT_A_TIME)
        return np.concatenate([along(band * np.sinc(band * (x[:, None] - even) / dx), values, 0) for x in pieces])

    def alternative(self) -> Interpolation:
        return Sinc(self.known, without_fastest=True)


@dataclass(frozen=True, eq=False)
class GaussHermite(Interpolation):
    """On Gauss-Hermite nodes of any scale and centre, it gives the Hermite series that the values determine."""

    without_fastest: bool = False  # whether it drops the last mode of each parity

    def _inside(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        nodes, weights = hermite.quadrature(len(self.known))
        modes = len(nodes) - 2 * self.without_fastest
        coefficients = along(hermite.functions(modes, nodes) * weights, values, 0)
        scaled = nodes[0] + (wanted - self.known[0]) * (np.ptp(nodes) / np.ptp(self.known))
        pieces = np.array_split(scaled, 1 + len(scaled) * modes // _ENTRIES_AT_A_TIME)
        return np.concatenate([along(hermite.functions(modes, x).T, coefficients, 0) for x in pieces])

    def alternative(self) -> Interpolation:
        return GaussHermite(self.known, without_fastest=True)


@dataclass(frozen=True, eq=False)
class Spline(Interpolation):
    degree: int

    def _inside(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        return np.asarray(scipy.interpolate.make_interp_spline(self.known, values, self.degree)(wanted))

    def alternative(self) -> Interpolation:
        return Spline(self.known, 7 if len(self.known) > 7 else 1)


def suited_to(known: np.ndarray, cut_off: bool) -> Interpolation:
    """Choose the method. Values that are `cut_off` at an end would make a series ring."""
    count = len(known)
    if not cut_off:
        if is_even(known):
            if count <= _MOST_SINC_POINTS:
                return Sinc(known)
        elif count <= _MOST_GAUSS_POINTS and _are_spaced_like(known, hermite.quadrature(count)[0]):
            return GaussHermite(known)
    return Spline(known, min(5, count - 1))


def is_even(x: np.ndarray) -> bool:
    return _are_spaced_like(x, np.arange(len(x)))


def rounding_of_points(x: np.ndarray) -> float:
    """Return how far the points may be from those at which the values were taken."""
    unit = float(last_place(x).max())
    slack = _SLACK * np.diff(x).min()
    misfit = _misfit(x, np.arange(len(x)))
    if misfit > slack and len(x) <= _MOST_GAUSS_POINTS:
        misfit = min(misfit, _misfit(x, hermite.quadrature(len(x))[0]))
    if misfit <= max(slack, unit):
        return misfit
    return unit / 2 if unit <= slack else 0.0  # uneven points with few digits were most likely chosen so


def _are_spaced_like(x: np.ndarray, pattern: np.ndarray) -> bool:
    return bool(_misfit(x, pattern) <= _SLACK * np.diff(x).min())


def _misfit(x: np.ndarray, pattern: np.ndarray) -> float:
    fitted = x[0] + (pattern - pattern[0]) * (np.ptp(x) / np.ptp(pattern))
    return float(abs(x - fitted).max())
