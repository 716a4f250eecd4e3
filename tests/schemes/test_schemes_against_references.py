"""Every kernel against its naive dense reference, in complex values."""

from functools import partial

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpe_numba as gpe

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")

STEPS, DT, ALPHA = 5, 0.02, 0.7
# (dim, modes, paths): both lane layouts, odd sizes, sizes past one vector, and a ragged last group of paths
SHAPES = [
    (1, 1, 1),
    (1, 2, 3),
    (1, 7, 2),
    (1, 7, 11),
    (1, 37, 1),
    (1, 38, 4),
    (2, 1, 1),
    (2, 5, 2),
    (2, 18, 1),
    (3, 5, 2),
]
NONLINEARITIES = [(1.0, 1), (-2.0, 2), (1.5, 0.6), (0.0, 1)]


def random_case(dim, modes, paths, coupling=1.0, sigma=1):
    generator = np.random.default_rng([dim, modes, paths])
    state = generator.normal(size=(modes,) * dim + (2,)) @ [1, 1j]
    state /= np.linalg.norm(state)
    problem = gpe.Problem(state, dim, STEPS * DT, ALPHA, coupling, sigma)
    return problem, state, generator.normal(0, DT**0.5, (paths, STEPS))


@pytest.mark.parametrize(("coupling", "sigma"), NONLINEARITIES)
@pytest.mark.parametrize(("dim", "modes", "paths"), SHAPES)
def test_practical_crank_nicolson(dim, modes, paths, coupling, sigma):
    problem, state, noise = random_case(dim, modes, paths, coupling, sigma)
    reference = [naive.crank_nicolson(state, dw, DT, ALPHA, coupling, sigma, naive.x2_matrix(modes)) for dw in noise]
    assert_allclose(gpe.solve(problem, gpe.CrankNicolsonHermite(modes), noise).final, reference, atol=1e-11, rtol=0)


@pytest.mark.parametrize(("dim", "modes", "paths", "sigma"), [(1, 9, 11, 1), (1, 12, 2, 2), (2, 6, 3, 1), (3, 2, 1, 1)])
def test_rigorous_crank_nicolson(dim, modes, paths, sigma):
    problem, state, noise = random_case(dim, modes, paths, 2.0, sigma)
    level = np.diag(naive.hamiltonian(modes, dim)) ** 2 @ abs(state.ravel()) ** 2 / 1.4  # on the slope of θ
    operator = partial(gpe.smooth_cutoff, theta=0.6)
    scheme = gpe.CrankNicolsonHermite(modes, operator, True, gpe.Truncation(level, 2), max_increment=0.25)
    b = naive.smooth_cutoff(modes, 0.6)
    reference = [naive.crank_nicolson(state, dw, DT, ALPHA, 2.0, sigma, b, True, (level, 2), 0.25) for dw in noise]
    assert_allclose(gpe.solve(problem, scheme, noise).final, reference, atol=1e-11, rtol=0)


@pytest.mark.parametrize("strang", [False, True])
@pytest.mark.parametrize(("coupling", "sigma"), NONLINEARITIES)
@pytest.mark.parametrize(("dim", "modes", "paths"), SHAPES)
def test_split_hermite(dim, modes, paths, coupling, sigma, strang):
    problem, state, noise = random_case(dim, modes, paths, coupling, sigma)
    reference = [naive.split_hermite(state, dw, DT, ALPHA, coupling, sigma, strang) for dw in noise]
    assert_allclose(gpe.solve(problem, gpe.SplitHermite(modes, strang), noise).final, reference, atol=1e-12, rtol=0)


# Either side of the shears' limit, and a pole of tan.
@pytest.mark.parametrize("horizon", [0.95, 1.0, np.pi / 13 * STEPS])
@pytest.mark.parametrize("dim", [1, 2])
def test_split_hermite_with_long_steps(dim, horizon):
    _, state, noise = random_case(dim, 7, 3)
    reference = [naive.split_hermite(state, dw, horizon / STEPS, ALPHA, 1.0, 1, True) for dw in noise]
    solution = gpe.solve(gpe.Problem(state, dim, horizon, ALPHA), gpe.SplitHermite(7, strang=True), noise)
    assert_allclose(solution.final, reference, atol=1e-12, rtol=0)


@pytest.mark.parametrize(("coupling", "sigma", "strang"), [(1.0, 1, False), (-2.0, 2, True), (1.5, 0.6, True)])
@pytest.mark.parametrize(
    ("dim", "points"),
    [(1, 2), (1, 8), (1, 37), (1, 100), (1, 256), (1, 432), (2, 24), (2, 13), (3, 16), (3, 6), (3, 7)],
)
def test_split_fourier(dim, points, coupling, sigma, strang):
    problem, _, noise = random_case(dim, 4, 2, coupling, sigma)
    x = np.linspace(-4, 4, points, endpoint=False)
    start = problem.initial_values(*[x] * dim)
    reference = [naive.split_fourier(start, x, dw, DT, ALPHA, coupling, sigma, strang) for dw in noise]
    assert_allclose(gpe.solve(problem, gpe.SplitFourier(points, 4, strang), noise).final, reference, atol=1e-12, rtol=0)


@pytest.mark.parametrize(("coupling", "sigma"), NONLINEARITIES)
@pytest.mark.parametrize(("points", "paths"), [(3, 1), (41, 2), (64, 9)])
def test_finite_differences(points, paths, coupling, sigma):
    problem, _, noise = random_case(1, 4, paths, coupling, sigma)
    x = np.linspace(-4, 4, points)
    reference = [naive.finite_difference(problem.initial_values(x), x, dw, DT, ALPHA, coupling, sigma) for dw in noise]
    solution = gpe.solve(problem, gpe.CrankNicolsonFiniteDifference(points, 4), noise)
    assert_allclose(solution.final, reference, atol=1e-11, rtol=0)


@pytest.mark.parametrize(("coupling", "sigma"), NONLINEARITIES)
@pytest.mark.parametrize(("dim", "modes", "paths"), [(1, 7, 2), (1, 12, 9), (2, 5, 2), (3, 4, 1)])
def test_comoving(dim, modes, paths, coupling, sigma):
    problem, state, noise = random_case(dim, modes, paths, coupling, sigma)
    references = [naive.comoving(state, dw, DT, ALPHA, coupling, sigma, steps=32) for dw in noise]
    solution = gpe.solve(problem, gpe.Comoving(modes, steps=32), noise)
    # The kernel cuts a polyline through its clock, and the reference the curve itself.
    assert_allclose(solution.final, [psi for psi, *_ in references], atol=1e-7, rtol=0)
    assert_allclose(solution.frames[:, -1], [frame for _, *frame in references], atol=1e-12, rtol=0)
