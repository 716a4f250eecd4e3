"""The clock of a frame that has a scale and a centre on each axis, and may feel the interaction.

Each scale is b = |z|, with τ' = b⁻², I' = (Πb)^(−σ) and

    z'' = −4·(stiffness + noise)·z + 4g·(I' − τ')·τ'·z.

The last term is the cloud's pressure; with g = 0 this is the lens of `lens.py`. It acts in jumps, as the noise does,
between exact flows. So the frame is always an exact lens, and ψ makes up for the jumps with the phase g·(dI − dτ)·y².
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from .compiler import inline, kernel, routine
from .lanes import (
    WIDTH,
    Lanes,
    any_above,
    lane,
    load,
    load_complex,
    spread,
    square_root,
    store,
    store_complex,
    where_at_most,
)
from .lens import across_paths, dot, root_power
from .pointwise import density


class Clock(NamedTuple):
    """Arrays have one entry per path along their last axis, and the paths are a multiple of eight."""

    z: np.ndarray  # (axes, 2, …): fields whose two rows are z and z'
    centres: np.ndarray  # (axes, 2, …): q and q' = 2p; without rows if the centre rests at zero
    work_done: np.ndarray  # Σ q·impulse of the force, which is a part of the centre's action
    taus: np.ndarray  # (axes, …): τⱼ since the last save
    integral: np.ndarray  # I since the last save
    curves: np.ndarray  # (paths, capacity, 3 + 2·axes): as `frame_steps` reads them, with τ the mean of the τⱼ
    points: np.ndarray  # how many of them are in use
    spacing: np.ndarray  # between them, in τ + I
    marks: np.ndarray  # the τ + I at which the next one is due
    pressures: np.ndarray  # (axes,): g
    exponent: float  # σ, times the number of dimensions that share one scale
    precision: float  # the largest relative change of z in one piece of quadrature
    rates: np.ndarray  # (axes, 8): work space for the τⱼ' of eight paths


class Drive(NamedTuple):
    """The trap over some jumps of the noise, and over the gaps before, between and after them."""

    gaps: np.ndarray  # (jumps + 1,): their durations
    stiffnesses: np.ndarray  # (jumps + 1, axes): the factor of xⱼ² in each gap
    squeezes: np.ndarray  # (axes, paths, jumps): the impulses of xⱼ²
    pushes: np.ndarray  # the same of xⱼ; without rows if there is no force
    squared_rate: float  # 4·|stiffness| is never above this


@inline
def _flow(position: Lanes, velocity: Lanes, stiffness: float, h: Lanes) -> tuple[Lanes, Lanes]:
    """x'' = −4·stiffness·x for a time h, in which it turns by less than `lens.MAX_PRECISION`."""
    s = (4 * stiffness) * h * h
    cos = 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720)))
    reach = h * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))
    return cos * position + reach * velocity, cos * velocity - (4 * stiffness * reach) * position


@inline
def _update_rates(clock: Clock, first: int) -> Lanes:
    """Store each τⱼ', and return I'."""
    product = spread(1.0)
    for axis in range(len(clock.z)):
        rate = 1 / density(load_complex(clock.z, axis, 0, first))
        store(clock.rates, axis, 0, rate)
        product *= rate
    return root_power(product, clock.exponent)


@inline
def _pressure(clock: Clock, axis: int, integral_rate: Lanes) -> Lanes:
    """The interaction's part of z''/z."""
    rate = load(clock.rates, axis, 0)
    return (4 * clock.pressures[axis] * rate) * (integral_rate - rate)


@inline
def _piece(clock: Clock, drive: Drive, first: int, remaining: Lanes, integral_rate: Lanes) -> Lanes:
    """As much of the `remaining` time as the precision allows."""
    fastest, limit = spread(0.0), clock.precision * clock.precision
    for axis in range(len(clock.z)):
        pressure = 4 * _pressure(clock, axis, integral_rate)
        own = density(load_complex(clock.z, axis, 1, first)) * load(clock.rates, axis, 0)
        own += where_at_most(pressure, 0.0, -1.0 * pressure, pressure)
        fastest = where_at_most(own, fastest, fastest, own)
    squared_rate = drive.squared_rate + fastest
    if not any_above(remaining * remaining * squared_rate, limit):
        return remaining
    # A z that changes faster than this has outgrown double precision, and its path will fail.
    short = where_at_most(squared_rate, 1e30, clock.precision / square_root(squared_rate), remaining)
    return where_at_most(remaining * remaining * squared_rate, limit, remaining, short)


@inline
def _advance(clock: Clock, stiffnesses: np.ndarray, first: int, h: Lanes, integral_rate: Lanes) -> Lanes:
    """Half a jump of the pressure, the flow for a time h, and the other half. It returns the new I'.

    The integrals take the trapezoid rule with end corrections: (b^−p)' = −p·b^−p·b'/b, and b'/b = Re(z̄z')·τ'.
    """
    half, sixth = 0.5 * h, h * (1 / 6)
    stretches = spread(0.0)
    for axis in range(len(clock.z)):
        z, velocity = load_complex(clock.z, axis, 0, first), load_complex(clock.z, axis, 1, first)
        if clock.pressures[axis] != 0:
            velocity += (half * _pressure(clock, axis, integral_rate)) * z
        rate = load(clock.rates, axis, 0)
        stretch = sixth * dot(z, velocity) * rate
        stretches += stretch
        store(clock.taus, axis, first, load(clock.taus, axis, first) + half * rate * (1 - 2 * stretch))
        z, velocity = _flow(z, velocity, stiffnesses[axis], h)
        store_complex(clock.z, axis, 0, first, z)
        store_complex(clock.z, axis, 1, first, velocity)
    mean_rate = integral_rate * (1 - clock.exponent * stretches)

    integral_rate = _update_rates(clock, first)
    stretches = spread(0.0)
    for axis in range(len(clock.z)):
        z, velocity = load_complex(clock.z, axis, 0, first), load_complex(clock.z, axis, 1, first)
        rate = load(clock.rates, axis, 0)
        stretch = sixth * dot(z, velocity) * rate
        stretches += stretch
        store(clock.taus, axis, first, load(clock.taus, axis, first) + half * rate * (1 + 2 * stretch))
        if clock.pressures[axis] != 0:
            store_complex(clock.z, axis, 1, first, velocity + (half * _pressure(clock, axis, integral_rate)) * z)
    mean_rate += integral_rate * (1 + clock.exponent * stretches)
    store(clock.integral, first, load(clock.integral, first) + half * mean_rate)

    for axis in range(len(clock.centres)):
        q, speed = _flow(load(clock.centres, axis, 0, first), load(clock.centres, axis, 1, first), stiffnesses[axis], h)
        store(clock.centres, axis, 0, first, q)
        store(clock.centres, axis, 1, first, speed)
    return integral_rate


@inline
def _jump(clock: Clock, drive: Drive, first: int, n: int) -> None:
    for axis in range(len(clock.z)):
        squeeze = 4 * across_paths(drive.squeezes[axis], first, n)
        z, velocity = load_complex(clock.z, axis, 0, first), load_complex(clock.z, axis, 1, first)
        store_complex(clock.z, axis, 1, first, velocity - squeeze * z)
        if len(clock.centres):
            push = across_paths(drive.pushes[axis], first, n) if len(drive.pushes) else spread(0.0)
            q, speed = load(clock.centres, axis, 0, first), load(clock.centres, axis, 1, first)
            store(clock.centres, axis, 1, first, speed - squeeze * q - 2 * push)
            store(clock.work_done, first, load(clock.work_done, first) + push * q)


@inline
def _mean(by_axis: np.ndarray, first: int) -> Lanes:
    total = load(by_axis, 0, first)
    for axis in range(1, len(by_axis)):
        total += load(by_axis, axis, first)
    return total * (1 / len(by_axis))


@inline
def _write(clock: Clock, first: int, column: int, values: Lanes) -> None:
    """Into the point after each path's last one in use."""
    for i in range(WIDTH):
        path = uint64(first + i)
        clock.curves[path, uint64(clock.points[path]), uint64(column)] = lane(values, i)


@routine
def _thin(curve: np.ndarray, points: int) -> int:
    """Keep every other point."""
    for k in range((points + 1) // 2):
        for column in range(curve.shape[1]):
            curve[k, column] = curve[2 * k, column]
    return (points + 1) // 2


@routine
def _record(clock: Clock, first: int, integral_rate: Lanes, keeping: bool) -> None:
    """Write the present to every curve, and if `keeping`, keep it on those where a point is due."""
    tau, integral, slowness = _mean(clock.taus, first), load(clock.integral, first), 1 / _mean(clock.rates, 0)
    _write(clock, first, 0, tau)
    _write(clock, first, 1, integral)
    _write(clock, first, 2, integral_rate * slowness)
    for axis in range((clock.curves.shape[2] - 3) // 2):
        _write(clock, first, 3 + 2 * axis, load(clock.taus, axis, first))
        _write(clock, first, 4 + 2 * axis, load(clock.rates, axis, 0) * slowness)
    if not keeping:
        return
    total, marks = tau + integral, load(clock.marks, first)
    due = where_at_most(total, marks, 0.0, 1.0)
    for i in range(WIDTH):
        path = uint64(first + i)
        clock.points[path] += np.int64(lane(due, i))
        if clock.points[path] == clock.curves.shape[1]:
            clock.points[path] = _thin(clock.curves[path], clock.points[path])
            clock.spacing[path] = lane(total, i) / clock.points[path]
    store(clock.marks, first, where_at_most(total, marks, marks, total + load(clock.spacing, first)))


@kernel
def follow(clock: Clock, drive: Drive) -> None:
    """Advance through the gaps and the jumps. Each curve is left with the present after its last point in use."""
    paths, jumps = drive.squeezes.shape[1:]
    for first in range(0, paths, WIDTH):
        integral_rate = _update_rates(clock, first)
        for n in range(jumps + 1):
            remaining = spread(drive.gaps[n])
            while any_above(remaining, 0.0):
                h = _piece(clock, drive, first, remaining, integral_rate)
                remaining -= h
                integral_rate = _advance(clock, drive.stiffnesses[n], first, h, integral_rate)
                if any_above(_mean(clock.taus, first) + load(clock.integral, first), load(clock.marks, first)):
                    _record(clock, first, integral_rate, True)
            if n < jumps:
                _jump(clock, drive, first, n)
        _record(clock, first, integral_rate, False)
