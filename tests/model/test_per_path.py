"""An initial state for each path."""

import pickle

import numpy as np
import pytest
from runs import Inline, assert_same_bits, label

import gpe_numba as gpe
from gpe_numba.execution.solve import solve_quietly

X = np.linspace(-8, 8, 64)
NOISE = gpe.Brownian(4, 64)


def cloud(shift):
    return lambda x: np.exp(-((x - shift) ** 2) / 2)


def problem(initial):
    return gpe.Problem(initial, horizon=0.2, noise_strength=0.3)


STATES = [cloud(1), [0.6, 0.8j], gpe.from_grid(cloud(-0.5)(X), X), gpe.ground_state(1, 1.0, 24)]


@pytest.mark.parametrize(
    "scheme", [gpe.Comoving(32, 16), gpe.CrankNicolsonHermite(32), gpe.SplitFourier(64, 8.0)], ids=label
)
def test_each_path_is_that_of_a_run_from_its_own_state(scheme):
    together = gpe.solve(problem(gpe.per_path(STATES)), scheme, NOISE)
    for path, state in enumerate(STATES):
        np.testing.assert_allclose(
            together.final[path], gpe.solve(problem(state), scheme, NOISE).final[path], atol=1e-9
        )


def test_the_state_of_an_earlier_run_is_taken_out_of_its_frame():
    earlier = gpe.solve(problem(cloud(1)), gpe.Comoving(32), NOISE)
    states = gpe.per_path([earlier.continued(1, paths=path).initial for path in (2, 0)])
    later = gpe.solve(problem(states), gpe.Comoving(48), gpe.Brownian(2, 16, 1))
    np.testing.assert_allclose(later.values(X, save=0), earlier.values(X)[[2, 0]], atol=1e-6)


def test_stores_workers_pickles_and_exports_keep_each_path_with_its_state(tmp_path):
    several, scheme = problem(gpe.per_path(STATES)), gpe.SplitHermite(32)
    expected = gpe.solve(several, scheme, NOISE)
    assert_same_bits(gpe.solve(several, scheme, NOISE, executor=Inline(), store=tmp_path / "run"), expected)
    with pytest.raises(ValueError, match="other parameters"):
        gpe.solve(problem(gpe.per_path([STATES[0], *STATES[:0:-1]])), scheme, NOISE, store=tmp_path / "run")
    assert_same_bits(gpe.solve(pickle.loads(pickle.dumps(expected)).problem, scheme, NOISE), expected)
    assert np.array_equal(gpe.load(tmp_path / "run").to_xarray(X).initial_real, expected.states[:, 0].real)


def test_a_later_path_that_the_modes_do_not_hold_is_named_and_counted():
    states = np.eye(100)[[0, 0, 99, 0]] + np.eye(100)[0]
    with pytest.warns(gpe.ResolutionWarning, match="on path 2, 0.5 of the initial mass"):
        budget = gpe.error_budget(problem(gpe.per_path(states)), gpe.Comoving(32), NOISE)
    assert budget.parts["scheme.modes"] == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize(
    "draw", [lambda random, x: random.normal(), lambda random, x: 1e-4 * random.normal(0, 1, x.shape)]
)
def test_a_function_that_draws_random_numbers_is_told_the_way(draw):
    random = np.random.default_rng(0)
    with pytest.warns(gpe.InputWarning, match=r"random numbers.*per_path\(states\)"):
        gpe.solve(problem(lambda x: cloud(0)(x) * np.exp(1j * draw(random, x))), gpe.SplitHermite(48), NOISE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gpe.per_path([]), "one initial state for each path"),
        (lambda: gpe.per_path(cloud(0)), "one initial state for each path"),
        (lambda: problem(gpe.per_path([[1.0], [np.nan]])), "on path 1, initial holds"),
        (lambda: problem(gpe.per_path([gpe.per_path([[1.0]])])), "on path 0, initial has states for several"),
        (lambda: problem(np.ones((4, 8))), r"per_path\(states\)"),
        (lambda: gpe.solve(problem(gpe.per_path(STATES[:2])), gpe.Comoving(8), NOISE), "paths=4.*each of 2 paths"),
        (lambda: gpe.estimate(problem(gpe.per_path(STATES))), "one is needed here"),
    ],
)
def test_a_refusal_gives_the_cure(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_one_odd_state_does_not_set_the_frame_wherever_it_stands():
    dense = gpe.ground_state(1, 60.0, 64).coefficients
    faint = 1e-3 * np.eye(64)[0]
    for states, frame in ([faint, dense, dense], "interacting"), ([dense, faint, faint], "lens"):
        for order in states, states[::-1]:
            several = gpe.Problem(gpe.per_path(order), horizon=0.01, noise_strength=0.1, coupling=60.0)
            assert solve_quietly(several, gpe.Comoving(64, 4), gpe.Brownian(3, 4)).scheme.frame == frame
