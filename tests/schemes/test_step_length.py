"""The steps that `Comoving` chooses, and the warning about steps that are too long."""

import warnings

import numpy as np
import pytest
from runs import assert_same_bits, label

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian

STATES = {
    "displaced": displaced_gaussian(),
    "centred": displaced_gaussian(0),
    "narrow": lambda x: (np.pi / 4) ** -0.25 * np.exp(-2 * x * x),
    "wide": lambda x: (4 * np.pi) ** -0.25 * np.exp(-x * x / 8),
    "heavy": lambda x: 3 * np.exp(-x * x / 2),
}


def stationary(coupling=50.0, modes=64):
    return gpe.Problem(gpe.ground_state(1, coupling, modes).coefficients, 1, 10.0, 0.0, coupling)


def messages(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gpe.solve(*arguments, **options)
    assert all(warning.category is gpe.ResolutionWarning and warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("state", "dim", "horizon", "strength", "coupling", "sigma"),
    [
        ("displaced", 1, 1.0, 1.0, 1.0, 1),
        ("displaced", 1, 20.0, 0.3, 1.0, 1),
        ("displaced", 1, 1.0, 1.0, 50.0, 1),
        ("displaced", 1, 4.0, 0.3, -3.0, 1),
        ("displaced", 1, 2.0, 0.5, 5.0, 3),
        ("narrow", 1, 4.0, 0.3, 10.0, 1),
        ("wide", 1, 4.0, 1.0, 10.0, 1),
        ("heavy", 1, 2.0, 0.3, 1.0, 1),
        ("displaced", 2, 2.0, 0.5, 10.0, 1),
        ("displaced", 3, 1.0, 1.0, 5.0, 1),
        ("centred", 1, 0.1, 1.0, 1.0, 1),
        ("centred", 1, 0.2, 2.0, 1.0, 1),
        ("centred", 1, 0.1, 10.0, 1.0, 1),
        ("centred", 1, 2.0, 0.3, -4.0, 2),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not resolved")
@pytest.mark.filterwarnings("error:.*too few")
def test_the_chosen_steps_are_enough_and_not_wasteful(state, dim, horizon, strength, coupling, sigma):
    problem = gpe.Problem(STATES[state], dim, horizon, strength, coupling, sigma)
    modes, noise = {1: 80, 2: 32, 3: 16}[dim], gpe.Brownian(4 if dim == 1 else 1, 1024)
    chosen = gpe.solve(problem, gpe.Comoving(modes), noise)
    finer = gpe.solve(problem, gpe.Comoving(modes, 3 * chosen.scheme.steps), noise)
    assert 1e-6 < np.linalg.norm(chosen.final - finer.final) / np.linalg.norm(finer.final) < 2e-4
    chosen = gpe.solve(problem, gpe.Comoving(modes, fourth_order=True), noise)
    finer = gpe.solve(problem, gpe.Comoving(modes, 2 * chosen.scheme.steps, True), noise)
    assert np.linalg.norm(chosen.final - finer.final) / np.linalg.norm(finer.final) < 3e-7


def test_the_solution_and_its_store_hold_the_chosen_steps(tmp_path):
    problem, noise = gpe.Problem(displaced_gaussian()), gpe.Brownian(3, 64)
    solution = gpe.solve(problem, gpe.Comoving(32), noise, store=tmp_path)
    assert gpe.load(tmp_path).scheme == solution.scheme == gpe.Comoving(32, solution.scheme.steps)
    assert_same_bits(solution, gpe.solve(problem, solution.scheme, noise))
    assert gpe.solve(gpe.Problem([1.0], coupling=0.0), gpe.Comoving(8), noise).scheme.steps == 1


def test_a_basis_too_large_to_choose_steps_in_is_refused():
    with pytest.raises(MemoryError, match="GB of memory"):
        gpe.solve(gpe.Problem(displaced_gaussian(), dim=3), gpe.Comoving(8192), gpe.Brownian(1, 8))


@pytest.mark.parametrize(
    ("scheme", "steps", "named"),
    [
        (gpe.Comoving(64, 256), 8, "scheme.steps=256"),
        (gpe.Comoving(64, 128, True), 8, "scheme.steps=128"),
        (gpe.Comoving(400, 512), 8, "scheme.steps=512"),  # the waves that grow are far from the last modes
        (gpe.SplitHermite(64, strang=True), 256, "noise.steps=256"),
        (gpe.SplitFourier(128, 10.0, strang=True), 512, "noise.steps=512"),
    ],
    ids=label,
)
def test_an_instability_is_laid_to_the_steps_alone(scheme, steps, named):
    (message,) = messages(stationary(), scheme, gpe.Brownian(1, steps))
    assert message.startswith(f"{named} are too few")
    assert "modes" not in message


def test_following_the_warning_ends_it():
    (message,) = messages(stationary(), gpe.SplitHermite(64, True), gpe.Brownian(1, 256), observables_only=True)
    assert not messages(stationary(), gpe.SplitHermite(64, True), gpe.Brownian(1, int(message.split()[-1])))


def test_steps_of_fourth_order_may_be_longer():
    assert not messages(stationary(), gpe.Comoving(64, 256, True), gpe.Brownian(1, 8))


def test_too_few_modes_are_still_laid_to_the_modes():
    problem = gpe.Problem(displaced_gaussian(), horizon=2.0, noise_strength=0.0, coupling=50.0)
    for scheme in (gpe.Comoving(16), gpe.Comoving(16, 256)):
        (message,) = messages(problem, scheme, gpe.Brownian(1, 8))
        assert "raise modes=16" in message


@pytest.mark.parametrize(
    ("scheme", "strength", "steps", "named"),
    [
        (gpe.Comoving(64, 8), 0.0, 8, "scheme.steps=8"),
        (gpe.Comoving(64), 1.0, 8, "noise.steps=8"),
        (gpe.CrankNicolsonHermite(64), 0.0, 8, "noise.steps=8"),
        (gpe.CrankNicolsonFiniteDifference(401, 10.0), 0.0, 8, "noise.steps=8"),
    ],
    ids=label,
)
def test_steps_that_are_stable_but_far_too_long(scheme, strength, steps, named):
    problem, noise = gpe.Problem(displaced_gaussian(), 1, 4.0, strength), gpe.Brownian(8, steps)
    assert messages(problem, scheme, noise)[0].startswith(f"{named} are too few")
    assert gpe.error_budget(problem, scheme, noise).total > 0.03
