"""A run that is continued gives the values of the unbroken one."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from runs import NOISE, PROBLEM, SCHEME, SCHEMES, Inline, assert_same_bits, label

import gpe_numba as gpe

X = np.linspace(-5, 5, 41)
COMOVING, FOURIER = gpe.Comoving(32, 256), gpe.SplitFourier(64, 8.0, strang=True)
EVERY_SCHEME = [*SCHEMES[:3], gpe.CrankNicolsonHermite(32), SCHEMES[4], COMOVING]


def halves(first_scheme, second_scheme=None, problem=PROBLEM, paths=11, steps=256):
    """The second half of a run, and the whole of it."""
    noise = gpe.Brownian(paths, 2 * steps, 1).increments(2 * problem.horizon)
    first = gpe.solve(problem, first_scheme, noise[:, :steps])
    second = gpe.solve(first.continued(problem.horizon), second_scheme or first_scheme, noise[:, steps:])
    if isinstance(first_scheme, gpe.Comoving):
        first_scheme = replace(first_scheme, steps=2 * first_scheme.steps)
    return second, gpe.solve(replace(problem, horizon=2 * problem.horizon), first_scheme, noise, saves=2)


@pytest.mark.parametrize(("paths", "steps"), [(1, 256), (11, 256), (11, 12)])
@pytest.mark.parametrize("scheme", EVERY_SCHEME, ids=label)
def test_each_path_goes_on_as_if_unbroken(scheme, paths, steps):
    second, whole = halves(scheme, paths=paths, steps=steps)
    np.testing.assert_allclose(second.values(X), whole.values(X), atol=1e-9)
    np.testing.assert_allclose(second.energy(), whole.energy()[:, 1:], rtol=1e-9)


@pytest.mark.parametrize(
    "scheme", [gpe.SplitHermite(20), gpe.SplitFourier(32, 6.0), gpe.CrankNicolsonHermite(20), gpe.Comoving(20, 16)]
)
def test_in_a_plane(scheme):
    second, whole = halves(scheme, problem=replace(PROBLEM, dim=2, horizon=0.1), paths=3, steps=16)
    np.testing.assert_allclose(second.values(X, X), whole.values(X, X), atol=1e-9)


def test_a_cloud_that_no_fixed_basis_holds_goes_on_in_its_frame():
    hot = replace(PROBLEM, horizon=4.0, noise_strength=1.0, coupling=0)
    second, whole = halves(gpe.Comoving(16, 1), problem=hot, steps=1024)
    assert second.energy()[:, 0].max() > 100
    np.testing.assert_allclose(second.values(X), whole.values(X), atol=1e-9)
    with pytest.warns(gpe.ResolutionWarning) as caught:
        halves(gpe.Comoving(16, 1), SCHEME, hot, steps=1024)
    assert "of the initial mass is not represented on path" in str(caught[0].message)


@pytest.mark.parametrize(
    ("first", "second"),
    [(COMOVING, SCHEMES[1]), (COMOVING, FOURIER), (FOURIER, gpe.Comoving(40)), (SCHEMES[1], SCHEMES[4])],
    ids=label,
)
def test_another_scheme_takes_over(first, second):
    second, whole = halves(first, second)
    np.testing.assert_allclose(second.values(X, save=0), whole.values(X, save=1), atol=1e-4)
    np.testing.assert_allclose(second.values(X), whole.values(X), atol=3e-3)


@pytest.fixture(scope="module")
def earlier():
    return gpe.solve(PROBLEM, COMOVING, NOISE, saves=2)


def test_chosen_paths_and_saves(earlier):
    for paths, expected in [(4, [4] * 3), (slice(2, 5), [2, 3, 4]), ([9, 1, 5], [9, 1, 5])]:
        later = gpe.solve(earlier.continued(0.1, paths=paths, save=1), COMOVING, gpe.Brownian(3, 16))
        np.testing.assert_allclose(later.values(X, save=0), earlier.values(X, save=1)[expected], atol=1e-14)
    one = earlier.continued(0.1, paths=4)
    np.testing.assert_allclose(one.initial_values(X), earlier.values(X)[4], atol=1e-14)
    np.testing.assert_allclose(one.initial_coefficients(8), earlier.coefficients(8)[4], atol=1e-14)


def test_blocks_stores_and_pickles_keep_each_path_with_its_state(earlier, tmp_path):
    noise, store = replace(NOISE, seed=4).increments(0.25), tmp_path / "later.zarr"
    problem = pickle.loads(pickle.dumps(earlier)).continued(0.25)
    expected = gpe.solve(problem, COMOVING, noise, threads=1)
    assert np.array_equal(expected.frames[:, 0], earlier.frames[:, -1])
    assert_same_bits(gpe.solve(problem, COMOVING, noise, executor=Inline(), store=store), expected)
    with pytest.raises(ValueError, match="other parameters"):
        gpe.solve(earlier.continued(0.25, paths=[0, *range(34, 0, -1)]), COMOVING, noise, store=store)
    assert_same_bits(gpe.solve(problem, COMOVING, noise, threads=2, store=store), expected)
    loaded = gpe.load(store)
    assert_same_bits(gpe.solve(loaded.continued(0.25, save=0), COMOVING, noise), expected)
    with pytest.raises(ValueError, match=r"continued\(horizon, save=0\)"):
        gpe.solve(loaded.problem, COMOVING, noise)


def test_the_error_of_a_continued_run_can_be_measured(earlier):
    assert 0 < gpe.error_budget(earlier.continued(0.25), gpe.Comoving(32), gpe.Brownian(35, 64), paths=2).total < 0.01


def test_slips_in_continuing(earlier):
    with pytest.warns(gpe.NoiseWarning, match="seed=3 also drove"):
        gpe.solve(earlier.continued(0.25), COMOVING, replace(NOISE, steps=64))
    with pytest.raises(ValueError, match="paths=64, and the run that is continued has 35"):
        gpe.solve(earlier.continued(0.25), COMOVING, gpe.Brownian())
    with pytest.raises(ValueError, match="a state for each of 35 paths"):
        earlier.continued(0.25).initial_values(X)
    with pytest.raises(ValueError, match="paths=35 picks none"):
        earlier.continued(0.25, paths=35)


def test_failed_and_stopped_paths_are_not_continued_in_silence():
    noise = np.zeros((2, 4))
    noise[1, 2] = 1e308
    with pytest.raises(gpe.PathFailure) as failure:
        gpe.solve(replace(PROBLEM, horizon=0.01, noise_strength=9.0), SCHEME, noise)
    with pytest.raises(ValueError, match=r"path 1: pass paths=solution.finished"):
        failure.value.solution.continued(1.0)
    stopped = gpe.solve(PROBLEM, gpe.CrankNicolsonHermite(32, max_increment=1.0), noise, saves=2)
    stopped.continued(1.0, save=1)
    with pytest.warns(gpe.InputWarning, match="1 paths were stopped.*stopped_at > 4"):
        stopped.continued(1.0)


def test_psi_is_not_taken_for_phi_in_silence(earlier, tmp_path):
    gpe.solve(PROBLEM, COMOVING, gpe.Brownian(2, 16), store=tmp_path / "run.zarr")
    for psi in [
        lambda: earlier.final[0],
        lambda: earlier.states[30, 1].copy(),
        lambda: gpe.solve(PROBLEM, COMOVING, gpe.Brownian(1, 16, 5)).final,
        lambda: gpe.load(tmp_path / "run.zarr").final[1].tolist(),
    ]:
        with pytest.warns(gpe.InputWarning, match=r"ψ in a moving frame.*continued\(horizon\)"):
            gpe.Problem(psi())
    for phi in earlier.states[0, 0], earlier.coefficients(32)[0], gpe.solve(PROBLEM, COMOVING, np.zeros(16)).final[0]:
        gpe.Problem(phi)


@pytest.mark.parametrize("kept", ["in memory", "pickled", "stored"])
def test_every_earlier_noise_is_remembered(kept, tmp_path):
    problem, given = replace(PROBLEM, horizon=0.05), gpe.Brownian(2, 64, 9).increments(0.05)
    noises = [gpe.Brownian(2, 64), given, gpe.BrownianWithAreas(2, 64), gpe.Brownian(2, 64, 1)]
    for leg, noise in enumerate(noises):
        store = tmp_path / f"{leg}.zarr" if kept == "stored" else None
        solution = gpe.solve(problem, SCHEME, noise, store=store)
        if kept != "in memory":
            solution = gpe.load(store) if store else pickle.loads(pickle.dumps(solution))
        problem = solution.continued(0.05)
    for noise in noises:
        with pytest.warns(gpe.NoiseWarning, match="also drove"):
            gpe.solve(problem, SCHEME, noise)
    gpe.solve(solution.continued(0.05, save=0), SCHEME, noises[-1])


@pytest.mark.parametrize("drive", [np.zeros(64), np.sin(np.arange(64) / 5) / 12])
def test_what_is_not_random_can_be_repeated(drive):
    first = gpe.solve(replace(PROBLEM, noise_strength=0.01), SCHEME, drive)
    assert gpe.solve(first.continued(0.25), SCHEME, drive).mass() == pytest.approx(1)


def test_a_new_problem_does_not_reset_the_equation_in_silence(earlier):
    start = earlier.continued(0.5).initial
    with pytest.warns(gpe.InputWarning, match="pass noise_strength=0.3"):
        gpe.Problem(start, coupling=1)
    gpe.Problem(start, noise_strength=1, coupling=1)
