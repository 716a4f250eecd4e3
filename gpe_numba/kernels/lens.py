"""The clock of the lens frame in the round trap. `scales.py` has that of every other frame, at a higher cost.

z'' = −4(1 + αẆ) z from z = 1, z' = 2i. With b = |z|, the frame's time is τ = arg(z)/2 = ∫b⁻² dt and its nonlinearity
has the weight I = ∫b^(−dσ) dt. The curve (τ, I) is kept as a table of bounded length, however many steps the noise has.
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
    power,
    spread,
    square_root,
    store,
    store_complex,
    where_at_most,
    with_lane,
)
from .pointwise import density

MAX_PRECISION = 0.02  # the range of _cos_sin


class Clock(NamedTuple):
    """Arrays have one entry per path, and the paths are a multiple of eight."""

    z: np.ndarray  # a field whose two rows are z and z'
    tau: np.ndarray  # τ and I since the last save
    integral: np.ndarray
    curves: np.ndarray  # (paths, capacity, 3): points (τ, I, dI/dτ), `spacing` apart in τ + I
    points: np.ndarray  # how many of them are in use
    spacing: np.ndarray
    marks: np.ndarray  # the τ + I at which the next one is due
    exponent: float  # dσ
    precision: float  # the largest relative change of z in one piece of quadrature


@inline
def dot(a: Lanes, b: Lanes) -> Lanes:
    return a.real * b.real + a.imag * b.imag


@inline
def _cos_sin(x: Lanes) -> tuple[Lanes, Lanes]:
    s = x * x
    return 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720))), x * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))


@inline
def root_power(square: Lanes, exponent: float) -> Lanes:
    """square^(exponent/2)."""
    if exponent == 1:
        return square_root(square)
    if exponent == 2:
        return square
    return square * square_root(square) if exponent == 3 else power(square, exponent / 2)


@inline
def _rates(z: Lanes, exponent: float) -> tuple[Lanes, Lanes]:
    """τ' = b⁻² and I' = b^(−exponent)."""
    inverse = 1 / density(z)
    return inverse, root_power(inverse, exponent)


@inline
def across_paths(increments: np.ndarray, first: int, step: int) -> Lanes:
    """Spare lanes repeat the last path."""
    gathered = spread(0.0)
    for i in range(WIDTH):
        gathered = with_lane(gathered, i, increments[uint64(min(first + i, len(increments) - 1)), uint64(step)])
    return gathered


@routine
def _thin(curve: np.ndarray, points: int) -> int:
    """Keep every other point. A loop over the columns would cost `follow` a third of its speed."""
    for k in range((points + 1) // 2):
        curve[k, 0], curve[k, 1], curve[k, 2] = curve[2 * k, 0], curve[2 * k, 1], curve[2 * k, 2]
    return (points + 1) // 2


@inline
def _write(clock: Clock, path: int, tau: float, integral: float, slope: float) -> None:
    """Write the point after the last one in use."""
    row, k = uint64(path), uint64(clock.points[uint64(path)])
    clock.curves[row, k, 0], clock.curves[row, k, 1], clock.curves[row, k, 2] = tau, integral, slope


@inline
def _record(clock: Clock, first: int, tau: Lanes, integral: Lanes, slope: Lanes, marks: Lanes) -> Lanes:
    """Keep the points that are due, and return the next marks. All are written, since a branch would be a coin toss."""
    total = tau + integral
    due = where_at_most(total, marks, 0.0, 1.0)
    for i in range(WIDTH):
        path = uint64(first + i)
        _write(clock, path, lane(tau, i), lane(integral, i), lane(slope, i))
        clock.points[path] += np.int64(lane(due, i))
        if clock.points[path] == clock.curves.shape[1]:
            clock.points[path] = _thin(clock.curves[path], clock.points[path])
            clock.spacing[path] = lane(total, i) / clock.points[path]
    return where_at_most(total, marks, marks, total + load(clock.spacing, first))


@kernel
def follow(clock: Clock, kicks: np.ndarray, strength: float, edge: float, odd_gap: float) -> None:
    """Advance through the jumps of W in kicks[path], between exact rotations, timed as `noise.Kicks` says.

    Each curve is left with the present after its last point in use.
    """
    steps, precision = kicks.shape[1], clock.precision
    even_turn, odd_turn = _cos_sin(spread(4 * edge)), _cos_sin(spread(2 * odd_gap))
    for first in range(0, len(kicks), WIDTH):
        z, velocity = load_complex(clock.z, 0, first), load_complex(clock.z, 1, first)
        tau, integral, marks = load(clock.tau, first), load(clock.integral, first), load(clock.marks, first)
        tau_rate, integral_rate = _rates(z, clock.exponent)
        for n in range(steps + 1):
            whole = 0 < n < steps
            remaining = spread((odd_gap if n % 2 else 2 * edge) if whole else edge)
            while any_above(remaining, 0.0):
                h, squared_rate = remaining, 4 + density(velocity) * tau_rate
                if any_above(h * h * squared_rate, precision * precision):
                    # A z that changes faster than this has outgrown double precision, and its path will fail.
                    short = where_at_most(squared_rate, 1e30, precision / square_root(squared_rate), h)
                    h = where_at_most(h * h * squared_rate, precision * precision, h, short)
                    whole = False
                remaining -= h
                # The trapezoid rule with end corrections: (b^−p)' = −p·b^−p·b'/b, and b'/b = Re(z̄z')·τ'.
                stretch = h * (1 / 6) * dot(z, velocity) * tau_rate
                d_tau, d_integral = tau_rate * (1 - 2 * stretch), integral_rate * (1 - clock.exponent * stretch)
                cos, sin = (odd_turn if n % 2 else even_turn) if whole else _cos_sin(2 * h)
                z, velocity = cos * z + (0.5 * sin) * velocity, cos * velocity - (2 * sin) * z
                tau_rate, integral_rate = _rates(z, clock.exponent)
                stretch = h * (1 / 6) * dot(z, velocity) * tau_rate
                tau += 0.5 * h * (d_tau + tau_rate * (1 + 2 * stretch))
                integral += 0.5 * h * (d_integral + integral_rate * (1 + clock.exponent * stretch))
                if any_above(tau + integral, marks):
                    marks = _record(clock, first, tau, integral, integral_rate * density(z), marks)
            if n < steps:
                velocity -= (4 * strength * across_paths(kicks, first, n)) * z
        for i in range(WIDTH):
            _write(clock, first + i, lane(tau, i), lane(integral, i), lane(integral_rate * density(z), i))
        store(clock.marks, first, marks)
        store_complex(clock.z, 0, first, z)
        store_complex(clock.z, 1, first, velocity)
        store(clock.tau, first, tau)
        store(clock.integral, first, integral)
