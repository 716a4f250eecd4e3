"""Paths that are no independent draws of one law, and user's functions that change things or change themselves."""

import pickle
import re

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.cli import main
from gpe_numba.model.white_noise import shared_by_paths


def gaussian(x, shift=0.0):
    return np.pi**-0.25 * np.exp(-((x - shift) ** 2) / 2)


def linear(initial):
    return gpe.Problem(initial, noise_strength=0.3, coupling=0.0)


def test_the_budget_reaches_the_end_of_a_sweep_of_states():
    problem = linear(gpe.per_path([[1.0]] * 20 + [lambda x: gaussian(x, 5)] * 4))
    with pytest.warns(gpe.ResolutionWarning, match="on path 20,"):
        budget = gpe.error_budget(problem, gpe.Comoving(16), gpe.Brownian(24, 256), threads=1)
    assert budget.total == pytest.approx(0.18, rel=0.5)
    assert budget.largest == "scheme.modes"
    assert "own initial state" in budget.notes[0]


def test_the_budget_reaches_the_end_of_a_continued_sweep():
    problem = linear(gpe.per_path([[1.0]] * 20 + [lambda x: gaussian(x, 5)] * 4))
    first = gpe.solve(problem, gpe.Comoving(64), gpe.Brownian(24, 64), threads=1)
    with pytest.warns(gpe.ResolutionWarning, match="on path 2[0-3]"):
        budget = gpe.error_budget(first.continued(1.0), gpe.Comoving(16), gpe.Brownian(24, 256, 1), threads=1)
    assert budget.total > 0.1


def test_the_budget_reaches_the_end_of_a_sweep_of_drives():
    drives = np.zeros((32, 256))
    drives[20:] = np.sin(4 * np.linspace(0, 1, 256)) / 16
    budget = gpe.error_budget(linear([1.0]), gpe.SplitHermite(12), drives, threads=1)
    whole = gpe.error_budget(linear([1.0]), gpe.SplitHermite(12), drives, paths=32, threads=1)
    assert budget.total == pytest.approx(whole.total, rel=0.2)
    assert "pass paths=32" in budget.notes[0]


def test_the_steps_suit_the_end_of_a_sweep_of_masses():
    def steps(initial):
        problem = gpe.Problem(initial, noise_strength=0.1, coupling=1.0)
        return gpe.solve(problem, gpe.Comoving(64), gpe.Brownian(3, 256), threads=1).scheme.steps

    assert steps(gpe.per_path([[1.0], [2.0], [3.0]])) == steps([3.0]) > steps([1.0])


def test_a_generator_may_fill_one_array_again():
    def states():
        buffer = np.empty(3)
        for row in np.eye(3):
            buffer[:] = row
            yield buffer

    solution = gpe.solve(linear(gpe.per_path(states())), gpe.Comoving(16), gpe.Brownian(3, 64))
    assert solution.energy()[:, 0] == pytest.approx([1, 3, 5])


def test_functions_that_see_the_last_value_of_a_loop_are_questioned():
    late = [lambda x: gaussian(x, shift) for shift in (0, 1)]  # noqa: B023
    with pytest.warns(gpe.InputWarning, match="all give the same state"):
        gpe.solve(linear(gpe.per_path(late)), gpe.Comoving(32), gpe.Brownian(2, 64))
    bound = [lambda x, shift=shift: gaussian(x, shift) for shift in (0, 1)]
    gpe.solve(linear(gpe.per_path(bound)), gpe.Comoving(32), gpe.Brownian(2, 64))


@pytest.mark.parametrize("by_path", [False, True])
def test_a_pickle_has_the_state_that_was_solved(by_path):
    shift = 0.0

    def initial(x):
        return gaussian(x, shift)

    problem = linear(gpe.per_path([[0.0, 1.0], initial]) if by_path else initial)
    solution = gpe.solve(problem, gpe.Comoving(32), gpe.Brownian(2, 64), observables_only=True)
    shift = 1.0
    again = gpe.solve(pickle.loads(pickle.dumps(solution)).problem, gpe.Comoving(32), gpe.Brownian(2, 64))
    assert again.energy() == pytest.approx(solution.energy())
    if not by_path:
        assert solution.to_xarray().initial_real[0] == pytest.approx(1)


def test_an_observable_that_writes_leaves_the_others_alone():
    def doubling(solution):
        solution.frames[...] *= 2
        return solution.mass()

    found = gpe.estimate(linear([1.0]), {"first": doubling, "width": "mean_x2"}, rtol=0.1, threads=1)
    assert found["width"].mean[0] == pytest.approx(0.5)


def test_an_observable_that_draws_random_numbers_is_named_as_the_cause():
    random = np.random.default_rng(0)
    with pytest.warns(gpe.InputWarning, match="other values each time"):
        gpe.estimate(linear([1.0]), lambda s: s.energy() + 1e-4 * random.normal(size=s.mass().shape), 0.1, threads=1)


def test_a_large_constant_is_named_as_the_cause():
    with pytest.warns(gpe.ToleranceWarning, match="constant part"):
        gpe.estimate(linear([1.0]), lambda s: 1e6 + s.energy(), rtol=0, atol=0.01, max_work=1, threads=1)


@pytest.mark.parametrize("steps", [1, 2, 16, 512])
def test_independent_paths_share_nothing_even_under_one_drive(steps):
    for seed in range(50):
        increments = gpe.Brownian(200, steps, seed).increments(1.0)
        drive = np.sin(np.linspace(0, 1, steps)) / steps if steps > 2 else 0.5  # two steps hold no smooth curve
        assert shared_by_paths(increments + drive) == 1


def test_run_and_plot_say_when_paths_share_their_noise(tmp_path, capsys):
    np.save(tmp_path / "copies.npy", np.tile(gpe.Brownian(10, 1024).increments(1.0), (4, 1)))
    options = ["--coupling", "0", "--noise-strength", "0.3", "--horizon", "1", "--error-paths", "0"]
    main(["run", *options, "--increments", str(tmp_path / "copies.npy"), "--out", str(tmp_path / "run.zarr")])
    assert re.search("count as about (9|10|11) independent", capsys.readouterr().out)
    main(["plot", str(tmp_path / "run.zarr")])
    assert re.search("count as about (9|10|11) independent", capsys.readouterr().out)
