"""A Fourier multiplier on any number of points, as a plan for `kernels/fft.py`."""

import math
from functools import lru_cache
from itertools import count

import numpy as np

from ..kernels.fft import CORE, Plan
from ..kernels.lanes import WIDTH
from .layout import aligned


def _radices(length: int) -> list[int] | None:
    """Return the radices of the stages and then that of the core, or None if the length is awkward."""
    core = 1 if length % CORE else CORE
    length //= core
    radices = []
    for radix in (8, 4, 3, 2):
        while length % radix == 0:
            radices.append(radix)
            length //= radix
    if 8 in radices and 2 in radices:  # two fours are faster
        radices = [*radices[1:-1], 4, 4]
    return [*radices, core] if length == 1 else None


def _on_fast_length(multiplier: np.ndarray, unit: int) -> np.ndarray:
    """Return the same convolution on `unit` times a fast length.

    An awkward length n is padded with zeros to at least 2n − 1, where the kernel has room to wrap around.
    """
    points = len(multiplier)
    if points % unit == 0 and _radices(points // unit):
        return multiplier
    length = next(filter(_radices, count(-(-(2 * points - 1) // unit))))
    lags = np.arange(1 - points, points)
    wrapped = np.zeros(unit * length, complex)
    wrapped[lags] = np.fft.ifft(multiplier)[lags]
    return np.fft.fft(wrapped)


@lru_cache(maxsize=16)
def _transform(length: int) -> tuple[Plan, np.ndarray]:
    """Return a plan with no multipliers yet, and the frequency that its forward half leaves in each chunk."""
    radices = _radices(length) or []
    stages = np.zeros((len(radices) - 1, 3), np.int64)
    twiddles = np.zeros(0, complex)
    for stage, radix in enumerate(radices[:-1]):
        span = math.prod(radices[stage + 1 :])
        stages[stage] = radix, span, len(twiddles)
        turns = np.fft.fftfreq(radix * span)[np.outer(np.arange(span), np.arange(1, radix))]
        twiddles = np.append(twiddles, np.exp(-2j * np.pi * turns))
    frequencies = np.arange(length).reshape(radices[::-1]).T.reshape(-1)
    return Plan(length, radices[-1], stages, twiddles.view(float), False, np.zeros(0)), frequencies


def across_lanes(multiplier: np.ndarray) -> Plan:
    """Plan for eight separate sequences."""
    multiplier = _on_fast_length(multiplier, 1)
    plan, frequencies = _transform(len(multiplier))
    return plan._replace(multipliers=(multiplier[frequencies] / complex(len(multiplier))).view(float))


def along_lanes(multiplier: np.ndarray) -> Plan:
    """Plan for one sequence, with eight neighbours to a chunk.

    Frequency k of the chunks holds the frequencies f = k + q·chunks, q < 8, of the sequence. So lane j passes to lane l
    the sum over q of multiplier[f]·exp(2πi·f·(l − j)/length), which is entry 8 + l − j of that frequency's two chunks.
    """
    multiplier = _on_fast_length(multiplier, WIDTH)
    length = len(multiplier)
    plan, frequencies = _transform(length // WIDTH)
    lags = np.arange(-WIDTH, WIDTH)
    aliases = frequencies[:, None] + np.arange(WIDTH) * len(frequencies)
    phases = np.exp(2j * np.pi * np.fft.fftfreq(length))[aliases[:, :, None] * lags % length]
    diagonals = np.einsum("kq,kql->kl", multiplier[aliases] / length, phases).reshape(-1, WIDTH)
    return plan._replace(along_lanes=True, multipliers=aligned(np.hstack([diagonals.real, diagonals.imag]).ravel()))
