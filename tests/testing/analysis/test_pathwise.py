"""The order in probability, on errors whose law is known."""

import numpy as np
import pytest

from gpe_numba.testing.analysis.pathwise import order_in_probability, roughness

STEPS = 4.0 ** -np.arange(3)


def errors_of_order(order, paths=40):
    return STEPS[:, None] ** order * np.exp(0.1 * np.random.default_rng(0).normal(size=(len(STEPS), paths)))


@pytest.mark.parametrize(("order", "verdict"), [(1, "supported"), (0.5, "refuted")])
def test_the_order_that_all_paths_share_is_found(order, verdict):
    found = order_in_probability(STEPS, errors_of_order(order))
    assert found.median.order.value == pytest.approx(order, abs=0.05)
    assert found.verdict(1, 0.15) == verdict
    assert not found.lagging.any()


@pytest.mark.parametrize("own", [[1, 1, 1], [1, 0.5, 0.25], [1, 0.25, 0.25], [1, 0.25, np.nan]], ids=str)
def test_one_path_in_two_hundred_is_seen_though_no_quantile_moves(own):
    errors = errors_of_order(1, paths=200)
    errors[:, 7] = own
    found = order_in_probability(STEPS, errors)
    assert np.flatnonzero(found.lagging).tolist() == [7]
    assert found.verdict(1, 0.15) != "supported"
    if np.isfinite(own).all():
        assert found.upper.verdict(1) == "supported"
        assert found.reason(1, 0.15) == "1 of 200 paths do not converge with the rest"


@pytest.mark.parametrize("own", [100 * STEPS, [0.01, 0.1, 0.07]], ids=["large", "lucky on the coarse steps"])
def test_an_unusual_path_that_converges_does_not_lag(own):
    errors = errors_of_order(1, paths=200)
    errors[:, 7] = own
    assert order_in_probability(STEPS, errors).verdict(1, 0.15) == "supported"


def test_rising_weights_do_not_hide_a_path_that_stays_put():
    errors = errors_of_order(1, paths=200)
    weights = np.ones_like(errors)
    errors[:, 7], weights[:, 7] = 100, [0.5, 2, 8]
    assert np.flatnonzero(order_in_probability(STEPS, errors, weights=weights).lagging).tolist() == [7]


def test_a_slow_upper_quantile_counts_where_no_path_lags():
    errors = errors_of_order(1, paths=200)
    errors[:, :40] = 2 * STEPS[:, None] ** 0.7
    found = order_in_probability(STEPS, errors)
    assert not found.lagging.any()
    assert found.verdict(1, 0.1) == "refuted"
    assert found.reason(1, 0.1).startswith("at the upper quantile")


@pytest.mark.parametrize("steps", [8, 128])
def test_roughness_has_one_size_at_every_step(steps):
    increments = np.random.default_rng(1).normal(size=(8000, steps)) * (0.25 / steps) ** 0.5
    at_the_end, at_the_worst = roughness(increments, 0.25, 1), roughness(increments, 0.25, 8)
    assert np.mean(at_the_end**2) == pytest.approx(0.25 + 15, rel=0.15)  # E χ⁶ = 15
    assert np.all(at_the_worst >= at_the_end)
    assert np.mean(at_the_worst**2) < 0.25 + 60
