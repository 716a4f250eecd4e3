"""Circular convolution by a fast Fourier transform, in place, on chunks.

The forward stages leave the frequencies in digit-reversed order and the backward ones take them so, which saves both
from sorting. The last forward stage, the product and the first backward stage are one, the *core*.
"""

from typing import NamedTuple

import numpy as np

from .chunks import CHUNK, load_chunk, store_chunk
from .compiler import inline
from .lanes import WIDTH, Lanes, join, load_one, slide, spread, times_i

CORE = 8
Group = tuple[Lanes, ...]
"""The values of one butterfly. There are always eight; the compiler drops those past the radix."""


class Plan(NamedTuple):
    length: int  # in chunks
    core: int  # its radix: CORE or 1
    stages: np.ndarray  # (stages, 3): a radix of 2, 3, 4 or 8, the chunks between its inputs, and its first twiddle
    twiddles: np.ndarray  # real and imaginary parts, in the order of use
    along_lanes: bool  # whether the lanes hold neighbours of one sequence, and not eight sequences
    multipliers: np.ndarray  # for each frequency a number or, along the lanes, two chunks of a Toeplitz matrix


@inline
def _four(a: Lanes, b: Lanes, c: Lanes, d: Lanes, sign: float) -> Group:
    turned = times_i(b - d) * sign
    return (a + c) + (b + d), (a - c) + turned, (a + c) - (b + d), (a - c) - turned


@inline
def _transform(z: Group, radix: int, sign: float) -> Group:
    """Return Σⱼ zⱼ·exp(sign·2πi·jk/radix) for each k."""
    if radix == 2:
        return z[0] + z[1], z[0] - z[1], z[2], z[3], z[4], z[5], z[6], z[7]
    if radix == 3:
        centre = z[0] - 0.5 * (z[1] + z[2])
        turned = times_i(z[1] - z[2]) * (sign * 0.75**0.5)
        return z[0] + (z[1] + z[2]), centre + turned, centre - turned, z[3], z[4], z[5], z[6], z[7]
    if radix == 4:
        a, b, c, d = _four(z[0], z[1], z[2], z[3], sign)
        return a, b, c, d, z[4], z[5], z[6], z[7]
    a, b, c, d = _four(z[0], z[2], z[4], z[6], sign)
    e, f, g, h = _four(z[1], z[3], z[5], z[7], sign)
    f = (times_i(f) * sign + f) * 0.5**0.5
    g = times_i(g) * sign
    h = (times_i(h) * sign - h) * 0.5**0.5
    return a + e, b + f, c + g, d + h, a - e, b - f, c - g, d - h


@inline
def _load(field: np.ndarray, first: int, gap: int, radix: int) -> Group:
    a = c = d = e = f = g = h = load_chunk(field, first)
    b = load_chunk(field, first + gap)
    if radix > 2:
        c = load_chunk(field, first + 2 * gap)
    if radix > 3:
        d = load_chunk(field, first + 3 * gap)
    if radix > 4:
        e = load_chunk(field, first + 4 * gap)
        f = load_chunk(field, first + 5 * gap)
        g = load_chunk(field, first + 6 * gap)
        h = load_chunk(field, first + 7 * gap)
    return a, b, c, d, e, f, g, h


@inline
def _store(field: np.ndarray, first: int, gap: int, radix: int, z: Group) -> None:
    for k in range(CORE):
        if k < radix:
            store_chunk(field, first + k * gap, z[k])


@inline
def _number(table: np.ndarray, index: int, sign: float) -> Lanes:
    return join(load_one(table, 2 * index), load_one(table, 2 * index + 1) * sign)


@inline
def _times(z: Group, radix: int, table: np.ndarray, index: int, sign: float) -> Group:
    """Multiply all but z[0] by the table's numbers from `index` on, or for a negative sign by their conjugates."""
    a, b, c, d, e, f, g, h = z
    b *= _number(table, index, sign)
    if radix > 2:
        c *= _number(table, index + 1, sign)
    if radix > 3:
        d *= _number(table, index + 2, sign)
    if radix > 4:
        e *= _number(table, index + 3, sign)
        f *= _number(table, index + 4, sign)
        g *= _number(table, index + 5, sign)
        h *= _number(table, index + 6, sign)
    return a, b, c, d, e, f, g, h


@inline
def _butterflies(plan: Plan, stage: int, radix: int, field: np.ndarray, first: int, stride: int, back: bool) -> None:
    span = plan.stages[stage, 1]
    first_twiddle = plan.stages[stage, 2]
    block = 0
    while block < plan.length:
        for j in range(span):
            start = first + (block + j) * stride
            twiddle = first_twiddle + j * (radix - 1)
            z = _load(field, start, span * stride, radix)
            if back:
                z = _transform(_times(z, radix, plan.twiddles, twiddle, -1.0), radix, 1.0)
            else:
                z = _times(_transform(z, radix, -1.0), radix, plan.twiddles, twiddle, 1.0)
            _store(field, start, span * stride, radix, z)
        block += radix * span


@inline
def _stage(plan: Plan, stage: int, field: np.ndarray, first: int, stride: int, back: bool) -> None:
    """With the radix a constant, each case compiles to a loop of its own."""
    radix = plan.stages[stage, 0]
    if radix == 8:
        _butterflies(plan, stage, 8, field, first, stride, back)
    elif radix == 4:
        _butterflies(plan, stage, 4, field, first, stride, back)
    elif radix == 3:
        _butterflies(plan, stage, 3, field, first, stride, back)
    else:
        _butterflies(plan, stage, 2, field, first, stride, back)


@inline
def _core_across_lanes(plan: Plan, field: np.ndarray, first: int, stride: int) -> None:
    if plan.core == 1:
        for k in range(plan.length):
            start = first + k * stride
            store_chunk(field, start, load_chunk(field, start) * _number(plan.multipliers, k, 1.0))
        return
    for block in range(plan.length // CORE):
        start = first + block * CORE * stride
        spectrum = _transform(_load(field, start, stride, CORE), CORE, -1.0)
        a, b, c, d, e, f, g, h = _times(spectrum, CORE, plan.multipliers, block * CORE + 1, 1.0)
        a *= _number(plan.multipliers, block * CORE, 1.0)
        _store(field, start, stride, CORE, _transform((a, b, c, d, e, f, g, h), CORE, 1.0))


@inline
def _core_along_lanes(plan: Plan, field: np.ndarray, first: int) -> None:
    blocks = plan.length // CORE if plan.core == CORE else 0
    for block in range(blocks):
        start = first + block * CORE
        _store(field, start, 1, CORE, _transform(_load(field, start, 1, CORE), CORE, -1.0))
    for k in range(plan.length):
        later = load_chunk(plan.multipliers, 2 * k)
        column = load_chunk(plan.multipliers, 2 * k + 1)
        by_real = by_imag = spread(-0j)
        for j in range(WIDTH):
            by_real += column * load_one(field, (first + k) * CHUNK + j)
            by_imag += column * load_one(field, (first + k) * CHUNK + WIDTH + j)
            column, later = slide(later, column), slide(later, later)
        store_chunk(field, first + k, by_real + times_i(by_imag))
    for block in range(blocks):
        start = first + block * CORE
        _store(field, start, 1, CORE, _transform(_load(field, start, 1, CORE), CORE, 1.0))


@inline
def convolve(plan: Plan, field: np.ndarray, first: int, stride: int) -> None:
    """The sequence lies in the chunks `first + k·stride`."""
    for stage in range(len(plan.stages)):
        _stage(plan, stage, field, first, stride, False)
    if plan.along_lanes:
        _core_along_lanes(plan, field, first)
    else:
        _core_across_lanes(plan, field, first, stride)
    for stage in range(len(plan.stages) - 1, -1, -1):
        _stage(plan, stage, field, first, stride, True)
