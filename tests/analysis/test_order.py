"""The order instrument, on dz = -iz∘dW, whose schemes have known orders."""

import numpy as np
import pytest

from gpe_numba.analysis.order import coarsen, strong_order

STEPS = np.array([16, 32, 64, 128, 256])


def cayley(dw, dt):
    return (1 - 0.5j * dw) / (1 + 0.5j * dw)


def euler_maruyama(dw, dt):
    return 1 - 1j * dw - dt / 2


def ito(dw, dt):
    return 1 - 1j * dw


def errors_of(step, seed=0, paths=128):
    fine = np.random.default_rng(seed).normal(size=(paths, 256)) / 16
    exact = np.exp(-1j * fine.sum(axis=1))
    return np.array([abs(step(coarsen(fine, n), 1 / n).prod(axis=1) - exact) for n in STEPS])


@pytest.mark.parametrize("seed", range(5))
def test_tells_one_half_from_one(seed):
    first = strong_order(1 / STEPS, errors_of(cayley, seed))
    half = strong_order(1 / STEPS, errors_of(euler_maruyama, seed))
    assert [first.verdict(1), first.verdict(1.5)] == ["supported", "refuted"]
    assert [half.verdict(0.5), half.verdict(1)] == ["supported", "refuted"]


def test_a_wrong_limit_is_refuted():
    assert strong_order(1 / STEPS, errors_of(ito)).verdict(0.5) == "refuted"


def test_divergence_is_not_convergence():
    estimate = strong_order(1 / STEPS, errors_of(cayley)[::-1])
    assert estimate.order.high < -0.8
    assert estimate.verdict(1) == "refuted"
    assert "grows" in estimate.reason(1)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_path_that_blows_up_is_divergence(bad):
    errors = errors_of(cayley)
    errors[2, 5] = bad
    assert strong_order(1 / STEPS, errors, floor=1.0).verdict(1) == "refuted"


def test_a_stall_refutes_unless_a_known_floor_explains_it():
    errors = np.hypot(1 / STEPS, 0.004)[:, None]
    unexplained = strong_order(1 / STEPS, errors)
    assert unexplained.order.low > 0.8  # the fit alone would pass
    assert unexplained.verdict(1) == "refuted"
    assert strong_order(1 / STEPS, errors, floor=0.004).verdict(1) == "inconclusive"
    assert strong_order(1 / STEPS, errors, floor=1e-5).verdict(1) == "refuted"


def test_errors_that_only_begin_to_fall_are_inconclusive():
    saturated = np.minimum(1, 64 / STEPS)[:, None]
    assert strong_order(1 / STEPS, saturated).verdict(1) == "inconclusive"


def test_a_wide_interval_is_inconclusive():
    errors = np.stack([1.0 / STEPS, 0.25 / np.sqrt(STEPS)], axis=1)
    assert "more paths" in strong_order(1 / STEPS, errors).reason(1)


def test_the_interval_covers_the_true_order_and_is_seeded():
    def estimate(seed):
        noise = abs(np.random.default_rng(seed).normal(size=(5, 100)))
        return strong_order(1 / STEPS, noise / STEPS[:, None], seed).order

    assert all(o.low < 1 < o.high < o.low + 0.3 for o in map(estimate, range(10)))
    assert estimate(3) == estimate(3)


def test_the_moment_is_the_one_asked_for():
    errors = np.outer(1 / STEPS, [0.0, 16.0])
    assert strong_order(1 / STEPS, errors, moment=4).errors[0].value == pytest.approx(0.5**0.25)


def test_coarsening_keeps_the_path():
    fine = np.arange(12.0).reshape(2, 6)
    assert coarsen(fine, 2).tolist() == [[3, 12], [21, 30]]
    with pytest.raises(ValueError, match="steps must divide the 6"):
        coarsen(fine, 4)


@pytest.mark.parametrize(
    ("steps", "errors", "name"),
    [
        ([1, 2, 4], np.ones((3, 2)), "step_sizes"),
        ([2, 1], np.ones((2, 2)), "step_sizes"),
        ([4, 2, 1], np.ones((2, 3)), "errors"),
        ([4, 2, 1], -np.ones((3, 2)), "errors"),
    ],
)
def test_bad_input_is_named(steps, errors, name):
    with pytest.raises(ValueError, match=name):
        strong_order(steps, errors)
