"""Spaces of Hermite coefficients: in the laboratory, and in a frame that breathes with each path."""

from dataclasses import dataclass

import numpy as np

from . import hermite
from .space import ResolutionLimit, Space
from .tensor import along, along_each, density, outer_product, outer_sum, total


def first_edge_mode(modes: int) -> int:
    """Mass from here on shows that the basis is too small: the top eighth, and one mode of each parity at least."""
    return max(0, modes - max(2, modes // 8))


@dataclass(frozen=True)
class HermiteSpace(Space):
    exact_modes: int | None = None  # below this mode the scheme's B_K is x² itself

    axis_name = "mode"

    @property
    def cell(self) -> float:
        return 1.0

    @property
    def _resolved_modes(self) -> int:
        below_edge = first_edge_mode(self.size)
        return below_edge if self.exact_modes is None else min(below_edge, self.exact_modes)

    @property
    def limits(self) -> tuple[ResolutionLimit, ...]:
        return (ResolutionLimit(f"lies in mode {self._resolved_modes} or above", f"raise modes={self.size}"),)

    def spills(self, states: np.ndarray) -> np.ndarray:
        return self.sum_outside(states, slice(0, self._resolved_modes))[:, None]

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        return hermite.evaluate(states, *axes)

    def hermite_coefficients(self, states: np.ndarray, modes: int) -> np.ndarray:
        return hermite.resize(states, modes, self.dim)

    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        x = hermite.position(self.size + 1)
        matrix = (x if power == 1 else x @ x)[:-1, :-1]
        return np.stack([self.inner(along(matrix, states, axis), states) for axis in range(-self.dim, 0)], -1)

    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        return hermite.sigma_norm(states, j, self.dim) ** 2

    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        nodes, weights = hermite.power_quadrature(self.size, sigma)
        rho = density(hermite.evaluate(states, *[nodes] * self.dim))
        return total(outer_product([weights] * self.dim) * rho ** (sigma + 1), self.dim)


@dataclass(frozen=True, eq=False, kw_only=True)
class LensSpace(HermiteSpace):
    """The states are those of ψ in φ(x) = b^(−d/2)·exp(i·b'·|x|²/(4b))·ψ(x/b); every result is about φ."""

    b: np.ndarray  # one for each state
    b_rate: np.ndarray

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        x2 = outer_sum([x * x for x in axes])
        lab = []
        for psi, b, b_rate in zip(states, self.b, self.b_rate, strict=True):
            inside = hermite.evaluate(psi, *(x / b for x in axes))
            lab.append(b ** (-self.dim / 2) * np.exp(0.25j * b_rate / b * x2) * inside)
        return np.array(lab)

    def hermite_coefficients(self, states: np.ndarray, modes: int) -> np.ndarray:
        lab = np.full((len(states),) + (modes,) * self.dim, np.nan, complex)
        own_reach = np.sqrt(2 * self.size) + 6
        lab_reach = np.sqrt(2 * modes) + 6
        for path in np.flatnonzero(np.isfinite(self.b)):
            # The trapezoid rule is exact to rounding once it samples the sum of the three factors' wavenumbers.
            b = self.b[path]
            chirp = self.b_rate[path] / (4 * self.b[path])
            reach = min(lab_reach, b * own_reach)
            dx = 2 * np.pi / (lab_reach + own_reach / b + 2 * abs(chirp) * reach)
            x = dx * np.arange(-np.ceil(reach / dx), np.ceil(reach / dx) + 1)
            weighted = hermite.functions(self.size, x / b) * (dx * np.exp(1j * chirp * x * x) / np.sqrt(b))
            lab[path] = along_each([hermite.functions(modes, x) @ weighted.T] * self.dim, states[path])
        return lab

    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        return self.b[:, None] ** power * super().moments(states, power)

    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        # On ψ(y), x acts as b·y and ∂ₓ as ∂/b + i·b'·y/2. Each use of A reaches two modes further.
        size = self.size + j + 3
        y = hermite.position(size)
        d = hermite.derivative(size)
        b, b_rate = (v.reshape(-1, *[1] * self.dim) for v in (self.b, self.b_rate))
        terms = [(b * b + b_rate**2 / 4, y @ y), (-1 / (b * b), d @ d), (-0.5j * b_rate / b, y @ d + d @ y)]

        def hamiltonian(u: np.ndarray) -> np.ndarray:
            return np.sum([c * along(matrix, u, axis) for c, matrix in terms for axis in range(-self.dim, 0)], 0)

        u = hermite.resize(states, size, self.dim)
        for _ in range(j // 2):
            u = hamiltonian(u)
        return self.inner(hamiltonian(u) if j % 2 else u, u)

    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        return self.b ** (-self.dim * sigma) * super().interaction(states, sigma)
