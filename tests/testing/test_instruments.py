"""The public instruments and rules, against cases whose answers are known."""

import numpy as np
import pytest
from scipy import sparse

import gpe_numba as gpe
from gpe_numba import testing
from gpe_numba.testing.analysis.order import Interval

SIZES = 2 ** np.arange(4, 13)


def oscillator(K):
    return sparse.diags_array(2.0 * np.arange(K) + 1)


@pytest.mark.parametrize(("source", "verdict"), [(2, "supported"), (1.8, "refuted")])
def test_the_oscillator_costs_exactly_two_indices(source, verdict):
    found = testing.bounded_operator(oscillator, source=source, target=0)
    assert found.verdict == verdict
    assert found.arrays["constants"] == pytest.approx((2.0 * found.arrays["modes"] - 1) ** (1 - source / 2))


@pytest.mark.parametrize(
    ("constants", "verdict"),
    [(3 - 1 / SIZES, "supported"), (np.log(SIZES), "refuted"), (np.r_[np.ones(8), np.nan], "inconclusive")],
)
def test_boundedness_in_k(constants, verdict):
    assert testing.bounded_in_k(SIZES, constants).verdict == verdict


@pytest.mark.parametrize(("order", "verdict"), [(1, "supported"), (0.5, "refuted")])
def test_an_order_is_fitted_and_judged(order, verdict):
    errors = np.outer(SIZES ** -float(order), np.random.default_rng(0).uniform(1, 2, 16))
    found = testing.convergence_order(1 / SIZES, errors, at_least=1)
    assert (found.verdict, found.arrays["order"][0]) == (verdict, pytest.approx(order))


@pytest.mark.parametrize(("order", "verdict"), [(0.01, "refuted"), (0.19, "supported")])
def test_the_margin_does_not_swallow_a_small_order(order, verdict):
    assert testing.convergence_order(1 / SIZES, SIZES**-order, at_least=0.2).verdict == verdict


@pytest.mark.parametrize(("steps", "seed"), [(4, 1), (6, 0)], ids=["another seed", "steps that do not double"])
def test_solutions_on_other_paths_have_no_distance(steps, seed):
    def solve(steps, seed):
        return gpe.solve(gpe.Problem([1.0], horizon=0.01), gpe.SplitHermite(16), gpe.Brownian(2, steps, seed))

    assert testing.sigma_distance(solve(4, 0), solve(8, 0)).max() < 1e-3
    with pytest.raises(ValueError, match="Brownian paths differ"):
        testing.sigma_distance(solve(steps, seed), solve(8, 0))


def test_the_second_moment_is_one_for_the_mass_and_grows_for_the_energy():
    sizes = {"horizon": 0.25, "steps": 8}
    assert testing.second_moment(gpe.smooth_cutoff, 16, norm=0, **sizes) == pytest.approx(1)
    assert testing.second_moment(gpe.smooth_cutoff, 16, norm=1, noise_strength=0, **sizes) == pytest.approx(1)
    assert testing.second_moment(gpe.smooth_cutoff, 16, norm=1, **sizes) > 1.1


def test_a_probability_that_is_never_seen_keeps_an_interval():
    assert testing.probability(np.zeros(1000, bool)) == pytest.approx((0, 0, 1 - 5e-7 ** (1 / 1000)))


def test_the_distance_between_two_schemes_is_that_of_their_states():
    still = {"horizon": 1e-3, "noise_strength": 0, "coupling": 0}
    first = gpe.solve(gpe.Problem([1.0], **still), gpe.SplitFourier(64, 8.0), np.zeros(1))
    second = gpe.solve(gpe.Problem([1.0, 0, 0.1], **still), gpe.SplitHermite(16), np.zeros(1))
    assert testing.sigma_distance(first, second, norm=2) == pytest.approx(np.full((1, 2), 0.5), rel=1e-4)
    with pytest.raises(ValueError, match="other times"):
        testing.sigma_distance(first, gpe.solve(first.problem, first.scheme, np.zeros(2), saves=2))


@pytest.mark.parametrize(
    ("measured", "at_most", "at_least"),
    [
        (0.5, "supported", "refuted"),
        (2, "refuted", "supported"),
        (np.nan, "inconclusive", "inconclusive"),
        (Interval(0.9, 0.8, 1.1), "inconclusive", "inconclusive"),
    ],
)
def test_a_threshold_decides_only_what_is_clear(measured, at_most, at_least):
    verdicts = [testing.judge("size", measured, rule(1)).verdict for rule in (testing.AtMost, testing.AtLeast)]
    assert verdicts == [at_most, at_least]


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: testing.bounded_operator(oscillator, source="2", target=0), "source"),
        (lambda: testing.bounded_in_k([1, 2], [1]), "constants"),
        (lambda: testing.convergence_order([1, 2, 4], [1, 1, 1], at_least=1), "step_sizes"),
        (lambda: testing.second_moment(oscillator, 10**5, norm=1, horizon=1, steps=1), "modes"),
        (lambda: testing.probability([0.5]), "events"),
        (lambda: testing.sigma_distance(np.ones(2), np.ones(2)), "first"),
        (lambda: testing.judge("size", np.ones(2), testing.AtMost(1)), "measured"),
        (lambda: testing.judge("size", 0.5, 1), "rule=1"),
        (lambda: testing.convergence_order([4, 2, 1], [1, 1, 1], at_least=0.5, margin=0.5), "margin=0.5"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, name):
    with pytest.raises((TypeError, ValueError), match=name):
        call()
