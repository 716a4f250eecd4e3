"""Eight symmetric tridiagonal matrices diagonalised at once, one in each lane.

A QR sweep is a chain of square roots and divisions, so eight of them take the time of one. A lane that has converged
waits unchanged, and so its bits do not depend on its neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from .compiler import inline, routine
from .lanes import WIDTH, Lanes, any_above, lane, load, load_one, spread, square_root, store, where_at_most
from .parity import padded

_MOST_SWEEPS = 60  # for one eigenvalue


class Tridiagonals(NamedTuple):
    diagonals: np.ndarray  # (size, 8); the eigenvalues end up here
    couplings: np.ndarray  # (size, 8): row k joins rows k − 1 and k
    vectors: np.ndarray  # (8, padded size²): the eigenvectors end up in the rows
    cosines: np.ndarray  # (size, 8), of one sweep's rotations
    sines: np.ndarray


@inline
def _wilkinson_shift(t: Tridiagonals, last: int) -> Lanes:
    below, coupling = load(t.diagonals, last, 0), load(t.couplings, last, 0)
    gap = 0.5 * (load(t.diagonals, last - 1, 0) - below)
    root = square_root(gap * gap + coupling * coupling)
    return below - coupling * coupling / where_at_most(0.0, gap, gap + root, gap - root)


@inline
def _update(array: np.ndarray, row: int, active: Lanes, value: Lanes) -> None:
    store(array, row, 0, where_at_most(active, 0.0, load(array, row, 0), value))


@routine
def _sweep(t: Tridiagonals, last: int, active: Lanes, negligible: Lanes) -> None:
    """One QR step on rows 0 … last. The shift is explicit, so it passes through couplings that are zero."""
    shift = where_at_most(active, 0.0, 0.0, _wilkinson_shift(t, last))
    pivot, c, s = load(t.diagonals, 0, 0) - shift, spread(1.0), spread(0.0)
    for k in range(last):
        coupling, below = load(t.couplings, k + 1, 0), load(t.diagonals, k + 1, 0) - shift
        coupling = where_at_most(coupling * coupling, negligible, 0.0, coupling)
        beside, above, radius = c * coupling, c * pivot, square_root(pivot * pivot + coupling * coupling)
        _update(t.couplings, k, active, s * radius)
        c = where_at_most(radius, 1e-150, 1.0, pivot / radius)
        s = where_at_most(radius, 1e-150, 0.0, coupling / radius)
        pivot = c * below - s * beside
        _update(t.diagonals, k, active, above + s * (c * beside + s * below) + shift)
        store(t.cosines, k, 0, c)
        store(t.sines, k, 0, s)
    _update(t.couplings, last, active, s * pivot)
    _update(t.diagonals, last, active, c * pivot + shift)


@routine
def _rotate(t: Tridiagonals, matrix: int, last: int) -> None:
    """Apply one lane's sweep to its eigenvectors."""
    vectors, stride = t.vectors[matrix], padded(len(t.diagonals))
    for i in range(0, stride, WIDTH):
        upper = load(vectors, i)
        for k in range(last):
            c, s = load_one(t.cosines, k, matrix), load_one(t.sines, k, matrix)
            lower = load(vectors, (k + 1) * stride + i)
            store(vectors, k * stride + i, c * upper + s * lower)
            upper = c * lower - s * upper
        store(vectors, last * stride + i, upper)


@routine
def diagonalise(t: Tridiagonals) -> None:
    """A lane that does not converge gets a NaN, so that its path fails."""
    size, negligible = len(t.diagonals), spread(1e-200)
    for matrix in range(WIDTH):
        for i in range(0, t.vectors.shape[1], WIDTH):
            store(t.vectors, matrix, i, 0.0)
        for k in range(size):
            t.vectors[matrix, k * padded(size) + k] = 1.0
    for k in range(size):
        diagonal, coupling = load(t.diagonals, k, 0), load(t.couplings, k, 0)
        squares = 1e-32 * (diagonal * diagonal + coupling * coupling)
        negligible = where_at_most(squares, negligible, negligible, squares)
    for last in range(size - 1, 0, -1):
        for sweeps in range(_MOST_SWEEPS + 1):
            coupling = load(t.couplings, last, 0)
            active = where_at_most(coupling * coupling, negligible, 0.0, 1.0)
            if not any_above(active, 0.0):
                break
            if sweeps == _MOST_SWEEPS:
                _update(t.diagonals, last, active, spread(math.nan))
                break
            _sweep(t, last, active, negligible)
            for matrix in range(WIDTH):
                if lane(active, matrix):
                    _rotate(t, matrix, last)
    store(t.diagonals, 0, 0, where_at_most(negligible, 1e270, load(t.diagonals, 0, 0), math.nan))  # a square overflowed
