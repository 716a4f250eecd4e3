"""The clock of a co-moving frame, which has a scale and a centre on each axis, and may feel the interaction.

Each scale is b = |z|, with τ' = b⁻², I' = (Πb)^(−σ) and

    z'' = −4·(stiffness + noise)·z + 4g·(I' − τ')·τ'·z.

The last term is the cloud's pressure, and the lens frame has g = 0. It acts in jumps, as the noise does, between exact
flows. So the frame is always an exact lens, and ψ makes up for the jumps with the phase g·(dI − dτ)·y².

Each axis of each path has a lane, so the whole state stays in registers. The curve (τ, I) is kept as a table of bounded
length, however many steps the noise has.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from .compiler import inline, kernel, routine
from .lanes import (
    WIDTH,
    Lanes,
    any_above,
    first_above,
    lane,
    load,
    load_complex,
    load_one,
    power,
    spread,
    square_root,
    store,
    store_complex,
    swap_neighbours,
    swap_pairs,
    where_at_most,
    with_lane,
)
from .pointwise import density

MAX_PRECISION = 0.02  # the range of `_flow`


class FrameAxes(NamedTuple):
    """The constants of a frame. A path takes 2^(dim − 1) lanes, so with three axes the last is held twice."""

    dim: int  # the number of distinct axes
    numbers: np.ndarray  # (8,): the axis of each lane
    counted: np.ndarray  # (8,): zero in the lanes that repeat an axis, and one in the others
    pressures: np.ndarray  # (8,): g
    weights: np.ndarray  # (sources, 2, 8): of xⱼ² and of xⱼ in each source's potential
    exponent: float  # σ, times the number of dimensions that share one scale
    precision: float  # the largest relative change of z in one piece of quadrature
    squared_rate: float  # 4·|stiffness| is never above this


class Clock(NamedTuple):
    """The first six arrays have the lanes along their last axis, and the others have a row for each path."""

    z: np.ndarray  # a field whose two rows are z and z'
    centres: np.ndarray  # q and q' = 2p; without rows if the centre rests at zero
    work_done: np.ndarray  # Σ q·impulse of the force, which is a part of the centre's action
    taus: np.ndarray  # τⱼ since the last save
    integrals: np.ndarray  # their sum over a path's lanes is I since the last save
    marks: np.ndarray  # the τ + I at which the next point is due; infinite in all but a path's first lane
    curves: np.ndarray  # (paths, capacity, columns): as `frame_steps` reads them, with τ the mean of the τⱼ
    points: np.ndarray  # how many of them are in use
    spacing: np.ndarray  # between them, in τ + I


class Jumps(NamedTuple):
    """The noise as jumps, and the rest of the trap in the gaps before, between and after them."""

    sizes: np.ndarray  # (sources, paths, jumps): of W
    edge: float  # the duration of the first gap and of the last
    odd_gap: float  # that of the gaps before jumps 1, 3, 5, …; the others last twice `edge`
    stiffnesses: np.ndarray  # (axes, gaps): the mean factor of xⱼ² in each gap; the last holds from there on


@inline
def _sum(dim: int, x: Lanes) -> Lanes:
    """Give each lane the sum over its path's lanes."""
    if dim > 1:
        x += swap_neighbours(x)
    return x + swap_pairs(x) if dim > 2 else x


@inline
def _largest(dim: int, x: Lanes) -> Lanes:
    if dim > 1:
        x = where_at_most(x, swap_neighbours(x), swap_neighbours(x), x)
    return where_at_most(x, swap_pairs(x), swap_pairs(x), x) if dim > 2 else x


@inline
def _rates(axes: FrameAxes, z: Lanes) -> tuple[Lanes, Lanes]:
    """Return τⱼ' and I'."""
    rate = product = 1 / density(z)
    if axes.dim > 1:
        product = where_at_most(load(axes.counted, 0), 0.0, 1.0, rate)
        product *= swap_neighbours(product)
        if axes.dim > 2:
            product *= swap_pairs(product)
    if axes.exponent == 1:
        return rate, square_root(product)
    if axes.exponent == 2:
        return rate, product
    return rate, product * square_root(product) if axes.exponent == 3 else power(product, axes.exponent / 2)


@inline
def _stretch(z: Lanes, velocity: Lanes, rate: Lanes) -> Lanes:
    """Return b'/b."""
    return (z.real * velocity.real + z.imag * velocity.imag) * rate


@inline
def _flow(position: Lanes, velocity: Lanes, stiffness: Lanes, h: Lanes) -> tuple[Lanes, Lanes]:
    """Follow x'' = −4·stiffness·x for a time h, in which it turns by less than `MAX_PRECISION`."""
    pull = 4 * stiffness
    s = pull * (h * h)
    cos = 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720)))
    reach = h * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))
    return cos * position + reach * velocity, cos * velocity - (pull * reach) * position


@inline
def _piece(axes: FrameAxes, remaining: Lanes, squared_rate: Lanes) -> Lanes:
    """Return as much of the `remaining` time as the precision allows."""
    limit = axes.precision * axes.precision
    if not any_above(remaining * remaining * squared_rate, limit):
        return remaining
    squared_rate = _largest(axes.dim, squared_rate)
    # A z that changes faster than this has outgrown double precision, and its path will fail.
    short = where_at_most(squared_rate, 1e30, axes.precision / square_root(squared_rate), remaining)
    return where_at_most(remaining * remaining * squared_rate, limit, remaining, short)


@inline
def _stiffness(axes: FrameAxes, jumps: Jumps, gap: int) -> Lanes:
    gap = min(gap, jumps.stiffnesses.shape[1] - 1)
    stiffness = load_one(jumps.stiffnesses, 0, gap)
    if axes.dim > 1:
        stiffness = where_at_most(1.0, load(axes.numbers, 0), load_one(jumps.stiffnesses, 1, gap), stiffness)
    if axes.dim > 2:
        stiffness = where_at_most(2.0, load(axes.numbers, 0), load_one(jumps.stiffnesses, 2, gap), stiffness)
    return stiffness


@inline
def _impulses(axes: FrameAxes, sizes: np.ndarray, first: int, n: int) -> tuple[Lanes, Lanes]:
    """Return those of xⱼ² and of xⱼ in jump n. Spare lanes repeat the last path."""
    squeeze = push = spread(0.0)
    for source in range(len(sizes)):
        size = spread(0.0)
        for i in range(WIDTH):
            path = min((first + i) >> (axes.dim - 1), sizes.shape[1] - 1)
            size = with_lane(size, i, sizes[uint64(source), uint64(path), uint64(n)])
        squeeze += size * load(axes.weights, source, 0, 0)
        push += size * load(axes.weights, source, 1, 0)
    return squeeze, push


@inline
def _write(
    axes: FrameAxes, clock: Clock, path: int, taus: Lanes, integrals: Lanes, rate: Lanes, integral_rate: Lanes
) -> None:
    """Write the present after a path's last point in use."""
    i = (path << (axes.dim - 1)) & (WIDTH - 1)
    point = clock.curves[uint64(path), uint64(clock.points[uint64(path)])]
    shares = load(axes.counted, 0) * (1 / axes.dim)
    slowness = 1 / lane(_sum(axes.dim, shares * rate), i)
    point[0] = lane(_sum(axes.dim, shares * taus), i)
    point[1] = lane(_sum(axes.dim, integrals), i)
    point[2] = lane(integral_rate, i) * slowness
    for axis in range((len(point) - 3) >> 1):
        point[uint64(3 + 2 * axis)] = lane(taus, i + axis)
        point[uint64(4 + 2 * axis)] = lane(rate, i + axis) * slowness


@routine
def _thin(curve: np.ndarray) -> int:
    """Keep every other point of a full curve, and return their number."""
    kept = (len(curve) + 1) // 2
    for k in range(kept):
        for column in range(curve.shape[1]):
            curve[k, column] = curve[2 * k, column]
    return kept


@inline
def _keep(clock: Clock, path: int, total: float) -> float:
    """Keep the point that was written last, at τ + I = `total`, and return the next mark."""
    row = uint64(path)
    clock.points[row] += 1
    if clock.points[row] == clock.curves.shape[1]:
        clock.points[row] = _thin(clock.curves[row])
        clock.spacing[row] = total / clock.points[row]
    return float(total + clock.spacing[row])


@kernel
def follow(axes: FrameAxes, clock: Clock, jumps: Jumps) -> None:
    """Advance through the gaps and the jumps. Each curve is left with the present after its last point in use.

    The integrals take the trapezoid rule with end corrections, for which (b^−p)' = −p·b^−p·b'/b.
    """
    _, paths, count = jumps.sizes.shape
    shift = axes.dim - 1  # from a lane to its path
    pressures = 4 * load(axes.pressures, 0)
    pressed = any_above(pressures * pressures, 0.0)
    shares = load(axes.counted, 0) * (1 / axes.dim)
    exponents = load(axes.counted, 0) * axes.exponent
    for first in range(0, len(clock.taus), WIDTH):
        z, velocity = load_complex(clock.z, 0, first), load_complex(clock.z, 1, first)
        taus, integrals = load(clock.taus, first), load(clock.integrals, first)
        marks = load(clock.marks, first)
        rate, integral_rate = _rates(axes, z)
        for n in range(count + 1):
            remaining = spread((jumps.odd_gap if n % 2 else 2 * jumps.edge) if 0 < n < count else jumps.edge)
            stiffness = _stiffness(axes, jumps, n)
            while any_above(remaining, 0.0):
                squared_rate = axes.squared_rate + density(velocity) * rate
                pressure = spread(0.0)  # its part of z''/z
                if pressed:
                    pressure = pressures * rate * (integral_rate - rate)
                    squared_rate += 4 * where_at_most(pressure, 0.0, -1.0 * pressure, pressure)
                h = _piece(axes, remaining, squared_rate)
                remaining -= h
                half, sixth = 0.5 * h, h * (1 / 6)
                if pressed:
                    velocity += (half * pressure) * z
                stretch = sixth * _stretch(z, velocity, rate)
                d_tau, d_integral = rate * (1 - 2 * stretch), integral_rate * (shares - exponents * stretch)

                z, velocity = _flow(z, velocity, stiffness, h)
                if len(clock.centres):
                    q, speed = _flow(load(clock.centres, 0, first), load(clock.centres, 1, first), stiffness, h)
                    store(clock.centres, 0, first, q)
                    store(clock.centres, 1, first, speed)

                new_rates = _rates(axes, z)
                # The piece's start is recorded only now. The branch is a coin toss, and the rates overlap its cost.
                total = where_at_most(h, 0.0, 0.0, _sum(axes.dim, shares * taus + integrals))
                while any_above(total, marks):
                    i = first_above(total, marks)
                    _write(axes, clock, (first + i) >> shift, taus, integrals, rate, integral_rate)
                    marks = with_lane(marks, i, _keep(clock, (first + i) >> shift, lane(total, i)))

                rate, integral_rate = new_rates
                stretch = sixth * _stretch(z, velocity, rate)
                taus += half * (d_tau + rate * (1 + 2 * stretch))
                integrals += half * (d_integral + integral_rate * (shares + exponents * stretch))
                if pressed:
                    velocity += (half * pressures * rate * (integral_rate - rate)) * z
            if n < count:
                squeeze, push = _impulses(axes, jumps.sizes, first, n)
                velocity -= (4 * squeeze) * z
                if len(clock.centres):
                    q = load(clock.centres, 0, first)
                    store(clock.centres, 1, first, load(clock.centres, 1, first) - (4 * squeeze * q + 2 * push))
                    store(clock.work_done, first, load(clock.work_done, first) + push * q)
        for path in range(first >> shift, min((first + WIDTH) >> shift, paths)):
            _write(axes, clock, path, taus, integrals, rate, integral_rate)
        store_complex(clock.z, 0, first, z)
        store_complex(clock.z, 1, first, velocity)
        store(clock.taus, first, taus)
        store(clock.integrals, first, integrals)
        store(clock.marks, first, marks)
