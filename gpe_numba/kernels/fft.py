"""A fast Fourier transform of eight sequences at once, for convolutions.

Row k of a *pencil* holds element k of the eight sequences. The forward transform leaves the frequencies in
digit-reversed order and the backward one takes them so, which saves both from sorting.
"""

from typing import NamedTuple

import numpy as np

from .compiler import inline, routine
from .lanes import Lanes, conjugate, load_complex, load_complex_one, store_complex, times_i


class Plan(NamedTuple):
    radices: np.ndarray  # factors of the length, each 2, 3 or 4
    roots: np.ndarray  # (length, 2): exp(−2πi·k/length)


@inline
def _twiddle(z: Lanes, roots: np.ndarray, k: int, backward: bool) -> Lanes:
    if k == 0:
        return z
    root = load_complex_one(roots, k, 0)
    return z * (conjugate(root) if backward else root)


@inline
def _butterfly(pencil: np.ndarray, row: int, gap: int, radix: int, roots: np.ndarray, k: int, backward: bool) -> None:
    """A transform of `radix` rows, with twiddles k, 2k, 3k after it; backward, the adjoint of that."""
    before, after = (k, 0) if backward else (0, k)
    a = load_complex(pencil, row, 0)
    b = _twiddle(load_complex(pencil, row + gap, 0), roots, before, backward)
    if radix == 2:
        store_complex(pencil, row, 0, a + b)
        store_complex(pencil, row + gap, 0, _twiddle(a - b, roots, after, backward))
        return
    c = _twiddle(load_complex(pencil, row + 2 * gap, 0), roots, 2 * before, backward)
    if radix == 3:
        total, centre, across = a + (b + c), a - 0.5 * (b + c), 0.75**0.5 * (b - c)
    else:
        d = _twiddle(load_complex(pencil, row + 3 * gap, 0), roots, 3 * before, backward)
        total, centre, across = (a + c) + (b + d), a - c, b - d
        store_complex(pencil, row + 2 * gap, 0, _twiddle((a + c) - (b + d), roots, 2 * after, backward))
    turned = times_i(across * (1.0 if backward else -1.0))
    store_complex(pencil, row, 0, total)
    store_complex(pencil, row + gap, 0, _twiddle(centre + turned, roots, after, backward))
    store_complex(pencil, row + (radix - 1) * gap, 0, _twiddle(centre - turned, roots, (radix - 1) * after, backward))


@inline
def _butterflies(pencil: np.ndarray, roots: np.ndarray, radix: int, blocks: int, gap: int, backward: bool) -> None:
    for block in range(blocks):
        first = block * radix * gap
        _butterfly(pencil, first, gap, radix, roots, 0, backward)
        for j in range(1, gap):  # `max` tells the compiler that these all have twiddles
            _butterfly(pencil, first + j, gap, radix, roots, max(1, j * blocks), backward)


@inline
def _stage(pencil: np.ndarray, roots: np.ndarray, radix: int, blocks: int, gap: int, backward: bool) -> None:
    """With the radix a constant, each case compiles to a loop of its own."""
    if radix == 4:
        _butterflies(pencil, roots, 4, blocks, gap, backward)
    elif radix == 3:
        _butterflies(pencil, roots, 3, blocks, gap, backward)
    else:
        _butterflies(pencil, roots, 2, blocks, gap, backward)


@routine
def forward(plan: Plan, pencil: np.ndarray) -> None:
    blocks, gap = 1, len(plan.roots)
    for radix in plan.radices:
        gap //= radix
        _stage(pencil, plan.roots, radix, blocks, gap, False)
        blocks *= radix


@routine
def backward(plan: Plan, pencil: np.ndarray) -> None:
    """The adjoint of `forward`: its inverse, times the length."""
    blocks, gap = len(plan.roots), 1
    for stage in range(len(plan.radices) - 1, -1, -1):
        radix = plan.radices[stage]
        blocks //= radix
        _stage(pencil, plan.roots, radix, blocks, gap, True)
        gap *= radix
