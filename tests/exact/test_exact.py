"""The closed forms, against a plain split-step solver that shares nothing with them."""

from dataclasses import replace

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.exact.lens import trace_lens
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite


def lopsided(*axes):
    squared = sum((x - 0.4 * (-1) ** i) ** 2 for i, x in enumerate(axes))
    return (1 + 0.5j * axes[-1]) * np.exp(-0.55 * squared + 0.3j * axes[0])


def split_step(problem, increments, x, substeps):
    """One path, with each increment applied at the middle of its step, between noiseless Strang steps."""
    r2 = sum(a * a for a in np.ix_(*[x] * problem.dim))
    k2 = sum(a * a for a in np.ix_(*[2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])] * problem.dim))
    h = problem.horizon / len(increments) / 2 / substeps
    u, flight = problem.initial_values(*[x] * problem.dim), np.exp(-1j * h * k2)
    for increment in increments:
        for kick in (increment, 0):
            for _ in range(substeps):
                u = u * np.exp(-0.5j * h * (r2 + problem.coupling * abs(u) ** (2 * problem.sigma)))
                u = np.fft.ifftn(flight * np.fft.fftn(u))
                u = u * np.exp(-0.5j * h * (r2 + problem.coupling * abs(u) ** (2 * problem.sigma)))
            u = u * np.exp(-1j * problem.noise_strength * kick * r2)
    return u


def axis(points, half_width):
    return np.linspace(-half_width, half_width, points, endpoint=False)


@pytest.mark.parametrize(
    ("dim", "points", "half_width", "tolerance"), [(1, 128, 10, 1e-4), (2, 64, 8, 1e-4), (3, 28, 6, 2e-3)]
)
def test_linear_solution(dim, points, half_width, tolerance):
    problem = gpe.Problem(lopsided, dim, horizon=0.6, noise_strength=0.4, coupling=0)
    increments, x = np.array([0.4, -0.7, 0.2]), axis(points, half_width)
    values = exact.linear_solution(problem, increments).values(*[x] * dim)[0]
    assert abs(values - split_step(problem, increments, x, 16)).max() < tolerance


@pytest.mark.parametrize("increments", [[0.9], [-0.8, 0.6], [0.5, 0.5, -0.9]])
def test_phase_is_right_when_one_step_spans_several_turns(increments):
    problem, x = gpe.Problem(lopsided, horizon=9.0, noise_strength=0.7, coupling=0), axis(512, 24)
    values = exact.linear_solution(problem, increments).values(x)[0]
    assert abs(values - split_step(problem, increments, x, 600 // len(increments))).max() < 1e-3


def test_tau_is_the_unwrapped_argument_under_violent_kicks():
    problem = gpe.Problem([1.0], horizon=5.0, coupling=0)
    coarse = gpe.Brownian(paths=8, steps=3, seed=1).increments(5.0)
    fine = np.zeros((8, 3 * 1001))
    fine[:, 500::1001] = coarse
    turns = np.angle((z := trace_lens(problem, fine, saves=3003).z)[:, 1:] / z[:, :-1])
    assert (turns > 0).all()
    assert trace_lens(problem, coarse).tau[:, -1] == pytest.approx(turns.sum(1) / 2, abs=1e-9)


@pytest.mark.parametrize("dim", [1, 2])
def test_laboratory_coefficients_are_the_projection_of_the_values(dim):
    paths = exact.linear_solution(gpe.Problem(lopsided, dim, coupling=0), gpe.Brownian(paths=4, steps=16))
    x = np.linspace(-12, 12, 601)
    expected, basis = paths.values(*[x] * dim), hermite.functions(9, x) * (x[1] - x[0])
    for _ in range(dim):
        expected = np.tensordot(expected, basis, (1, 1))
    assert abs(paths.coefficients(9) - expected).max() < 1e-12


@pytest.mark.parametrize(
    ("dim", "coupling", "modes", "points"), [(1, 3.0, 96, 128), (1, -1.0, 128, 128), (2, 4.0, 48, 64)]
)
def test_critical_solution(dim, coupling, modes, points):
    ground = gpe.ground_state(dim, coupling, modes, mass=1.2, sigma=2 / dim)
    problem = gpe.Problem(ground.coefficients, dim, 0.6, 0.4, coupling, 2 / dim)
    increments, x = np.array([0.4, -0.7, 0.2]), axis(points, 8)
    values = exact.critical_solution(problem, increments).values(*[x] * dim)[0]
    assert abs(values - split_step(problem, increments, x, 32)).max() < 1e-4


def test_centre_of_mass_holds_with_a_nonlinearity():
    problem = gpe.Problem(lopsided, 2, horizon=0.6, noise_strength=0.4, coupling=2.0, sigma=1.5)
    increments, x = np.array([0.4, -0.7, 0.2]), axis(96, 9)
    density = abs(split_step(problem, increments, x, 16)) ** 2
    expected = [x @ density.sum(1) / density.sum(), x @ density.sum(0) / density.sum()]
    centres = exact.centre_of_mass(problem, increments, saves=3)
    assert centres.shape == (1, 4, 2)
    assert centres[0, -1] == pytest.approx(expected, abs=1e-4)


def test_mean_energy_from_the_linear_ground_state():
    assert exact.mean_energy(gpe.Problem([1.0], coupling=0), [0, 1]) == pytest.approx([1, 4.8596115352], rel=1e-10)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_second_moments_are_the_means_over_paths(dim):
    problem = gpe.Problem(lopsided, dim, horizon=0.7, noise_strength=0.8, coupling=0)
    # x(t) = Re z·x + Im z·p, so X is quadratic in each kick, and all ±√dt sequences give its mean exactly.
    signs = 2.0 * np.indices((2,) * 12).reshape(12, -1).T - 1
    z = trace_lens(problem, signs * np.sqrt(0.7 / 12)).z[:, -1]
    (x2, cross, p2), end = exact.second_moments(problem, [0, 0.7])
    assert np.mean(z.real**2 * x2 + 2 * z.real * z.imag * cross + z.imag**2 * p2) == pytest.approx(end[0], rel=3e-3)


@pytest.mark.parametrize(("coupling", "sigma"), [(0.0, 1), (2.0, 2)])
def test_mean_x2_without_noise_follows_the_virial_identity(coupling, sigma):
    def chirped(x):
        return lopsided(x) * np.exp(0.2j * x * x)

    problem, x = gpe.Problem(chirped, 1, 0.5, 0.0, coupling, sigma), axis(256, 12)
    x2 = (x[1] - x[0]) * x**2 @ abs(split_step(problem, [0.0], x, 200)) ** 2
    assert exact.second_moments(problem, 0.5)[0] == pytest.approx(x2, rel=1e-5)


def test_problems_without_a_closed_form_are_refused():
    cubic = gpe.Problem(displaced_gaussian())
    with pytest.raises(ValueError, match="coupling=0"):
        exact.linear_solution(cubic, [0.1])
    with pytest.raises(ValueError, match="sigma=2/dim"):
        exact.critical_solution(cubic, [0.1])
    with pytest.raises(ValueError, match="not stationary"):
        exact.critical_solution(replace(cubic, sigma=2), [0.1])
    with pytest.raises(ValueError, match="no closed moment"):
        exact.mean_energy(cubic, 1.0)
    with pytest.raises(ValueError, match="too rough"):
        exact.linear_solution(gpe.Problem(lambda x, y: np.exp(-abs(x) - abs(y)), 2, coupling=0), [0.1])


@pytest.mark.parametrize(("shift", "wave_number"), [(0, 16), (20, 0)])
def test_a_part_of_the_state_beyond_a_gap_in_the_modes_counts(shift, wave_number):
    def initial(x):
        return np.pi**-0.25 * (np.exp(-x * x / 2) + 0.1 * np.exp(1j * wave_number * x - (x - shift) ** 2 / 2))

    energy = exact.mean_energy(gpe.Problem(initial, coupling=0), 0.0)
    assert energy == pytest.approx(1 + 0.01 * (1 + shift**2 + wave_number**2))
