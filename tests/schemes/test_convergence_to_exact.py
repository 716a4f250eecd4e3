"""Every scheme converges to the exact solutions, phase included, and not merely to some limit of its own."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from runs import label

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.order import coarsen, strong_order

HORIZON, NOISE_STRENGTH = 0.5, 0.25
FINE = gpe.Brownian(paths=16, steps=2**13, seed=3).increments(HORIZON)


def packet(first, *others):
    return 1.1 * displaced_gaussian(0.6)(first, *(x + 0.2 for x in others)) * np.exp(0.3j * first)


def distances(first, second, x):
    return np.linalg.norm((first - second).reshape(len(first), -1), axis=1) * (x[1] - x[0]) ** ((first.ndim - 1) / 2)


def fixed_basis_schemes(dim):
    modes, points, half_width = {1: (64, 128, 10), 2: (28, 48, 7.5), 3: (18, 32, 6.5)}[dim]
    schemes = {
        "crank-nicolson": gpe.CrankNicolsonHermite(modes),
        "rigorous": gpe.CrankNicolsonHermite(
            modes + 2, partial(gpe.smooth_cutoff, theta=0.85), True, gpe.Truncation(100, 1), max_increment=2
        ),
        "lie-hermite": gpe.SplitHermite(modes),
        "strang-hermite": gpe.SplitHermite(modes, strang=True),
        "lie-fourier": gpe.SplitFourier(points, half_width),
        "strang-fourier": gpe.SplitFourier(points, half_width, strang=True),
    }
    return schemes | ({"differences": gpe.CrankNicolsonFiniteDifference(1025, 8)} if dim == 1 else {})


def solvable(dim, nonlinear):
    """A problem, and the function that solves it exactly."""
    if not nonlinear:
        return gpe.Problem(packet, dim, HORIZON, NOISE_STRENGTH, coupling=0), exact.linear_solution
    ground = gpe.ground_state(dim, 2.0, {1: 96, 2: 48, 3: 32}[dim], mass=1.2, sigma=2 / dim)
    return gpe.Problem(ground.coefficients, dim, HORIZON, NOISE_STRENGTH, 2.0, 2 / dim), exact.critical_solution


@pytest.mark.parametrize("nonlinear", [False, True], ids=["linear", "critical"])
@pytest.mark.parametrize(("dim", "name"), [(dim, name) for dim in (1, 2, 3) for name in fixed_basis_schemes(dim)])
def test_fixed_basis_schemes_converge_at_order_one(dim, name, nonlinear):
    problem, solution = solvable(dim, nonlinear)
    fine, steps = FINE[: {1: 16, 2: 6, 3: 2}[dim]], np.array([4, 16, 64]) * {1: 4, 2: 2, 3: 1}[dim]
    axes = [np.linspace(-6, 6, 32, endpoint=False)] * dim
    truth, scheme = solution(problem, fine).values(*axes), fixed_basis_schemes(dim)[name]
    errors = [distances(gpe.solve(problem, scheme, coarsen(fine, n)).values(*axes), truth, axes[0]) for n in steps]
    estimate = strong_order(HORIZON / steps, errors)
    assert estimate.order.value > 0.8
    assert estimate.errors[-1].value < 3 / steps[-1]


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_comoving_is_exact_on_the_linear_equation_at_any_noise(dim):
    problem = gpe.Problem(packet, dim, horizon=3.0, noise_strength=1.0, coupling=0)
    noise, axes = gpe.Brownian(paths=3, steps=50, seed=1), [np.linspace(-8, 8, 17)] * dim
    solution, truth = gpe.solve(problem, gpe.Comoving(24, steps=3), noise), exact.linear_solution(problem, noise)
    assert abs(solution.values(*axes) - truth.values(*axes)).max() < 1e-10
    assert abs(solution.coefficients(10) - truth.coefficients(10)).max() < 1e-10


@pytest.mark.parametrize(("dim", "modes"), [(1, 96), (2, 48), (3, 24)])
def test_comoving_converges_to_the_critical_solution_at_order_two(dim, modes):
    problem, solution = solvable(dim, nonlinear=True)
    problem, increments = replace(problem, noise_strength=1.0), coarsen(FINE[:2], 256)
    axes = [np.linspace(-6, 6, 32, endpoint=False)] * dim
    truth, steps = solution(problem, increments).values(*axes), np.array([8, 16, 32])
    errors = [
        distances(gpe.solve(problem, gpe.Comoving(modes, n), increments).values(*axes), truth, axes[0]) for n in steps
    ]
    assert strong_order(HORIZON / steps, errors).order.value == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(("dim", "sigma", "coupling"), [(1, 1, 2.0), (1, 0.5, -1.0), (2, 2, 3.0), (3, 1, 5.0)])
def test_comoving_agrees_with_resolved_fixed_bases(dim, sigma, coupling):
    problem = gpe.Problem(packet, dim, HORIZON, NOISE_STRENGTH, coupling, sigma)
    increments, axes = coarsen(FINE[:2], {1: 4096, 2: 512, 3: 256}[dim]), [np.linspace(-6, 6, 32, endpoint=False)] * dim
    schemes = fixed_basis_schemes(dim)
    comoving = gpe.Comoving(schemes["strang-hermite"].modes, steps=increments.shape[1])
    expected = gpe.solve(problem, comoving, increments).values(*axes)
    for name in ("strang-hermite", "strang-fourier", "crank-nicolson"):
        found = gpe.solve(problem, schemes[name], increments).values(*axes)
        assert distances(found, expected, axes[0]).max() < {1: 1e-4, 2: 2e-3, 3: 5e-3}[dim], name


@pytest.mark.parametrize("name", [*fixed_basis_schemes(1), "comoving"])
def test_centre_of_mass_of_the_cubic_equation_at_every_save(name):
    problem = gpe.Problem(packet, 1, HORIZON, NOISE_STRENGTH, coupling=3.0)
    scheme, increments = fixed_basis_schemes(1).get(name, gpe.Comoving(48, 256)), coarsen(FINE[:4], 1024)
    found = gpe.solve(problem, scheme, increments, saves=5).centre_of_mass()
    assert abs(found - exact.centre_of_mass(problem, increments, saves=5)).max() < 2e-3


@pytest.mark.parametrize(("coupling", "sigma"), [(0.0, 1), (2.0, 2)])
@pytest.mark.parametrize("scheme", [gpe.SplitHermite(128, strang=True), gpe.Comoving(48, 64)], ids=label)
def test_mean_energy(scheme, coupling, sigma):
    problem = gpe.Problem(packet, 1, HORIZON, 0.5, coupling, sigma)
    # The energy is quadratic in each kick, so all the sequences of ±√dt give its mean without sampling.
    increments = np.sqrt(HORIZON / 10) * (2.0 * np.indices((2,) * 10).reshape(10, -1).T - 1)
    solution = gpe.solve(problem, scheme, increments, saves=2)
    assert solution.energy().mean(0) == pytest.approx(exact.mean_energy(problem, solution.times), rel=5e-3)


def test_comoving_resolves_what_no_fixed_basis_of_the_paper_does():
    problem = gpe.Problem(displaced_gaussian(1.0), horizon=4.0, noise_strength=1.0)
    noise = gpe.Brownian(paths=16, steps=2**16, seed=0)
    found, converged = (gpe.solve(problem, gpe.Comoving(*sizes), noise) for sizes in ((64, 2048), (128, 16384)))
    assert found.frames == pytest.approx(converged.frames, rel=1e-9)  # so ψ's error is φ's
    errors = np.linalg.norm(np.pad(found.final, ((0, 0), (0, 64))) - converged.final, axis=1)
    print(f"root-mean-square error {np.sqrt(np.mean(errors**2)):.2e}, largest {errors.max():.2e}")
    assert np.sqrt(np.mean(errors**2)) < 1e-6
    assert np.linalg.norm(converged.coefficients(200), axis=1).min() < 0.95
