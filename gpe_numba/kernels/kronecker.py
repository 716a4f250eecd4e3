"""Solving (1 + iH/2) m = r in two or three dimensions.

H is the Kronecker sum of one tridiagonal matrix per parity, so their eigenvectors diagonalise it exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from .compiler import routine
from .implicit_term import Iterate
from .lanes import WIDTH, Lanes, lane, load, load_complex, spread, store, store_complex
from .parity import Transform, apply, padded, to_modes, to_nodes, transposed
from .pointwise import add, clear, reciprocal
from .products import Matrix, product
from .tridiagonal import Bands


class Eigensystem(NamedTuple):
    bands: Bands
    hermite: Transform  # Hermite coefficients → nodes
    at_nodes: bool  # φⁿ is carried by its values alone, which saves two transforms a step
    values: np.ndarray  # (2, padded size): the eigenvalues of H/2 along one axis
    rotation: Transform  # Hermite coefficients → coordinates in the eigenvectors
    synthesis: Transform  # those coordinates → nodes, in one product
    resolvent: np.ndarray  # the diagonal of (1 + iH/2)⁻¹; this, φⁿ and m are fields in those coordinates
    start: np.ndarray
    middle: np.ndarray
    scratch: np.ndarray


@routine
def _diagonalise(diagonal: np.ndarray, couplings: np.ndarray, vectors: np.ndarray, size: int) -> None:
    """Implicit QR steps with Wilkinson's shift. couplings[k] joins rows k − 1 and k; eigenvectors end up in rows."""
    stride = len(diagonal)
    for i in range(len(vectors)):
        vectors[i] = 0.0
    for k in range(size):
        vectors[k * stride + k] = 1.0
    last = size - 1
    for _ in range(60 * size):
        first = last
        while first > 0 and abs(couplings[first]) > 1e-16 * (abs(diagonal[first - 1]) + abs(diagonal[first])) + 1e-100:
            first -= 1
        if last == 0:
            return
        if first == last:
            last -= 1
            continue
        gap, corner = (diagonal[last - 1] - diagonal[last]) / 2, couplings[last] ** 2
        shift = diagonal[last] - corner / (gap + math.copysign(math.sqrt(gap * gap + corner), gap))
        x, bulge = diagonal[first] - shift, couplings[first + 1]
        for k in range(first, last):
            radius = math.sqrt(x * x + bulge * bulge)
            c, s = (x / radius, bulge / radius) if radius > 1e-150 else (1.0, 0.0)
            if k > first:
                couplings[k] = c * x + s * bulge
            mixed = s * (diagonal[k + 1] - diagonal[k]) + 2 * c * couplings[k + 1]
            diagonal[k] += s * mixed
            diagonal[k + 1] -= s * mixed
            x = couplings[k + 1] = c * mixed - couplings[k + 1]
            if k + 1 < last:
                bulge = s * couplings[k + 2]
                couplings[k + 2] *= c
            for i in range(k * stride, (k + 1) * stride, WIDTH):
                upper, lower = load(vectors, i), load(vectors, i + stride)
                store(vectors, i, c * upper + s * lower)
                store(vectors, i + stride, c * lower - s * upper)
    diagonal[0] = math.nan  # no convergence: the path must fail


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
def factorise(system: Eigensystem, dt: Lanes, noise: Lanes, state: np.ndarray) -> None:
    size, nodes, couplings = system.synthesis.inputs, system.synthesis.outputs, system.scratch[0]
    wide = padded(nodes)
    a, b, dt_share, noise_share = system.bands.a, system.bands.b, lane(dt, 0), lane(noise, 0)
    for parity in range(2):
        for k in range(size):
            system.values[parity, k] = dt_share * a[parity, k, 0] + noise_share * b[parity, k, 0]
            couplings[k] = dt_share * a[parity, k, 1] + noise_share * b[parity, k, 1]
        vectors, analysis = system.rotation.matrix[parity], system.synthesis.transpose[parity]
        _diagonalise(system.values[parity], couplings, vectors, size)
        _transpose(vectors, system.rotation.transpose[parity], size, size)
        hermite, folded = Matrix(system.hermite.transpose[parity], 0, wide), Matrix(analysis, 0, wide)
        product(Matrix(vectors, 0, padded(size)), hermite, folded, size, size, wide, False)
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
