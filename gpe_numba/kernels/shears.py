"""Hermite splitting with equal, short steps, which never has to leave the nodes.

Along one axis the flow exp(−iΘ), Θ = δt·A, turns (Re u, Im u). A turn is three shears,

    Re u += tan(Θ/2)·Im u,    Im u −= sin(Θ)·Re u,    Re u += tan(Θ/2)·Im u,

so it takes three real products, in place, where a transform and its inverse take four.
"""

import numpy as np

from .compiler import kernel, routine
from .lanes import spread
from .parity import Transform, apply, block, padded, transposed
from .products import add_symmetric_product, dense, product
from .split_hermite import HermiteTables, kick

MAX_ANGLE = 2.5  # of δt·(2K − 1); towards π the tangent would magnify rounding errors


@routine
def _flow(t: Transform, shears: np.ndarray, field: np.ndarray) -> None:
    plane = field.shape[1] // 2
    for sector in range(len(field)):
        slabs, columns = 1, plane
        for axis in range(t.dim):
            along_lanes = axis == t.dim - 1 and t.paths == 1
            row = block(len(shears), sector, axis)
            size, wide = t.outputs[axis], padded(t.outputs[axis])
            columns //= size
            for slab in range(1 if along_lanes else slabs):
                for shear in range(3):
                    matrix = dense(shears[row, shear % 2], 0, wide)
                    first, stride = slab * size * columns, wide if along_lanes else columns
                    source = dense(field[sector], first + plane * (1 - shear % 2), stride)
                    target = dense(field[sector], first + plane * (shear % 2), stride)
                    if along_lanes:
                        product(source, matrix, target, slabs, size, wide, True)
                    else:
                        add_symmetric_product(matrix, source, target, size, columns)
            slabs *= size


@kernel
def advance(
    tables: HermiteTables,
    shears: np.ndarray,
    impulses: np.ndarray,
    weight: float,
    starting: bool,
    fields: np.ndarray,
    states: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Advance `fields`, the even and odd parts of the values at the nodes, and leave their coefficients in `states`.

    If `starting`, the fields are first found from `states`, which must then hold 2^d times the coefficients.
    shears[block] holds the symmetric matrices tan(Θ/2) and −sin(Θ), and impulses[field, step] those of a kick.
    """
    t = tables.synthesis
    for group in range(len(fields)):
        field = fields[group]
        if starting:
            apply(t, states[group], field, scratch)
        for n in range(impulses.shape[1]):
            _flow(t, shears, field)
            kick(tables, impulses[group, n], spread(weight), 1 / len(field), field, scratch)
        apply(transposed(t), field, states[group], scratch)
