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


def weighted(matrices: np.ndarray, levels: np.ndarray, j: float) -> np.ndarray:
    """A^(j/2) M A^(−j/2), where `levels` is the diagonal of A."""
    return matrices * np.divide.outer(levels, levels) ** (j / 2)


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def uncoupled_modes(coupled: np.ndarray) -> list[np.ndarray]:
    """The sets of modes that never meet. For x² they are the even and the odd, which saves 3/4 of any dense work."""
    count, labels = connected_components(coupled, directed=False)
    if count > 2:  # many small sets would cost more than they save
        labels = labels % 2
    return [np.flatnonzero(labels == label) for label in range(min(count, 2))]


def cayley_steps(
    operator: np.ndarray, j: float, step_size: float, increments: np.ndarray, modes: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """A^(j/2) S A^(−j/2) for each increment, where S = 2T⁻¹ − Id (eq:T and eq:S), on a set of uncoupled `modes`."""
    levels = hermite.levels(len(operator))[modes]
    noise = weighted(operator[modes][:, modes], levels, j)
    implicit = np.diag(1 + 0.5j * step_size * levels) + 0.5j * np.multiply.outer(increments, noise)
    return 2 * np.linalg.inv(implicit) - np.eye(len(levels))


def increment_quadrature(
    operator: np.ndarray, step_size: float, max_increment: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Increments and weights for E[f(ΔW); |ΔW| < C₀], where f is built from S. They are symmetric about zero."""
    deviation = np.sqrt(step_size)
    reach = min(_GAUSSIAN_REACH * deviation, max_increment or np.inf)
    size = np.linalg.norm(operator, 2)
    if reach == _GAUSSIAN_REACH * deviation and deviation * size < 0.1:  # S is then close to a short polynomial
        nodes, weights = special.roots_hermitenorm(10)
        return deviation * nodes, weights / weights.sum()
    # The poles of S lie at least 2/‖B‖ off the real axis, which sets the rate of Gauss-Legendre.
    nodes, weights = special.roots_legendre(28 + int(2 * reach * size))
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
        return top_eigenvalue(self.form)

    def growth(self, initial: np.ndarray) -> float:
        """E‖φᴺ‖ⱼ²/‖φ⁰‖ⱼ² from these Hermite coefficients."""
        state = hermite.levels(len(initial)) ** (self.j / 2) * initial
        return float((np.vdot(state, self.form @ state) / np.vdot(state, state)).real)


def _fewest_terms(factors: np.ndarray) -> np.ndarray:
    """Factors F with the same Σ F*MF to rounding. A unitary mix keeps that sum, and at short steps empties most."""
    flat = factors.reshape(len(factors), -1)
    sizes, mix = np.linalg.eigh(flat @ flat.conj().T)
    return (mix[:, sizes > 1e-15 * sizes[-1]].conj().T @ flat).reshape(-1, *factors.shape[1:])


def second_moment(
    operator: np.ndarray, j: float, horizon: float, steps: int, max_increment: float | None = None
) -> SecondMoment:
    """The second moment of the paper's linear scheme."""
    increments, weights = increment_quadrature(operator, horizon / steps, max_increment)
    form = np.zeros(operator.shape, complex)
    for modes in uncoupled_modes(operator != 0):
        matrices = cayley_steps(operator, j, horizon / steps, increments, modes)
        form[np.ix_(modes, modes)] = moment_form(matrices, weights, steps)
    return SecondMoment(form, j)


@np.errstate(over="ignore", invalid="ignore")
def moment_form(matrices: np.ndarray, weights: np.ndarray, steps: int) -> np.ndarray:
    """Iterate M ← E[S*MS] from the identity, where S is one of `matrices` with these probabilities.

    With the probability that is left a path stops, and keeps the norm that it has. The result may overflow.
    """
    terms = np.sqrt(weights)[:, None, None] * matrices
    size = matrices.shape[-1]
    stopped = (1 - weights.sum()) * np.eye(size)
    if steps > 10 * size**3 / len(terms) + 100:  # squaring the map, as a matrix that acts on (M, 1), is then cheaper
        mapping = np.eye(size**2 + 1, dtype=complex)
        mapping[:-1, :-1] = np.einsum("tki,tlj->ijkl", terms.conj(), terms, optimize=True).reshape(size**2, -1)
        mapping[:-1, -1] = stopped.ravel()
        return (np.linalg.matrix_power(mapping, steps) @ np.r_[np.eye(size).ravel(), 1])[:-1].reshape(size, size)
    terms = _fewest_terms(terms) if steps > len(terms) else terms
    stacked = np.ascontiguousarray(terms.transpose(1, 0, 2))  # (row, term, column)
    adjoints = stacked.reshape(-1, size).conj().T
    moment = np.eye(size, dtype=complex)
    for _ in range(steps):
        moment = adjoints @ (moment @ stacked.reshape(size, -1)).reshape(-1, size) + stopped
    return moment


def top_eigenvalue(hermitian: np.ndarray) -> float:
    """It is infinite for a matrix that has overflowed."""
    return float(np.linalg.eigvalsh(hermitian)[-1]) if np.abs(hermitian).max() < 1e300 else np.inf


def one_step_growth(operator: np.ndarray, j: float, increment: float) -> float:
    """The largest squared Σʲ norm of S, over `STEP_SIZES` and both signs. It bounds that of T⁻¹ = (S + Id)/2."""
    steps = np.concatenate([cayley_steps(operator, j, size, np.array([-increment, increment])) for size in STEP_SIZES])
    return float(np.linalg.eigvalsh(adjoint(steps) @ steps).max())


def weighted_commutator(operator: np.ndarray | sparse.sparray, j: float) -> sparse.csr_array:
    """A^(−j/2) [Aʲ, B] A^(−j/2), for a dense or sparse B."""
    entries = sparse.coo_array(operator)
    levels = hermite.levels(operator.shape[0])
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
