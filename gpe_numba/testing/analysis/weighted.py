"""Best constants of inequalities between Σᵏ norms, as eigenvalues of matrices weighted by powers of A.

Each function takes a one-dimensional B, acts with its Kronecker sum in `dim` dimensions, and maximises over the φ
whose index on every axis lies in `modes`. It returns the constant and the Hermite coefficients that attain it.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy import sparse

from ...spaces import hermite
from .constants import Extremum, gram, operator_norm, spectral_radius


def x_squared(size: int) -> sparse.csr_array:
    """x² on the first `size` modes; exact on vectors that stop two modes short of the end."""
    position = hermite.position(size + 1)
    return (position @ position)[:size, :size]


def kronecker_sum(matrix: sparse.sparray, dim: int) -> sparse.csr_array:
    return sparse.csr_array(reduce(sparse.kronsum, [matrix] * dim))


def padded(matrix: sparse.sparray, size: int, dim: int = 1) -> sparse.csr_array:
    """The Kronecker sum on `size` modes per axis, acting as zero on the added modes."""
    entries = kronecker_sum(matrix, dim).tocoo()
    place = indices(range(matrix.shape[0]), size, dim)
    return sparse.csr_array((entries.data, (place[entries.row], place[entries.col])), shape=(size**dim,) * 2)


def indices(modes: range, size: int, dim: int) -> np.ndarray:
    """Where the box `modes`^dim lies in a flattened tensor of `size` modes per axis."""
    return np.ravel_multi_index(np.ix_(*[np.arange(modes.start, modes.stop)] * dim), (size,) * dim).ravel()


def mapping_norm(B: sparse.sparray, source: float, target: float, modes: range, dim: int = 1) -> Extremum:
    """sup ‖Bφ‖_target / ‖φ‖_source."""
    return _between(kronecker_sum(B, dim), B.shape[0], source, target, modes, dim)


def commutator(
    B: sparse.sparray, k: int, modes: range, dim: int = 1, *, source: float | None = None, target: float = 0
) -> Extremum:
    """sup ‖[Aᵏ, B]φ‖_target / ‖φ‖_source, where `source` is 2k unless given."""
    levels = hermite.levels(B.shape[0], dim).ravel()
    full = _scaled(_relative_commutator(kronecker_sum(B, dim), levels, k), levels, 0, k)
    return _between(full, B.shape[0], 2 * k if source is None else source, target, modes, dim)


def double_commutator(B: sparse.sparray, k: int, modes: range, dim: int = 1, *, loss: float = 0) -> Extremum:
    """sup |Re⟨[Aᵏ, B]φ, Bφ⟩| / ‖φ‖²_(k − loss)."""
    levels = hermite.levels(B.shape[0], dim).ravel()
    full = kronecker_sum(B, dim)
    source = k - loss
    left = _scaled(_relative_commutator(full, levels, k), levels, 0, k - source / 2)
    right = _scaled(full, levels, 0, -source / 2)
    return _maximise(lambda box: spectral_radius(gram(left[:, box], right[:, box])), B.shape[0], source, modes, dim)


def approximation(error: sparse.sparray, size: int, K: int, k: int, p: int, modes: range, dim: int = 1) -> Extremum:
    """sup Kᵖ ‖Eφ‖ₖ² / ‖φ‖²_(k+p+2), for an operator E given on all size**dim modes."""
    norm, vector = _between(error, size, k + p + 2, k, modes, dim)
    return Extremum(float(K) ** p * norm * norm, vector)


def _between(full: sparse.sparray, size: int, source: float, target: float, modes: range, dim: int) -> Extremum:
    weighted = _scaled(full, hermite.levels(size, dim).ravel(), target / 2, -source / 2)
    return _maximise(lambda box: operator_norm(weighted[:, box]), size, source, modes, dim)


def _scaled(matrix: sparse.sparray, levels: np.ndarray, left: float, right: float) -> sparse.csr_array:
    """A^left · M · A^right, where `levels` is the diagonal of A."""
    matrix = sparse.csr_array(matrix)
    data = np.repeat(levels**left, np.diff(matrix.indptr)) * matrix.data * (levels**right)[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)


def _relative_commutator(full: sparse.sparray, levels: np.ndarray, k: int) -> sparse.csr_array:
    """[Aᵏ, B]A⁻ᵏ. Its entries are B_mn·((a_m/a_n)ᵏ − 1), which expm1 gives without cancellation."""
    entries = sparse.coo_array(full)
    gaps = (levels[entries.row] - levels[entries.col]) / levels[entries.col]
    return sparse.csr_array((entries.data * np.expm1(k * np.log1p(gaps)), entries.coords), shape=full.shape)


def _maximise(over: Callable[[np.ndarray], Extremum], size: int, norm: float, modes: range, dim: int) -> Extremum:
    """Maximise over the box, and undo the weight: the result is φ with ‖φ‖_norm = 1."""
    box = indices(modes, size, dim)
    value, weighted = over(box)
    vector = np.zeros(size**dim, weighted.dtype)
    vector[box] = weighted
    return Extremum(value, vector.reshape((size,) * dim) * hermite.levels(size, dim) ** (-norm / 2))
