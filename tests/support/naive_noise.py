"""A scalar reference of the noise kernel, on NumPy's own Philox. Nothing here comes from the product."""

import math

import numpy as np

TAIL = 3.6541528853610088


def bell(x):
    return math.exp(-x * x / 2)


AREA = TAIL * bell(TAIL) + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
EDGES = [AREA / bell(TAIL), TAIL]
while len(EDGES) < 256:
    EDGES.append(math.sqrt(-2 * math.log(AREA / EDGES[-1] + bell(EDGES[-1]))))
EDGES = [round(edge * 2**32) / 2**32 for edge in [*EDGES, 0]]


def words(seed, path, counter, stream, attempt):
    before = (counter + (stream << 64) + (attempt << 128)) - 1  # NumPy counts up before it draws
    return [int(word) for word in np.random.Philox(counter=before, key=seed + (path << 64)).random_raw(4)]


def normal(seed, path, stream, index):
    word = words(seed, path, index // 4, stream, 0)[index % 4]
    for attempt in range(1, 100):
        layer, signed = word % 256, word - (word >> 63 << 64)
        x = ((signed >> 11) + 0.5) / 2**52 * EDGES[layer]
        if abs(x) < EDGES[layer + 1]:
            return x
        fresh, *uniforms, _ = words(seed, path, index, stream, attempt)
        height, excess = (((w >> 11) + 1) / 2**53 for w in uniforms)
        if layer == 0:
            beyond = -math.log(excess) / TAIL
            if -2 * math.log(height) > beyond**2:
                return math.copysign(TAIL + beyond, x)
        elif bell(EDGES[layer]) + height * (bell(EDGES[layer + 1]) - bell(EDGES[layer])) < bell(x):
            return x
        else:
            word = fresh
    raise AssertionError("no candidate was accepted")


def increments(seed, path, steps, horizon):
    if steps % 2:
        return np.array([normal(seed, path, steps, i) for i in range(steps)]) * math.sqrt(horizon / steps)
    coarse = increments(seed, path, steps // 2, horizon)
    bridge = np.array([normal(seed, path, steps, i) for i in range(steps // 2)]) * math.sqrt(horizon / (2 * steps))
    return np.stack([coarse / 2 + bridge, coarse / 2 - bridge], 1).ravel()


def increments_and_areas(seed, path, steps, horizon):
    drawn = steps if steps % 2 else steps // 2
    h = horizon / drawn
    first, second = np.reshape([normal(seed, path, 2**62 + steps, i) for i in range(2 * drawn)], (drawn, 2)).T
    if steps % 2:
        return first * math.sqrt(h), second * math.sqrt(h / 12)
    w, area = increments_and_areas(seed, path, drawn, horizon)
    z, n = first * math.sqrt(h / 16), second * math.sqrt(h / 12)
    halves = [(w / 2 + sign * (1.5 * area + z), area / 4 - z / 2 + sign * n / 2) for sign in (1, -1)]
    return tuple(np.stack(pair, 1).ravel() for pair in zip(*halves, strict=True))
