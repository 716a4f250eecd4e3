"""Counter-based normal deviates and the Brownian bridge, with and without areas.

Deviate i of a stream is a pure function of (seed, path, stream, i): Philox4x64-10 (Salmon et al., SC 2011) feeds a
ziggurat (Marsaglia and Tsang, J. Stat. Softw. 5(8), 2000). Users rely on these values, so nothing here may change.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, uint64
from numba.extending import intrinsic

from .compiler import inline, kernel, routine

Words = tuple[Any, Any, Any, Any]

_AREA_STREAMS = 2**62  # past every number of steps, which name the streams of plain increments
_LAYERS = 256
_TAIL = 3.6541528853610088  # where the tail starts, for 256 layers of equal area


def _layer_edges() -> np.ndarray:
    """The right edge of each layer under exp(−x²/2), bottom first; the bottom one stands for the tail too."""
    area = _TAIL * math.exp(-(_TAIL**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / math.exp(-(_TAIL**2) / 2), _TAIL]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    # Rounded, so that the last bits of a platform's exp and log do not reach the deviates.
    return np.round(np.array([*edges, 0.0]) * 2**32) / 2**32


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


@intrinsic
def _high_word(typing_context: Any, a: Any, b: Any) -> Any:
    """The upper half of the 128-bit product."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, wide) for factor in factors))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@inline
def _philox(seed: int, path: int, counter: int, stream: int, attempt: int) -> Words:
    first, second = uint64(0xD2E7470EE14C6C93), uint64(0xCA5A826395121157)
    key0, key1 = uint64(seed), uint64(path)
    a, b, c, d = uint64(counter), uint64(stream), uint64(attempt), uint64(0)
    for _ in range(10):
        a, b, c, d = _high_word(second, c) ^ b ^ key0, second * c, _high_word(first, a) ^ d ^ key1, first * a
        key0 += uint64(0x9E3779B97F4A7C15)
        key1 += uint64(0xBB67AE8584CAA73B)
    return a, b, c, d


@inline
def _uniform(word: Any) -> float:
    """In (0, 1], from the top 53 bits."""
    return float(np.int64(word >> uint64(11)) + 1) * 2.0**-53


@inline
def _candidate(word: Any) -> tuple[Any, float]:
    """A layer, from the low 8 bits, and a signed point in it, from the top 53."""
    layer = word & uint64(_LAYERS - 1)
    return layer, (float(np.int64(word) >> 11) + 0.5) * 2.0**-52 * _EDGES[layer]


@routine
def _settle_candidate(word: Any, seed: int, path: int, index: int, stream: int) -> float:
    """The 1.5% of candidates that fall outside their layer's core: test the wedge, or sample the tail."""
    attempt = 0
    while True:
        attempt += 1
        layer, x = _candidate(word)
        if abs(x) < _EDGES[layer + uint64(1)]:
            return x
        fresh, height, excess, _ = _philox(seed, path, index, stream, attempt)
        if layer == 0:
            beyond = -math.log(_uniform(excess)) / _TAIL
            if -2 * math.log(_uniform(height)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, x)
            continue
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + uint64(1)]
        if low + _uniform(height) * (high - low) < math.exp(-x * x / 2):
            return x
        word = fresh


@routine
def _draw(seed: int, path: int, stream: int, start: int, stop: int, out: np.ndarray) -> int:
    """Write deviates start … stop − 1, in whole fours. Deviate i lands in out[i − the returned offset]."""
    offset = start & ~3
    for index in range(offset, stop, 4):
        position = uint64(index - offset)
        for word in _philox(seed, path, index >> 2, stream, 0):
            layer, x = _candidate(word)
            if abs(x) >= _EDGES[layer + uint64(1)]:
                x = _settle_candidate(word, seed, path, offset + np.int64(position), stream)
            out[position] = x
            position += uint64(1)
    return offset


@kernel
def fill_increments(
    seed: int, first_path: int, steps: int, start: int, horizon: float, out: np.ndarray, work: np.ndarray
) -> None:
    """Fill out[p] with the increments of path first_path + p from step `start` on; `work` is (3, out's width + 8).

    An odd number of steps is drawn directly. Each doubling splits every increment w over a time h into
    w/2 ± ξ√h/2, with ξ from the stream of the new number of steps. Only the window's ancestors are computed.
    """
    last, doublings = start + out.shape[1] - 1, 0
    while (steps >> doublings) % 2 == 0:
        doublings += 1
    for p in range(len(out)):
        coarse, fine, deviates = work[0], work[1], work[2]
        count = steps >> doublings
        offset = _draw(seed, first_path + p, count, start >> doublings, (last >> doublings) + 1, coarse)
        for i in range((last >> doublings) + 1 - offset):
            coarse[i] *= math.sqrt(1 / count)
        for level in range(doublings, 0, -1):
            low, high, spread = start >> level, (last >> level) + 1, math.sqrt(1 / count) / 2
            count *= 2
            drawn_from = _draw(seed, first_path + p, count, low, high, deviates)
            parents, bridge = coarse[low - offset :], deviates[low - drawn_from :]
            for i in range(high - low):  # an unsigned index cannot count from the end, so the loop vectorises
                half, shift = parents[i] / 2, spread * bridge[i]
                fine[uint64(2 * i)] = half + shift
                fine[uint64(2 * i + 1)] = half - shift
            coarse, fine, offset = fine, coarse, 2 * low
        window = coarse[start - offset :]
        for i in range(out.shape[1]):
            out[p, i] = math.sqrt(horizon) * window[i]


@kernel
def fill_with_areas(
    seed: int, first_path: int, steps: int, start: int, mix: np.ndarray, out: np.ndarray, work: np.ndarray
) -> None:
    """Fill out[p, n] with mix·(W, H) of step start + n, for a horizon of 1; `work` is (3, 2·out's width + 16).

    As above, but deviates come in pairs. A step of length h splits into W/2 ± (3H/2 + Z) and H/4 − Z/2 ± N/2, where
    Z and N have the variances h/16 and h/12.
    """
    last, doublings = start + out.shape[1] - 1, 0
    while (steps >> doublings) % 2 == 0:
        doublings += 1
    for p in range(len(out)):
        coarse, fine, deviates = work[0], work[1], work[2]
        count, low, high = steps >> doublings, start >> doublings, (last >> doublings) + 1
        offset = _draw(seed, first_path + p, _AREA_STREAMS + count, 2 * low, 2 * high, coarse)
        for i in range(0, 2 * high - offset, 2):
            coarse[i] *= math.sqrt(1 / count)
            coarse[i + 1] *= math.sqrt(1 / (12 * count))
        for level in range(doublings, 0, -1):
            low, high = start >> level, (last >> level) + 1
            z_spread, n_spread = math.sqrt(1 / (16 * count)), math.sqrt(1 / (12 * count))
            count *= 2
            drawn_from = _draw(seed, first_path + p, _AREA_STREAMS + count, 2 * low, 2 * high, deviates)
            parents, bridge = coarse[2 * low - offset :], deviates[2 * low - drawn_from :]
            for i in range(high - low):
                first, second = uint64(2 * i), uint64(2 * i + 1)
                w, area = parents[first], parents[second]
                z, n = z_spread * bridge[first], n_spread * bridge[second]
                fine[uint64(4 * i)] = w / 2 + (1.5 * area + z)
                fine[uint64(4 * i + 1)] = area / 4 - z / 2 + n / 2
                fine[uint64(4 * i + 2)] = w / 2 - (1.5 * area + z)
                fine[uint64(4 * i + 3)] = area / 4 - z / 2 - n / 2
            coarse, fine, offset = fine, coarse, 4 * low
        window = coarse[2 * start - offset :]
        (a, b), (c, d) = (mix[0, 0], mix[0, 1]), (mix[1, 0], mix[1, 1])
        for i in range(out.shape[1]):
            w, area = window[uint64(2 * i)], window[uint64(2 * i + 1)]
            out[p, i, 0] = a * w + b * area
            out[p, i, 1] = c * w + d * area
