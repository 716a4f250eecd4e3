import numpy as np
import pytest

from gpe_numba import smooth_cutoff
from gpe_numba.testing.analysis import stability
from gpe_numba.testing.analysis.order import percentile_interval, resampled_means


def cutoff(modes):
    return smooth_cutoff(modes).toarray()


def naive_norms(operator, initial, increments, max_increment=np.inf):
    """Σ¹ norms along each path of the linear scheme on [0, 1]."""
    levels = 2.0 * np.arange(len(initial)) + 1
    states = [np.tile(initial.astype(complex), (len(increments), 1))[..., None]]
    running = np.cumprod(abs(increments) < max_increment, axis=1)
    for dw, moves in zip(increments.T, running.T, strict=True):
        half = 0.5j * moves[:, None, None] * (np.diag(levels) / increments.shape[1] + dw[:, None, None] * operator)
        states.append(np.linalg.solve(np.eye(len(levels)) + half, states[-1] - half @ states[-1]))
    return np.sqrt(abs(np.array(states)[..., 0]) ** 2 @ levels).T


@pytest.mark.parametrize(("modes", "expected"), [(4, 2.0128), (8, 2.6251), (16, 3.4497), (32, 4.1873), (64, 4.8338)])
def test_worst_growth_matches_a_separate_dense_calculation(modes, expected):
    assert stability.second_moment(cutoff(modes), 1, 1.0, 1024).worst_growth == pytest.approx(expected, abs=1e-4)


def test_dropping_negligible_terms_changes_nothing(monkeypatch):
    factors = stability.cayley_steps(cutoff(8), 1, 1 / 256, stability.increment_quadrature(cutoff(8), 1 / 256)[0])
    assert len(stability._fewest_terms(factors)) < len(factors) / 2
    short = stability.second_moment(cutoff(8), 2, 1.0, 256, 0.15).form
    monkeypatch.setattr(stability, "_fewest_terms", lambda factors: factors)
    assert short == pytest.approx(stability.second_moment(cutoff(8), 2, 1.0, 256, 0.15).form, abs=1e-10)


def test_the_mass_form_is_the_identity():
    assert stability.second_moment(cutoff(9), 0, 1.0, 8, 0.4).form == pytest.approx(np.eye(9), abs=1e-12)


def test_the_quadrature_resolves_steps_far_beyond_the_restriction():
    operator, grid = cutoff(32), np.linspace(-4, 4, 1601)
    steps = stability.cayley_steps(operator, 1, 0.25, grid)
    weights = np.exp(-2 * grid**2) / np.exp(-2 * grid**2).sum()
    expected = np.tensordot(weights, steps.conj().swapaxes(1, 2) @ steps, 1)
    assert stability.second_moment(operator, 1, 0.25, 1).form == pytest.approx(expected, abs=1e-4)


def sampled_growth(norms):
    """Intervals for E supₙ‖φⁿ‖² and E‖φᴺ‖², both over ‖φ⁰‖²."""
    ratios = (norms / norms[:, :1]) ** 2
    return map(percentile_interval, resampled_means(np.stack([ratios.max(axis=1), ratios[:, -1]]), 0))


def test_monte_carlo_agrees_with_the_exact_moment_and_sees_stopping():
    initial = np.array([1, 0, 0.5j, 0.2, 0, 0, 0, 0])
    increments = np.random.default_rng(0).normal(size=(3000, 16)) / 4
    free, stopped = (stability.second_moment(cutoff(8), 1, 1.0, 16, c).growth(initial) for c in (None, 0.4))
    supremum, final = sampled_growth(naive_norms(cutoff(8), initial, increments))
    assert stopped < final.low < free < final.high < supremum.low
    _, final = sampled_growth(naive_norms(cutoff(8), initial, increments, 0.4))
    assert final.low < stopped < final.high < free


@pytest.mark.parametrize(("j", "expected", "within"), [(1, 0.38, 0.005), (2, 0.16, 0.01), (13, 3e-5, 0.5e-5)])
def test_the_largest_safe_increment(j, expected, within):
    best = stability.largest_safe_increment(cutoff(32), j)
    assert best == pytest.approx(expected, abs=within)
    assert stability.proof_increment(cutoff(32), j) < best
    assert (
        stability.one_step_growth(cutoff(32), j, 0.99 * best)
        < 2
        < stability.one_step_growth(cutoff(32), j, 1.01 * best)
    )


def test_sampling_steps_by_decades_would_miss_the_worst_one(monkeypatch):
    assert stability.one_step_growth(cutoff(32), 1, 0.4) > 2
    monkeypatch.setattr(stability, "STEP_SIZES", (0.001, 0.01, 0.1, 1))
    assert stability.largest_safe_increment(cutoff(32), 1) == pytest.approx(0.41, abs=0.005)


def test_every_increment_is_safe_in_l2():
    assert stability.largest_safe_increment(cutoff(8), 0) == np.inf
