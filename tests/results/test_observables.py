"""Every kind of space gives the observables that plain integration of its values gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from runs import label

import gpe_numba as gpe
from gpe_numba.spaces import hermite


def cloud(x, *others):
    return 1.2 * np.exp(-((x - 0.7) ** 2) / 2 + 0.5j * x - sum((y + 0.3) ** 2 for y in others) / 1.8)


CASES = [
    (1, gpe.SplitHermite(96), 1e-9),
    (1, gpe.SplitFourier(128, 10.0), 1e-9),
    (1, gpe.SplitFourier(127, 10.0), 1e-9),
    (1, gpe.CrankNicolsonFiniteDifference(2001, 10.0), 1e-3),
    (1, gpe.Comoving(96, 32), 1e-9),
    (2, gpe.CrankNicolsonHermite(64), 1e-7),
    (2, gpe.SplitFourier(96, 10.0), 1e-7),
    (2, gpe.Comoving(64, 32), 1e-7),
]


@pytest.mark.parametrize("sigma", [1, 1.5])
@pytest.mark.parametrize(("dim", "scheme", "tolerance"), CASES, ids=label)
def test_observables_are_integrals_of_the_values(dim, scheme, tolerance, sigma):
    problem = gpe.Problem(cloud, dim, horizon=0.3, noise_strength=0.4, coupling=0.5, sigma=sigma)
    solution = gpe.solve(problem, scheme, gpe.Brownian(2, 32, seed=1), saves=2)
    x, dx = np.linspace(-12, 12, 256, endpoint=False, retstep=True)
    phi, mesh, space = solution.values(*[x] * dim, save=1), np.ix_(*[x] * dim), tuple(range(1, dim + 1))
    x2, k2 = (sum(v * v for v in np.ix_(*[axis] * dim)) for axis in (x, 2 * np.pi * np.fft.fftfreq(len(x), dx)))
    a_phi, rho = np.fft.ifftn(k2 * np.fft.fftn(phi, axes=space), axes=space) + x2 * phi, abs(phi) ** 2

    def integral(f):
        return f.sum(space).real * dx**dim

    def check(computed, expected):
        assert_allclose(computed[:, 1], expected, rtol=tolerance, atol=tolerance)

    check(solution.mass(), integral(rho))
    check(solution.sigma_norm(0), integral(rho) ** 0.5)
    check(solution.sigma_norm(1), integral(a_phi * phi.conj()) ** 0.5)
    check(solution.sigma_norm(2), integral(abs(a_phi) ** 2) ** 0.5)
    check(solution.energy(), integral(a_phi * phi.conj() + 0.5 / (sigma + 1) * rho ** (sigma + 1)))
    check(solution.mean_x2(), integral(x2 * rho) / integral(rho))
    check(solution.centre_of_mass(), np.stack([integral(y * rho) / integral(rho) for y in mesh], -1))
    assert_allclose(hermite.evaluate(solution.coefficients(100, save=1), *[x] * dim), phi, atol=1e-5)
    assert_allclose(solution.values(*[x] * dim, save=0)[0], problem.initial_values(*[x] * dim), atol=tolerance)


def test_high_sigma_norms_of_the_moving_frame_are_the_laboratorys():
    problem = gpe.Problem(cloud, horizon=0.5, noise_strength=0.4, coupling=0)
    solution = gpe.solve(problem, gpe.Comoving(32, 4), gpe.Brownian(3, 16))
    for j in (3, 4, 5):
        assert_allclose(solution.sigma_norm(j)[:, -1], hermite.sigma_norm(solution.coefficients(200), j, 1), rtol=1e-9)


@pytest.mark.parametrize("scheme", [gpe.SplitFourier(64, 8.0), gpe.CrankNicolsonFiniteDifference(201, 8.0)])
def test_a_grid_solution_is_zero_outside_its_box(scheme):
    solution = gpe.solve(gpe.Problem(cloud, horizon=0.1, noise_strength=0.1), scheme, gpe.Brownian(1, 8))
    inside, outside = solution.values([0.7, 16.7])[0]
    assert abs(inside) > 1
    assert outside == 0
