"""The left side of each bound on B_K and P_K over its right side, on one vector.

The operators are applied as the paper writes them. Nothing here comes from the prover or from the eigenvalue problems
of the best constants, so that a search can judge both.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import product

import numpy as np
from scipy import sparse

from gpe_numba.model.operators import OperatorFamily, as_matrix
from gpe_numba.process import cached_property
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, density
from gpe_numba.testing.analysis import weighted

Matrices = Callable[[int], sparse.csr_array]


def matrices(operator: OperatorFamily) -> Matrices:
    return cache(lambda K: as_matrix(operator, K))


@lru_cache(maxsize=4096)
def power_of_a(k: float, modes: int, dim: int) -> np.ndarray:
    return hermite.levels(modes, dim) ** k


def norm(phi: np.ndarray, k: float) -> float:
    return float(np.sqrt(np.vdot(power_of_a(k, len(phi), phi.ndim), density(phi))))


def apply(matrix: np.ndarray | sparse.csr_array, phi: np.ndarray) -> np.ndarray:
    """The Kronecker sum of `matrix` on φ."""
    if phi.ndim == 1:
        return matrix @ phi
    return np.sum([along(matrix, phi, axis) for axis in range(phi.ndim)], axis=0)


def commutator(matrix: np.ndarray | sparse.csr_array, k: int, phi: np.ndarray) -> np.ndarray:
    """[Aᵏ, B]φ."""
    power = power_of_a(k, len(phi), phi.ndim)
    return power * apply(matrix, phi) - apply(matrix, power * phi)


_x_squared = cache(weighted.x_squared)


class Ratios:
    """The ratios on φ, where B_K and P_K have K modes on an axis. φ may have more."""

    def __init__(self, family: Matrices, phi: np.ndarray, K: int | None = None) -> None:
        self.family = family
        self.phi = phi
        self.K = K or len(phi)

    @cached_property
    def kept(self) -> np.ndarray:
        """P_K φ."""
        return hermite.resize(self.phi, self.K, self.phi.ndim)

    @cached_property
    def image(self) -> np.ndarray:
        """B_K φ."""
        return apply(self.family(self.K), self.kept)

    @cached_property
    def times_x2(self) -> np.ndarray:
        size = len(self.phi) + 2
        return apply(_x_squared(size), hermite.resize(self.phi, size, self.phi.ndim))

    def _dropped(self, vector: np.ndarray) -> np.ndarray:
        """(1 − P_K) of it."""
        dropped = vector.copy()
        dropped[(slice(self.K),) * vector.ndim] = 0
        return dropped

    def bounded(self, k: int) -> float:
        return norm(self.image, k) / norm(self.phi, k + 2)

    def growth(self, k: int) -> float:
        return norm(self.image, k) / (self.K * norm(self.phi, k))

    def commutator(self, k: int) -> float:
        return norm(commutator(self.family(self.K), k, self.phi), 0) / norm(self.phi, 2 * k)

    def commutator_form(self, k: int) -> float:
        """By duality this is the largest |⟨[Aᵏ, B]φ, ψ⟩| / (‖φ‖ₖ‖ψ‖ₖ) over ψ."""
        return norm(commutator(self.family(self.K), k, self.phi), -k) / norm(self.phi, k)

    def double_commutator(self, k: int) -> float:
        return abs(np.vdot(self.image, commutator(self.family(self.K), k, self.phi)).real) / norm(self.phi, k) ** 2

    def approximation(self, k: int, p: int) -> float:
        error = self.times_x2 - hermite.resize(self.image, len(self.times_x2), self.phi.ndim)
        return self.K**p * (norm(error, k) / norm(self.phi, k + p + 2)) ** 2

    def inverse(self, k: int, p: int) -> float:
        return (norm(self.kept, k + p) / norm(self.phi, k)) ** 2 / self.K**p

    def tail(self, k: int, p: int) -> float:
        return self.K**p * (norm(self._dropped(self.phi), k) / norm(self.phi, k + p)) ** 2

    def tail_x2(self, k: int, p: int) -> float:
        return self.K**p * (norm(self._dropped(self.times_x2), k) / norm(self.phi, k + p + 2)) ** 2


def asymmetry(matrix: sparse.csr_array, phi: np.ndarray, psi: np.ndarray) -> float:
    """|⟨Bφ, ψ⟩ − ⟨φ, Bψ⟩|, over the largest entry of B."""
    difference = np.vdot(psi, apply(matrix, phi)) - np.vdot(apply(matrix, psi), phi)
    return float(abs(difference) / (abs(matrix.data).max(initial=0) or 1))


_position_and_derivative = cache(lambda size: (hermite.position(size), hermite.derivative(size)))


def sum_of_moments(phi: np.ndarray, k: int) -> float:
    """Σ‖x^β ∂^α φ‖² over α + β ≤ k, in one dimension."""
    x, derivative = _position_and_derivative(len(phi) + k)
    total = 0.0
    for alpha, beta in product(range(k + 1), repeat=2):
        if alpha + beta <= k:
            term = hermite.resize(phi, len(phi) + k, 1)
            for factor in [derivative] * alpha + [x] * beta:
                term = factor @ term
            total += norm(term, 0) ** 2
    return total
