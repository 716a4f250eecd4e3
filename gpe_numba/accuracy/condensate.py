"""The condensate fraction of Penrose and Onsager: the largest eigenvalue of the mean of |φ⟩⟨φ|, over the mass.

It is the largest mean of |⟨u, φ⟩|² over all modes u. A mode that was learnt from earlier paths therefore gives too low
a mean on a new batch, and the batch's own best mode gives too high a one. The gap between the two bounds the bias.
"""

import math

import numpy as np

from ..results.solution import Solution
from ..spaces.modes import first_edge_mode
from ..spaces.tensor import density
from .observable import Observable

_RANK = 16  # of the density matrix as it is kept
_PYTHON_FLOPS = 1.5e5  # for each mode of one state, whose frame is its own


def coefficient_flops(modes: int, dim: int) -> float:
    """Return the cost of taking one state out of its frame."""
    overlaps = 0.0 if dim == 1 else 40.0 * modes**3 + 8.0 * dim * modes ** (dim + 1)  # a line needs no matrix
    return _PYTHON_FLOPS * modes + 300.0 * modes**2 + overlaps


def normalised_coefficients(solution: Solution, modes: int) -> np.ndarray:
    """Return the Hermite coefficients of φ/‖φ‖, as (paths, saves + 1, modes**dim)."""
    states = np.stack([solution.coefficients(modes, save) for save in range(len(solution.times))], 1)
    return states.reshape(*states.shape[:2], -1) / np.sqrt(solution.mass())[..., None]


class CondensateFraction(Observable):
    """A density matrix is kept as a factor F of shape (saves + 1, rank, modes**dim), with ρ = Σᵢ |Fᵢ⟩⟨Fᵢ|."""

    def restart(self, modes: int) -> None:
        self._modes = modes
        self._learnt: np.ndarray | None = None  # the factor of the earlier batches
        self._paths = 0
        self._gap: np.ndarray | float = 0.0  # summed over those paths
        self._begin_batch()

    def _begin_batch(self) -> None:
        self._batch: np.ndarray | None = None
        self._seen: tuple[Solution, np.ndarray] | None = None  # the last paths, and their coefficients
        self._batch_paths = 0
        self._batch_sum: np.ndarray | float = 0.0  # of the weighted values

    def flops(self, modes: int, dim: int) -> float:
        return coefficient_flops(modes, dim) + 4000.0 * modes**dim

    def see(self, solution: Solution, weights: np.ndarray) -> None:
        self._dim = solution.problem.dim
        states = normalised_coefficients(solution, self._modes)
        self._seen = solution, states
        rows = np.nan_to_num(states * np.sqrt(weights)[..., None])
        self._batch = _merged(self._batch, rows.swapaxes(0, 1))
        self._batch_paths += len(rows)
        self._batch_sum = self._batch_sum + self._occupations(rows).sum(0)

    def values(self, solution: Solution) -> np.ndarray:
        if self._seen is not None and self._seen[0] is solution:
            return self._occupations(self._seen[1])
        return self._occupations(normalised_coefficients(solution, self._modes))

    def learn(self) -> None:
        assert self._batch is not None
        if self._learnt is not None:  # the first batch is the pilot, which does not count in the mean
            self._gap = self._gap + np.maximum(density(self._batch[:, 0]).sum(-1) - self._batch_sum, 0)
            self._paths += self._batch_paths
        self._learnt = _merged(self._learnt, self._batch)
        self._begin_batch()

    def own_errors(self) -> dict[str, np.ndarray]:
        return {"condensate mode": np.asarray(self._gap) / self._paths}

    def share_beyond_the_modes(self) -> np.ndarray:
        """What the mode has at the edge of the basis stands for what it has beyond."""
        rho = density(self._mode()).reshape(-1, *[self._modes] * self._dim)
        inside = rho[(slice(None), *[slice(first_edge_mode(self._modes))] * self._dim)]
        return np.maximum(1 - inside.reshape(len(rho), -1).sum(1), 0)

    def _mode(self) -> np.ndarray:
        factor = self._batch if self._learnt is None else self._learnt
        assert factor is not None
        return factor[:, 0] / np.maximum(np.linalg.norm(factor[:, 0], axis=-1, keepdims=True), math.ulp(0))

    def _occupations(self, states: np.ndarray) -> np.ndarray:
        return density((states * self._mode().conj()).sum(-1))


def _merged(factor: np.ndarray | None, rows: np.ndarray) -> np.ndarray:
    """Return the leading part of the sum of two density matrices, with the largest eigenvalue's row first."""
    both = rows if factor is None else np.hstack([factor, rows])
    _, singular_values, modes = np.linalg.svd(both, full_matrices=False)
    return singular_values[:, :_RANK, None] * modes[:, :_RANK]
