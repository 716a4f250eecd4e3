"""Symmetries and conservation laws, on random Hermite vectors, sizes, θ and increments."""

from functools import partial

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import gpe_numba as gpe
from gpe_numba.testing.strategies import cutoffs, hermite_vectors, increments

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::gpe_numba.InputWarning")

DT = 0.02
lines = hermite_vectors(modes=st.integers(1, 40))
states = lines | hermite_vectors(2, st.integers(1, 18)) | hermite_vectors(3, st.integers(1, 6))
thetas = st.floats(0.05, 0.95)
couplings = st.floats(-3, 3)
sigmas = st.sampled_from([1, 2, 0.75])


@st.composite
def midpoint_schemes(draw):
    return partial(
        gpe.CrankNicolsonHermite,
        operator=draw(cutoffs()),
        dealias=draw(st.booleans()),
        truncation=draw(st.none() | st.builds(gpe.Truncation, st.floats(5, 50), st.just(1))),
    )


symmetric_schemes = midpoint_schemes() | st.just(partial(gpe.SplitHermite, strang=True))
hermite_schemes = symmetric_schemes | st.sampled_from([gpe.SplitHermite, partial(gpe.Comoving, steps=5)])
grid_schemes = st.sampled_from(
    [lambda n: gpe.SplitFourier(n + 4, 5.0), lambda n: gpe.SplitFourier(n + 4, 5.0, strang=True)]
)


def run(state, scheme, dw, coupling=0.0, sigma=1, saves=1):
    problem = gpe.Problem(state, state.ndim, DT * dw.shape[-1], 1.0, coupling, sigma)
    return gpe.solve(problem, scheme(len(state)), dw, saves)


@given(states, hermite_schemes, increments())
def test_the_linear_flow_is_unitary(u, scheme, dw):
    v = np.roll(u.conj(), 1) + 0.5j * u
    for image_u, image_v in zip(run(u, scheme, dw).final, run(v, scheme, dw).final, strict=True):
        assert np.vdot(image_u, image_v) == pytest.approx(np.vdot(u, v), abs=1e-12)


@given(states, hermite_schemes | grid_schemes, increments(), couplings, sigmas)
def test_mass_is_conserved(u, scheme, dw, coupling, sigma):
    mass = run(u, scheme, dw, coupling, sigma).mass()
    assert_allclose(mass[:, 1], mass[:, 0], rtol=2e-11)


@given(lines, st.integers(3, 80), increments(), couplings)
def test_finite_differences_conserve_mass(u, points, dw, coupling):
    mass = run(u, lambda _: gpe.CrankNicolsonFiniteDifference(points, 6.0), dw, coupling).mass()
    assert_allclose(mass[:, 1], mass[:, 0], rtol=2e-11)


@given(states, symmetric_schemes, increments(), couplings, sigmas)
def test_conjugating_and_reversing_the_noise_runs_time_backward(u, scheme, dw, coupling, sigma):
    there = run(u, scheme, dw, coupling, sigma).final[0]
    assert_allclose(run(there.conj(), scheme, dw[0, ::-1], coupling, sigma).final[0].conj(), u, atol=1e-10)


@given(states, hermite_schemes | grid_schemes, increments(), couplings, st.floats(0, 6.3))
def test_a_constant_phase_passes_through(u, scheme, dw, coupling, angle):
    phase = np.exp(1j * angle)
    assert_allclose(run(phase * u, scheme, dw, coupling).final, phase * run(u, scheme, dw, coupling).final, atol=1e-11)


@given(states, hermite_schemes, increments(), couplings)
def test_a_mirror_image_stays_one(u, scheme, dw, coupling):
    mirror = (-1.0) ** np.arange(len(u))
    assert_allclose(
        run(mirror * u, scheme, dw, coupling).final, mirror * run(u, scheme, dw, coupling).final, atol=1e-11
    )


@given(states, thetas, st.floats(-1, 1), st.integers(1, 3))
def test_the_discrete_ito_identity(u, theta, dw, j):
    cutoff = partial(gpe.smooth_cutoff, theta=theta)
    solution = run(u, partial(gpe.CrankNicolsonHermite, operator=cutoff), np.array([dw]))
    a, b = naive.hamiltonian(len(u), u.ndim) ** j, naive.kron_sum(cutoff(len(u)).toarray(), u.ndim)
    both = solution.states[0].sum(0).ravel()
    before, after = solution.sigma_norm(j)[0] ** 2
    assert after == pytest.approx(before + dw / 4 * np.vdot(both, (a @ b - b @ a) @ both).imag, rel=1e-10)


@given(lines, hermite_schemes | grid_schemes, couplings, st.integers(0, 2**32))
def test_a_paths_bits_do_not_depend_on_its_neighbours(u, scheme, coupling, seed):
    dw = gpe.Brownian(11, 4, seed).increments()
    assert_array_equal(run(u, scheme, dw[::-1], coupling).final[::-1], run(u, scheme, dw, coupling).final)
