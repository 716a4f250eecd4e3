"""The distance from a scheme's Hermite states to a reference solution that stands for the true one."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..results.solution import Solution
from ..spaces import hermite


@dataclass(frozen=True)
class Truth:
    """True states, which no fixed basis need hold: their first Hermite modes, and their whole squared Σʲ norms by j.

    What lies beyond the modes is found by subtraction, so a distance under about 10⁻⁷ of the norm is rounding.
    `sigma_distance` gives the same distance between any two solutions, at the cost of finding all their modes.
    """

    coefficients: np.ndarray
    squared_norms: Mapping[int, np.ndarray]
    dim: int

    @classmethod
    def at(cls, solution: Solution, modes: int, save: int = -1, norms: Collection[int] = (0, 1)) -> Truth:
        """The truth at one save, for states of shape (paths, K, …) with K up to `modes`."""
        squared_norms = {j: solution.sigma_norm(j)[:, save] ** 2 for j in norms}
        return cls(solution.coefficients(modes, save), squared_norms, solution.problem.dim)

    @classmethod
    def over_time(cls, solution: Solution, modes: int, norms: Collection[int] = (0, 1)) -> Truth:
        """The truth at every save, for states of shape (paths, saves + 1, K, …) with K up to `modes`."""
        coefficients = np.stack([solution.coefficients(modes, save) for save in range(len(solution.times))], axis=1)
        return cls(coefficients, {j: solution.sigma_norm(j) ** 2 for j in norms}, solution.problem.dim)

    def projected(self, modes: int) -> np.ndarray:
        """P_K φ."""
        if modes > self.coefficients.shape[-1]:
            raise ValueError(f"modes={modes} exceeds the {self.coefficients.shape[-1]} of this truth: give it more")
        return hermite.resize(self.coefficients, modes, self.dim)

    def outside(self, modes: int, j: int = 0) -> np.ndarray:
        """‖(1 − P_K) φ‖ⱼ², which is the least squared error that K modes allow."""
        return np.maximum(self.squared_norms[j] - hermite.sigma_norm(self.projected(modes), j, self.dim) ** 2, 0)

    def squared_distance(self, states: np.ndarray, j: int = 0) -> np.ndarray:
        modes = states.shape[-1]
        return hermite.sigma_norm(states - self.projected(modes), j, self.dim) ** 2 + self.outside(modes, j)

    def distance(self, states: np.ndarray, j: int = 0) -> np.ndarray:
        """‖states − φ‖ⱼ."""
        return np.sqrt(self.squared_distance(states, j))
