"""`error_budget` and `estimate` in general traps, and for dense clouds."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.accuracy.steering import Steering

TRAP = gpe.Trap((1, 1.7), [[1, 0.3], [0, 2]], [[0, 0.5], [1, 0]], lambda t: 0.3 * np.sin(3 * t))
IDEAL = gpe.Problem([[1, 0.3j], [0.2, 0]], 2, 2.0, 0.5, 0.0, trap=TRAP)


@pytest.mark.parametrize(
    ("scheme", "steps", "culprit"),
    [
        (gpe.Comoving((20, 16), 128, frame="interacting"), 16, "noise.steps"),
        (gpe.Comoving((20, 16), 4, frame="interacting"), 1024, "scheme.steps"),
        (gpe.SplitHermite((20, 6), True), 256, "scheme.modes"),
        (gpe.SplitFourier((32, 12), (7, 5), True), 256, "scheme.points"),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")
def test_the_budget_finds_the_error_and_its_cause(scheme, steps, culprit):
    problem = gpe.Problem(gpe.ground_state(2, 4.0, 24, trap=TRAP), 2, 0.5, 0.2, 4.0, trap=TRAP)
    noise, x = gpe.Brownian(4, steps), np.linspace(-7, 7, 57)
    truth = gpe.solve(problem, gpe.Comoving(32, 64, True), gpe.Brownian(4, 4096)).values(x, x)
    error = 0.25 * np.linalg.norm(gpe.solve(problem, scheme, noise).values(x, x) - truth) / 2
    budget = gpe.error_budget(problem, scheme, noise)
    assert budget.largest == culprit
    assert error / 2 < budget.total < 2 * error


def test_the_budget_takes_given_increments_of_several_sources_or_none():
    problem, noise = replace(IDEAL, horizon=0.5), gpe.Brownian(16, 64)
    seeded = gpe.error_budget(problem, gpe.Comoving(8), noise).total
    assert gpe.error_budget(problem, gpe.Comoving(8), noise.increments(0.5, 2)).total == pytest.approx(seeded, rel=0.4)
    assert gpe.error_budget(problem, gpe.Comoving(8), np.zeros(64)).total < seeded / 20


def test_weighted_steered_sources_are_independent_brownian_motions():
    # Steps this long would show any error in the draw, which has to be exact.
    increments, weights = Steering(IDEAL, gpe.Comoving(8), 4, 2, 0.75).draw(100_000, np.random.default_rng(0))
    first, second = increments[:, 2].T
    for values, mean in [(1, 1), (first, 0), (first**2, 0.5), (second**2, 0.5), (first * second, 0)]:
        weighted = values * weights[:, 2]
        assert abs(weighted.mean() - mean) < 4.5 * weighted.std() / np.sqrt(len(weighted))
    assert (increments**2).mean() > 1.1 * 0.5


def test_the_estimate_holds_the_exact_means_of_an_ideal_gas():
    times = np.linspace(0, 2, 5)
    for name, truth in [
        ("energy", exact.mean_energy(IDEAL, times)),
        ("mean_x2", exact.second_moments(IDEAL, times)[..., 0].sum(-1) / 1.13),
    ]:
        found = gpe.estimate(IDEAL, name, rtol=1e-3, saves=4)
        assert found.reached
        assert ((found.low <= truth) & (truth <= found.high)).all()


def test_weak_noise_heats_a_dense_cloud_at_the_exact_initial_rate():
    """White noise gives dE/dt = α²·Σₛ ⟨|∇Oₛ|²⟩, whatever the interaction."""
    trap = replace(TRAP, modulation=None)
    ground = gpe.ground_state(2, 30.0, (24, 20), trap=trap)
    problem = gpe.Problem(ground, 2, 1.0, 0.01, 30.0, trap=trap)
    variances = gpe.solve(problem, gpe.Comoving(24, 64), np.zeros(4)).widths()[0, 0] ** 2
    rate = 1e-4 * (4 * np.square(trap.intensity_noise) * variances + np.square(trap.pointing_noise)).sum()
    found = gpe.estimate(problem, "energy", rtol=0, atol=rate / 20)
    assert found.reached
    assert found.scheme.frame == "interacting"
    assert_allclose(found.mean[1] - found.mean[0], rate, rtol=0.05)


@pytest.mark.slow
def test_a_dense_cloud_heats_slowly_under_long_weak_noise():
    problem = gpe.Problem(gpe.ground_state(1, 200.0, 96), 1, 40.0, 0.07, 200.0)
    found = gpe.estimate(problem, rtol=0.05, seed=1)
    assert found.reached
    assert found.low[-1] < 22.5 < found.high[-1]
