"""`estimate` against exact means, and against plain sampling where that is sound."""

import io
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest
from intervals import covers, half_width
from runs import Inline

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.accuracy import estimate as module
from gpe_numba.accuracy.estimates import with_error
from gpe_numba.accuracy.steering import Steering
from gpe_numba.exact.moments import initial_moments
from gpe_numba.exact.oscillators import LinearOscillators, outer
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.process import progress_bar

CLOUD = displaced_gaussian()
MILD = gpe.Problem(CLOUD, horizon=1.0, noise_strength=0.3)
LINEAR = gpe.Problem([1.0], horizon=2.0, noise_strength=0.3, coupling=0.0)
estimate = partial(gpe.estimate, threads=1)


@cache
def closed(coupling, strength, horizon, dim=1):
    """A problem whose mean energy is known exactly: linear, or with dσ = 2."""
    state = gpe.Problem(CLOUD, dim).initial_coefficients(24 // dim)
    return gpe.Problem(state, dim, horizon, strength, coupling, 2 / dim)


def squared_energy(solution):
    return solution.energy() ** 2


def mean_squared_energy(problem, times):
    energy = LinearOscillators.energy(np.array(1.0))
    return (
        LinearOscillators.of(problem).products(outer(initial_moments(problem)), times)[..., 0, 0, :, :]
        @ energy
        @ energy
    )


def test_weighted_steered_noise_is_brownian_and_its_energy_is_constant():
    # Steps this long would show any error in the draw, which has to be exact.
    problem = closed(0.0, 1.0, 1.0)
    increments, weights = Steering(problem, gpe.Comoving(16), 4, 2, 0.5).draw(200_000, np.random.default_rng(0))
    increments = increments[..., 0]
    for values, save, mean in [
        (1, 1, 1),
        (1, 2, 1),
        (increments[:, 1], 1, 0),
        (increments[:, 3] ** 2, 2, 1 / 4),
        (increments[:, 0] * increments[:, 2], 2, 0),
        (increments[:, 1] ** 4, 2, 3 / 16),
    ]:
        weighted = values * weights[:, save]
        assert abs(weighted.mean() - mean) < 4.5 * weighted.std() / np.sqrt(len(weighted))
    assert (increments**2).mean() > 1.1 / 4
    energy = gpe.solve(problem, gpe.Comoving(24), increments[:8]).energy()[:, -1]
    assert np.ptp(energy / (1 / weights[:8, -1] - 0.5)) < 1e-8


@pytest.mark.parametrize(
    "problem",
    [
        closed(0.0, 1.0, 4.0),
        closed(3.0, 1.0, 4.0),
        closed(3.0, 1.0, 2.0, 2),
        pytest.param(closed(1.0, 0.5, 0.5, 3), marks=pytest.mark.slow),
    ],
    ids=["linear", "1d", "2d", "3d"],
)
def test_exact_means_are_held_within_the_tolerance(problem):
    found = estimate(problem, "energy", rtol=0.01, saves=2)
    assert found.reached
    assert found.times.tolist() == [0, problem.horizon / 2, problem.horizon]
    assert covers(found, exact.mean_energy(problem, found.times)).all()
    assert (half_width(found) <= 0.01 * found.mean).all()
    assert np.allclose(sum(found.parts.values()), half_width(found), 1e-5, 0)
    assert with_error(found.mean[-1], found.high[-1] - found.mean[-1]) in str(found)


def test_the_other_named_observables():
    problem = closed(3.0, 1.0, 2.0)
    assert covers(estimate(problem, "mean_x2", saves=2), exact.second_moments(problem, [0, 1, 2])[:, 0]).all()
    assert covers(estimate(problem, "mass"), 1).all()
    centre = estimate(gpe.Problem(CLOUD, 2, 1.0, 0.3), "centre_of_mass", atol=0.03, saves=2)
    assert covers(centre, np.outer(np.cos(2 * centre.times), [1, 0])).all()
    assert estimate(gpe.Problem([1.0], noise_strength=0.3), "centre_of_mass").reached  # zero, but for rounding


def test_a_nonlinear_mean_agrees_with_plain_sampling_by_another_scheme():
    problem = gpe.Problem(CLOUD, horizon=1.0, noise_strength=0.3, coupling=10.0)
    with warnings.catch_warnings(action="ignore", category=gpe.ResolutionWarning):  # 2e-4 of the mass at most
        plain = gpe.solve(problem, gpe.SplitHermite(64, True), gpe.Brownian(4096, 128)).energy()[:, -1]
    found = estimate(problem, rtol=0.005)
    assert abs(found.mean[-1] - plain.mean()) < half_width(found)[-1] + 3 * plain.std() / 64 < 0.03 * plain.mean()


def test_without_noise_the_interval_is_the_bias_alone():
    problem = gpe.Problem(CLOUD, horizon=2.0, noise_strength=0.0, coupling=10.0)
    truth = gpe.solve(problem, gpe.Comoving(128, 8192), np.zeros(8), 8).mean_x2()[0]
    loose, tight = (estimate(problem, "mean_x2", rtol, 8) for rtol in (1e-2, 1e-4))
    assert covers(loose, truth).all()
    assert covers(tight, truth).all()
    assert abs(loose.mean - truth).max() > 100 * loose.parts["paths"].max()
    assert tight.scheme.modes > loose.scheme.modes
    assert tight.scheme.steps > loose.scheme.steps


def test_a_second_cloud_far_out_is_found_or_refused():
    def two(x, distance):
        return CLOUD(x + 1) + CLOUD(x + 1 - distance)

    found = estimate(gpe.Problem(partial(two, distance=20), horizon=0.1, coupling=0.0))
    assert abs(found.mean[0] - 402) < 4
    with pytest.raises(ValueError, match="initial is too wide"):
        estimate(gpe.Problem(partial(two, distance=100)))


def test_a_value_that_depends_on_a_later_save_has_the_whole_weight():
    problem = closed(0.0, 1.0, 2.0)
    truth = exact.mean_energy(problem, [0, 1, 2])
    assert covers(estimate(problem, lambda s: s.energy()[:, [2, 2, 2]], saves=2), truth[-1]).all()
    final = estimate(problem, lambda s: s.energy()[:, -1], saves=2)
    assert final.mean.shape == ()
    assert covers(final, truth[-1])


def test_a_density_is_held_to_its_largest_value():
    x, dx = np.linspace(-8, 8, 33, retstep=True)
    found = estimate(MILD, lambda s: abs(s.values(x)) ** 2, rtol=0.05)
    assert half_width(found).max() <= 0.05 * found.mean.max()
    assert found.low.sum() * dx < 1 < found.high.sum() * dx
    assert "shape (33,)" in str(found)


def test_an_event_that_was_never_seen_is_not_called_impossible():
    found = estimate(MILD, lambda s: s.energy() > 1e3, atol=0.02)
    assert found.mean[-1] == 0
    assert found.high[-1] > 3 / found.paths


@cache
def final_energies():
    return gpe.solve(LINEAR, gpe.Comoving(8), gpe.Brownian(2**16, 128)).energy()[:, -1]


@pytest.mark.parametrize("cut", [lambda energy: np.minimum(energy, 4), lambda energy: energy * (energy < 5)])
def test_a_threshold_that_few_paths_cross_is_allowed_for(cut):
    """The fit is exact below the threshold, so a sample that stays there has no spread."""
    plain = cut(final_energies())
    found = [estimate(LINEAR, lambda s: cut(s.energy()), seed=seed) for seed in range(10)]
    assert sum(abs(f.mean[-1] - plain.mean()) < half_width(f)[-1] + plain.std() / 128 for f in found) >= 9
    assert min(half_width(each)[-1] for each in found) > 1e-3


def test_the_units_of_an_observable_do_not_change_the_result():
    def excess(unit):
        return estimate(MILD, lambda s: unit * np.maximum(s.energy() - 5, 0), atol=0.01 * unit, seed=1)

    one, thousand = excess(1), excess(1024)
    assert one.mean[-1] > 0
    np.testing.assert_allclose([thousand.low / 1024, thousand.high / 1024], [one.low, one.high], 1e-9, 1e-12)


def test_a_number_that_was_always_zero_has_no_known_scale():
    with pytest.warns(gpe.ToleranceWarning, match="zero on all.*return booleans"):
        assert not estimate(MILD, lambda s: np.maximum(s.energy() - 1e3, 0), atol=0.1, max_work=1).reached


def test_an_observable_that_reads_the_moving_frames_states_is_warned_of():
    with pytest.warns(gpe.InputWarning, match="those of ψ.*coefficients"):
        estimate(MILD, lambda s: abs(s.final[:, 0]) ** 2, rtol=0.1)


def test_the_seed_decides_the_result_and_the_workers_do_not():
    first = estimate(MILD, seed=5)
    with ThreadPoolExecutor(2) as pool:
        others = [gpe.estimate(MILD, seed=5, threads=2), gpe.estimate(MILD, seed=5, executor=pool)]
    for other in [*others, gpe.estimate(MILD, seed=5, executor=(inline := Inline()))]:
        assert (other.mean.tobytes(), other.high.tobytes()) == (first.mean.tobytes(), first.high.tobytes())
    assert inline.blocks
    assert estimate(MILD, seed=6).mean[-1] != first.mean[-1]


def test_a_terminal_shows_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(module, "progress_bar", lambda **options: progress_bar(delay=0, mininterval=0))
    estimate(MILD)
    assert "128/128" in terminal.getvalue()


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (MILD, {"rtol": 1e-6}, "paths are too few.*raise max_work=4 to"),
        (MILD, {"observable": "mass", "rtol": 1e-14}, "rounding"),
        (gpe.Problem(CLOUD, 1, np.pi / 4, 0.3), {"observable": "centre_of_mass"}, "pass atol"),
        (gpe.Problem([1.0], 1, 1.0, 0.3, -20.0, 2), {}, "collapses"),
        (closed(0.0, 1.0, 4.0), {"observable": squared_energy, "rtol": 0.9}, "even this interval may be too narrow"),
    ],
)
def test_a_tolerance_out_of_reach_is_reported(problem, options, message):
    with pytest.warns(gpe.ToleranceWarning, match=message) as caught:
        found = estimate(problem, max_work=4, **options)
    assert caught[0].filename == __file__
    assert not found.reached
    assert found.work < 4
    assert np.isfinite([found.low, found.high]).all()
    assert "not reached" in str(found)


def test_failed_paths_widen_the_interval_and_are_reported():
    problem = closed(0.0, 1.0, 18.0)
    with pytest.warns(gpe.ToleranceWarning, match=r"\d+ of \d+ paths failed"):
        found = estimate(problem, saves=6)
    assert covers(found, exact.mean_energy(problem, found.times)).all()
    assert half_width(found)[1] < 0.01 * found.mean[1]
    assert half_width(found)[3] > 0.3 * found.mean[3]
    assert found.high[-1] == np.inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": CLOUD}, "problem="),
        ({"problem": gpe.Problem([1.0], horizon=1e7)}, "max_work=300 does not pay"),
        ({"observable": "sigma_norm"}, "observable='sigma_norm'.*function"),
        ({"observable": None}, "observable=None"),
        ({"observable": lambda s: s.energy().mean(0)}, r"shape \(2,\) for 64 paths"),
        ({"observable": lambda s: s.values([0.0])}, "complex"),
        ({"observable": lambda s: abs(s.coefficients(s.scheme.modes))}, "one shape"),
        ({"observable": lambda s: (s.energy() - s.energy().mean(0)) ** 2}, "depends on the other paths"),
        ({"observable": lambda s: s.mean_x2() / s.mean_x2().max()}, "depends on the other paths"),
        ({"observable": lambda s: np.log(s.energy() - 100)}, "gave nan"),
        ({"rtol": 0}, "rtol=0"),
        ({"rtol": 1}, "rtol=1"),
        ({"atol": -1}, "atol=-1"),
        ({"saves": 0}, "saves=0"),
        ({"seed": -1}, "seed=-1"),
        ({"max_work": 0}, "max_work=0"),
        ({"threads": 0}, "threads=0"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gpe.estimate(**{"problem": MILD} | change)


def check_coverage(problem, truth, observable="energy", **options):
    """At each save, over 200 seeds."""
    found = [estimate(problem, observable, saves=len(truth) - 1, seed=seed, **options) for seed in range(200)]
    assert (np.mean([covers(each, truth) for each in found], 0) >= 0.9).all()
    return found


@pytest.mark.slow
@pytest.mark.parametrize("coupling", [0.0, 1.0])
@pytest.mark.parametrize(("strength", "horizon"), [(1.0, 4.0), (0.3, 20.0)])
def test_the_intervals_cover_exact_energies(coupling, strength, horizon):
    problem = closed(coupling, strength, horizon)
    check_coverage(problem, exact.mean_energy(problem, np.linspace(0, horizon, 5)), rtol=0.03)


@pytest.mark.slow
def test_the_intervals_cover_exact_means_that_the_fit_does_not_explain():
    """The fit leaves only bias of the energies above. Here the sampling error is nearly all."""
    found = check_coverage(closed(0.0, 1.0, 1.0), np.cos([0, 1, 2])[:, None], "centre_of_mass", atol=0.2)
    assert np.mean([half_width(each)[-1] for each in found]) < 4 * np.std([each.mean[-1] for each in found])
    problem = closed(0.0, 0.3, 1.0)
    check_coverage(problem, mean_squared_energy(problem, np.linspace(0, 1, 3)), squared_energy, rtol=0.3)


def kicked(share, wavenumber=16):
    return lambda x: CLOUD(x + 1) * ((1 - share) ** 0.5 + share**0.5 * np.exp(1j * wavenumber * x))


@pytest.mark.parametrize(("share", "on_a_grid"), [(0.1, False), (0.1, True), (1e-3, False), (1e-7, False)])
def test_a_fast_part_of_the_initial_state_sets_the_modes_or_enters_the_interval(share, on_a_grid):
    x = np.linspace(-10, 10, 256)
    initial = gpe.from_grid(kicked(share)(x), x) if on_a_grid else kicked(share)
    found = estimate(gpe.Problem(initial, 1, 0.1, 0.1, 0.0))
    assert found.low[0] <= 1 + 256 * share <= found.high[0]
    assert found.reached


def test_a_part_that_no_basis_holds_is_reported():
    with pytest.warns(gpe.ToleranceWarning, match="initial state is too fast"):
        found = estimate(gpe.Problem(kicked(0.1, 55), 1, 0.1, 0.1, 0.0))
    assert found.high[0] > 1 + 0.1 * 55**2


def test_a_warning_about_the_input_is_given_once():
    x = np.linspace(-5, 5, 40)
    with pytest.warns(gpe.InputWarning) as caught:
        estimate(gpe.Problem(np.exp(-x * x / 2), 1, 0.1, 0.1, 0.0))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("strength", [0.0, 0.3])
def test_only_the_axis_of_the_saves_is_printed_as_time(strength):
    problem = gpe.Problem(CLOUD, 2, 0.2, strength, 0.0)
    assert "t =" not in str(estimate(problem, lambda s: s.centre_of_mass()[:, -1], atol=0.1))
    assert "t = 0.2" in str(estimate(problem, lambda s: s.centre_of_mass()[..., 0], atol=0.1))


def test_the_advice_fits_what_was_passed():
    with pytest.warns(gpe.ToleranceWarning, match="paths are too few"):
        estimate(MILD, lambda s: s.energy() > 150, atol=1e-6, max_work=1)
    with pytest.warns(gpe.ToleranceWarning, match="pass atol"):  # an early save has seen no event
        estimate(MILD, lambda s: s.energy() > 7, rtol=0.3, saves=8, max_work=1)
    with pytest.warns(gpe.ToleranceWarning, match="rounding.*raise rtol=1e-12"):
        estimate(MILD, rtol=1e-12, max_work=1)
    with pytest.raises(ValueError, match=r"gave nan at index \[2\] \(t = 1\)"):
        estimate(MILD, lambda s: s.energy() * np.sqrt(0.7 - s.times), saves=2)
