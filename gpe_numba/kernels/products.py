"""Small real matrix products. BLAS would spend much of its time packing operands of this size."""

from typing import Any, NamedTuple

import numpy as np

from .compiler import inline, routine
from .internals import get_host_cpu_features, tuple_setitem
from .lanes import WIDTH, load, load_one, spread, store

# Enough rows of sums to keep the multipliers busy, and few enough to stay in registers. The result is the same.
_HEIGHT = 8 if "+avx512f" in get_host_cpu_features() else 4
_HALF_HEIGHT = _HEIGHT // 2


class Matrix(NamedTuple):
    """Entry (i, j) is data[start + i·stride + j]."""

    data: np.ndarray
    start: int
    stride: int


@inline
def _tile(a: Matrix, b: Matrix, out: Matrix, i: int, j: int, last: int, depth: int, adding: bool, sums: Any) -> None:
    """Rows i … i + len(sums) − 1 of eight columns. Past row i + last it computes that row again."""
    if adding:
        for r in range(len(sums)):
            sums = tuple_setitem(sums, r, load(out.data, out.start + (i + min(r, last)) * out.stride + j))
    for k in range(depth):
        b_row = load(b.data, b.start + k * b.stride + j)
        for r in range(len(sums)):
            entry = load_one(a.data, a.start + (i + min(r, last)) * a.stride + k)
            sums = tuple_setitem(sums, r, sums[r] + entry * b_row)
    for r in range(len(sums)):
        store(out.data, out.start + (i + min(r, last)) * out.stride + j, sums[r])


@routine
def product(a: Matrix, b: Matrix, out: Matrix, rows: int, depth: int, columns: int, adding: bool) -> None:
    """out = a·b, or out += a·b, for a of rows × depth and b of depth × columns; `columns` is a multiple of eight."""
    zero, whole = spread(0.0), rows - rows % _HEIGHT
    tall = (zero, zero, zero, zero, zero, zero, zero, zero)[:_HEIGHT]
    for i in range(0, whole, _HEIGHT):
        for j in range(0, columns, WIDTH):
            _tile(a, b, out, i, j, _HEIGHT, depth, adding, tall)
    for i in range(whole, rows, _HALF_HEIGHT):
        for j in range(0, columns, WIDTH):
            _tile(a, b, out, i, j, rows - 1 - i, depth, adding, tall[:_HALF_HEIGHT])
