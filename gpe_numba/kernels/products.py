"""Small real matrix products. BLAS would spend much of its time packing operands of this size."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiler import inline, routine
from .internals import get_host_cpu_features
from .lanes import _VECTOR, WIDTH, _add, _addresses, _multiply, _parts

# Enough sums to keep the multipliers busy, and few enough to stay in registers. The result is the same.
_MANY_REGISTERS = "+avx512f" in get_host_cpu_features()
_HEIGHT = 8 if _MANY_REGISTERS else 4
_HALF_HEIGHT = _HEIGHT // 2
_SYMMETRIC_HEIGHT = 16 if _MANY_REGISTERS else 4


class Matrix(NamedTuple):
    """Row i starts at data[start + i·stride]. It is made of vectors of eight numbers, which start `step` apart."""

    data: np.ndarray
    start: int
    stride: int
    step: int  # the left factor of a product must be `dense`


@inline
def dense(data: np.ndarray, start: int, stride: int) -> Matrix:
    return Matrix(data, start, stride, WIDTH)


def _tile(height: int, vectors: int, symmetric: bool = False) -> Any:
    """Return an intrinsic for `height` rows of so many `vectors`, from row i and vector j.

    Rows past i + last repeat that one. The tile is unrolled here, since LLVM would give up on so many sums.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        *matrices, i, j, last, depth, adding = values

        def address(operand: int, row: Any, column: Any, count: int) -> Any:
            """The `column` counts in units of `count` numbers."""
            data, start, stride, step = cgutils.unpack_tuple(builder, matrices[operand])
            along = builder.mul(column, step) if count == WIDTH else column
            index = builder.add(builder.add(start, builder.mul(row, stride)), along)
            (first,) = _addresses(context, builder, signature.args[operand][0], data, [index], count, 1)
            return builder.bitcast(first, _VECTOR.as_pointer()) if count == WIDTH else first

        offsets = [builder.select(builder.icmp_signed("<", last, r), last, r) for r in map(i.type, range(height))]
        rows = [builder.add(i, offset) for offset in offsets]
        columns = [builder.add(j, j.type(c)) for c in range(vectors)]
        sums = {(r, c): cgutils.alloca_once_value(builder, _VECTOR(None)) for r in rows for c in columns}
        with builder.if_then(adding):
            for place, total in sums.items():
                builder.store(builder.load(address(2, *place, WIDTH), align=8), total)
        with cgutils.for_range(builder, depth) as k:
            right = {c: [builder.load(address(1, k.index, c, WIDTH), align=8)] for c in columns}
            entries = {r: address(0, k.index, r, 1) if symmetric else address(0, r, k.index, 1) for r in rows}
            left = {r: _parts(context, builder, types.float64, builder.load(entries[r])) for r in rows}
            for (r, c), total in sums.items():
                builder.store(*_add(builder, [builder.load(total)], _multiply(builder, left[r], right[c])), total)
        for place, total in sums.items():
            builder.store(builder.load(total), address(2, *place, WIDTH), 8)
        return context.get_dummy_value()

    @intrinsic
    def tile(typing_context: Any, a: Any, b: Any, out: Any, i: Any, j: Any, last: Any, depth: Any, adding: Any) -> Any:
        return types.none(a, b, out, *[types.intp] * 4, types.boolean), generate

    return tile


_tall_tile, _short_tile = _tile(_HEIGHT, 1), _tile(_HALF_HEIGHT, 1)
_double_tile, _triple_tile = _tile(_HALF_HEIGHT, 2), _tile(_HALF_HEIGHT, 3)
_symmetric_tile = _tile(_SYMMETRIC_HEIGHT, 1, symmetric=True)


@inline
def product(a: Matrix, b: Matrix, out: Matrix, rows: int, depth: int, columns: int, adding: bool) -> None:
    """out = a·b, or out += a·b, for a of rows × depth and b of depth × columns; `columns` is a multiple of eight."""
    vectors = columns // WIDTH
    in_pairs = vectors - vectors % 2 if _MANY_REGISTERS else 0
    if in_pairs:  # a wide tile loads less for each multiplication
        whole = rows - rows % _HALF_HEIGHT
        in_threes = vectors - 2 * (-vectors % 3)  # the rest are none, one or two pairs
        for j in range(0, in_threes, 3):
            for i in range(0, whole, _HALF_HEIGHT):
                _triple_tile(a, b, out, i, j, _HEIGHT, depth, adding)
        for j in range(in_threes, vectors, 2):
            for i in range(0, whole, _HALF_HEIGHT):
                _double_tile(a, b, out, i, j, _HEIGHT, depth, adding)
    else:
        whole = rows - rows % _HEIGHT
        for j in range(vectors):
            for i in range(0, whole, _HEIGHT):
                _tall_tile(a, b, out, i, j, _HEIGHT, depth, adding)
    for i in range(whole, rows, _HALF_HEIGHT):
        for j in range(0, in_pairs, 2):
            _double_tile(a, b, out, i, j, rows - 1 - i, depth, adding)
        for j in range(in_pairs, vectors):
            _short_tile(a, b, out, i, j, rows - 1 - i, depth, adding)


@routine
def add_symmetric_product(a: Matrix, b: Matrix, out: Matrix, size: int, columns: int) -> None:
    """out += a·b for a symmetric a. A narrow tile can be taller, as it finds its entries of a side by side."""
    whole = size - size % _SYMMETRIC_HEIGHT if columns == WIDTH else 0
    for i in range(0, whole, _SYMMETRIC_HEIGHT):
        _symmetric_tile(a, b, out, i, 0, _SYMMETRIC_HEIGHT, size, True)
    if whole < size:
        product(_from_row(a, whole), b, _from_row(out, whole), size - whole, size, columns, True)


@inline
def _from_row(matrix: Matrix, row: int) -> Matrix:
    return Matrix(matrix.data, matrix.start + row * matrix.stride, matrix.stride, matrix.step)
