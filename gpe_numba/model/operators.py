"""The bounded stand-ins B_K for x², in one dimension. In d dimensions B_K is their Kronecker sum."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .. import validation
from ..process import ignoring_underflow

OperatorFamily = Callable[[int], Any]
"""K ↦ B_K, as a dense or sparse K × K matrix in the Hermite basis."""


def _x2_with_taper(modes: int, knee: int) -> scipy.sparse.csr_array:
    """Return the entries of x² up to mode `knee`, and from there a straight line down to zero at mode `modes`."""
    m = np.arange(modes)
    taper = np.minimum(1, (modes - m) / (modes - knee))
    frozen = np.minimum(m, knee)
    diagonals = np.zeros((3, modes))  # by column, as the diagonal format wants them
    diagonals[1] = (frozen + 0.5) * taper
    diagonals[2] = np.sqrt(frozen * (frozen - 1)) / 2 * taper
    diagonals[0, :-2] = diagonals[2, 2:]
    return scipy.sparse.dia_array((diagonals, (-2, 0, 2)), shape=(modes, modes)).tocsr()


@ignoring_underflow
def smooth_cutoff(K: int, theta: float = 0.5) -> scipy.sparse.csr_array:
    """Return the paper's B_K (eq:def_BK_1 to eq:def_BK_4): x² up to mode θK, then tapered linearly to zero at K."""
    K = validation.integer("K", K)
    theta = validation.real("theta", theta)
    if not 0 < theta < 1:
        raise ValueError(f"theta={theta} is out of range: pass a number strictly between 0 and 1")
    # 0.29 * 100 is 28.999… in binary, and its floor is meant to be 29.
    return _x2_with_taper(K, min(math.floor(theta * K + 1e-9), K - 1))


def sharp_cutoff(K: int) -> scipy.sparse.csr_array:
    """Return P_K x² P_K, the operator of the paper's experiments."""
    K = validation.integer("K", K)
    return _x2_with_taper(K, K - 1)


def as_matrix(build: OperatorFamily, K: int, name: str = "operator") -> scipy.sparse.csr_array:
    """Return `build(K)` as a finite K × K sparse matrix, real unless it has an imaginary part."""
    if not callable(build):
        raise TypeError(f"{name}={reprlib.repr(build)} is not callable: pass a function K -> B_K, like smooth_cutoff")
    built = build(K)
    call = f"{name}({K})"
    if not scipy.sparse.issparse(built):
        built = validation.finite_array(call, built, complex if np.iscomplexobj(built) else float)
    if built.shape != (K, K):
        raise ValueError(f"{call} has shape {built.shape}: return a {K} × {K} matrix")
    matrix = scipy.sparse.csr_array(built, dtype=complex, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    validation.finite_array(call, matrix.data, complex)
    return matrix if matrix.data.imag.any() else scipy.sparse.csr_array(matrix.real, copy=True)


def to_bands(operator: OperatorFamily, modes: int) -> np.ndarray:
    """Return the diagonals 0 and 2 of B_K, which are all that a store or a pickle keeps of an operator."""
    matrix = as_matrix(operator, modes).real
    bands = np.zeros((2, modes))
    bands[0] = matrix.diagonal()
    bands[1, :-2] = matrix.diagonal(2)
    return bands


def from_bands(bands: np.ndarray) -> OperatorFamily:
    for known in (sharp_cutoff, smooth_cutoff):
        if np.array_equal(bands, to_bands(known, bands.shape[1])):
            return known
    return StoredOperator(bands)


class StoredOperator:
    def __init__(self, bands: np.ndarray) -> None:
        self._bands = bands

    def __repr__(self) -> str:
        return "<the stored operator>"

    def __call__(self, modes: int) -> scipy.sparse.csr_array:
        diagonal, beside = self._bands
        if modes != len(diagonal):
            raise ValueError(f"modes={modes}: the store holds its operator for modes={len(diagonal)} only")
        return scipy.sparse.dia_array(([beside, diagonal, np.roll(beside, 2)], [-2, 0, 2]), (modes, modes)).tocsr()
