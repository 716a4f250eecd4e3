"""`error_budget` against the true error, which exact solutions give."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from runs import label

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.model.problem import displaced_gaussian

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")


@cache
def critical(dim, horizon, strength):
    """A nonlinear problem whose paths are known exactly."""
    state = gpe.ground_state(dim, 3.0, 96 if dim == 1 else 40, sigma=2 / dim).coefficients
    return gpe.Problem(state, dim, horizon, strength, 3.0, 2 / dim)


def true_error(problem, scheme, noise, underlying, reach=12):
    x, dx = np.linspace(-reach, reach, {1: 40 * reach, 2: 96, 3: 56}[problem.dim], retstep=True)
    axes = [x] * problem.dim
    truth = (exact.critical_solution if problem.coupling else exact.linear_solution)(problem, underlying).values(*axes)
    errors = abs(gpe.solve(problem, scheme, noise).values(*axes) - truth) ** 2
    return np.sqrt(errors.sum() * dx**problem.dim / len(errors))


@pytest.mark.parametrize(
    ("dim", "scheme", "steps", "largest"),
    [
        (1, gpe.Comoving(48), 64, "noise.steps"),
        (1, gpe.Comoving(48, 4), 256, "scheme.steps"),
        (1, gpe.Comoving(4), 256, "scheme.modes"),
        (1, gpe.SplitHermite(64), 64, "noise.steps"),
        (1, gpe.SplitHermite(8, strang=True), 256, "scheme.modes"),
        (1, gpe.CrankNicolsonHermite(64), 32, "noise.steps"),
        (1, gpe.CrankNicolsonHermite(12, gpe.smooth_cutoff), 256, "scheme.modes"),
        (1, gpe.CrankNicolsonHermite(64, max_increment=0.1), 128, "scheme.max_increment"),
        (1, gpe.CrankNicolsonHermite(64, truncation=gpe.Truncation(1.0, 1)), 256, "scheme.truncation"),
        (1, gpe.SplitFourier(96, 10.0), 64, "noise.steps"),
        (1, gpe.SplitFourier(21, 10.0, strang=True), 256, "scheme.points"),
        (1, gpe.SplitFourier(32, 2.5, strang=True), 256, "scheme.half_width"),
        (1, gpe.CrankNicolsonFiniteDifference(401, 8.0), 16, "noise.steps"),
        (1, gpe.CrankNicolsonFiniteDifference(40, 8.0), 256, "scheme.points"),
        (1, gpe.CrankNicolsonFiniteDifference(101, 2.5), 256, "scheme.half_width"),
        (2, gpe.Comoving(24), 32, "noise.steps"),
        (2, gpe.CrankNicolsonHermite(6), 128, "scheme.modes"),
        (2, gpe.SplitFourier(16, 8.0, strang=True), 128, "scheme.points"),
        (3, gpe.Comoving(4), 128, "scheme.modes"),
        (3, gpe.SplitHermite(16, strang=True), 16, "noise.steps"),
        (3, gpe.CrankNicolsonHermite(12), 16, "noise.steps"),
        (3, gpe.SplitFourier(16, 3.0, strang=True), 64, "scheme.half_width"),
    ],
    ids=label,
)
def test_the_total_is_the_true_error_and_the_largest_part_its_cause(dim, scheme, steps, largest):
    problem = critical(dim, 0.5, 0.5) if dim < 3 else gpe.Problem(displaced_gaussian(), 3, 0.5, 0.5, 0.0)
    noise = gpe.Brownian(8 if dim == 1 else 2, steps, seed=1)
    budget = gpe.error_budget(problem, scheme, noise)
    assert 1 / 2 < budget.total / true_error(problem, scheme, noise, replace(noise, steps=16 * steps)) < 2
    assert budget.largest == largest
    assert f"{largest}=" in budget.advice
    assert budget.advice[1:] in str(budget)


@pytest.mark.parametrize(
    ("scheme", "steps", "largest"),
    [
        (gpe.Comoving(64, fourth_order=True), 64, "noise.steps"),
        (gpe.Comoving(64, fourth_order=True), 2048, "noise.steps"),
        (gpe.Comoving(64, 8, True), 2048, "scheme.steps"),
        (gpe.Comoving(64), 2048, "scheme.steps"),
        (gpe.SplitHermite(64), 64, "noise.steps"),
    ],
    ids=label,
)
def test_with_areas_and_fourth_order(scheme, steps, largest):
    problem, noise = critical(1, 0.5, 0.5), gpe.BrownianWithAreas(4, steps, seed=1)
    budget = gpe.error_budget(problem, scheme, noise)
    assert 1 / 2 < budget.total / true_error(problem, scheme, noise, replace(noise, steps=8 * steps)) < 2
    assert budget.largest == largest
    assert "Areas" not in str(budget)


def test_a_cloud_that_the_noise_has_stretched():
    problem, noise = gpe.Problem(displaced_gaussian(), horizon=3.0, coupling=0.0), gpe.Brownian(4, 512)
    budget = gpe.error_budget(problem, gpe.Comoving(24), noise)
    assert 1 / 2 < budget.total / true_error(problem, gpe.Comoving(24), noise, replace(noise, steps=8192), 150) < 2
    assert set(budget.parts) == {"noise.steps", "scheme.steps", "scheme.modes"}
    assert "pass a BrownianWithAreas" in str(budget)


@pytest.mark.parametrize(
    ("scheme", "largest"), [(gpe.Comoving(64, 256), "scheme.steps"), (gpe.SplitHermite(64, True), "noise.steps")]
)
def test_an_instability_is_not_blamed_on_the_modes(scheme, largest):
    problem = gpe.Problem(gpe.ground_state(1, 50, 64).coefficients, 1, 10.0, 0.0, 50.0)
    budget = gpe.error_budget(problem, scheme, gpe.Brownian(1, 256))
    assert budget.largest == largest
    assert budget.total > 0.5 > 100 * budget.parts["scheme.modes"]
    assert "only roughly" in str(budget)


def test_given_increments_are_bridged_as_roughly_as_they_are():
    problem, noise = critical(1, 0.5, 0.5), gpe.Brownian(16, 64)
    budget = gpe.error_budget(problem, gpe.Comoving(48), noise.increments(0.5))
    assert 1 / 2 < budget.total / true_error(problem, gpe.Comoving(48), noise, replace(noise, steps=1024)) < 2
    assert "Brownian bridge" in str(budget)
    smooth = gpe.error_budget(problem, gpe.Comoving(48), np.diff(np.sin(np.linspace(0, 0.5, 65))))
    assert smooth.parts["noise.steps"] < budget.parts["noise.steps"] / 30


def test_failed_paths_are_counted_and_never_read_as_a_small_error():
    problem = gpe.Problem(displaced_gaussian(), horizon=0.1, noise_strength=9.0)
    some = gpe.error_budget(problem, gpe.SplitHermite(16), [[0.0, 0.0], [0.0, 1e308]])
    assert "1 of these 2 paths failed" in str(some)
    assert gpe.error_budget(problem, gpe.SplitHermite(16), [0.0, 1e308]).total == np.inf


@pytest.mark.parametrize(("change", "message"), [({"paths": 0}, "paths=0"), ({"scheme": gpe.Comoving}, "scheme=")])
def test_bad_arguments_are_named(change, message):
    arguments = {"problem": gpe.Problem([1.0]), "scheme": gpe.Comoving(8), "noise": gpe.Brownian(1, 8)}
    with pytest.raises((TypeError, ValueError), match=message):
        gpe.error_budget(**arguments | change)


def with_a_tenth(shift=0.0, wavenumber=0.0):
    return lambda x: (
        0.9**0.5 * displaced_gaussian(0)(x) + 0.1**0.5 * displaced_gaussian(shift)(x) * np.exp(1j * wavenumber * x)
    )


@pytest.mark.parametrize(
    ("initial", "scheme", "largest"),
    [
        (with_a_tenth(wavenumber=16), gpe.Comoving(32), "scheme.modes"),
        (with_a_tenth(wavenumber=16), gpe.SplitHermite(32), "scheme.modes"),
        (with_a_tenth(shift=90), gpe.Comoving(32), "scheme.modes"),
        (np.r_[0.9**0.5, np.zeros(99), 0.1**0.5], gpe.Comoving(32), "scheme.modes"),
        (with_a_tenth(shift=30), gpe.SplitFourier(64, 8.0), "scheme.half_width"),
        (with_a_tenth(wavenumber=16 * np.pi), gpe.SplitFourier(64, 8.0), "scheme.points"),  # aliased at 128 too
        (with_a_tenth(shift=30), gpe.CrankNicolsonFiniteDifference(201, 8.0), "scheme.half_width"),
    ],
)
def test_a_part_of_the_initial_state_that_the_finer_run_lacks_too_is_counted(initial, scheme, largest):
    with pytest.warns(gpe.ResolutionWarning, match="initial"):
        budget = gpe.error_budget(gpe.Problem(initial, 1, 0.3, 0.1), scheme, gpe.Brownian(2, 64))
    assert budget.largest == largest
    assert 0.3 < budget.total < 0.5
