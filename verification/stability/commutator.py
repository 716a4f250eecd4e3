"""The terms of the discrete Itô identities on given states, named as in `verification.proofs.identities`."""

import numpy as np
from scipy import sparse

from gpe_numba.testing.reference import ProjectedEquation


class Commutator:
    """[Aʲ, B], where B is the equation's αB_K."""

    def __init__(self, equation: ProjectedEquation, j: int) -> None:
        self.equation = equation
        self.j = j
        power = sparse.diags_array(equation.levels.ravel() ** j)
        self._matrix = power @ equation.noise_matrix - equation.noise_matrix @ power

    def form(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """⟨[Aʲ, B]u, v⟩."""
        return self.equation.inner(self.equation.apply(self._matrix, u), v)

    def terms(self, states: np.ndarray, increments: np.ndarray) -> dict[str, np.ndarray]:
        """The terms of eq:lemma_stab_lin_eq1 and eq:ito_discrete_linear, each as (paths, steps)."""
        old = states[:, :-1]
        both = states[:, 1:] + old
        change = states[:, 1:] - old
        return {
            "rise": np.diff(self.equation.norm(states, self.j) ** 2),
            "whole": increments * self.form(both, both).imag,
            "I": -increments * self.form(change, change).imag,
            "II": 2 * increments * self.form(both, change).imag,
            "III": 4 * increments * self.form(old, old).imag,
        }

    def inner_terms(self, states: np.ndarray, increments: np.ndarray, step_size: float) -> dict[str, np.ndarray]:
        """The terms that appear only inside the proofs of Lemmas 3.1 and 3.4."""
        equation = self.equation
        both = states[:, 1:] + states[:, :-1]
        weighted = equation.levels**self.j * both
        return {
            "pairing": equation.inner(weighted, np.diff(states, axis=1)).real,
            "noise": increments * equation.inner(weighted, equation.noise(both)).imag,
            "i": step_size * increments * self.form(both, equation.levels * both).real,
            "ii": increments**2 * self.form(both, equation.noise(both)).real,
        }
