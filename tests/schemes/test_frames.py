"""The frame that feels the interaction, and the choice between it and the lens frame."""

from dataclasses import replace

import naive_traps as naive
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.schemes import frame

DENSE = gpe.ground_state(1, 200.0, 96)
unresolved = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")


def driven(horizon, steps=2048):
    """Return the increments that make the stiffness 1 + 0.1·sin 4t."""
    return np.diff(-0.025 * np.cos(4 * np.linspace(0, horizon, steps + 1)))


def chosen(initial, **equation):
    return gpe.Comoving(32)._framed(gpe.Problem(initial, **equation)).frame


def test_the_default_is_the_lens_frame_wherever_that_keeps_up():
    weak = gpe.ground_state(1, 1.0, 32)
    assert chosen(weak, horizon=4, coupling=1) == "lens"
    assert chosen(weak, horizon=40, coupling=1) == "interacting"
    assert chosen(DENSE, horizon=0.1, coupling=200) == "interacting"
    assert chosen(DENSE, horizon=40, coupling=0) == "lens"
    assert chosen([[1]], dim=2, horizon=40, coupling=200) == "lens"  # at dσ = 2 the two are the same
    assert chosen([[1]], dim=2, horizon=40, coupling=200, trap=gpe.Trap((1, 2))) == "interacting"
    assert chosen(np.ones((1, 1, 1)), dim=3, horizon=40, coupling=-5) == "lens"
    assert chosen(displaced_gaussian(1), horizon=4, coupling=10) == "lens"
    assert chosen(displaced_gaussian(1), horizon=4, coupling=10, trap=gpe.Trap([1])) == "interacting"
    assert chosen([0], coupling=200) == "lens"


@pytest.mark.parametrize(("dim", "sigma", "trap"), [(1, 1, None), (3, 0.8, None), (2, 1, gpe.Trap((0.7, 1.6)))])
def test_the_scales_obey_their_equation_with_the_ground_states_kappa(dim, sigma, trap):
    ground = gpe.ground_state(dim, 8.0, 28, sigma=sigma, trap=trap)
    problem = gpe.Problem(ground, dim, 1.0, 0.2, 8.0, sigma, trap)
    increments = gpe.Brownian(1, 8).increments()
    solution = gpe.solve(problem, gpe.Comoving(28, 64, True, "interacting"), increments, saves=8)
    omega = np.array(trap.frequencies if trap else [1.0] * dim)
    interaction = solution.energy()[0, 0] - solution.sigma_norm(1)[0, 0] ** 2
    kappa = omega**2 - sigma * interaction / (2 * solution.widths()[0, 0] ** 2)  # by the virial identity
    expected = naive.scales(omega, kappa, sigma, lambda t: omega**2, 1 / 8, 0.2 * np.outer(increments, omega**2))
    assert_allclose(solution.frames[0, ..., 0], expected if trap else expected[:, 0], atol=1e-5)


def test_the_frames_modes_are_those_of_thomas_and_fermi():
    hertz = np.array([50, 70, 200])
    problem = gpe.Problem(np.ones((1, 1, 1)), 3, trap=gpe.Trap(hertz / 100))
    squares, _ = frame.breathing_modes(problem, (hertz / 100) ** 2)
    assert_allclose(50 * np.sqrt(squares), [76.8, 116.4, 350.4], atol=0.05)


@unresolved
def test_a_driven_dense_cloud_needs_few_modes():
    problem, x = gpe.Problem(DENSE, 1, 60.0, 1.0, 200.0), np.linspace(-10, 10, 201)
    truth = gpe.solve(problem, gpe.SplitHermite(128, strang=True), driven(60, 2**16))
    solution = gpe.solve(problem, gpe.Comoving(32, 2**15), driven(60, 2**14))
    assert solution.scheme.frame == "interacting"
    assert solution.energy()[0, -1] == pytest.approx(truth.energy()[0, -1], rel=1e-4)
    assert np.sqrt(0.1) * np.linalg.norm(solution.values(x) - truth.values(x)) < 5e-3
    b, rate = solution.frames[0, -1]
    psi = naive.values(solution.final[0], [1], [x / b])
    assert_allclose(solution.values(x)[0], np.exp(0.25j * rate / b * x * x) * psi / np.sqrt(b), atol=1e-12)


@pytest.mark.parametrize("observables_only", [False, True])
def test_the_warning_says_when_a_frame_has_left_its_cloud(observables_only):
    problem = gpe.Problem(DENSE, 1, 30.0, 1.0, 200.0)
    with pytest.warns(gpe.ResolutionWarning, match="frame has left the cloud.*pass frame='interacting'"):
        gpe.solve(problem, gpe.Comoving(64, 8192, frame="lens"), driven(30), 8, observables_only=observables_only)
    gpe.solve(problem, gpe.Comoving(64, 8192), driven(30))


def test_a_dense_cloud_that_swings_is_followed_in_a_trap_and_the_warning_says_so():
    problem = gpe.Problem(lambda x: gpe.Problem(DENSE, coupling=200).initial_values(x - 1), 1, 30.0, 1.0, 200.0)
    with pytest.warns(gpe.ResolutionWarning, match=r"left the cloud.*trap=Trap\(frequencies=\(1.0,\)\)"):
        lost = gpe.solve(problem, gpe.Comoving(64, 8192), driven(30), saves=8)
    followed = gpe.solve(replace(problem, trap=gpe.Trap([1])), gpe.Comoving(64, 8192), driven(30), saves=8)
    assert_allclose(followed.frames[:, 1:, :, 2], followed.centre_of_mass()[:, 1:], atol=1e-4)
    assert_allclose(followed.centre_of_mass()[:, :3], lost.centre_of_mass()[:, :3], atol=1e-3)


def test_too_few_modes_alone_are_not_laid_to_the_frame():
    with pytest.warns(gpe.ResolutionWarning) as caught:
        gpe.solve(gpe.Problem(DENSE, 1, 2.0, 1.0, 200.0), gpe.Comoving(20, 1024), driven(2))
    assert not any("frame" in str(warning.message) for warning in caught)


def test_a_very_long_step_of_the_noise_is_cut_up_and_gives_the_same(monkeypatch):
    problem, noise = gpe.Problem([1], horizon=2.0, coupling=0), gpe.BrownianWithAreas(3, 64)
    whole = gpe.solve(problem, gpe.Comoving(8), noise)
    monkeypatch.setattr("gpe_numba.schemes.clock._PIECES_PER_CALL", 0.3)
    assert_allclose(gpe.solve(problem, gpe.Comoving(8), noise).coefficients(16), whole.coefficients(16), atol=1e-12)


def test_an_unknown_frame_is_refused():
    with pytest.raises(ValueError, match="frame='ideal' is not known: pass 'lens', 'interacting'"):
        gpe.Comoving(8, frame="ideal")
