"""The terms of the discrete Itô identities on given states, named as in `verification.proofs.identities`."""

from dataclasses import dataclass

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, total


@dataclass(frozen=True)
class Commutator:
    """[Aʲ, B] in `dim` dimensions, for a one-dimensional B."""

    operator: np.ndarray
    j: int
    dim: int = 1

    def noise(self, u: np.ndarray) -> np.ndarray:
        return np.sum([along(self.operator, u, axis) for axis in range(-self.dim, 0)], axis=0)

    def form(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """⟨[Aʲ, B]u, v⟩."""
        weights = hermite.levels(len(self.operator), self.dim) ** self.j
        return total((weights * self.noise(u) - self.noise(weights * u)) * v.conj(), self.dim)

    def terms(self, states: np.ndarray, increments: np.ndarray) -> dict[str, np.ndarray]:
        """The terms of eq:lemma_stab_lin_eq1 and eq:ito_discrete_linear, each as (paths, steps)."""
        old, both, change = states[:, :-1], states[:, 1:] + states[:, :-1], np.diff(states, axis=1)
        return {
            "rise": np.diff(hermite.sigma_norm(states, self.j, self.dim) ** 2),
            "whole": increments * self.form(both, both).imag,
            "I": -increments * self.form(change, change).imag,
            "II": 2 * increments * self.form(both, change).imag,
            "III": 4 * increments * self.form(old, old).imag,
        }

    def inner_terms(self, states: np.ndarray, increments: np.ndarray, step_size: float) -> dict[str, np.ndarray]:
        """The terms that appear only inside the proofs of Lemmas 3.1 and 3.4."""
        both, levels = states[:, 1:] + states[:, :-1], hermite.levels(len(self.operator), self.dim)
        return {
            "pairing": total(levels**self.j * both * np.diff(states, axis=1).conj(), self.dim).real,
            "noise": increments * total(levels**self.j * both * self.noise(both).conj(), self.dim).imag,
            "i": step_size * increments * self.form(both, levels * both).real,
            "ii": increments**2 * self.form(both, self.noise(both)).real,
        }
