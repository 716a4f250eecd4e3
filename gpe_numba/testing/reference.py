"""The projected, truncated equation in plain NumPy. Nothing here comes from the kernels, so it can judge them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..model.operators import OperatorFamily, as_matrix, smooth_cutoff
from ..process import cached_property
from ..schemes.crank_nicolson_hermite import Truncation
from ..spaces import hermite
from ..spaces.tensor import along, density
from .analysis.weighted import kronecker_sum


@dataclass(frozen=True)
class ProjectedEquation:
    """i dφ = Aφ dt + λ P_K f_L(φ) dt + α B_K φ ∘ dW. States are (..., K, …, K), with one K for each dimension."""

    modes: int
    dim: int = 1
    operator: OperatorFamily = smooth_cutoff
    noise_strength: float = 1.0
    coupling: float = 1.0
    sigma: float = 1.0
    truncation: Truncation | None = None

    @cached_property
    def levels(self) -> np.ndarray:
        """The diagonal of A."""
        return hermite.levels(self.modes, self.dim)

    @cached_property
    def matrix(self) -> np.ndarray:
        """B_K on one axis."""
        return as_matrix(self.operator, self.modes).toarray()

    @cached_property
    def noise_matrix(self) -> sparse.csr_array:
        """αB_K on all axes, for flattened states."""
        return self.noise_strength * kronecker_sum(sparse.csr_array(self.matrix), self.dim)

    def _flat(self, states: np.ndarray) -> np.ndarray:
        return states.reshape(*states.shape[: -self.dim], math.prod(states.shape[-self.dim :]))

    def apply(self, matrix: sparse.csr_array, states: np.ndarray) -> np.ndarray:
        """Multiply each flattened state by the matrix."""
        return along(matrix, self._flat(states), -1).reshape(states.shape)

    def inner(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.vecdot(self._flat(second), self._flat(first))

    def norm(self, states: np.ndarray, j: float) -> np.ndarray:
        return np.sqrt(density(self._flat(states)) @ _weights(self.modes, self.dim, j))

    def spread(self, numbers: np.ndarray) -> np.ndarray:
        """Shape one number for each state so that it multiplies that state."""
        return numbers.reshape(numbers.shape + (1,) * self.dim)

    def noise(self, states: np.ndarray) -> np.ndarray:
        """αB_K φ."""
        return self.apply(self.noise_matrix, states)

    @cached_property
    def _transforms(self) -> tuple[np.ndarray, np.ndarray]:
        basis, weights = hermite.power_rule(self.modes, self.sigma)
        return basis, basis.T * weights

    def to_values(self, states: np.ndarray) -> np.ndarray:
        """The values on nodes that make the projection of the nonlinear term exact."""
        return self._on_each_axis(self._transforms[0], states)

    def to_coefficients(self, values: np.ndarray) -> np.ndarray:
        return self._on_each_axis(self._transforms[1], values)

    def _on_each_axis(self, matrix: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Apply the matrix along every axis. The results lie side by side in memory, ready for the next product."""
        columns = np.ascontiguousarray(states.reshape(-1, matrix.shape[1] ** self.dim).T, complex)
        numbers = columns.view(matrix.dtype)  # a real matrix takes the real and imaginary parts as columns
        for axis in range(self.dim):
            numbers = matrix @ numbers.reshape(len(matrix) ** axis, matrix.shape[1], -1)
        columns = numbers.reshape(len(matrix) ** self.dim, -1).view(complex)
        return columns.T.reshape(states.shape[: -self.dim] + (len(matrix),) * self.dim)

    def power(self, states: np.ndarray) -> np.ndarray:
        """P_K(|φ|^(2σ) φ)."""
        values = self.to_values(states)
        values *= density(values) ** self.sigma
        return self.to_coefficients(values)

    def theta(self, states: np.ndarray) -> np.ndarray | float:
        """θ(‖φ‖ₖ²/L), shaped to multiply the states."""
        if self.truncation is None:
            return 1.0
        return self.spread(np.asarray(self.truncation.factor(self.norm(states, self.truncation.order) ** 2)))

    def f(self, states: np.ndarray) -> np.ndarray:
        """λ P_K f_L(φ), which is `g(states, states)` at half the cost."""
        return self.coupling * self.theta(states) ** 2 * self.power(states)

    def g(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """λ P_K g_L(φⁿ, φⁿ⁺¹), the nonlinear term of the midpoint rule that conserves the energy."""
        u, v = self.to_values(first), self.to_values(second)
        term = self.to_coefficients(_mean_power(density(u), density(v), self.sigma) * (u + v) / 2)
        return self.coupling * self.theta(first) * self.theta(second) * term

    def defect(self, before: np.ndarray, after: np.ndarray, step_size: float, increments: np.ndarray) -> np.ndarray:
        """What two states lack to be one step of the midpoint rule."""
        middle = (before + after) / 2
        drift = step_size * (self.levels * middle + self.g(before, after))
        return before - after - 1j * (drift + self.spread(increments) * self.noise(middle))

    def flow(self, start: np.ndarray, step_size: float, increments: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the states (paths, K, …), from `start` on, by exact flows of A and B_K and an Euler step for f.

        The order is one, which is the most that the increments alone allow.
        """
        eigenvalues, vectors = np.linalg.eigh(self.noise_strength * self.matrix)
        inverse = vectors.conj().T
        half_turn = np.exp(-0.5j * step_size * self.levels)
        state = np.broadcast_to(start.astype(complex), (len(increments), *self.levels.shape))
        yield state
        for increment in increments.T:
            kick = np.exp(-1j * np.outer(eigenvalues, increment))  # along one axis, as (K, paths)
            state = self._on_each_axis(inverse, half_turn * state)
            for axis in range(self.dim):
                state *= np.expand_dims(kick.T, [1 + other for other in range(self.dim) if other != axis])
            state = self._on_each_axis(vectors, state)
            if self.coupling:
                state -= 1j * step_size * self.f(state)
            state *= half_turn
            yield state

    def evolve(self, initial: np.ndarray, horizon: float, increments: np.ndarray, saves: int) -> np.ndarray:
        """The states of `flow` at evenly spaced times, as (paths, saves + 1, K, …). `saves` must divide the steps."""
        steps = increments.shape[1]
        states = self.flow(hermite.resize(initial, self.modes, self.dim), horizon / steps, increments)
        return np.stack([state for n, state in enumerate(states) if n % (steps // saves) == 0], axis=1)


@lru_cache(maxsize=64)
def _weights(modes: int, dim: int, j: float) -> np.ndarray:
    """The diagonal of Aʲ, flattened."""
    return hermite.levels(modes, dim).ravel() ** j


def _mean_power(a: np.ndarray, b: np.ndarray, sigma: float) -> np.ndarray:
    """The mean of s^σ for s from a to b: (a^(σ+1) − b^(σ+1)) / ((σ+1)(a − b))."""
    if sigma == 1:
        return (a + b) / 2
    larger = np.maximum(np.maximum(a, b), np.finfo(float).tiny)
    log_ratio = np.log(np.clip(np.minimum(a, b) / larger, 1e-300, 1 - 1e-16))
    return larger**sigma * np.expm1((sigma + 1) * log_ratio) / ((sigma + 1) * np.expm1(log_ratio))
