"""`Comoving` has order 3/2 in the noise with areas, and order four in its own steps on request."""

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.order import strong_order

X = np.linspace(-10, 10, 101)


def distances(first, second):
    return np.linalg.norm((first - second).reshape(len(first), -1), axis=1)


@pytest.mark.parametrize(("with_areas", "order"), [(True, 1.5), (False, 1.0)])
def test_the_order_in_the_noise_against_plain_increments_of_a_far_finer_path(with_areas, order):
    problem, scheme = gpe.Problem(displaced_gaussian(), horizon=0.5, noise_strength=0.5), gpe.Comoving(32, 32, True)
    truth = gpe.solve(problem, scheme, gpe.BrownianWithAreas(96, 2**17, seed=1).increments(0.5)).values(X)
    noises = [gpe.BrownianWithAreas(96, steps, seed=1) for steps in (16, 64, 256)]
    found = [gpe.solve(problem, scheme, noise if with_areas else noise.increments(0.5)).values(X) for noise in noises]
    errors = [distances(values, truth) for values in found]
    assert strong_order([0.5 / noise.steps for noise in noises], errors).order.value == pytest.approx(order, abs=0.17)


@pytest.mark.parametrize("saves", [1, 7])
def test_with_areas_it_is_the_exact_linear_solution_for_the_same_kicks(saves):
    problem, noise = gpe.Problem(displaced_gaussian(), horizon=3.0, coupling=0), gpe.BrownianWithAreas(11, 50, seed=1)
    found = gpe.solve(problem, gpe.Comoving(24, 3, fourth_order=True), noise, saves)
    assert abs(found.values(X) - exact.linear_solution(problem, noise).values(X)).max() < 1e-10


@pytest.mark.parametrize(
    ("dim", "sigma", "coupling", "modes", "saves"),
    [(1, 1, 1, 40, 1), (1, 0.5, -1, 24, 2), (2, 1, 3, 20, 1), (3, 1, 5, 10, 2)],
)
@pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")  # both runs have the same modes
def test_own_steps_reach_the_limit_of_the_second_order_ones_at_order_four(dim, sigma, coupling, modes, saves):
    problem = gpe.Problem(displaced_gaussian(0.5), dim, 0.5, 0.3, coupling, sigma)
    noise, steps = gpe.BrownianWithAreas(3, 256, seed=4), np.array([8, 16, 32])
    truth = gpe.solve(problem, gpe.Comoving(modes, 2**13), noise, saves).final
    errors = [distances(gpe.solve(problem, gpe.Comoving(modes, n, True), noise, saves).final, truth) for n in steps]
    assert np.log2(np.mean(errors[0]) / np.mean(errors[-1])) / 2 > 3.3
    assert np.max(errors[-1]) < 1e-6
