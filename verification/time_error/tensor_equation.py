"""The projected, truncated equation (eq:GP_modif) with α = λ = 1 in d = 1, 2 and 3, and data for it.

It is plain NumPy: nothing here comes from the kernels. States are (..., K, …, K), with one K for each dimension.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily, as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, along_each, density, outer_product, outer_sum, total
from gpe_numba.testing.solving import solve

# k is the least integer above d/2. Data are scaled to ‖φ₀‖ₖ² = 4L/3, where θ is neither 0 nor 1; smooth data then
# have a mass near one.
TRUNCATIONS = {1: gpe.Truncation(2, 1), 2: gpe.Truncation(8, 2), 3: gpe.Truncation(14, 2)}
EQUATION = {"α": 1, "λ": 1, "θ": 0.5, "k": "1, 2, 2 for d = 1, 2, 3", "L": "2, 8, 14", "‖φ₀‖ₖ²": "4L/3"}


@dataclass(frozen=True)
class TensorEquation:
    dim: int
    modes: int
    operator: OperatorFamily

    @property
    def k(self) -> int:
        return TRUNCATIONS[self.dim].order

    @cached_property
    def levels(self) -> np.ndarray:
        """The diagonal of A."""
        return hermite.levels(self.modes, self.dim)

    @cached_property
    def matrix(self) -> np.ndarray:
        """B_K on one axis."""
        return as_matrix(self.operator, self.modes).toarray()

    @cached_property
    def _transforms(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """To and from nodes that make the projection of a cubic term exact."""
        nodes, weights = hermite.power_quadrature(self.modes, 1)
        basis = hermite.functions(self.modes, nodes)
        return [basis.T.copy()] * self.dim, [basis * weights] * self.dim

    def spread(self, numbers: np.ndarray) -> np.ndarray:
        """One number for each state, shaped to multiply it."""
        return numbers.reshape(numbers.shape + (1,) * self.dim)

    def inner(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return total(first * second.conj(), self.dim)

    def norm(self, states: np.ndarray, above: int = 0) -> np.ndarray:
        """The norm of index k + `above`."""
        return hermite.sigma_norm(states, self.k + above, self.dim)

    def scaled(self, state: np.ndarray) -> np.ndarray:
        """The multiple of `state` with ‖φ‖ₖ² = 4L/3."""
        return state.astype(complex) * np.sqrt(4 * TRUNCATIONS[self.dim].level / 3) / self.norm(state)

    def B(self, states: np.ndarray) -> np.ndarray:
        return np.sum([along(self.matrix, states, axis) for axis in range(-self.dim, 0)], axis=0)

    def commutator(self, states: np.ndarray) -> np.ndarray:
        """[Aᵏ, B_K] applied to the states."""
        weights = self.levels**self.k
        return weights * self.B(states) - self.B(weights * states)

    def _theta(self, states: np.ndarray) -> np.ndarray:
        return self.spread(TRUNCATIONS[self.dim].factor(self.norm(states) ** 2))

    def g(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """P_K g_L (eq:f_L)."""
        synthesis, analysis = self._transforms
        u, v = along_each(synthesis, first), along_each(synthesis, second)
        return self._theta(first) * self._theta(second) / 4 * along_each(analysis, (density(u) + density(v)) * (u + v))

    def f(self, states: np.ndarray) -> np.ndarray:
        """P_K f_L (eq:f_L2), at half the cost of `g(states, states)`."""
        synthesis, analysis = self._transforms
        u = along_each(synthesis, states)
        return self._theta(states) ** 2 * along_each(analysis, density(u) * u)

    def flow(self, start: np.ndarray, substep: float, increments: np.ndarray) -> Iterator[np.ndarray]:
        """The states (paths, K, …), from `start` on, by splitting: exact flows of A and B_K, and an Euler step for f.

        The order is one, which is the most that the increments alone allow.
        """
        eigenvalues, vectors = np.linalg.eigh(self.matrix)
        half_turn, spectrum = np.exp(-0.5j * substep * self.levels), outer_sum([eigenvalues] * self.dim)
        state = np.broadcast_to(start, (len(increments), *self.levels.shape))
        yield state
        for increment in increments.T:
            kick = np.exp(-1j * (self.spread(increment) * spectrum))
            state = along_each([vectors] * self.dim, kick * along_each([vectors.T] * self.dim, half_turn * state))
            state = half_turn * (state - 1j * substep * self.f(state))
            yield state

    def by_scheme(self, start: np.ndarray, step_size: float, increments: np.ndarray, stop: float) -> np.ndarray:
        """Every state (paths, steps + 1, K, …) of the solver's rigorous scheme, with C₀ = `stop`."""
        steps = increments.shape[1]
        scheme = gpe.CrankNicolsonHermite(self.modes, self.operator, True, TRUNCATIONS[self.dim], stop)
        return solve(gpe.Problem(start, self.dim, steps * step_size), scheme, increments, saves=steps).states


def on_first_axis(coefficients: np.ndarray, dim: int) -> np.ndarray:
    """These coefficients along the first axis, times the ground state along the others."""
    return outer_product([coefficients, *[np.eye(len(coefficients))[0]] * (dim - 1)])


def gaussian(modes: int, dim: int) -> np.ndarray:
    """The ground state moved by 1 in phase space, half in position and half in momentum: zᵐ/√m! for z = (1 + i)/2."""
    return on_first_axis(np.cumprod(np.r_[1, (1 + 1j) / 2 / np.sqrt(np.arange(1, modes))]), dim)


def high_mode(modes: int, dim: int) -> np.ndarray:
    """Mode K/4 on every axis, in the middle of the range where B_K is x²."""
    return outer_product([np.eye(modes)[modes // 4]] * dim)


def rough(modes: int, dim: int) -> np.ndarray:
    """All K modes, falling so slowly that the highest carry every norm from Σᵏ on."""
    return outer_product([(np.arange(modes) + 0.5) ** -0.5] * dim)


DATA = {"Gaussian": gaussian, "mode K/4": high_mode, "rough": rough}
