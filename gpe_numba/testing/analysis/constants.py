"""Extreme eigenvalues and singular values of large band matrices, with their vectors.

The top of these spectra is a tight cluster, on which Lanczos crawls. But σ − H has a Cholesky factor exactly when σ
lies above the spectrum, and a band factorisation costs O(n). So each factor certifies an upper bound, inverse
iteration with it gives a vector that attains a lower bound, and the two close in.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

TOLERANCE = 1e-11
NARROW = 8  # no reordering improves much on this bandwidth


class Extremum(NamedTuple):
    value: float
    vector: np.ndarray


def bandwidth(matrix: sparse.csr_array) -> int:
    return int(np.abs(_offsets(matrix)).max(initial=0))


def _offsets(matrix: sparse.csr_array) -> np.ndarray:
    """The row less the column of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)) - matrix.indices


def gram(left: sparse.sparray, right: sparse.sparray) -> sparse.csr_array:
    """The Hermitian part of left* · right."""
    if left.nnz > 0.05 * left.shape[0] * left.shape[1]:
        left, right = left.toarray(), right.toarray()
    product = left.conj().T @ right
    return sparse.csr_array((product + product.conj().T) / 2)


def operator_norm(matrix: sparse.sparray) -> Extremum:
    """The largest ‖Mv‖ over unit vectors."""
    scale = abs(matrix).max() or 1.0  # squaring must not overflow
    scaled = matrix / scale
    square, vector = largest_eigenvalue(gram(scaled, scaled))
    return Extremum(float(scale * np.sqrt(square)), vector)


def spectral_radius(hermitian: sparse.sparray) -> Extremum:
    """The largest |⟨Hv, v⟩| over unit vectors."""
    return max(largest_eigenvalue(hermitian), largest_eigenvalue(-hermitian), key=lambda extremum: extremum.value)


def largest_eigenvalue(hermitian: sparse.sparray) -> Extremum:
    """The largest ⟨Hv, v⟩ over unit vectors, to 1e-11 of the norm of H."""
    matrix = sparse.csr_array(hermitian)
    size = hermitian.shape[0]
    if not np.isfinite(matrix.data).all():
        return Extremum(np.inf, np.zeros(size))
    order = np.arange(size)
    if bandwidth(matrix) > NARROW and matrix.nnz < size**2 / 8:
        order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        matrix = matrix[order][:, order]
    if size <= 64 or bandwidth(matrix) > size / 6:
        values, vectors = linalg.eigh(matrix.toarray(), subset_by_index=(size - 1, size - 1))
        if not values.size:  # LAPACK can return nothing from inside a cluster
            values, vectors = linalg.eigh(matrix.toarray(), driver="evd")
        value, vector = float(values[-1]), vectors[:, -1]
    else:
        value, vector = _close_in(matrix)
    return Extremum(value, vector[np.argsort(order)])


def _close_in(matrix: sparse.csr_array) -> Extremum:
    size = matrix.shape[0]
    offsets = _offsets(matrix)
    below = offsets >= 0
    negated = np.zeros((offsets.max(initial=0) + 1, size), matrix.dtype, order="F")
    negated[offsets[below], matrix.indices[below]] = -matrix.data[below]
    vector = np.random.default_rng(0).standard_normal(size)
    scale = abs(matrix).sum(axis=1).max()
    if scale == 0:
        return Extremum(0.0, vector / linalg.norm(vector))

    # Gershgorin's bound is above the spectrum, and no diagonal entry is.
    lower, upper = matrix.diagonal().real.max(), scale * (1 + 1e-3)
    value = -np.inf
    shift = upper
    boldness = 0.25
    while upper - value > TOLERANCE * scale:
        shifted = negated.copy(order="F")
        shifted[0] += shift
        try:
            factor = linalg.cholesky_banded(shifted, overwrite_ab=True, lower=True, check_finite=False)
        except linalg.LinAlgError:
            lower = shift
            boldness = 0.5
        else:
            # The offset keeps a decaying tail out of the slow subnormal range.
            vector = linalg.cho_solve_banded((factor, True), vector + 1e-100, check_finite=False)
            vector /= linalg.norm(vector, check_finite=False)
            value = np.vdot(vector, matrix @ vector).real
            lower = max(lower, value)
            upper = shift
            boldness = boldness / 4
        shift = min(upper, lower + max(boldness * (upper - lower), TOLERANCE * scale / 4))
    return Extremum(float(value), vector)
