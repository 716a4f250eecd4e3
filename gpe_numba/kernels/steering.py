"""The moments m = (X, C, P) of the linear equation along a path, and noise that is steered by them.

A step is half a turn of the trap, the kick p ← p − 2αΔW·x, and the other half.
"""

import math

import numpy as np

from .compiler import inline, kernel

Moments = tuple[float, float, float]


@inline
def _turned(m: Moments, cos: float, sin: float) -> Moments:
    mean, swing = (m[0] + m[2]) / 2, (m[0] - m[2]) / 2
    turned = cos * swing + sin * m[1]
    return mean + turned, cos * m[1] - sin * swing, mean - turned


@inline
def _kicked(m: Moments, kick: float) -> Moments:
    return m[0], m[1] - kick * m[0], m[2] - kick * (2 * m[1] - kick * m[0])


@kernel
def carry(start: np.ndarray, strength: float, dt: float, increments: np.ndarray, saved: np.ndarray) -> None:
    """Fill saved[path, save] with the moments after each of equally many steps."""
    cos, sin, stride = math.cos(2 * dt), math.sin(2 * dt), increments.shape[1] // saved.shape[1]
    for path in range(len(increments)):
        m = start[0], start[1], start[2]
        for save in range(saved.shape[1]):
            for n in range(save * stride, (save + 1) * stride):
                m = _turned(_kicked(_turned(m, cos, sin), 2 * strength * increments[path, n]), cos, sin)
            saved[path, save, 0], saved[path, save, 1], saved[path, save, 2] = m


@kernel
def steer(
    start: np.ndarray, strength: float, dt: float, increments: np.ndarray, forms: np.ndarray, uniforms: np.ndarray
) -> None:
    """Turn normal increments into ones whose density is the normal one times h = forms[n]·(1, m after kick n).

    h is a quadratic a + bw + cw² in the increment. Its even part makes |w| a mixture of χ₁ and χ₃, and its odd part
    decides the sign, so the draw is exact. uniforms[path, n] holds two numbers in (0, 1].
    """
    cos, sin = math.cos(2 * dt), math.sin(2 * dt)
    for path in range(len(increments)):
        m = start[0], start[1], start[2]
        for n in range(increments.shape[1]):
            m, w = _turned(m, cos, sin), increments[path, n]
            a = forms[n, 0] + forms[n, 1] * m[0] + forms[n, 2] * m[1] + forms[n, 3] * m[2]
            b = -2 * strength * (forms[n, 2] * m[0] + 2 * forms[n, 3] * m[1])
            c = 4 * strength * strength * forms[n, 3] * m[0]
            drawn = uniforms[path, n, 0] * (a + c * dt)
            if 0 < drawn < c * dt:
                w = math.copysign(math.sqrt(w * w + 2 * dt * (math.log(c * dt) - math.log(drawn))), w)
            if uniforms[path, n, 1] * (a + c * w * w) < -b * w:
                w = -w
            increments[path, n] = w
            m = _turned(_kicked(m, 2 * strength * w), cos, sin)
