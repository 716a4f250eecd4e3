"""Solving (1 + iH/2) m = r in one dimension, where H = δt·A + α·ΔW·B is tridiagonal in each sector."""

from typing import NamedTuple

import numpy as np

from .compiler import inline, routine
from .implicit_term import Iterate
from .lanes import (
    WIDTH,
    Lanes,
    load_complex,
    load_complex_one,
    load_one,
    spread,
    store_complex,
    store_complex_one,
    times_i,
)
from .parity import Transform, to_modes, to_nodes
from .pointwise import clear, copy, reciprocal


class Bands(NamedTuple):
    """A/2 and B/2, each as (sector, row, 2): the diagonal entry, and the one that couples the row to the row before."""

    a: np.ndarray
    b: np.ndarray


class Thomas(NamedTuple):
    bands: Bands
    synthesis: Transform
    on_grid: bool  # finite differences: the state is its own values, and `synthesis` is not applied
    pivots: np.ndarray  # their inverses, as a field with eight lanes
    sweep: np.ndarray  # (rows, 16)
    scratch: np.ndarray
    at_nodes: bool = False  # never: here the coefficients cost no transform of their own


@inline
def _entry(bands: Bands, dt: Lanes, noise: Lanes, sector: int, row: int, band: int) -> Lanes:
    return dt * load_one(bands.a, sector, row, band) + noise * load_one(bands.b, sector, row, band)


@inline
def _read(field: np.ndarray, sector: int, row: int, paths: int) -> Lanes:
    return load_complex_one(field, sector, row) if paths == 1 else load_complex(field, sector, row * WIDTH)


@routine
def factorise(solver: Thomas, dt: Lanes, noise: Lanes, state: np.ndarray, noises: np.ndarray, step: int) -> None:
    """No row exchange is needed: every pivot has a real part of at least one."""
    bands, pivots = solver.bands, solver.pivots
    for row in range(bands.a.shape[1]):
        for sector in range(len(bands.a)):  # innermost, so that the sectors' divisions overlap
            last = load_complex(pivots, sector, (row - 1) * WIDTH) if row else spread(0j)
            coupling = _entry(bands, dt, noise, sector, row, 1)
            fill = coupling * coupling * last
            pivot = reciprocal(1.0 + fill.real, _entry(bands, dt, noise, sector, row, 0) + fill.imag)
            store_complex(pivots, sector, row * WIDTH, pivot)


@inline
def _eliminated(right: Lanes, factor: Lanes, m: Lanes) -> Lanes:
    """Return right − i·factor·m. Each row waits for the m of the last, here for only two fused operations."""
    return right + factor.imag * m - factor.real * times_i(m)


@inline
def _substitute(solver: Thomas, dt: Lanes, noise: Lanes, state: np.ndarray, field: np.ndarray) -> None:
    """field ← (1 + iH/2)⁻¹ (state + field)."""
    bands, pivots, paths, rows = solver.bands, solver.pivots, solver.synthesis.paths, len(solver.sweep)
    for sector in range(len(bands.a)):
        m = spread(0j)
        for row in range(rows):
            right = _read(state, sector, row, paths) + _read(field, sector, row, paths)
            pivot = load_complex(pivots, sector, row * WIDTH)
            m = _eliminated(right * pivot, _entry(bands, dt, noise, sector, row, 1) * pivot, m)
            store_complex(solver.sweep, row, 0, m)
        coupling = spread(0.0)
        for row in range(rows - 1, -1, -1):
            m = _eliminated(load_complex(solver.sweep, row, 0), coupling * load_complex(pivots, sector, row * WIDTH), m)
            coupling = _entry(bands, dt, noise, sector, row, 1)
            if paths == 1:
                store_complex_one(field, sector, row, m)
            else:
                store_complex(field, sector, row * WIDTH, m)


@routine
def solve(
    solver: Thomas,
    dt: Lanes,
    noise: Lanes,
    state: np.ndarray,
    values: np.ndarray,
    linear: bool,
    iterate: Iterate,
    middle: np.ndarray,
) -> None:
    """m = (1 + iH/2)⁻¹ (state + iterate.term): at the nodes, and in `middle`."""
    if linear:
        clear(middle)
    elif solver.on_grid:
        copy(iterate.term, middle)
    else:
        to_modes(solver.synthesis, iterate.term, iterate.spare, middle, solver.scratch)
    _substitute(solver, dt, noise, state, middle)
    if solver.on_grid:
        copy(middle, iterate.middle)
    elif not linear:
        to_nodes(solver.synthesis, middle, iterate.middle, solver.scratch)


@inline
def read_middle(solver: Thomas, middle: np.ndarray) -> None:
    """`solve` has already left m in `middle`."""


@inline
def read_state(solver: Thomas, values: np.ndarray, spare: np.ndarray, state: np.ndarray) -> None:
    """Every step has already moved `state`."""
