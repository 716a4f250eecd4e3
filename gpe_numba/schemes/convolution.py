"""A Fourier multiplier on any number of points, as tables for the lane-wise transform."""

from itertools import count

import numpy as np

from ..kernels.fft import Plan
from ..kernels.lanes import WIDTH
from .layout import aligned


def _radices(length: int) -> list[int] | None:
    radices = []
    for radix in (4, 3, 2):
        while length % radix == 0:
            radices.append(radix)
            length //= radix
    return radices if length == 1 else None


def _split(z: np.ndarray) -> np.ndarray:
    """Return real parts, then imaginary parts, along the last axis."""
    return aligned(np.concatenate([z.real, z.imag], -1))


def _plan(radices: list[int]) -> tuple[Plan, np.ndarray]:
    """Return the plan, and the frequency that its forward transform leaves in each row."""
    length = int(np.prod(radices))
    roots = np.exp(-2j * np.pi * np.fft.fftfreq(length))
    frequencies = np.arange(length).reshape(radices[::-1]).T.reshape(-1)
    return Plan(np.array(radices, np.int64), _split(roots[:, None])), frequencies


def _on_fast_length(multiplier: np.ndarray, unit: int) -> tuple[np.ndarray, list[int]]:
    """Return the same convolution on `unit` times a fast length, and that length's factors.

    An awkward length n is padded with zeros to at least 2n − 1, where the kernel has room to wrap around.
    """
    points = len(multiplier)
    if points % unit == 0 and (radices := _radices(points // unit)) is not None:
        return multiplier, radices
    length, radices = next((n, r) for n in count(-(-(2 * points - 1) // unit)) if (r := _radices(n)) is not None)
    lags = np.arange(1 - points, points)
    wrapped = np.zeros(unit * length, complex)
    wrapped[lags] = np.fft.ifft(multiplier)[lags]
    return np.fft.fft(wrapped), radices


def across_lanes(multiplier: np.ndarray) -> tuple[Plan, np.ndarray]:
    """Build the tables for eight separate sequences."""
    multiplier, radices = _on_fast_length(multiplier, 1)
    plan, frequencies = _plan(radices)
    return plan, _split(multiplier[frequencies, None] / len(multiplier))


def along_lanes(multiplier: np.ndarray) -> tuple[Plan, np.ndarray]:
    """Build the tables for one sequence, with eight neighbours to a row.

    Frequency k of the rows holds the frequencies f = k + q·rows, q < 8, of the sequence. So lane j passes to lane l
    the sum over q of multiplier[f]·exp(2πi·f·(l − j)/length), which is entry 8 + l − j of the table's row.
    """
    multiplier, radices = _on_fast_length(multiplier, WIDTH)
    plan, frequencies = _plan(radices)
    length = len(multiplier)
    lags = np.arange(-WIDTH, WIDTH)
    aliases = frequencies[:, None] + np.arange(WIDTH) * len(frequencies)
    phases = np.exp(2j * np.pi * np.fft.fftfreq(length))[aliases[:, :, None] * lags % length]
    return plan, _split(np.einsum("kq,kql->kl", multiplier[aliases] / length, phases))
