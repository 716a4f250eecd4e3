"""The clock of the co-moving frame.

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
    curves: np.ndarray  # (paths, capacity, 2): points (τ, I), `spacing` apart in τ + I
    points: np.ndarray  # how many of them are in use
    spacing: np.ndarray
    marks: np.ndarray  # the τ + I at which the next one is due
    exponent: float  # dσ
    precision: float  # the largest relative change of z in one piece of quadrature


@inline
def _dot(a: Lanes, b: Lanes) -> Lanes:
    return a.real * b.real + a.imag * b.imag


@inline
def _cos_sin(x: Lanes) -> tuple[Lanes, Lanes]:
    s = x * x
    return 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720))), x * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))


@inline
def _rates(z: Lanes, exponent: float) -> tuple[Lanes, Lanes]:
    """τ' = b⁻² and I' = b^(−exponent)."""
    inverse = 1 / density(z)
    if exponent == 1:
        return inverse, square_root(inverse)
    if exponent == 2:
        return inverse, inverse
    return inverse, inverse * square_root(inverse) if exponent == 3 else power(inverse, exponent / 2)


@inline
def _across_paths(increments: np.ndarray, first: int, step: int) -> Lanes:
    """Spare lanes repeat the last path."""
    gathered = spread(0.0)
    for i in range(WIDTH):
        gathered = with_lane(gathered, i, increments[uint64(min(first + i, len(increments) - 1)), uint64(step)])
    return gathered


@routine
def _record(clock: Clock, path: int, tau: float, integral: float) -> None:
    curve, points = clock.curves[path], clock.points[path]
    if points == len(curve) - 1:  # full: keep every other point
        points = (points + 1) // 2
        for k in range(points):
            curve[k, 0], curve[k, 1] = curve[2 * k, 0], curve[2 * k, 1]
        clock.spacing[path] = (tau + integral) / points
    curve[points, 0], curve[points, 1] = tau, integral
    clock.points[path], clock.marks[path] = points + 1, tau + integral + clock.spacing[path]


@kernel
def follow(clock: Clock, increments: np.ndarray, strength: float, dt: float) -> None:
    """Advance by the ΔW in increments[path, step]: kicks at the middles of the steps, between exact rotations."""
    steps, precision = increments.shape[1], clock.precision
    whole_turn = _cos_sin(spread(2 * dt))
    for first in range(0, len(increments), WIDTH):
        z, velocity = load_complex(clock.z, 0, first), load_complex(clock.z, 1, first)
        tau, integral, marks = load(clock.tau, first), load(clock.integral, first), load(clock.marks, first)
        tau_rate, integral_rate = _rates(z, clock.exponent)
        for n in range(steps + 1):
            whole = 0 < n < steps
            remaining = spread(dt if whole else dt / 2)
            while any_above(remaining, 0.0):
                h, squared_rate = remaining, 4 + density(velocity) * tau_rate
                if any_above(h * h * squared_rate, precision * precision):
                    # A z that changes faster than this has outgrown double precision, and its path will fail.
                    short = where_at_most(squared_rate, 1e30, precision / square_root(squared_rate), h)
                    h = where_at_most(h * h * squared_rate, precision * precision, h, short)
                    whole = False
                remaining -= h
                # The trapezoid rule with end corrections: (b^−p)' = −p·b^−p·b'/b, and b'/b = Re(z̄z')·τ'.
                stretch = h * (1 / 6) * _dot(z, velocity) * tau_rate
                d_tau, d_integral = tau_rate * (1 - 2 * stretch), integral_rate * (1 - clock.exponent * stretch)
                cos, sin = whole_turn if whole else _cos_sin(2 * h)
                z, velocity = cos * z + (0.5 * sin) * velocity, cos * velocity - (2 * sin) * z
                tau_rate, integral_rate = _rates(z, clock.exponent)
                stretch = h * (1 / 6) * _dot(z, velocity) * tau_rate
                tau += 0.5 * h * (d_tau + tau_rate * (1 + 2 * stretch))
                integral += 0.5 * h * (d_integral + integral_rate * (1 + clock.exponent * stretch))
                if any_above(tau + integral, marks):
                    for i in range(WIDTH):
                        if lane(tau + integral, i) > lane(marks, i):
                            _record(clock, first + i, lane(tau, i), lane(integral, i))
                    marks = load(clock.marks, first)
            if n < steps:
                velocity -= (4 * strength * _across_paths(increments, first, n)) * z
        store_complex(clock.z, 0, first, z)
        store_complex(clock.z, 1, first, velocity)
        store(clock.tau, first, tau)
        store(clock.integral, first, integral)


@kernel
def place_steps(clock: Clock, durations: np.ndarray, weights: np.ndarray) -> None:
    """Cut each curve into steps equal in τ + I. A step's phase has its whole weight and sits at its weighted mean τ.

    weights[path] has one entry per step; durations[path] has one more, the times before, between and after the phases.
    """
    steps = weights.shape[1]
    for path in range(len(weights)):
        curve, last = clock.curves[path], clock.points[path]
        curve[last, 0], curve[last, 1] = clock.tau[path], clock.integral[path]
        k, tau, integral, last_phase = 1, 0.0, 0.0, 0.0
        for n in range(steps):
            target = (curve[last, 0] + curve[last, 1]) * (n + 1) / steps
            first_tau, weight, moment = tau, 0.0, 0.0
            while k <= last:
                gap = (curve[k, 0] - tau) + (curve[k, 1] - integral)
                wanted = max(target - tau - integral, 0.0)
                share = 1.0 if n == steps - 1 or gap <= wanted else wanted / gap
                d_tau, d_integral = share * (curve[k, 0] - tau), share * (curve[k, 1] - integral)
                weight, moment = weight + d_integral, moment + d_integral * (tau - first_tau + d_tau / 2)
                tau, integral = tau + d_tau, integral + d_integral
                if share < 1:
                    break
                k += 1
            phase = first_tau + (moment / weight if weight > 0 else 0.0)
            durations[path, n], weights[path, n], last_phase = phase - last_phase, weight, phase
        durations[path, steps] = curve[last, 0] - last_phase
