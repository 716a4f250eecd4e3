"""Solving (1 + iH/2) m = r in two or three dimensions.

H is the Kronecker sum of one tridiagonal matrix per parity, so their eigenvectors diagonalise it exactly.
"""

from typing import NamedTuple

import numpy as np

from .compiler import routine
from .eigen import Tridiagonals, diagonalise
from .implicit_term import Iterate
from .lanes import WIDTH, Lanes, lane, load, load_complex, spread, store_complex
from .parity import Transform, apply, padded, to_modes, to_nodes, transposed
from .pointwise import add, clear, reciprocal
from .products import dense, product
from .tridiagonal import Bands

_STEPS_AHEAD = WIDTH // 2


class Eigensystem(NamedTuple):
    bands: Bands
    hermite: Transform  # Hermite coefficients → nodes
    at_nodes: bool  # φⁿ is carried by its values alone, which saves two transforms a step
    ahead: Tridiagonals  # H/2 along one axis, for both parities of the coming steps
    values: np.ndarray  # (2, padded size): the eigenvalues of H/2 along one axis
    rotation: Transform  # Hermite coefficients → coordinates in the eigenvectors
    synthesis: Transform  # those coordinates → nodes, in one product
    resolvent: np.ndarray  # the diagonal of (1 + iH/2)⁻¹; this, φⁿ and m are fields in those coordinates
    start: np.ndarray
    middle: np.ndarray
    scratch: np.ndarray


@routine
def _look_ahead(system: Eigensystem, dt: float, noises: np.ndarray, first: int) -> None:
    """Diagonalise both parities of the next few steps. Lanes past the last step hold zeros."""
    a, b, ahead = system.bands.a, system.bands.b, system.ahead
    for matrix in range(WIDTH):
        step, parity = first + matrix // 2, matrix % 2
        dt_share, noise_share = (dt, noises[step, 0]) if step < len(noises) else (0.0, 0.0)
        for k in range(len(ahead.diagonals)):
            ahead.diagonals[k, matrix] = dt_share * a[parity, k, 0] + noise_share * b[parity, k, 0]
            ahead.couplings[k, matrix] = dt_share * a[parity, k, 1] + noise_share * b[parity, k, 1]
    diagonalise(ahead)


@routine
def _transpose(matrix: np.ndarray, out: np.ndarray, rows: int, columns: int) -> None:
    for i in range(rows):
        for j in range(columns):
            out[j * padded(rows) + i] = matrix[i * padded(columns) + j]


@routine
def _tabulate_resolvent(system: Eigensystem, size: int, dim: int) -> None:
    wide = padded(size)
    for sector in range(len(system.resolvent)):
        for line in range(system.resolvent.shape[1] // (2 * wide)):
            others, digits = 0.0, line
            for axis in range(dim - 2, -1, -1):
                others += system.values[(sector >> axis) & 1, digits % size]
                digits //= size
            for i in range(0, wide, WIDTH):
                eigenvalue = others + load(system.values, sector >> (dim - 1), i)
                store_complex(system.resolvent, sector, line * wide + i, reciprocal(spread(1.0), eigenvalue))


@routine
def factorise(system: Eigensystem, dt: Lanes, noise: Lanes, state: np.ndarray, noises: np.ndarray, step: int) -> None:
    """`noise` is noises[step]. Steps must come in order, from zero."""
    size, nodes = system.synthesis.inputs[0], system.synthesis.outputs[0]
    wide, slot = padded(nodes), 2 * (step % _STEPS_AHEAD)
    if slot == 0:
        _look_ahead(system, lane(dt, 0), noises, step)
    for parity in range(2):
        for k in range(size):
            system.values[parity, k] = system.ahead.diagonals[k, slot + parity]
        vectors, analysis = system.ahead.vectors[slot + parity], system.synthesis.transpose[parity]
        if not system.at_nodes:
            _transpose(vectors, system.rotation.transpose[parity], size, size)
            _transpose(system.rotation.transpose[parity], system.rotation.matrix[parity], size, size)
        hermite, folded = dense(system.hermite.transpose[parity], 0, wide), dense(analysis, 0, wide)
        product(dense(vectors, 0, padded(size)), hermite, folded, size, size, wide, False)
        _transpose(analysis, system.synthesis.matrix[parity], size, nodes)
    _tabulate_resolvent(system, size, system.synthesis.dim)
    if not system.at_nodes:  # otherwise `start` stays zero, and φⁿ comes in with the term
        apply(system.rotation, state, system.start, system.scratch)


@routine
def solve(
    system: Eigensystem,
    dt: Lanes,
    noise: Lanes,
    state: np.ndarray,
    values: np.ndarray,
    linear: bool,
    iterate: Iterate,
    middle: np.ndarray,
) -> None:
    """m = (1 + iH/2)⁻¹ (state + iterate.term), at the nodes."""
    if linear:
        clear(system.middle)
    else:
        if system.at_nodes:
            add(values, iterate.term, iterate.spare)
        source = iterate.spare if system.at_nodes else iterate.term
        to_modes(system.synthesis, source, iterate.spare, system.middle, system.scratch)
    for sector in range(len(state)):
        for i in range(0, state.shape[1] // 2, WIDTH):
            right = load_complex(system.start, sector, i) + load_complex(system.middle, sector, i)
            store_complex(system.middle, sector, i, right * load_complex(system.resolvent, sector, i))
    if not linear:
        to_nodes(system.synthesis, system.middle, iterate.middle, system.scratch)


@routine
def read_middle(system: Eigensystem, middle: np.ndarray) -> None:
    """The last m, as Hermite coefficients."""
    apply(transposed(system.rotation), system.middle, middle, system.scratch)


@routine
def read_state(system: Eigensystem, values: np.ndarray, spare: np.ndarray, state: np.ndarray) -> None:
    """Bring `state` up to date with its `values`."""
    if system.at_nodes:
        to_modes(system.hermite, values, spare, state, system.scratch)
