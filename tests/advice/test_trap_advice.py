"""Slips that are easy to make with a trap get a message with their own remedy."""

import re

import numpy as np
import pytest

import gpe_numba as gpe

pytestmark = pytest.mark.filterwarnings("error")


def ideal_gas(modulation, horizon):
    return gpe.Problem([1], 1, horizon, 0, 0, trap=gpe.Trap([1], modulation=modulation))


@pytest.mark.parametrize(
    ("scheme", "modulation", "steps", "width"),
    [
        (gpe.SplitHermite(64), 3, 8, np.sqrt(np.cos(4) ** 2 / 2 + np.sin(4) ** 2 / 8)),
        (gpe.SplitFourier(128, 10), 3, 8, np.sqrt(np.cos(4) ** 2 / 2 + np.sin(4) ** 2 / 8)),
        (gpe.SplitHermite(96), -1, 16, np.sqrt(2.5)),
    ],
)
def test_long_kicks_of_a_quench_are_blamed_on_the_steps(scheme, modulation, steps, width):
    with pytest.warns(gpe.ResolutionWarning, match=f"noise.steps={steps} are too few.*modulation"):
        coarse = gpe.solve(ideal_gas(modulation, 1), scheme, np.zeros(steps))
    assert coarse.widths()[0, -1, 0] != pytest.approx(width, rel=0.02)
    fine = gpe.solve(ideal_gas(modulation, 1), scheme, np.zeros(256))
    assert fine.widths()[0, -1, 0] == pytest.approx(width, rel=0.01)


@pytest.mark.parametrize(
    ("scheme", "coupling", "modulation", "steps"),
    [
        (gpe.SplitFourier(128, 12), 0, -0.5, 4),
        (gpe.SplitFourier(128, 16), 10, -1, 8),
        (gpe.SplitHermite(96), 10, -0.5, 16),
    ],
)
def test_lie_splitting_is_questioned_in_a_weakened_trap(scheme, coupling, modulation, steps):
    trap = gpe.Trap([1], modulation=modulation)
    problem = gpe.Problem(gpe.ground_state(1, coupling, 64).coefficients, 1, 1, 0, coupling, trap=trap)
    with pytest.warns(gpe.ResolutionWarning, match=f"noise.steps={steps} are too few.*modulation"):
        coarse = gpe.solve(problem, scheme, np.zeros(steps))
    fine = gpe.solve(problem, scheme, np.zeros(256))
    x, spacing = np.linspace(-10, 10, 200, retstep=True)
    assert np.linalg.norm(coarse.values(x) - fine.values(x)) * spacing**0.5 > 0.08


def test_an_overflow_within_one_breath_of_a_stiffer_trap_is_seen():
    with pytest.warns(gpe.ResolutionWarning, match="raise modes"):
        gpe.solve(ideal_gas(24, np.pi / 10), gpe.SplitHermite(128, strang=True), np.zeros(1024))


def test_free_flight_on_a_grid_has_no_kicks_to_blame():
    flown = gpe.solve(ideal_gas(-1, 1), gpe.SplitFourier(128, 16), np.zeros(4))
    assert flown.widths()[0, -1, 0] == pytest.approx(np.sqrt(2.5))


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (gpe.Comoving((24, 6)), "raise modes.*only along y"),
        (gpe.SplitHermite((6, 24)), "raise modes.*only along x"),
        (gpe.SplitFourier((32, 48), (6, 3)), "raise half_width.*only along y"),
        (gpe.SplitFourier((16, 48), (6, 6)), "raise points.*only along x"),
    ],
)
def test_an_unresolved_path_names_its_axis(scheme, message):
    problem = gpe.Problem(lambda x, y: np.exp(-((x - 1) ** 2 + (y - 1) ** 2) / 2), 2, 0.05, 0, 0)
    with pytest.warns(gpe.ResolutionWarning) as caught:
        gpe.solve(problem, scheme, np.zeros(16))
    assert any(re.search(message, str(each.message)) for each in caught)


def test_a_ground_state_that_was_not_given_the_trap_is_questioned():
    with pytest.warns(gpe.InputWarning, match=r"pass its trap to ground_state too, or pass it trap=Trap\(\(1,\)\)"):
        gpe.Problem(gpe.ground_state(1, 1.0, 32), trap=gpe.Trap([2]))
    gpe.Problem(gpe.ground_state(1, 1.0, 32, trap=gpe.Trap([1])), trap=gpe.Trap([2]))
    gpe.Problem(gpe.ground_state(1, 1.0, 32), trap=gpe.Trap([1], modulation=-1))


def test_sources_with_the_same_increments_are_questioned():
    problem = gpe.Problem([1], 1, 1, 0.1, 0, trap=gpe.Trap([1], [[1], [0], [1]], [[0], [1], [0]]))
    increments = gpe.Brownian(2, 64).increments(1, sources=3)
    gpe.solve(problem, gpe.Comoving(4), increments)
    gpe.solve(problem, gpe.Comoving(4), increments * [1, 0, 0])
    with pytest.warns(gpe.NoiseWarning, match="same increments for the sources 0 and 2"):
        gpe.solve(problem, gpe.Comoving(4), increments[..., [0, 1, 0]])


def test_a_random_modulation_is_refused():
    random = np.random.default_rng(0)
    with pytest.raises(ValueError, match=r"another value each time.*intensity_noise"):
        gpe.Trap([1], modulation=lambda t: random.normal())


def test_a_run_without_noise_is_not_told_to_lower_it():
    with pytest.raises(ValueError, match=r"saves=10 is more than noise.steps=1.*more steps"):
        gpe.solve(ideal_gas(-1, 1), gpe.Comoving(4), np.zeros(1), saves=10)
    with pytest.raises(gpe.PathFailure, match="lower horizon, or weaken the modulation"):
        gpe.solve(ideal_gas(-2, 30), gpe.Comoving(4), np.zeros(64))
