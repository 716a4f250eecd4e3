"""Inputs that could give a wrong mean or a wrong error without a word, and calls that could lose their work."""

import threading
import tracemalloc
import warnings
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import exact, validation
from gpe_numba.accuracy.estimates import with_error
from gpe_numba.accuracy.named import read_observable
from gpe_numba.exact.moments import initial_moments
from gpe_numba.exact.oscillators import LinearOscillators, X, outer
from gpe_numba.spaces import hermite

estimate = partial(gpe.estimate, threads=1)
HOT = gpe.Problem([1.0], horizon=2.0, noise_strength=1.0, coupling=0.0)
MILD = gpe.Problem([1.0], horizon=0.5, noise_strength=0.3, coupling=0.0)


def covers(found, truth, index=...):
    return bool(np.all((found.low[index] <= truth) & (truth <= found.high[index])))


def test_an_entry_that_reads_a_middle_save_has_the_whole_weight():
    found = estimate(HOT, lambda s: s.mean_x2() * s.mean_x2()[:, [2]], rtol=0.5, saves=4, max_work=10)
    assert covers(found, 0.5 * exact.second_moments(HOT, 1.0)[0], 0)
    assert covers(found, LinearOscillators.of(HOT).products(outer(initial_moments(HOT)), np.array(1.0))[0, 0, X, X], 2)
    assert found.high[0] < 1.2


@pytest.mark.parametrize(
    "observable",
    [
        lambda s: s.energy()[:, [0, 2, 3, 4, 4]],
        lambda s: np.gradient(s.energy(), axis=1),
        lambda s: (s.energy()[:, [1]] > 500) | (s.energy() < 0),
        lambda s: (s.energy()[:, [3]] < 500) & (s.times >= 0),
        lambda s: s.mass()[:, [2]] * s.times + s.mass()[:, [3]],
    ],
)
def test_every_way_to_look_ahead_is_found(observable):
    solution = gpe.solve(MILD, gpe.Comoving(8), gpe.Brownian(64, 16), saves=4)
    ahead, behind = (read_observable(each, []) for each in (observable, lambda s: s.energy().cumsum(1) > 3))
    with np.errstate(all="ignore"):
        ahead.table(solution), behind.table(solution)
    assert ahead.entries.saves.tolist() == [4] * 5
    assert behind.entries.saves.tolist() == [0, 1, 2, 3, 4]


FAINT = np.r_[1, np.zeros(39), 1e-3]


@pytest.mark.parametrize("initial", [FAINT, lambda x: hermite.evaluate(FAINT, x)], ids=["coefficients", "function"])
def test_a_faint_part_that_the_observable_weighs_is_held(initial):
    problem = gpe.Problem(initial, horizon=0.1, noise_strength=0.1, coupling=0.0)
    found = estimate(problem, lambda s: s.sigma_norm(3))
    assert found.reached
    assert covers(found, np.sqrt(1 + 1e-6 * 81**3), 0)
    assert estimate(problem, lambda s: s.sigma_norm(3)[:, -1]).low > 1.2


def test_a_faint_part_that_shows_only_later_is_held():
    """It starts in the middle, and is at x = 12 a quarter of a period later."""
    problem = gpe.Problem(lambda x: np.exp(-x * x / 2) * (1 + 1e-4 * np.exp(12j * x)), 1, np.pi / 4, 0.0, 0.0)
    assert estimate(problem, lambda s: abs(s.values([12.0])[:, 0]) ** 2).mean == pytest.approx(1e-8, rel=0.01)


def gaussian(centre, width):
    return lambda x: np.exp(-(((x - centre) / width) ** 2) / 4) / (2 * np.pi * width**2) ** 0.25


@pytest.mark.parametrize("on_a_grid", [True, False])
@pytest.mark.parametrize(
    ("centre", "width", "named"), [(0, 2e-5, "width of 2e-05 along x"), (500, 1, "near x = 500"), (0, 2e3, r"2e\+03")]
)
def test_a_state_in_other_units_has_its_scale_or_place_named(centre, width, named, on_a_grid):
    x = centre + width * np.linspace(-10, 10, 101)
    problem = gpe.Problem(
        gpe.from_grid(gaussian(centre, width)(x), x) if on_a_grid else gaussian(centre, width), 1, 0.01
    )
    with pytest.raises(ValueError, match=named):
        estimate(problem)
    for scheme in gpe.Comoving(16), gpe.SplitFourier(64, 8.0):
        with pytest.warns(gpe.ResolutionWarning) as caught:
            gpe.solve(problem, scheme, gpe.Brownian(1, 4))
        assert "oscillator length" in str(caught[0].message)
        with pytest.raises(ValueError, match=named):
            gpe.error_budget(problem, scheme, gpe.Brownian(1, 4))


def test_a_narrow_part_of_values_on_a_grid_is_not_missed():
    x = np.linspace(-8, 8, 2**15)
    problem = gpe.Problem(gpe.from_grid(gaussian(0, 0.7)(x) + 0.1 * gaussian(0, 1e-3)(x), x), 1, 0.1, 0.1, 0.0)
    with pytest.warns(gpe.ToleranceWarning, match="initial state is too fast"):
        estimate(problem)


def test_the_error_of_an_interpolation_enters_the_interval():
    x = 8 * np.sinh(np.linspace(-1, 1, 60)) / np.sinh(1)
    problem = gpe.Problem(gpe.from_grid(hermite.functions(21, x)[20], x), 1, 0.1, 0.1, 0.0)
    with pytest.warns(gpe.InputWarning, match="do not resolve"), pytest.warns(gpe.ToleranceWarning, match="uncertain"):
        found = estimate(problem, rtol=1e-4, max_work=20)
    assert covers(found, 41, 0)
    assert abs(found.mean[0] - 41) > 10 * found.parts["paths"][0]
    with pytest.warns(gpe.InputWarning, match="do not resolve"):
        assert "uncertain by about" in str(gpe.error_budget(problem, gpe.Comoving(128), gpe.Brownian(1, 256)))


@pytest.mark.parametrize(
    ("of_values", "of_points"),
    [
        (np.asarray, np.float32),
        (np.float32, np.asarray),
        (partial(np.round, decimals=5), np.asarray),
        (lambda values: (np.e * values).round(5) / np.e, np.asarray),
        (lambda values: values.round(5) * np.exp(0.7j), np.asarray),
    ],
    ids=["single points", "single values", "five decimals", "then scaled", "then given a phase"],
)
def test_the_rounding_of_a_grid_enters_the_interval(of_values, of_points):
    x = np.linspace(-7.3, 8.9, 90)
    values = np.pi**-0.25 * np.exp(-((x - 1) ** 2) / 2)
    problem = gpe.Problem(gpe.from_grid(of_values(values), of_points(x)), 1, 0.1, 0.0, 0.0)
    for name, truth in {"mass": 1, "energy": 2, "centre_of_mass": 1}.items():
        found = estimate(problem, name)
        assert covers(found, truth, 0)
        assert found.high[0] - found.low[0] < 1e-3


@pytest.mark.parametrize(
    ("problem", "observable", "message"),
    [
        (HOT, lambda s: np.ma.masked_greater(s.energy(), 2), "masked values.*condition"),
        (HOT, lambda s: list(np.ma.masked_greater(s.energy(), 2)), "masked values"),
        (gpe.Problem([0.0]), "mean_x2", "initial is zero"),
        (gpe.Problem([1e120], coupling=0), "energy", r"mass of 1e\+240: scale"),
        (gpe.Problem([1e-120]), "energy", "mass of 1e-240: scale"),
        (gpe.Problem([1e4]), "energy", r"mass of 1e\+08.*normalised"),
        (gpe.Problem(lambda x: np.exp(-x * x + 1j * np.random.default_rng().random() * x)), "energy", "random numbers"),
    ],
)
def test_what_has_no_sound_mean_is_refused_with_its_cause(problem, observable, message):
    with pytest.raises(ValueError, match=message):
        estimate(problem, observable)


@pytest.mark.parametrize("unit", [2.0**-600, 2.0**600])
def test_values_whose_squares_leave_double_precision_keep_their_interval(unit):
    plain, scaled = (estimate(MILD, lambda s, u=u: u * np.sin(9 * s.energy()), rtol=0.5) for u in (1, unit))
    np.testing.assert_allclose([scaled.low / unit, scaled.high / unit], [plain.low, plain.high], 1e-9)


def test_a_closed_executor_gets_a_remedy_that_exists():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(BrokenExecutor, match=r"call it again, on a working executor$"):
        gpe.estimate(MILD, executor=pool)


def test_max_work_is_kept_or_the_call_is_refused():
    with pytest.raises(ValueError, match=r"max_work=0.1 does not pay"):
        estimate(gpe.Problem([[1.0]], 2, 60.0, 0.1), max_work=0.1)
    with pytest.warns(gpe.ToleranceWarning):
        assert estimate(gpe.Problem([1.0]), rtol=1e-5, max_work=0.1).work <= 0.1


def test_ctrl_c_returns_what_there_was():
    paths = []

    def interrupting(solution):
        paths.append(len(solution.finished))
        if paths[-1] > 128:
            raise KeyboardInterrupt
        return solution.energy()

    with pytest.warns(gpe.ToleranceWarning, match="interrupted"):
        found = estimate(MILD, interrupting, rtol=1e-3)
    assert (found.reached, found.paths) == (False, 128)
    assert covers(found, exact.mean_energy(MILD, found.times))


def test_two_threads_leave_the_warnings_on():
    filters, both = list(warnings.filters), threading.Barrier(2)

    def run(seed):
        both.wait()
        return estimate(MILD, seed=seed).mean

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(run, [1, 1])
    assert (first.tobytes(), warnings.filters) == (second.tobytes(), filters)
    with pytest.raises(gpe.ResolutionWarning):
        gpe.solve(HOT, gpe.SplitHermite(4), gpe.Brownian(2, 256))


def peak_bytes(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_budget_of_given_increments_keeps_to_the_memory_limit(monkeypatch):
    earlier = gpe.solve(MILD, gpe.Comoving(8), gpe.Brownian(16, 16, 1))
    call = partial(gpe.error_budget, earlier.continued(1.0), gpe.Comoving(8), gpe.Brownian(16, 2**14).increments())
    free, unlimited = peak_bytes(call)
    monkeypatch.setattr(validation, "memory_limit", lambda: 2e7)
    held, peak = peak_bytes(call)
    assert peak < 2e7 < unlimited
    assert held.total == pytest.approx(free.total, rel=1e-3)
    with pytest.raises(MemoryError, match=r"error_budget, with 16 times.*seeded noise"):
        gpe.error_budget(MILD, gpe.Comoving(8), gpe.Brownian(1, 2**18).increments(0.5))


@pytest.mark.slow
def test_estimate_keeps_to_the_memory_limit(monkeypatch):
    call = partial(estimate, gpe.Problem([[1.0]], 2, 0.5, 0.3, 0.0), "mass", saves=200)
    free, unlimited = peak_bytes(call)
    monkeypatch.setattr(validation, "memory_limit", lambda: 9e7)
    held, peak = peak_bytes(call)
    assert peak < 9e7 < unlimited
    np.testing.assert_allclose(held.mean, free.mean, 1e-9)
    with pytest.raises(MemoryError, match=r"estimate with .* lower horizon or saves$"):
        estimate(gpe.Problem([1.0], 1, 8000.0, 0.01, 0.0))


def test_a_budget_on_a_few_paths_says_when_they_may_not_stand_for_all():
    low = 0
    for seed in range(4):
        noise = gpe.Brownian(128, 256, seed)
        few, whole = (gpe.error_budget(HOT, gpe.Comoving(4), noise, paths=paths) for paths in (None, 128))
        assert "pass paths=128" in str(few)
        assert "hot paths" not in str(whole)
        low += few.total < whole.total / 2
    assert low
    assert "hot paths" not in str(gpe.error_budget(MILD, gpe.Comoving(4), gpe.Brownian(128, 64)))


@pytest.mark.parametrize(
    ("mean", "error", "printed"),
    [
        (17.0170535, 9.4e-7, "17.01705350 +- 9.4e-07"),
        (797.107, 3.24, "797.1 +- 3.2"),
        (797.107, 32.4, "797 +- 32"),
        (1.23456, 0.0996, "1.23 +- 0.10"),
        (-1e-4, 0.02, "0.000 +- 0.020"),
        (123456.0, 780.0, "1.2346e+05 +- 7.8e+02"),
        (3.21987e-9, 1.1e-12, "3.2199e-09 +- 1.1e-12"),
        (2.0, 0.0, "2 +- 0"),
        (np.nan, np.inf, "nan +- inf"),
    ],
)
def test_the_digits_follow_the_error(mean, error, printed):
    assert with_error(mean, error) == printed
