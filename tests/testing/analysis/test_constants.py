"""Best constants, against dense linear algebra and against the inequalities as they are written."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.testing.analysis.constants import largest_eigenvalue, operator_norm, spectral_radius
from gpe_numba.testing.operator_check.assumptions import (
    APPROXIMATION,
    BOUNDED,
    COMMUTATOR,
    DOUBLE_COMMUTATOR,
    GROWTH,
    room_past,
)

ASSUMPTION_1 = (BOUNDED, GROWTH, COMMUTATOR, DOUBLE_COMMUTATOR)


def dense_sum(matrix, dim):
    identity = np.eye(len(matrix))
    return sum(reduce(np.kron, [matrix if i == axis else identity for i in range(dim)]) for axis in range(dim))


def ratio(inequality, B, dim, k, phi, p=2):
    """The left side over the right, written out."""
    K, size = B.shape[0], len(phi)
    m, phi = np.arange(size), phi.ravel()
    a = np.diag(dense_sum(np.diag(2.0 * m + 1), dim))
    kept = reduce(np.kron, [m < K] * dim)
    B = dense_sum(np.pad(B.toarray(), (0, size - K)), dim) * np.outer(kept, kept)

    def norm(u, j):
        return np.sqrt(np.sum(a**j * abs(u) ** 2))

    if inequality is APPROXIMATION:
        beside = np.diag(np.sqrt(m[2:] * m[1:-1]) / 2, 2)
        x2 = dense_sum(np.diag(m + 0.5) + beside + beside.T, dim)
        return K**p * norm((x2 - B) @ phi, k) ** 2 / norm(phi, k + p + 2) ** 2
    commuted = a**k * (B @ phi) - B @ (a**k * phi)
    return {
        BOUNDED: norm(B @ phi, k) / norm(phi, k + 2),
        GROWTH: norm(B @ phi, k) / norm(phi, k) / K,
        COMMUTATOR: norm(commuted, 0) / norm(phi, 2 * k),
        DOUBLE_COMMUTATOR: abs(np.vdot(B @ phi, commuted).real) / norm(phi, k) ** 2,
    }[inequality]


@pytest.mark.parametrize(
    ("size", "offsets"), [(1, [0]), (200, [0]), (300, [-3, 0, 1]), (300, [0, 150]), (90, range(80))]
)
@pytest.mark.parametrize("unit", [0, 1j])
def test_band_solvers_match_dense_ones(size, offsets, unit):
    normal = np.random.default_rng(size).standard_normal
    M = sum(np.diag(normal(size - abs(o)) + unit * normal(size - abs(o)), o) for o in offsets)
    H = M + M.conj().T
    value, vector = largest_eigenvalue(sparse.csr_array(H))
    assert value == pytest.approx(np.linalg.eigvalsh(H)[-1], rel=1e-10)
    assert np.vdot(vector, H @ vector).real == pytest.approx(value)
    assert spectral_radius(sparse.csr_array(-H)).value == pytest.approx(np.linalg.norm(H, 2), rel=1e-10)
    assert operator_norm(sparse.csr_array(1e200 * M)).value == pytest.approx(1e200 * np.linalg.norm(M, 2), rel=1e-10)


def test_a_clustered_spectrum_at_the_largest_size():
    size = 2**14
    chain = sparse.diags_array([np.ones(size - 1)] * 2, offsets=[-1, 1])
    assert largest_eigenvalue(chain).value == pytest.approx(2 * np.cos(np.pi / (size + 1)), abs=1e-10)


@pytest.mark.parametrize(
    ("build", "k", "expected"),
    [
        (gpe.smooth_cutoff, 1, [1.7473529387, 57.9222050178 / 64, 2.9548892593, 3.9851692353]),
        (gpe.smooth_cutoff, 2, [3.6084972899, 57.9663727998 / 64, 17.0140989135, 13.8204277588]),
        (gpe.sharp_cutoff, 1, [1.7473529387, 112.7082084894 / 64, 2.9548892593, 30.7864402214]),
        (gpe.sharp_cutoff, 2, [3.6084972899, 112.7330049732 / 64, 17.0140989135, 60.6201591662]),
    ],
)
def test_figures_from_a_separate_dense_calculation(build, k, expected):
    assert [each.best(build(64), 64, 0, 1, k).value for each in ASSUMPTION_1] == pytest.approx(expected, rel=1e-10)


def test_figures_of_assumption_2():
    constants = [APPROXIMATION.best(gpe.smooth_cutoff(4), 4, 0, 1, k, 2).value for k in (1, 8, 16)]
    assert constants == pytest.approx([0.397, 132, 1.16e5], rel=3e-3)


@pytest.mark.parametrize("inequality", [*ASSUMPTION_1, APPROXIMATION], ids=lambda each: each.statement.id)
@pytest.mark.parametrize(("dim", "K"), [(1, 150), (2, 13), (3, 4)])
def test_the_extremal_vector_attains_the_constant(inequality, dim, K):
    B, order = gpe.smooth_cutoff(K, 0.7), (2, 2)[: len(inequality.order_names)]
    value, vector = inequality.best(B, K, 0, dim, *order)
    assert ratio(inequality, B, dim, 2, vector) == pytest.approx(value, rel=1e-9)


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(st.data(), st.sampled_from([*ASSUMPTION_1, APPROXIMATION]), st.integers(1, 4), st.floats(0.05, 0.95))
def test_no_vector_beats_a_best_constant(data, inequality, k, theta):
    dim = data.draw(st.integers(1, 2 if inequality is APPROXIMATION else 3))
    K = data.draw(st.integers(1, {1: 120, 2: 10, 3: 5}[dim]))
    B, order = gpe.smooth_cutoff(K, theta), (k, 2)[: len(inequality.order_names)]
    value, extremal = inequality.best(B, K, 0, dim, *order)
    size = room_past(K, dim) if inequality is APPROXIMATION else K
    other = data.draw(arrays(complex, (size,) * dim, elements=st.complex_numbers(max_magnitude=1)))
    # Random vectors are far from the top, so the neighbourhood of the extremal one is searched too.
    phi = extremal / abs(extremal).max() + 10.0 ** data.draw(st.integers(-6, 6)) * other * 0.9
    assert ratio(inequality, B, dim, k, phi) <= value * (1 + 1e-9) + 1e-12
