"""The order in probability, on errors whose law is known."""

import numpy as np
import pytest

from gpe_numba.testing.analysis.pathwise import lagging_paths, typical_order

STEPS = 2.0 ** -np.arange(6)


def errors_of_order(order, paths=60):
    """The paths' constants span five decades, and an error stops growing at one."""
    rng = np.random.default_rng(0)
    expected = np.outer(STEPS**order, 10 ** rng.uniform(-3, 2, paths))
    return np.minimum(expected * np.exp(0.2 * rng.normal(size=expected.shape)), 1), expected


@pytest.mark.parametrize(("order", "verdict"), [(1, "supported"), (0.5, "refuted")])
def test_the_order_that_the_resolved_paths_share_is_found(order, verdict):
    errors, expected = errors_of_order(order)
    found = typical_order(STEPS, errors, expected < 0.5)
    assert found.estimate.order.value == pytest.approx(order, abs=0.05)
    assert found.estimate.verdict(1) == verdict
    assert found.estimate.errors[-1].value == pytest.approx(np.exp(np.log(errors[-1, found.paths]).mean()))


def test_levels_that_resolve_too_few_paths_are_left_out():
    errors, _ = errors_of_order(1)
    resolved = np.ones_like(errors, bool)
    resolved[0, 7:] = resolved[-1, 19:] = False
    assert typical_order(STEPS, errors, resolved).levels == slice(1, 5)
    resolved[2, 7:] = False
    assert typical_order(STEPS, errors, resolved) is None


@pytest.mark.parametrize(
    ("own", "lags"),
    [
        (np.full(6, 0.5), True),
        (STEPS**0.5, True),
        (np.maximum(8 * STEPS**2, 0.2), True),
        ([*STEPS[:-1], np.nan], True),
        (STEPS, False),
        (np.full(6, 0.002), False),
        ([np.nan, *STEPS[1:] / 100], False),
    ],
    ids=["stays put", "order 1/2", "stalls late", "blows up", "large", "small", "fails on the longest step"],
)
def test_a_path_lags_if_it_is_slow_and_far_above_what_is_expected(own, lags):
    assert lagging_paths(STEPS, np.transpose([own]), np.array([0.001])).tolist() == [lags]
