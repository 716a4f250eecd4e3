"""General traps against naive references, and against what is known of them exactly."""

from dataclasses import replace

import naive_traps as naive
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.accuracy.refinements import squared_distances
from gpe_numba.schemes import frame

OMEGA = np.array([1.3, 0.6, 2.1])
INTENSITY = np.array([[1.0, 0.3, -0.5], [0.0, 0.4, 2.0], [0.2, 0.0, 1.0]])
POINTING = np.array([[0.0, 0.5, 1.0], [1.0, 0.0, -0.4], [0.3, 0.3, 0.0]])
DEPTHS = np.array([0.3, -0.2, 0.1])
unresolved = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")


def full_trap(dim):
    """It has every feature."""
    return gpe.Trap(OMEGA[:dim], INTENSITY[:, :dim], POINTING[:, :dim], lambda t: DEPTHS[:dim] * np.sin(3 * t))


def stiffness(dim):
    return lambda t: OMEGA[:dim] ** 2 * (1 + DEPTHS[:dim] * np.sin(3 * t))


def impulses(problem, increments):
    """Return those of the noise on xⱼ² and on xⱼ, and those of the modulation, for one path in the `full_trap`."""
    dim, dw = problem.dim, problem.noise_strength * increments
    cosines = np.cos(3 * np.linspace(0, problem.horizon, len(increments) + 1))
    modulation = np.outer(-np.diff(cosines) / 3, (DEPTHS * OMEGA**2)[:dim])
    return dw @ INTENSITY[:, :dim], dw @ POINTING[:, :dim], modulation


def moving_gaussian(*axes):
    return np.exp(sum(-w * (x - 0.3) ** 2 / 2 + 0.4j * x for w, x in zip(OMEGA, axes, strict=False))) * 0.7


def random_state(shape):
    random = np.random.default_rng(sum(shape))
    state = random.normal(size=(*shape, 2)).view(complex)[..., 0]
    return state / np.linalg.norm(state)


@unresolved
@pytest.mark.parametrize("horizon", [0.05, 0.4], ids=["at the nodes", "through the modes"])
@pytest.mark.parametrize(
    ("shape", "paths", "sigma", "strang"),
    [
        ((19,), 1, 1, True),
        ((20,), 9, 1.5, False),
        ((19, 6), 2, 2, True),
        ((8, 8), 1, 1, False),
        ((3, 18, 7), 2, 1, True),
    ],
)
def test_split_hermite_is_its_naive_reference(shape, paths, sigma, strang, horizon):
    dim, state = len(shape), random_state(shape)
    problem = gpe.Problem(state, dim, horizon, 0.7, 3.0, sigma, full_trap(dim))
    increments = gpe.Brownian(paths, 4).increments(horizon, sources=3)
    found = gpe.solve(problem, gpe.SplitHermite(shape, strang), increments).final[-1]
    squeezes, pushes, modulation = impulses(problem, increments[-1])
    expected = naive.split_hermite(state, OMEGA[:dim], squeezes + modulation, pushes, horizon / 4, 3.0, sigma, strang)
    assert_allclose(found, expected, atol=1e-7)  # the modulation's mean over a step is a Gauss rule


@unresolved
@pytest.mark.parametrize(
    ("points", "half_width", "strang"),
    [((45,), (6.0,), True), ((16, 27), (5.0, 7.0), False), ((12, 7, 16), (5.0, 6.0, 4.0), True)],
)
def test_split_fourier_is_its_naive_reference(points, half_width, strang):
    dim, dt = len(points), 0.01
    problem = gpe.Problem(moving_gaussian, dim, 4 * dt, 0.7, 3.0, 1, full_trap(dim))
    increments = gpe.Brownian(2, 4).increments(4 * dt, sources=3)
    found = gpe.solve(problem, gpe.SplitFourier(points, half_width, strang), increments).final[-1]
    axes = [np.linspace(-w, w, n, endpoint=False) for n, w in zip(points, half_width, strict=True)]
    squeezes, pushes, modulation = impulses(problem, increments[-1])
    squeezes += modulation + dt * OMEGA[:dim] ** 2
    expected = naive.split_fourier(moving_gaussian(*np.ix_(*axes)), axes, squeezes, pushes, dt, 3.0, 1, strang)
    assert_allclose(found, expected, atol=1e-10)


def test_coefficients_are_on_the_traps_own_eigenfunctions():
    state, axes = random_state((5, 3)), [np.linspace(-3, 3, 7), np.linspace(-4, 4, 9)]
    problem = gpe.Problem(state, 2, trap=full_trap(2))
    assert_allclose(problem.initial_values(*axes), naive.values(state, OMEGA[:2], axes), atol=1e-14)
    as_a_function = replace(problem, initial=lambda x, y: naive.values(state, OMEGA[:2], [x.ravel(), y.ravel()]))
    assert_allclose(as_a_function.initial_coefficients((5, 3)), state, atol=1e-13)


@pytest.mark.parametrize(
    "scheme",
    [
        gpe.Comoving(24, 32),
        gpe.Comoving(24, 8, fourth_order=True, frame="interacting"),
        gpe.SplitHermite(24),
        gpe.SplitFourier(48, 8.0),
    ],
    ids=repr,
)
def test_a_trap_of_ones_is_the_round_trap(scheme):
    problem = gpe.Problem(gpe.ground_state(2, 1.0, 24, sigma=2), 2, 0.5, 0.2, 1.0, 2)
    noise, x = gpe.BrownianWithAreas(3, 64), np.linspace(-3, 3, 9)
    default = gpe.solve(problem, scheme, noise)
    general = gpe.solve(replace(problem, trap=gpe.Trap((1, 1))), scheme, noise)
    assert_allclose(general.values(x, x), default.values(x, x), atol=1e-11)
    assert_allclose(general.energy(), default.energy(), rtol=1e-11)


@pytest.mark.parametrize("kind", ["lens", "interacting"])
@pytest.mark.parametrize(("dim", "points"), [(1, (128,)), (2, (64, 64)), (3, (40, 48, 32))])
def test_comoving_is_naive_fourier_splitting_in_every_observable(dim, points, kind):
    problem = gpe.Problem(moving_gaussian, dim, 0.25, 0.3, 3.0, 1, full_trap(dim))
    increments = gpe.Brownian(1, 12, seed=3).increments(0.25, sources=3)
    solution = gpe.solve(problem, gpe.Comoving((26, 28, 24)[:dim], 8, True, kind), increments)

    # Each kick falls in the middle of its step, and so in the middle of an odd number of shorter ones.
    split = 21 if dim < 3 else 3
    fine = np.zeros((12, split, 3))
    fine[:, split // 2] = increments[0]
    squeezes, pushes, modulation = impulses(problem, fine.reshape(-1, 3))
    dt = 0.25 / len(squeezes)
    axes = [np.linspace(-1, 1, n, endpoint=False) * 7 / np.sqrt(w) for n, w in zip(points, OMEGA, strict=False)]
    mesh = np.ix_(*axes)
    squeezes += modulation + dt * OMEGA[:dim] ** 2
    phi = naive.split_fourier(moving_gaussian(*mesh), axes, squeezes, pushes, dt, 3.0, 1, True)

    tolerance = 1e-4 if dim < 3 else 3e-4
    assert_allclose(solution.values(*axes)[0], phi, atol=tolerance)
    cell = np.prod([x[1] - x[0] for x in axes])
    rho = cell * abs(phi) ** 2
    centre = np.array([(x * rho).sum() for x in mesh]) / rho.sum()
    squares = np.array([(x * x * rho).sum() for x in mesh])
    k2 = naive.outer_sum([(2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])) ** 2 for x in axes])
    kinetic = cell * (k2 * abs(np.fft.fftn(phi, norm="ortho")) ** 2).sum()
    energy = kinetic + stiffness(dim)(0.25) @ squares + 1.5 * (rho**2).sum() / cell
    at_rest = np.fft.ifftn(k2 * np.fft.fftn(phi)) + naive.potential(axes, OMEGA[:dim] ** 2, [0] * dim) * phi
    assert_allclose(solution.centre_of_mass()[0, -1], centre, atol=tolerance)
    assert_allclose(solution.widths()[0, -1], np.sqrt(squares / rho.sum() - centre**2), atol=tolerance)
    assert solution.energy()[0, -1] == pytest.approx(energy, rel=tolerance)
    assert solution.sigma_norm(2)[0, -1] == pytest.approx(np.sqrt(cell) * np.linalg.norm(at_rest), rel=tolerance)
    on_a_grid = gpe.Problem(gpe.from_grid(phi, *axes), dim, trap=problem.trap)
    assert_allclose(solution.coefficients(5)[0], on_a_grid.initial_coefficients(5), atol=tolerance)


@pytest.mark.parametrize(("fourth_order", "steps", "order"), [(False, (32, 128), 2), (True, (16, 64), 4)])
@pytest.mark.parametrize("dim", [1, 2])
def test_comoving_keeps_its_orders_in_the_interacting_frame(dim, fourth_order, steps, order):
    trap = full_trap(dim)
    problem = gpe.Problem(gpe.ground_state(dim, 6.0, 40, trap=trap), dim, 1.0, 0.2, 6.0, trap=trap)
    noise = gpe.BrownianWithAreas(2, 64)
    reference = gpe.solve(problem, gpe.Comoving(48, 512, True, "lens"), noise)
    runs = [gpe.solve(problem, gpe.Comoving(48, count, fourth_order, "interacting"), noise) for count in steps]
    coarse, fine = (np.linalg.norm(run.coefficients(24) - reference.coefficients(24)) for run in runs)
    assert np.log(coarse / fine) / np.log(4) == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize(
    "scheme", [gpe.Comoving((24, 24), 128), gpe.SplitHermite((32, 32)), gpe.SplitFourier((48, 48), (7, 10))], ids=repr
)
def test_several_noises_keep_strong_order_one(scheme):
    problem = gpe.Problem(moving_gaussian, 2, 0.5, 0.3, 1.0, 1, full_trap(2))
    fine = gpe.solve(problem, scheme, gpe.Brownian(8, 1024))
    steps = [16, 32, 64, 128]
    errors = [squared_distances(gpe.solve(problem, scheme, gpe.Brownian(8, n)), fine).mean() ** 0.5 for n in steps]
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    "scheme", [gpe.Comoving(32), gpe.SplitHermite(40, True), gpe.SplitFourier(64, (8, 12), True)], ids=repr
)
def test_the_centre_of_mass_ignores_the_interaction(scheme):
    """This is Kohn's theorem."""
    problem = gpe.Problem(moving_gaussian, 2, 1.0, 0.2, 4.0, 1, full_trap(2))
    increments = gpe.Brownian(1, 128, seed=1).increments(sources=3)
    squeezes, pushes, _ = impulses(problem, increments[0])
    expected = naive.classical_centre([0.3, 0.3], [0.4, 0.4], stiffness(2), 1 / 128, squeezes, pushes)
    assert_allclose(gpe.solve(problem, scheme, increments, saves=8).centre_of_mass()[0], expected[::16], atol=1e-4)


def test_the_exact_moments_obey_their_equations():
    problem = gpe.Problem([[1.0]], 2, 2.0, 0.5, 0.0, 1, full_trap(2))
    a, f = 0.5 * INTENSITY[:, :2], 0.5 * POINTING[:, :2]

    def rates(t, moments):
        (x2, xp, p2), k = moments.reshape(3, 2), stiffness(2)(t)
        return np.r_[4 * xp, 2 * p2 - 2 * k * x2, -4 * k * xp + (4 * a * a * x2 + f * f).sum(0)]

    start = np.r_[0.5 / OMEGA[:2], 0, 0, OMEGA[:2] / 2]
    expected = solve_ivp(rates, (0, 2), start, "DOP853", [0.7, 2], rtol=1e-12, atol=1e-13).y.T.reshape(2, 3, 2)
    assert_allclose(exact.second_moments(problem, [0.7, 2]), expected.swapaxes(1, 2), rtol=1e-9)
    assert exact.mean_energy(problem, 2) == pytest.approx(expected[1, 0] @ stiffness(2)(2) + expected[1, 2].sum())


@pytest.mark.parametrize(
    "scheme", [gpe.Comoving(16), gpe.SplitHermite(40, True), gpe.SplitFourier(48, (7, 10), True)], ids=repr
)
def test_an_ideal_gas_has_the_exact_mean_moments(scheme):
    """The moments are of second degree in each increment, so all choices of signs give their mean exactly."""
    trap = gpe.Trap(OMEGA[:2], INTENSITY[:2, :2], POINTING[:2, :2], lambda t: DEPTHS[:2] * np.sin(3 * t))
    problem = gpe.Problem(moving_gaussian, 2, 0.1, 1.0, 0.0, 1, trap)
    signs = 1 - 2 * (np.arange(256)[:, None] >> np.arange(8) & 1)
    solution = gpe.solve(problem, scheme, signs.reshape(256, 4, 2) * np.sqrt(0.1 / 4))
    gain = np.diff(exact.mean_energy(problem, [0, 0.1]))
    assert np.diff(solution.energy().mean(0)) == pytest.approx(gain, rel=2e-3)
    squares = solution.mass()[..., None] * (solution.widths() ** 2 + solution.centre_of_mass() ** 2)
    assert_allclose(squares[:, -1].mean(0), exact.second_moments(problem, 0.1)[:, 0], rtol=5e-4)


def test_an_ideal_gas_in_free_flight_is_exact_with_one_step():
    trap = gpe.Trap(OMEGA, modulation=-1)
    solution = gpe.solve(gpe.Problem(np.ones((1, 1, 1)), 3, 50.0, 0, 0, trap=trap), gpe.Comoving(4), [0.0])
    assert_allclose(solution.widths()[0, -1], np.sqrt((1 + (100 * OMEGA) ** 2) / (2 * OMEGA)), rtol=1e-10)
    assert_allclose(solution.energy(), OMEGA.sum() / 2, rtol=1e-9)


@pytest.mark.parametrize(
    ("scheme", "steps"),
    [(gpe.Comoving((64, 40), 512), 2), (gpe.SplitFourier((192, 256), (24, 16), True), 256)],
    ids=repr,
)
def test_a_released_cloud_scales_as_castin_and_dum_say(scheme, steps):
    trap = gpe.Trap((0.6, 1.8), modulation=-1)
    problem = gpe.Problem(gpe.ground_state(2, 1000.0, (64, 40), trap=trap), 2, 0.8, 0, 1000.0, trap=trap)
    widths = gpe.solve(problem, scheme, np.zeros(steps), saves=2).widths()[0]
    expected = naive.scales([0.6, 1.8], 0, 1, lambda t: 0, 0.4, np.zeros((2, 2)))
    assert expected[-1, 1] > 2 * expected[-1, 0]
    assert_allclose(widths / widths[0], expected, rtol=0.01)


def test_a_dense_cloud_rings_at_the_thomas_fermi_modes():
    omega = np.array([0.8, 1.4])
    trap = gpe.Trap(omega, intensity_noise=[1, 0])
    problem = gpe.Problem(gpe.ground_state(2, 1000.0, (56, 40), trap=trap), 2, 3.0, 1, 1000.0, trap=trap)
    tap = np.r_[0.005, np.zeros(1199)]
    widths = gpe.solve(problem, gpe.SplitHermite((56, 40), strang=True), tap, saves=12).widths()[0, 1:]
    # Two undamped modes obey u(n+1) + u(n−1) = M·u(n) + constant, where M has the eigenvalues 2·cos(Ω·δt).
    fit = np.linalg.lstsq(np.c_[widths[1:-1], np.ones(10)], widths[2:] + widths[:-2])[0]
    found = np.sort(np.arccos(np.linalg.eigvals(fit[:2]) / 2) / 0.25)
    total, product = (omega**2).sum(), (omega**2).prod()
    stringari = 2 * np.sqrt(1.5 * total + np.array([-0.5, 0.5]) * np.sqrt(9 * total**2 - 32 * product))
    assert_allclose(found, stringari, rtol=0.01)  # the kinetic energy raises them a little
    squares, _ = frame.breathing_modes(problem, frame.at_rest(problem, problem.initial_coefficients(56)).pressures)
    assert_allclose(found, np.sqrt(squares), rtol=0.004)
