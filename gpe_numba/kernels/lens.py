"""The clock of the co-moving frame.

z'' = −4(1 + αẆ) z from z = 1, z' = 2i. With b = |z|, the frame's time is τ = arg(z)/2 = ∫b⁻² dt and its nonlinearity
has the weight I = ∫b^(−dσ) dt. The curve (τ, I) is kept as a table of bounded length, however many steps the noise has.
"""

import math
from typing import NamedTuple

import numpy as np

from .compiler import inline, kernel, routine

FRAME_COLUMNS = 8  # z and z' as real and imaginary parts, τ, I, and the curve's spacing and number of points


class Clock(NamedTuple):
    frames: np.ndarray  # (paths, FRAME_COLUMNS); τ and I count from the last save
    curves: np.ndarray  # (paths, capacity, 2): points (τ, I), at least `spacing` apart in τ + I
    exponent: float  # dσ
    precision: float  # the largest relative change of z in one piece of quadrature


@inline
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inline
def _scaled(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


@inline
def _cos_sin(x: float) -> tuple[float, float]:
    """For |x| ≤ 0.02."""
    s = x * x
    return 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720))), x * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))


@inline
def _arctan(x: float) -> float:
    """For |x| ≤ 0.021."""
    s = x * x
    return x * (1 - s * (1 / 3 - s * (1 / 5 - s * (1 / 7 - s * (1 / 9)))))


@inline
def _weight(inverse_b2: float, exponent: float) -> float:
    """b^(−exponent)."""
    if exponent == 1:
        return math.sqrt(inverse_b2)
    if exponent == 2:
        return inverse_b2
    return inverse_b2 * math.sqrt(inverse_b2) if exponent == 3 else inverse_b2 ** (exponent / 2)


@routine
def _thin(curve: np.ndarray) -> int:
    """Keep every other point of a full curve, and return how many that is."""
    kept = (len(curve) + 1) // 2
    for k in range(kept):
        curve[k, 0], curve[k, 1] = curve[2 * k, 0], curve[2 * k, 1]
    return kept


@kernel
def follow(clock: Clock, noises: np.ndarray, dt: float) -> None:
    """Advance by the α·ΔW in noises[path, step]. Each is a kick at the middle of its step, between exact rotations."""
    steps, precision = noises.shape[1], clock.precision
    for path in range(len(noises)):
        frame, curve = clock.frames[path], clock.curves[path]
        z, velocity = complex(frame[0], frame[1]), complex(frame[2], frame[3])
        tau, integral, spacing, entries = frame[4], frame[5], frame[6], int(frame[7])
        mark = curve[entries - 1, 0] + curve[entries - 1, 1] + spacing
        inverse_b2 = 1 / _dot(z, z)
        weight = _weight(inverse_b2, clock.exponent)
        for n in range(steps + 1):
            remaining = dt if 0 < n < steps else dt / 2
            while remaining > 0:
                h, squared_rate = remaining, 4 + _dot(velocity, velocity) * inverse_b2
                if h * h * squared_rate > precision * precision:
                    h = precision / math.sqrt(squared_rate)
                if not (h > 0 and squared_rate < 1e30):  # z has outgrown double precision
                    z, remaining = complex(math.nan, math.nan), 0.0
                    break
                remaining -= h
                cos, sin = _cos_sin(2 * h)
                old_z, old_weight, old_slope = z, weight, weight * inverse_b2 * _dot(z, velocity)
                z, velocity = _scaled(cos, z) + _scaled(sin / 2, velocity), _scaled(cos, velocity) - _scaled(2 * sin, z)
                inverse_b2 = 1 / _dot(z, z)
                weight = _weight(inverse_b2, clock.exponent)
                tau += _arctan(sin / _dot(old_z, z)) / 2  # the Wronskian Im(z̄z') is 2
                bend = clock.exponent * (weight * inverse_b2 * _dot(z, velocity) - old_slope)
                integral += h / 2 * (old_weight + weight + h * (1 / 6) * bend)  # trapezoid with end corrections
                if tau + integral >= mark:
                    if entries == len(curve) - 1:
                        entries = _thin(curve[:entries])
                        spacing = (tau + integral) / entries
                    curve[entries, 0], curve[entries, 1] = tau, integral
                    entries, mark = entries + 1, tau + integral + spacing
            if n < steps:
                velocity -= _scaled(4 * noises[path, n], z)
        frame[0], frame[1], frame[2], frame[3] = z.real, z.imag, velocity.real, velocity.imag
        frame[4], frame[5], frame[6], frame[7] = tau, integral, spacing, entries


@kernel
def place_steps(clock: Clock, durations: np.ndarray, weights: np.ndarray) -> None:
    """Cut each curve into steps equal in τ + I. A step's phase has its whole weight and sits at its weighted mean τ.

    weights[path] has one entry per step; durations[path] has one more, the times before, between and after the phases.
    """
    steps = weights.shape[1]
    for path in range(len(weights)):
        curve, last = clock.curves[path], int(clock.frames[path, 7])
        curve[last, 0], curve[last, 1] = clock.frames[path, 4], clock.frames[path, 5]
        k, tau, integral, last_phase = 1, 0.0, 0.0, 0.0
        for n in range(steps):
            target = (curve[last, 0] + curve[last, 1]) * (n + 1) / steps
            first_tau, weight, moment = tau, 0.0, 0.0
            while k <= last:
                gap = (curve[k, 0] - tau) + (curve[k, 1] - integral)
                share = (
                    1.0
                    if n == steps - 1 or gap <= max(target - tau - integral, 0.0)
                    else (target - tau - integral) / gap
                )
                d_tau, d_integral = share * (curve[k, 0] - tau), share * (curve[k, 1] - integral)
                weight, moment = weight + d_integral, moment + d_integral * (tau - first_tau + d_tau / 2)
                tau, integral = tau + d_tau, integral + d_integral
                if share < 1:
                    break
                k += 1
            phase = first_tau + (moment / weight if weight > 0 else 0.0)
            durations[path, n], weights[path, n], last_phase = phase - last_phase, weight, phase
        durations[path, steps] = curve[last, 0] - last_phase
