"""Tensor products. Space axes come last; any axes before them are batch axes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import TypeVar

import numpy as np
import scipy

_Number = TypeVar("_Number", int, float)

Sizes = int | tuple[int, ...]
"""One size for all axes, or one for each."""


def by_axis(value: _Number | tuple[_Number, ...], dim: int) -> tuple[_Number, ...]:
    return value if isinstance(value, tuple) else (value,) * dim


def shortest(values: _Number | tuple[_Number, ...]) -> _Number | tuple[_Number, ...]:
    """Return one number if it serves every axis."""
    return values[0] if isinstance(values, tuple) and len(set(values)) == 1 else values


def along(matrix: np.ndarray | scipy.sparse.sparray, array: np.ndarray, axis: int) -> np.ndarray:
    """Apply a dense or sparse matrix to one axis."""
    moved = np.ascontiguousarray(array.swapaxes(axis, 0))
    columns = moved.reshape(len(moved), -1)
    if columns.dtype == complex and matrix.dtype == float:  # a real product is half the work
        product = np.ascontiguousarray(matrix @ columns.view(float)).view(complex)
    else:
        product = matrix @ columns
    return product.reshape(len(product), *moved.shape[1:]).swapaxes(0, axis)


def along_each(matrices: Sequence[np.ndarray | scipy.sparse.sparray], array: np.ndarray) -> np.ndarray:
    """Apply one matrix to each of the last axes."""
    for axis, matrix in enumerate(matrices, start=-len(matrices)):
        array = along(matrix, array, axis)
    return np.ascontiguousarray(array)


def outer_sum(vectors: Sequence[np.ndarray]) -> np.ndarray:
    return reduce(np.add.outer, vectors)


def outer_product(vectors: Sequence[np.ndarray]) -> np.ndarray:
    return reduce(np.multiply.outer, vectors)


def density(array: np.ndarray) -> np.ndarray:
    """Return |array|², without the square root."""
    return array.real**2 + array.imag**2


def total(array: np.ndarray, dim: int) -> np.ndarray:
    """Return the sum over the space axes."""
    return np.ascontiguousarray(array).reshape(*array.shape[:-dim], -1).sum(-1)
