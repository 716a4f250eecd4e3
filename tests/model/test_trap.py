"""A trap's arguments, its modulation and its noises, and what refuses it."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.model.modulation import sample, tabulate

TRAP = gpe.Trap((1, 2), [[1, 0], [0, 2]], [[0.5, 0], [0, 0]], lambda t: 0.3 * np.sin(3 * t))
PROBLEM = gpe.Problem(gpe.ground_state(2, 3.0, 24, trap=TRAP), 2, 0.5, 0.1, 3.0, trap=TRAP)
SCHEMES = [gpe.Comoving((24, 20), 64), gpe.SplitHermite((28, 24), True), gpe.SplitFourier((48, 32), (8, 5), True)]
GRID = np.linspace(-3, 3, 7), np.linspace(-2, 2, 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2],), r"frequencies=\[1.0, -2.0\] are not all above zero"),
        (([0],), "free an axis with a modulation of -1"),
        (([1, np.nan],), r"frequencies holds nan at index \(1,\)"),
        (([1, 2, 3, 4],), r"frequencies has shape \(4,\)"),
        (([],), r"frequencies has shape \(0,\)"),
        (([[1, 2]],), r"frequencies has shape \(1, 2\)"),
        (([1e9],), "out of range.*geometric mean"),
        (("round",), "frequencies='round'"),
        (([1, 2], [1, 2, 3]), r"intensity_noise has shape \(3,\), but there are 2 frequencies"),
        (([1, 2], 0.1), r"intensity_noise has shape \(\)"),
        (([1, 2], None, np.ones((2, 3))), r"pointing_noise has shape \(2, 3\)"),
        (([1], [[1], [2]], [[1]]), "intensity_noise has 2 source.*pointing_noise has 1"),
        (([1], None, [np.inf]), "pointing_noise holds inf"),
        (([1], None, None, np.zeros(100)), r"modulation has shape \(100,\): pass a function"),
        (([1], None, None, np.nan), "modulation holds nan"),
        (([1], None, None, lambda t: [t, t]), r"modulation\(0\) returned .* of shape \(2,\)"),
        (([1], None, None, lambda t: 1j), r"modulation\(0\)=1j"),
        (([1], None, None, lambda t, x: 0), "pass a function of the time alone"),
    ],
)
def test_a_bad_trap_is_refused_by_name(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gpe.Trap(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gpe.Problem([1], trap=TRAP), r"trap has frequencies=\(1.0, 2.0\) but dim=1: pass dim=2"),
        (lambda: gpe.Problem([1], trap=(1, 2)), r"trap=\(1, 2\): pass a Trap"),
        (lambda: gpe.ground_state(3, 1, 8, trap=TRAP), "but dim=3"),
        (lambda: gpe.ground_state(2, 1, (8, 8, 8)), r"modes=\(8, 8, 8\) has 3 entries but dim=2"),
        (lambda: gpe.SplitHermite((8, 0)), r"modes\[1\]=0 is out of range"),
        (lambda: gpe.solve(PROBLEM, gpe.Comoving([8]), [0]), r"modes=\(8,\) has 1 entries but dim=2"),
        (lambda: gpe.solve(PROBLEM, gpe.SplitFourier(8, (1, 2, 3)), [0]), "half_width=.* has 3 entries"),
        (lambda: gpe.solve(PROBLEM, SCHEMES[0], np.ones((4, 2))), r"\(paths, steps, 2\), for the trap's sources"),
        (lambda: gpe.solve(PROBLEM, SCHEMES[0], np.ones((1, 4, 3))), r"noise has shape \(1, 4, 3\)"),
        (lambda: gpe.Brownian().increments(sources=0), "sources=0"),
    ],
)
def test_what_does_not_fit_the_trap_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda p: gpe.solve(p, gpe.CrankNicolsonHermite(8), [0]), "CrankNicolsonHermite"),
        (lambda p: gpe.error_budget(p, gpe.CrankNicolsonFiniteDifference(33, 5), [0]), "CrankNicolsonFiniteDifference"),
        (lambda p: gpe.verify("scheme.mass", p), "a claim about the paper"),
        (lambda p: exact.linear_solution(p, [0]), "the exact lens"),
        (lambda p: exact.centre_of_mass(p, [0]), "the exact lens"),
        (lambda p: exact.critical_solution(replace(p, sigma=2), [0]), "the exact critical solution"),
    ],
)
def test_what_knows_only_the_round_trap_refuses_another(call, name):
    with pytest.raises(ValueError, match=rf"{name} is for the round trap.*trap=Trap\(frequencies=\(2.0,\)\)"):
        call(gpe.Problem([1], coupling=0, trap=gpe.Trap([2])))


def test_a_modulation_that_turns_nan_is_refused_with_its_time():
    trap = gpe.Trap([1], modulation=lambda t: 0.0 if t < 0.5 else math.nan)
    with pytest.raises(ValueError, match=r"modulation\(0.5\d*\) holds nan"):
        gpe.solve(gpe.Problem([1], trap=trap), gpe.SplitHermite(8), np.zeros(8))


def test_the_default_noise_is_the_traps_own_shape_and_one_kind_switches_the_other_off():
    def heating(trap):
        return np.diff(exact.mean_energy(gpe.Problem([1], coupling=0, trap=trap), [0, 1e-6]))[0] / 1e-6

    assert heating(gpe.Trap([2])) == pytest.approx(4 * 2**4 / (2 * 2), rel=1e-4)  # ⟨|∇(ω²x²)|²⟩
    assert heating(gpe.Trap([2], pointing_noise=[3])) == pytest.approx(9, rel=1e-4)


@pytest.mark.parametrize("kind", [gpe.Brownian, gpe.BrownianWithAreas])
def test_each_source_is_its_own_brownian_motion_and_the_first_keeps_its_values(kind):
    three = kind(64, 256, 5).increments(2.0, sources=3)
    assert_array_equal(three[..., 0], kind(64, 256, 5).increments(2.0))
    assert_array_equal(three[:9, :, :2], kind(9, 256, 5).increments(2.0, sources=2))
    assert_allclose(three.reshape(64, 128, 2, 3).sum(2), kind(64, 128, 5).increments(2.0, sources=3), atol=1e-15)
    assert_allclose(np.cov(three.reshape(-1, 3).T) * 128, np.eye(3), atol=5 * np.sqrt(2 / three[..., 0].size))


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_seeded_sources_are_their_increments_whatever_the_threads(scheme):
    noise = gpe.Brownian(3, 32)
    expected = gpe.solve(PROBLEM, scheme, noise.increments(0.5, sources=2), threads=1).final
    assert_array_equal(gpe.solve(PROBLEM, scheme, noise, threads=2).final, expected)


def test_a_source_of_the_wrong_variance_is_noticed():
    increments = gpe.Brownian(2, 64).increments(0.5, sources=2) * [1, 0.3]
    with pytest.warns(gpe.NoiseWarning, match="variance"):
        gpe.solve(PROBLEM, SCHEMES[0], increments)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: [np.sin(t), 2 * t],
        lambda t: (math.sin(t), 2 * t),
        lambda t: np.array([np.sin(t), 2 * t]).T,
        lambda t: np.sin(t) * np.array([1, 0]) + [0, 2 * t],
        lambda t: 0 if t == 0 else [math.sin(t), 2 * t],
        lambda t: np.stack([np.sin(t), 2 * np.max(t) + 0 * t]),  # on an array this is not pointwise
    ],
)
def test_a_modulation_is_read_however_it_is_written(function):
    times = np.linspace(0, 1, 9)
    assert_allclose(sample(gpe.Trap((1, 1), modulation=function).modulation, times, 2), np.c_[np.sin(times), 2 * times])


def test_a_quench_keeps_its_time_within_a_step():
    table = tabulate(lambda t: -1.0 if t >= 0.4137 else 0.0, 1.0, 4, 1)
    assert_allclose(table.means[:, 0], [0, -(0.5 - 0.4137) * 4, -1, -1], atol=1e-7)
    trap = gpe.Trap([1], modulation=lambda t: -1.0 if t >= 0.4137 else 0.0)
    solution = gpe.solve(gpe.Problem([1], 1, 2.0, 0, 0, trap=trap), gpe.Comoving(4), np.zeros(256), saves=2)
    assert solution.widths()[0, -1, 0] == pytest.approx(np.sqrt(0.5 + 2 * (2 - 0.4137) ** 2), rel=1e-4)
    assert_allclose(solution.energy()[0], [1, 0.5, 0.5], rtol=1e-4)


@pytest.mark.parametrize(("modulation", "steps"), [(lambda t: 0.1 * np.cos(4 * t), 8), (lambda t: -t / 13, 1)])
def test_steps_that_miss_the_modulation_get_a_warning(modulation, steps):
    problem = gpe.Problem([1], 1, 4 * np.pi, 0, 0, trap=gpe.Trap([1], modulation=modulation))
    with pytest.warns(gpe.ResolutionWarning, match=f"noise.steps={steps} are too few.*modulation"):
        gpe.solve(problem, gpe.Comoving(4), np.zeros(steps))
    energy = gpe.solve(problem, gpe.Comoving(4), np.zeros(256)).energy()[0, -1]
    assert energy == pytest.approx(exact.mean_energy(problem, 4 * np.pi), rel=0.01)


def test_a_ground_state_is_stationary_in_its_trap_and_scales_with_it():
    ground = gpe.ground_state(2, 20.0, (40, 28), trap=gpe.Trap((0.5, 2)))
    problem = gpe.Problem(ground, 2, 0.25, 0, 20.0, trap=gpe.Trap((0.5, 2)))
    solution = gpe.solve(problem, gpe.SplitFourier((64, 48), (10, 5), True), np.zeros(512))
    turned = problem.initial_values(*GRID) * np.exp(-0.25j * ground.chemical_potential)
    assert_allclose(solution.values(*GRID)[0], turned, atol=1e-5)
    assert_allclose(solution.energy(), ground.energy, rtol=1e-8)
    stiffer = gpe.ground_state(3, 5.0, 12, trap=gpe.Trap((4, 4, 4)))  # in its own units the coupling is λ·√ω
    assert stiffer.energy == pytest.approx(4 * gpe.ground_state(3, 10.0, 12).energy, rel=1e-10)


def test_a_ground_state_stays_the_same_function_in_another_trap():
    x, other = np.linspace(-3, 3, 13), gpe.Trap([2.5])
    for trap in (gpe.Trap([1]), gpe.Trap([0.7])):
        own = gpe.Problem(ground := gpe.ground_state(1, 1.0, 32, trap=trap), trap=trap)
        for quenched in (gpe.Problem(ground, trap=other), pickle.loads(pickle.dumps(replace(own, trap=other)))):
            solution = gpe.solve(replace(quenched, horizon=1e-3), gpe.SplitHermite(96), [0])
            assert_allclose(solution.values(x, save=0)[0], own.initial_values(x), atol=1e-6)
    with pytest.warns(gpe.InputWarning, match=r"frequencies=\(0.7,\), but this Problem has the default, round one"):
        gpe.Problem(ground)


@pytest.mark.parametrize("second", SCHEMES, ids=repr)
@pytest.mark.parametrize("first", [replace(SCHEMES[0], frame="interacting"), SCHEMES[2]], ids=repr)
def test_a_continued_run_goes_on_with_the_modulation(first, second):
    increments = gpe.Brownian(2, 256).increments(1.0, sources=2)
    whole = gpe.solve(replace(PROBLEM, horizon=1.0), SCHEMES[1], increments)
    later = gpe.solve(gpe.solve(PROBLEM, first, increments[:, :128]).continued(0.5), second, increments[:, 128:])
    assert_allclose(later.values(*GRID), whole.values(*GRID), atol=1e-4)
    assert_allclose(later.energy()[:, -1], whole.energy()[:, -1], rtol=1e-4)


@pytest.mark.parametrize(("before", "after"), [(None, (1.5, 0.7)), ((1.5, 0.7), (1, 2)), ((1, 1), None)])
def test_a_run_can_go_on_in_another_trap(before, after):
    before, after = (frequencies and gpe.Trap(frequencies) for frequencies in (before, after))
    earlier = gpe.solve(gpe.Problem([[1, 0.2j]], 2, 0.5, 0.2, trap=before), gpe.Comoving(24), gpe.Brownian(2, 32))
    problem, noise = replace(earlier.continued(0.1), trap=after), gpe.Brownian(2, 32, seed=1)
    later = gpe.solve(problem, gpe.Comoving(32, 32), noise)
    assert_allclose(later.values(*GRID, save=0), earlier.values(*GRID), atol=1e-5)
    assert_allclose(later.values(*GRID), gpe.solve(problem, gpe.SplitHermite(48, True), noise).values(*GRID), atol=1e-4)


def test_a_pickle_keeps_what_the_run_saw_of_a_modulation_and_no_more():
    solution = gpe.solve(PROBLEM, SCHEMES[1], gpe.Brownian(2, 32), saves=3)
    copy = pickle.loads(pickle.dumps(solution))
    assert_array_equal(copy.energy(), solution.energy())
    assert_array_equal(gpe.solve(copy.problem, copy.scheme, gpe.Brownian(2, 32)).final, solution.final)
    with pytest.raises(ValueError, match=r"modulation was a function.* only up to t=0.5"):
        gpe.solve(copy.continued(0.5), copy.scheme, gpe.Brownian(2, 32, seed=1))
