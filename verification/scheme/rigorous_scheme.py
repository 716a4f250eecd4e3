"""The paper's rigorous scheme as the claims run it, and its equation written again in plain NumPy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily, as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, density


def modes_for(steps: int, k0: float) -> int:
    """K = K₀ δt^(−1/4), for T = 1."""
    return round(k0 * steps**0.25)


def scheme(
    modes: int, truncation: gpe.Truncation | None = None, max_increment: float | None = None
) -> gpe.CrankNicolsonHermite:
    """eq:scheme, with the smooth B_K and the exact P_K."""
    return gpe.CrankNicolsonHermite(modes, gpe.smooth_cutoff, True, truncation, max_increment)


def norm(states: np.ndarray, j: float) -> np.ndarray:
    """The Σʲ norms of one-dimensional states."""
    return hermite.sigma_norm(states, j, 1)


def random_state(rng: np.random.Generator, modes: int, dim: int = 1, decay: float = 1.0) -> np.ndarray:
    """Complex coefficients of unit mass that fall like level^(−decay)."""
    state = rng.normal(size=(modes,) * dim + (2,)) @ [1, 1j] * hermite.levels(modes, dim) ** -decay
    return state / np.linalg.norm(state)


@dataclass(frozen=True)
class Projected:
    """eq:GP_modif in one dimension. States are (..., K). Nothing here comes from the kernels."""

    modes: int
    operator: OperatorFamily
    noise_strength: float = 1.0
    coupling: float = 1.0
    truncation: gpe.Truncation | None = None

    @cached_property
    def levels(self) -> np.ndarray:
        return hermite.levels(self.modes)

    @cached_property
    def noise(self) -> np.ndarray:
        """αB_K."""
        return self.noise_strength * as_matrix(self.operator, self.modes).toarray()

    @cached_property
    def _transforms(self) -> tuple[np.ndarray, np.ndarray]:
        nodes, weights = hermite.power_quadrature(self.modes, 1)
        basis = hermite.functions(self.modes, nodes)
        return basis.T.copy(), basis * weights

    def to_values(self, states: np.ndarray) -> np.ndarray:
        """Values on nodes that make the projection of a cubic term exact."""
        return along(self._transforms[0], states, -1)

    def to_coefficients(self, values: np.ndarray) -> np.ndarray:
        return along(self._transforms[1], values, -1)

    def _theta(self, states: np.ndarray) -> np.ndarray | float:
        if self.truncation is None:
            return 1.0
        return np.asarray(self.truncation.factor(density(states) @ self.levels**self.truncation.order))[..., None]

    def g(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """λ P_K g_L (eq:f_L)."""
        u, v = self.to_values(first), self.to_values(second)
        cubic = self.to_coefficients((density(u) + density(v)) * (u + v) / 4)
        return self.coupling * self._theta(first) * self._theta(second) * cubic

    def f(self, states: np.ndarray) -> np.ndarray:
        """λ P_K f_L (eq:f_L2), at half the cost of `g(states, states)`."""
        u = self.to_values(states)
        return self.coupling * self._theta(states) ** 2 * self.to_coefficients(density(u) * u)

    def defect(self, before: np.ndarray, after: np.ndarray, step_size: float, increments: np.ndarray) -> np.ndarray:
        """What two states lack to be one step of eq:scheme. On a solution of the equation it is the paper's f."""
        middle = (before + after) / 2
        drift = step_size * (self.levels * middle + self.g(before, after))
        return before - after - 1j * (drift + increments[..., None] * along(self.noise, middle, -1))

    def evolve(self, initial: np.ndarray, horizon: float, increments: np.ndarray, saves: int) -> np.ndarray:
        """States (paths, saves + 1, K) by splitting: exact flows of A and B_K, and an Euler step for f.

        The order is one, which is the most that the increments alone allow.
        """
        every = increments.shape[1] // saves
        states = self._each_state(initial, horizon / increments.shape[1], increments)
        return np.stack([state for step, state in enumerate(states) if step % every == 0], axis=1)

    def _each_state(self, initial: np.ndarray, step_size: float, increments: np.ndarray) -> Iterator[np.ndarray]:
        eigenvalues, vectors = np.linalg.eigh(self.noise)
        half_turn = np.exp(-0.5j * step_size * self.levels)
        state = np.tile(hermite.resize(initial, self.modes, 1).astype(complex), (len(increments), 1))
        yield state
        for increment in increments.T:
            kick = np.exp(-1j * np.outer(eigenvalues, increment)).T
            state = along(vectors, kick * along(vectors.T, half_turn * state, -1), -1)
            if self.coupling:
                state = state - 1j * step_size * self.f(state)
            state = half_turn * state
            yield state
