"""Stability of the linear scheme φⁿ⁺¹ = Sφⁿ (eq:scheme_lin) in Σʲ.

The dense routines are one-dimensional. They take B_K as a K × K array, already multiplied by the noise strength,
and work on A^(j/2)φ, in which the Σʲ norm is the Euclidean one and high j costs no accuracy.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse, special
from scipy.sparse.csgraph import connected_components

from ...spaces import hermite
from .constants import operator_norm

_GAUSSIAN_REACH = 7.0  # P(|χ| > 7) is 3e-12
# Where lem:C_0's supremum over δt is sought. It lies near δt = 0.2 for j = 1, and moves to 0 as j grows.
STEP_SIZES = (0, 0.02, 0.05, 0.08, 0.12, 0.16, 0.2, 0.3, 0.5, 1)


def cayley_steps(operator: np.ndarray, j: float, step_size: float, increments: np.ndarray) -> np.ndarray:
    """A^(j/2) S A^(−j/2) for each increment, where S = 2T⁻¹ − Id (eq:T and eq:S)."""
    levels = hermite.levels(len(operator))
    weighted = operator * np.divide.outer(levels, levels) ** (j / 2)
    implicit = np.diag(1 + 0.5j * step_size * levels) + 0.5j * np.multiply.outer(increments, weighted)
    return 2 * np.linalg.inv(implicit) - np.eye(len(operator))


def increment_quadrature(
    operator: np.ndarray, step_size: float, max_increment: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Increments and weights for E[f(ΔW); |ΔW| < C₀], where f is built from S."""
    deviation = np.sqrt(step_size)
    reach = min(_GAUSSIAN_REACH * deviation, max_increment or np.inf)
    # The poles of S lie at least 2/‖B‖ off the real axis, which sets the rate of Gauss-Legendre.
    nodes, weights = special.roots_legendre(28 + int(2 * reach * np.linalg.norm(operator, 2)))
    weights = weights * np.exp(-((reach * nodes) ** 2) / (2 * step_size))
    return reach * nodes, weights * special.erf(reach / np.sqrt(2 * step_size)) / weights.sum()


@dataclass(frozen=True)
class SecondMoment:
    """E‖φᴺ‖ⱼ² as a Hermitian form in A^(j/2)φ⁰: every initial state at once, without sampling."""

    form: np.ndarray
    j: float

    @property
    def worst_growth(self) -> float:
        """The supremum of E‖φᴺ‖ⱼ²/‖φ⁰‖ⱼ² over initial states."""
        return float(np.linalg.eigvalsh(self.form)[-1])

    def growth(self, initial: np.ndarray) -> float:
        """E‖φᴺ‖ⱼ²/‖φ⁰‖ⱼ² from these Hermite coefficients."""
        weighted = hermite.levels(len(initial)) ** (self.j / 2) * initial
        return float((np.vdot(weighted, self.form @ weighted) / np.vdot(weighted, weighted)).real)


def _fewest_terms(factors: np.ndarray) -> np.ndarray:
    """Factors F with the same Σ F*MF to rounding. A unitary mix keeps that sum, and at short steps empties most."""
    flat = factors.reshape(len(factors), -1)
    sizes, mix = np.linalg.eigh(flat @ flat.conj().T)
    return (mix[:, sizes > 1e-15 * sizes[-1]].conj().T @ flat).reshape(-1, *factors.shape[1:])


def second_moment(
    operator: np.ndarray, j: float, horizon: float, steps: int, max_increment: float | None = None
) -> SecondMoment:
    """Iterate M ← E[S*MS] backwards from Aʲ; a path that stops keeps the norm that it has."""
    increments, weights = increment_quadrature(operator, horizon / steps, max_increment)
    factors = np.sqrt(weights)[:, None, None] * cayley_steps(operator, j, horizon / steps, increments)
    form = np.zeros(operator.shape, complex)
    count, labels = connected_components(operator != 0, directed=False)
    for label in range(count):  # even and odd modes never meet, which saves three quarters of the work
        block = np.ix_(labels == label, labels == label)
        terms = factors[:, block[0], block[1]]
        terms = _fewest_terms(terms) if steps > len(terms) else terms
        stacked = np.ascontiguousarray(terms.transpose(1, 0, 2))  # (row, term, column)
        size = len(stacked)
        adjoints = stacked.reshape(-1, size).conj().T
        moment, stopped = np.eye(size, dtype=complex), (1 - weights.sum()) * np.eye(size)
        for _ in range(steps):
            moment = adjoints @ (moment @ stacked.reshape(size, -1)).reshape(-1, size) + stopped
        form[block] = moment
    return SecondMoment(form, j)


def one_step_growth(operator: np.ndarray, j: float, increment: float) -> float:
    """The largest squared Σʲ norm of S, over `STEP_SIZES` and both signs. It bounds that of T⁻¹ = (S + Id)/2."""
    steps = np.concatenate([cayley_steps(operator, j, size, np.array([-increment, increment])) for size in STEP_SIZES])
    return float(np.linalg.eigvalsh(steps.conj().swapaxes(1, 2) @ steps).max())


def weighted_commutator(operator: np.ndarray | sparse.sparray, j: float) -> sparse.csr_array:
    """A^(−j/2) [Aʲ, B] A^(−j/2), for a dense or sparse B."""
    entries, levels = sparse.coo_array(operator), hermite.levels(operator.shape[0])
    ratios = (levels[entries.row] / levels[entries.col]) ** (j / 2)
    return sparse.csr_array((entries.data * (ratios - 1 / ratios), entries.coords), shape=operator.shape)


def proof_increment(operator: np.ndarray | sparse.sparray, j: float) -> float:
    """The C₀ = 1/(3C(j)) of the proof of lem:C_0, with the best C(j): half the norm of `weighted_commutator`."""
    commutator = operator_norm(weighted_commutator(operator, j)).value
    return 2 / (3 * commutator) if commutator else np.inf


def largest_safe_increment(operator: np.ndarray, j: float) -> float:
    """The best C₀(j) of lem:C_0: where `one_step_growth` first reaches 2; infinite if it never does."""
    start = proof_increment(operator, j)
    if np.isinf(start):
        return np.inf
    safe = 0.0
    for increment in start * 1.3 ** np.arange(40):
        if one_step_growth(operator, j, increment) > 2:
            return float(optimize.brentq(lambda w: one_step_growth(operator, j, w) - 2, safe, increment, rtol=1e-4))
        safe = increment
    return np.inf
