"""Functions of one point's value, and plain sweeps over a field."""

import math

import numpy as np

from .compiler import inline, routine
from .lanes import (
    WIDTH,
    Lanes,
    expm1,
    join,
    lane,
    load,
    log1p,
    nearest_integer,
    power,
    spread,
    store,
    where_at_most,
)

TURNS = -1 / math.tau  # exp(−iθ) is the `rotation` by this times θ

# The [11/11] Padé approximant of exp(2πi·t) is (P + iQ)/(P − iQ), with P even and Q odd in t.
_PADE = [(-1) ** (k // 2) * math.comb(11, k) / math.perm(22, k) * math.tau**k for k in range(12)]
_EVEN, _ODD = tuple(_PADE[10::-2]), tuple(_PADE[11::-2])


@inline
def density(z: Lanes) -> Lanes:
    return z.real * z.real + z.imag * z.imag


@inline
def reciprocal(real: Lanes, imag: Lanes) -> Lanes:
    """1/(real + i·imag)."""
    scale = 1.0 / (real * real + imag * imag)
    return join(real * scale, imag * (-1.0 * scale))


@inline
def rotation(turns: Lanes) -> Lanes:
    """exp(2πi·turns), to rounding error. Unlike libm's sine it vectorises, and its modulus is one by construction."""
    t = turns - nearest_integer(turns)
    squared = t * t
    p, q = spread(_EVEN[0]), spread(_ODD[0])
    for k in range(1, len(_EVEN)):
        p, q = p * squared + _EVEN[k], q * squared + _ODD[k]
    q *= t
    gain = (q + q) / (p * p + q * q)
    return join(1.0 - gain * q, gain * p)


@routine
def _general_power(rho: Lanes, sigma: float) -> Lanes:
    if sigma != math.floor(sigma) or sigma > 8:
        return power(rho, sigma)
    product = rho
    for _ in range(int(sigma) - 1):
        product *= rho
    return product


@inline
def density_power(rho: Lanes, sigma: float) -> Lanes:
    """ρ^σ."""
    return rho if sigma == 1 else _general_power(rho, sigma)


@routine
def _general_mean_power(a: Lanes, b: Lanes, sigma: float) -> Lanes:
    if sigma == math.floor(sigma) and sigma <= 8:
        total, a_power = a + b, a
        for _ in range(int(sigma) - 1):
            a_power *= a
            total = total * b + a_power
        return total * (1 / (sigma + 1))
    # With r = low/high − 1 the quotient is high^σ·((1 + r)^(σ+1) − 1)/((σ + 1)·r), which does not cancel as r → 0.
    low, high = where_at_most(a, b, a, b), where_at_most(a, b, b, a)
    r = (low - high) / high
    quotient = expm1((sigma + 1) * log1p(r)) / ((sigma + 1) * r)
    return power(high, sigma) * where_at_most(high, low, 1.0, quotient)


@inline
def mean_density_power(a: Lanes, b: Lanes, sigma: float) -> Lanes:
    """The mean of ρ^σ between a and b: (b^(σ+1) − a^(σ+1))/((σ + 1)(b − a)), the quotient in eq:g."""
    return 0.5 * (a + b) if sigma == 1 else _general_mean_power(a, b, sigma)


@inline
def per_path(partial_sums: Lanes, paths: int) -> Lanes:
    """Finish a sum over points, in a field whose lanes hold `paths` paths: eight, or one."""
    if paths == WIDTH:
        return partial_sums
    total = 0.0
    for index in range(WIDTH):
        total += lane(partial_sums, index)
    return spread(total)


@routine
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        for i in range(0, source.shape[1], WIDTH):
            store(target, row, i, load(source, row, i))


@routine
def add(first: np.ndarray, second: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(target)):
        for i in range(0, target.shape[1], WIDTH):
            store(target, row, i, load(first, row, i) + load(second, row, i))


@routine
def clear(field: np.ndarray) -> None:
    for row in range(len(field)):
        for i in range(0, field.shape[1], WIDTH):
            store(field, row, i, 0.0)
