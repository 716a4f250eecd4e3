"""Splitting on a periodic grid: the exact flow of −Δ, then the exact phase of the trap, noise and nonlinearity.

A field holds one path; each row is a line along the last axis. The flow is a circular convolution along each axis.
"""

import math
from typing import NamedTuple

import numpy as np

from . import fft
from .compiler import inline, kernel, routine
from .lanes import WIDTH, load, load_complex, load_complex_one, spread, store_complex, times_i
from .pointwise import density, density_power, rotation


class Tables(NamedTuple):
    across: fft.Plan  # for the other axes, where the lanes hold eight separate lines
    multipliers: np.ndarray  # (length, 2), in the plan's order of frequencies
    along: fft.Plan  # for the last axis, where the lanes hold eight neighbours: an eighth of the length
    mixers: np.ndarray  # (length/8, 32): there a frequency acts on the lanes as a Toeplitz matrix; its diagonals
    row_x2: np.ndarray  # |x|² = row_x2[row] + column_x2[column]
    column_x2: np.ndarray
    points: int
    dim: int
    weight: float  # λ·δt
    sigma: float


@inline
def _clear(pencil: np.ndarray, start: int, stop: int) -> None:
    for k in range(start, stop):
        store_complex(pencil, k, 0, spread(0j))


@routine
def _flow_across(tables: Tables, field: np.ndarray, stride: int, pencil: np.ndarray) -> None:
    """Along the axis whose neighbours lie `stride` rows apart."""
    for slab in range(0, len(field), stride * tables.points):
        for first in range(slab, slab + stride):
            for i in range(0, len(tables.column_x2), WIDTH):
                for k in range(tables.points):
                    store_complex(pencil, k, 0, load_complex(field, first + k * stride, i))
                _clear(pencil, tables.points, len(tables.multipliers))
                fft.forward(tables.across, pencil)
                for k in range(len(tables.multipliers)):
                    store_complex(pencil, k, 0, load_complex(pencil, k, 0) * load_complex_one(tables.multipliers, k, 0))
                fft.backward(tables.across, pencil)
                for k in range(tables.points):
                    store_complex(field, first + k * stride, i, load_complex(pencil, k, 0))


@routine
def _flow_along(tables: Tables, field: np.ndarray, row: int, pencil: np.ndarray) -> None:
    """Along one row. The result stays in `pencil`."""
    filled = len(tables.column_x2) // WIDTH
    for k in range(filled):
        store_complex(pencil, k, 0, load_complex(field, row, k * WIDTH))
    _clear(pencil, filled, len(tables.mixers))
    fft.forward(tables.along, pencil)
    for k in range(len(tables.mixers)):
        by_real = by_imag = spread(0j)
        for j in range(WIDTH):
            column, u = load_complex(tables.mixers, k, WIDTH - j), load_complex_one(pencil, k, j)
            by_real, by_imag = by_real + column * u.real, by_imag + column * u.imag
        store_complex(pencil, k, 0, by_real + times_i(by_imag))
    fft.backward(tables.along, pencil)


@routine
def _kick(tables: Tables, trap: float, pencil: np.ndarray, field: np.ndarray, row: int) -> None:
    """field[row] ← exp(−i·(trap·|x|² + weight·|u|^(2σ)))·u, for the u in `pencil`."""
    trap, weight = -trap / math.tau, -tables.weight / math.tau
    row_phase = trap * tables.row_x2[row]
    for k in range(len(tables.column_x2) // WIDTH):
        u = load_complex(pencil, k, 0)
        phase = row_phase + trap * load(tables.column_x2, k * WIDTH) + weight * density_power(density(u), tables.sigma)
        store_complex(field, row, k * WIDTH, u * rotation(phase))
    for column in range(tables.points, len(tables.column_x2)):  # the convolution spills into the padding
        field[row, column] = field[row, len(tables.column_x2) + column] = 0.0


@kernel
def advance(tables: Tables, traps: np.ndarray, states: np.ndarray, pencil: np.ndarray) -> None:
    """Advance each field in `states`; traps[path, step] is δt + α·ΔW."""
    for path in range(len(states)):
        field = states[path]
        for n in range(traps.shape[1]):
            stride = 1
            for _ in range(tables.dim - 1):
                _flow_across(tables, field, stride, pencil)
                stride *= tables.points
            for row in range(len(field)):
                _flow_along(tables, field, row, pencil)
                _kick(tables, traps[path, n], pencil, field, row)
