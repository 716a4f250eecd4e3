"""The order instrument, on dz = -iz∘dW, whose schemes have known orders."""

import numpy as np
import pytest

from gpe_numba.testing.analysis.order import coarsen, log_slope, strong_order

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


def with_slopes(*slopes, start=0.1):
    """Step sizes a factor 4 apart, and errors with these local slopes."""
    return 4.0 ** -np.arange(len(slopes) + 1), start * 4.0 ** -np.cumsum([0, *slopes])[:, None]


@pytest.mark.parametrize("unstable", [np.nan, np.inf, 3e3])
def test_unstable_long_steps_are_neither_convergence_nor_guilt(unstable):
    first, half = errors_of(cayley), errors_of(euler_maruyama)
    first[1, 5] = half[1, 5] = unstable
    assert strong_order(1 / STEPS, first, scale=1).verdict(1) == "supported"
    assert strong_order(1 / STEPS, half, scale=1).order.value == pytest.approx(0.5, abs=0.15)
    first[3, 5] = unstable
    assert "too long" in strong_order(1 / STEPS, first, scale=1).reason(1)


def test_a_blow_up_at_the_longest_step_alone_needs_no_scale():
    errors = errors_of(cayley)
    errors[0] = np.nan
    assert strong_order(1 / STEPS, errors).verdict(1) == "supported"


def test_errors_as_large_as_the_solution_decide_nothing():
    falling, flat = with_slopes(4, 4, 4, start=1e11), with_slopes(0, 0, 0, start=1.2)
    assert [strong_order(*study, scale=1).verdict(1) for study in (falling, flat)] == ["inconclusive"] * 2
    assert strong_order(*flat, scale=100).verdict(1) == "refuted"


def test_an_impossible_slope_is_a_warning():
    assert strong_order(*with_slopes(4, 3, 1), possible=1).verdict(1) == "inconclusive"
    assert strong_order(*with_slopes(1.2, 1.1, 1), possible=1).verdict(1) == "supported"


@pytest.mark.parametrize(
    ("slopes", "verdict"),
    [
        ((0.31, 0.42, 0.55, 0.69), "inconclusive"),
        ((0.31, 0.4, 0.5), "inconclusive"),
        ((0.5, 0.5, 0.5), "refuted"),
        ((0.42, 0.48, 0.5), "refuted"),
        ((-0.6, -0.1, 0.0), "refuted"),
        ((3, 0.6, 0.85), "refuted"),
    ],
)
def test_only_a_slope_that_has_settled_refutes(slopes, verdict):
    assert strong_order(*with_slopes(*slopes)).verdict(1) == verdict


def test_the_coarsest_steps_cannot_carry_a_verdict():
    errors = abs(np.random.default_rng(0).normal(size=(4, 24))) * with_slopes(3, 0.75, 0.75)[1]
    estimate = strong_order(4.0 ** -np.arange(4), errors)
    assert min(estimate.order.low, estimate.finest_order.high) > 0.8
    assert estimate.verdict(1) == "inconclusive"


def test_the_margin_sets_the_bar():
    estimate = strong_order(*with_slopes(0.85, 0.85, 0.85))
    assert [estimate.verdict(1), estimate.verdict(1, margin=0.1)] == ["supported", "refuted"]
    assert "short of 1" in estimate.reason(1, margin=0.1)


def test_an_upper_quantile_sees_the_paths_that_do_not_converge():
    errors = errors_of(cayley, paths=400)
    errors[:, ::10] = 1
    assert strong_order(1 / STEPS, errors, quantile=0.5).order.value == pytest.approx(1, abs=0.15)
    assert strong_order(1 / STEPS, errors, quantile=0.975).verdict(1) == "refuted"


@pytest.mark.parametrize("option", ["quantile", "scale"])
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=option):
        strong_order(*with_slopes(1, 1), **{option: 0})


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


def test_the_log_slope_is_the_power_of_each_column():
    x = np.array([1, 2, 5])
    np.testing.assert_allclose(log_slope(x, 3.0 * x[:, None] ** np.array([-1.0, 0.5])), [-1, 0.5])
