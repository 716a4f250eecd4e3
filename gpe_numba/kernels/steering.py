"""The moments m = (1, X, C, P, x, p) of each axis of the linear equation along a path, and noise that they steer.

A step is half a turn of the trap, the kick p ← p − (squeeze·x + push)·ΔW of each source, and the other half.
"""

import math
from typing import NamedTuple

import numpy as np

from .compiler import inline, kernel


class Oscillators(NamedTuple):
    start: np.ndarray  # (axes, 6)
    turns: np.ndarray  # (steps or 1, axes, 3): half a step is x ← c·x + s·p and p ← t·x + c·p, for these (c, s, t)
    squeezes: np.ndarray  # (sources, axes)
    pushes: np.ndarray
    moments: np.ndarray  # work space, shaped like `start`


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for axis in range(len(source)):
        for i in range(source.shape[1]):
            target[axis, i] = source[axis, i]


@inline
def _turn(system: Oscillators, n: int) -> None:
    for axis in range(len(system.moments)):
        m, turn = system.moments[axis], system.turns[min(n, len(system.turns) - 1), axis]
        c, s, t = turn[0], turn[1], turn[2]
        m[1], m[2], m[3] = (
            c * c * m[1] + 2 * c * s * m[2] + s * s * m[3],
            c * t * m[1] + (c * c + s * t) * m[2] + c * s * m[3],
            t * t * m[1] + 2 * c * t * m[2] + c * c * m[3],
        )
        m[4], m[5] = c * m[4] + s * m[5], t * m[4] + c * m[5]


@inline
def _changes(system: Oscillators, source: int, axis: int) -> tuple[float, float, float, float]:
    """A kick of size w adds w times the first three to C, P and p, and w² times the last to P."""
    m, u, v = system.moments[axis], system.squeezes[source, axis], system.pushes[source, axis]
    return -(u * m[1] + v * m[4]), -2 * (u * m[2] + v * m[5]), -(u * m[4] + v), u * u * m[1] + v * (2 * u * m[4] + v)


@inline
def _kick(system: Oscillators, source: int, w: float) -> None:
    for axis in range(len(system.moments)):
        to_c, to_square, to_p, heating = _changes(system, source, axis)
        m = system.moments[axis]
        m[2] += w * to_c
        m[3] += w * (to_square + w * heating)
        m[5] += w * to_p


@kernel
def carry(system: Oscillators, increments: np.ndarray, saved: np.ndarray) -> None:
    """Fill saved[path, save] with the moments after each of equally many steps of increments[path, step, source]."""
    stride = increments.shape[1] // saved.shape[1]
    for path in range(len(increments)):
        _copy(system.start, system.moments)
        for save in range(saved.shape[1]):
            for n in range(save * stride, (save + 1) * stride):
                _turn(system, n)
                for source in range(increments.shape[2]):
                    _kick(system, source, increments[path, n, source])
                _turn(system, n)
            _copy(system.moments, saved[path, save])


@inline
def _quadratic(system: Oscillators, form: np.ndarray, source: int, dt: float) -> tuple[float, float, float]:
    """form·m after this source's kick w, as a + bw + cw², in the mean over the kicks of the later sources."""
    a = b = c = 0.0
    for axis in range(len(form)):
        for i in range(form.shape[1]):
            a += form[axis, i] * system.moments[axis, i]
        to_c, to_square, to_p, heating = _changes(system, source, axis)
        b += form[axis, 2] * to_c + form[axis, 3] * to_square + form[axis, 5] * to_p
        c += form[axis, 3] * heating
        for later in range(source + 1, len(system.squeezes)):
            a += form[axis, 3] * _changes(system, later, axis)[3] * dt
    return a, b, c


@kernel
def steer(system: Oscillators, dt: float, increments: np.ndarray, forms: np.ndarray, uniforms: np.ndarray) -> None:
    """Turn normal increments into ones whose density is the normal one times h = forms[n]·(m after step n's kicks).

    h is a quadratic a + bw + cw² in each increment. Its even part makes |w| a mixture of χ₁ and χ₃, and its odd part
    decides the sign, so the draw is exact. uniforms[path, n, source] holds two numbers in (0, 1].
    """
    for path in range(len(increments)):
        _copy(system.start, system.moments)
        for n in range(increments.shape[1]):
            _turn(system, n)
            for source in range(increments.shape[2]):
                a, b, c = _quadratic(system, forms[n], source, dt)
                w, drawn = increments[path, n, source], uniforms[path, n, source, 0] * (a + c * dt)
                if 0 < drawn < c * dt:
                    w = math.copysign(math.sqrt(w * w + 2 * dt * (math.log(c * dt) - math.log(drawn))), w)
                if uniforms[path, n, source, 1] * (a + c * w * w) < -b * w:
                    w = -w
                increments[path, n, source] = w
                _kick(system, source, w)
            _turn(system, n)
