"""The Hermite transform, halved by parity.

Even modes only see u(x) + u(−x), and odd modes u(x) − u(−x). A field therefore has 2^d rows, one per *sector*: bit
`axis` of the row's number picks even or odd modes along that axis, or the nodes x > 0 or x < 0.
"""

from typing import NamedTuple

import numpy as np

from .compiler import inline, routine
from .lanes import WIDTH, Lanes, load, store
from .products import Matrix, dense, product


class Transform(NamedTuple):
    """A real matrix for each parity along each axis. Both sizes of a matrix are padded to multiples of eight."""

    matrix: np.ndarray  # each row starts with padded outputs × padded inputs; `block` says which row to take
    transpose: np.ndarray
    outputs: tuple[int, int, int]  # along each axis; those past `dim` are not read
    inputs: tuple[int, int, int]
    dim: int
    paths: int  # in the lanes: 8, or 1 when the lanes run along the last axis


@inline
def padded(size: int) -> int:
    return -(-size // WIDTH) * WIDTH


@inline
def block(blocks: int, sector: int, axis: int) -> int:
    """Which of `blocks` matrices acts along an axis of a sector. There are two for each axis, or two for all."""
    return min(2 * axis, blocks - 2) + ((sector >> axis) & 1)


@inline
def transposed(t: Transform) -> Transform:
    return Transform(t.transpose, t.matrix, t.inputs, t.outputs, t.dim, t.paths)


@routine
def apply(t: Transform, source: np.ndarray, target: np.ndarray, scratch: np.ndarray) -> None:
    """Transform each sector along each axis, while it is in cache. `scratch` holds two sectors."""
    for sector in range(len(source)):
        before = source[sector]
        slabs, columns = 2, len(before) // 2  # real and imaginary parts are the first two slabs
        for axis in range(t.dim):
            row = block(len(t.matrix), sector, axis)
            inputs, outputs = t.inputs[axis], t.outputs[axis]
            wide_in, wide_out = padded(inputs), padded(outputs)
            after = target[sector] if axis == t.dim - 1 else scratch[axis % 2]
            if axis == t.dim - 1 and t.paths == 1:
                right = dense(t.transpose[row], 0, wide_out)
                product(dense(before, 0, wide_in), right, dense(after, 0, wide_out), slabs, inputs, wide_out, False)
                break
            left = dense(t.matrix[row], 0, wide_in)
            columns //= inputs
            if columns == WIDTH:  # the slabs are narrow, but side by side they make wide tiles
                right, out = Matrix(before, 0, WIDTH, inputs * WIDTH), Matrix(after, 0, WIDTH, outputs * WIDTH)
                product(left, right, out, outputs, inputs, slabs * WIDTH, False)
            else:
                for slab in range(slabs):
                    right = dense(before, slab * inputs * columns, columns)
                    out = dense(after, slab * outputs * columns, columns)
                    product(left, right, out, outputs, inputs, columns, False)
            before, slabs = after, slabs * outputs


@inline
def _mixed_four(source: np.ndarray, first: int, i: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    a, b = load(source, first, i), load(source, first + 1, i)
    c, d = load(source, first + 2, i), load(source, first + 3, i)
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)


@routine
def sums_and_differences(source: np.ndarray, target: np.ndarray, dim: int) -> None:
    """(even, odd) ↔ (u(x), u(−x)) along every axis, in one sweep."""
    for i in range(0, source.shape[1], WIDTH):
        if dim == 1:
            a, b = load(source, 0, i), load(source, 1, i)
            store(target, 0, i, a + b)
            store(target, 1, i, a - b)
        elif dim == 2:
            lower = _mixed_four(source, 0, i)
            for sector in range(4):
                store(target, sector, i, lower[sector])
        else:
            lower, upper = _mixed_four(source, 0, i), _mixed_four(source, 4, i)
            for sector in range(4):
                store(target, sector, i, lower[sector] + upper[sector])
                store(target, sector + 4, i, lower[sector] - upper[sector])


@inline
def to_nodes(synthesis: Transform, modes: np.ndarray, values: np.ndarray, scratch: np.ndarray) -> None:
    """Coefficients to √weight · values, in which the plain sum of squares is the mass."""
    apply(synthesis, modes, values, scratch)
    sums_and_differences(values, values, synthesis.dim)


@inline
def to_modes(
    synthesis: Transform, values: np.ndarray, spare: np.ndarray, modes: np.ndarray, scratch: np.ndarray
) -> None:
    """The adjoint of `to_nodes`. It overwrites `spare`, which may be `values` itself."""
    sums_and_differences(values, spare, synthesis.dim)
    apply(transposed(synthesis), spare, modes, scratch)
