"""A flat array as *chunks*: the real parts of eight neighbouring points, and then their imaginary parts."""

import numpy as np

from .compiler import inline, kernel
from .lanes import WIDTH, Lanes, join, lane, load, store

CHUNK = 2 * WIDTH


@inline
def load_chunk(field: np.ndarray, index: int) -> Lanes:
    return join(load(field, index * CHUNK), load(field, index * CHUNK + WIDTH))


@inline
def store_chunk(field: np.ndarray, index: int, z: Lanes) -> None:
    store(field, index * CHUNK, z.real)
    store(field, index * CHUNK + WIDTH, z.imag)


@kernel
def pack(states: np.ndarray, strides: tuple[int, int], fields: np.ndarray) -> None:
    """Lay out `states`, of (paths, *three axes). The `strides` of the first two axes are in chunks."""
    paths, sheets, rows, points = states.shape
    for path in range(paths):
        for sheet in range(sheets):
            for row in range(rows):
                first = sheet * strides[0] + row * strides[1]
                for i in range(points):
                    place = (first + i // WIDTH) * CHUNK + i % WIDTH
                    fields[path, place] = states[path, sheet, row, i].real
                    fields[path, place + WIDTH] = states[path, sheet, row, i].imag


@kernel
def unpack(fields: np.ndarray, strides: tuple[int, int], states: np.ndarray) -> None:
    """The `states` may lie at the start of the fields' own memory, since no chunk is overwritten before it is read."""
    paths, sheets, rows, points = states.shape
    for path in range(paths):
        for sheet in range(sheets):
            for row in range(rows):
                first = sheet * strides[0] + row * strides[1]
                for i in range(0, points, WIDTH):
                    u = load_chunk(fields[path], first + i // WIDTH)
                    for j in range(min(WIDTH, points - i)):
                        states[path, sheet, row, i + j] = complex(lane(u.real, j), lane(u.imag, j))
