"""Splitting on a periodic grid: the exact flow of −Δ, then the exact phase of the trap, noise and nonlinearity.

A field holds one path; each row is a line along the last axis. The flow is a circular convolution along each axis.
"""

from typing import NamedTuple

import numpy as np

from . import fft
from .compiler import inline, kernel, routine
from .lanes import WIDTH, load, load_complex, load_complex_one, spread, store_complex, times_i
from .pointwise import TURNS, density, density_power, rotation


class Across(NamedTuple):
    """The flow along an axis other than the last, where the lanes hold eight separate lines."""

    plan: fft.Plan
    multipliers: np.ndarray  # (length, 2), in the plan's order of frequencies
    points: int


class Tables(NamedTuple):
    across: tuple[Across, Across]  # for the last axis but one, and the last but two; those past `dim` are not read
    along: fft.Plan  # for the last axis, where the lanes hold eight neighbours: an eighth of the length
    mixers: np.ndarray  # (length/8, 32): there a frequency acts on the lanes as a Toeplitz matrix; its diagonals
    row_x: np.ndarray  # (rows, 2): the other coordinates of each row, then zeros
    column_x: np.ndarray  # the last coordinate, padded
    points: int  # along the last axis
    dim: int
    weight: float  # λ·δt
    sigma: float


@inline
def _clear(pencil: np.ndarray, start: int, stop: int) -> None:
    for k in range(start, stop):
        store_complex(pencil, k, 0, spread(0j))


@routine
def _flow_across(axis: Across, field: np.ndarray, stride: int, pencil: np.ndarray) -> None:
    """Along the axis whose neighbours lie `stride` rows apart."""
    for slab in range(0, len(field), stride * axis.points):
        for first in range(slab, slab + stride):
            for i in range(0, field.shape[1] // 2, WIDTH):
                for k in range(axis.points):
                    store_complex(pencil, k, 0, load_complex(field, first + k * stride, i))
                _clear(pencil, axis.points, len(axis.multipliers))
                fft.forward(axis.plan, pencil)
                for k in range(len(axis.multipliers)):
                    store_complex(pencil, k, 0, load_complex(pencil, k, 0) * load_complex_one(axis.multipliers, k, 0))
                fft.backward(axis.plan, pencil)
                for k in range(axis.points):
                    store_complex(field, first + k * stride, i, load_complex(pencil, k, 0))


@routine
def _flow_along(tables: Tables, field: np.ndarray, row: int, pencil: np.ndarray) -> None:
    """Along one row. The result stays in `pencil`."""
    filled = len(tables.column_x) // WIDTH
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


@inline
def _impulses(by_axis: np.ndarray, path: int, n: int) -> tuple[float, float, float]:
    """Along the first, the second and the last axis, in turns of the phase."""
    last = len(by_axis) - 1
    if last < 0:
        return 0.0, 0.0, 0.0
    return by_axis[0, path, n] * TURNS, by_axis[min(1, last), path, n] * TURNS, by_axis[last, path, n] * TURNS


@routine
def _kick(
    tables: Tables, row_phase: float, squeeze: float, push: float, pencil: np.ndarray, field: np.ndarray, row: int
) -> None:
    """field[row] ← u from `pencil`, turned by row_phase + squeeze·x² + push·x and by the nonlinearity."""
    weight, width = tables.weight * TURNS, len(tables.column_x)
    for k in range(width // WIDTH):
        u, x = load_complex(pencil, k, 0), load(tables.column_x, k * WIDTH)
        phase = row_phase + (squeeze * x + push) * x + weight * density_power(density(u), tables.sigma)
        store_complex(field, row, k * WIDTH, u * rotation(phase))
    for column in range(tables.points, width):  # the convolution spills into the padding
        field[row, column] = field[row, width + column] = 0.0


@kernel
def advance(tables: Tables, squeezes: np.ndarray, pushes: np.ndarray, states: np.ndarray, pencil: np.ndarray) -> None:
    """Advance each field in `states`, through the impulses of xⱼ² and of xⱼ.

    Both are indexed by axis, path and step. One row serves every axis, and no row means no impulse.
    """
    for path in range(len(states)):
        field = states[path]
        for n in range(squeezes.shape[2]):
            stride = 1
            for earlier in range(tables.dim - 1):
                across = tables.across[0] if earlier == 0 else tables.across[1]
                _flow_across(across, field, stride, pencil)
                stride *= across.points
            squeeze, push = _impulses(squeezes, path, n), _impulses(pushes, path, n)
            for row in range(len(field)):
                x, y = tables.row_x[row, 0], tables.row_x[row, 1]
                row_phase = (squeeze[0] * x + push[0]) * x + (squeeze[1] * y + push[1]) * y
                _flow_along(tables, field, row, pencil)
                _kick(tables, row_phase, squeeze[2], push[2], pencil, field, row)
