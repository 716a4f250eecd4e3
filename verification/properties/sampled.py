"""Functions of one variable on a grid, with two derivatives, for the norms of products."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from gpe_numba.spaces import hermite

MOST_MODES = 64
# The trapezoid rule on these points is exact to rounding for a product of six such functions.
X, SPACING = np.linspace(-16, 16, 513, retstep=True)


@cache
def _basis() -> np.ndarray:
    """e_m and its first two derivatives, as (3, points, modes)."""
    values = hermite.functions(MOST_MODES + 1, X).T
    first = values @ hermite.derivative(MOST_MODES + 1).toarray()
    second = values * (X[:, None] ** 2 - hermite.levels(MOST_MODES + 1))
    return np.stack([values, first, second])[..., :MOST_MODES].astype(complex)


@dataclass(frozen=True)
class Sampled:
    """`rows` holds the values of u, u′ and u″."""

    rows: np.ndarray

    @classmethod
    def of(cls, coefficients: np.ndarray) -> Sampled:
        return cls(_basis()[..., : len(coefficients)] @ coefficients)

    @property
    def values(self) -> np.ndarray:
        return self.rows[0]

    def __add__(self, other: Sampled) -> Sampled:
        return Sampled(self.rows + other.rows)

    def __sub__(self, other: Sampled) -> Sampled:
        return Sampled(self.rows - other.rows)

    def __mul__(self, other: Sampled) -> Sampled:
        (u, du, ddu), (v, dv, ddv) = self.rows, other.rows
        return Sampled(np.array([u * v, du * v + u * dv, ddu * v + 2 * du * dv + u * ddv]))

    def times(self, factor: float) -> Sampled:
        return Sampled(factor * self.rows)

    def density(self) -> Sampled:
        return self * Sampled(self.rows.conj())

    def norm(self, k: int) -> float:
        """⟨Aᵏu, u⟩^½, for k = 1 or 2."""
        u, du, ddu = self.rows
        return _lebesgue({1: [du, X * u], 2: [X**2 * u - ddu]}[k], 2)

    def first_order_norm(self, p: float) -> float:
        """The norm of Σ^(1,p)."""
        u, du, _ = self.rows
        return _lebesgue([u, X * u, du], p)


def _lebesgue(functions: list[np.ndarray], p: float) -> float:
    return float((SPACING * np.sum(np.abs(functions) ** p)) ** (1 / p))
