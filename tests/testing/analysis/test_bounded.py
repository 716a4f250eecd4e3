"""The rule for "bounded in K", on sequences whose truth is known."""

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.testing.analysis.bounded import bounded_in_k
from gpe_numba.testing.operator_check.assumptions import DOUBLE_COMMUTATOR

K = 2.0 ** np.arange(3, 15)


@pytest.mark.parametrize(
    ("constants", "bound"),
    [(0 * K, 0), (3 + 0 * K, 3), (1 + 8 / K, 2), (5 - 1 / K, 5), (50 - 99 / K**0.5, 50), (9 - 9 / K**0.3, 9)],
)
def test_limits_are_supported_and_extrapolated(constants, bound):
    growth = bounded_in_k(K, constants)
    assert (growth.verdict, growth.bound) == ("supported", pytest.approx(bound))


@pytest.mark.parametrize(
    ("constants", "exponent"),
    [(K, 1), (K**0.5, 0.5), (1000 + K**0.5 / 1000, 0.5), (K**0.1, 0.1), (np.log(K), 0), (100 + np.log(K) / 100, 0)],
)
def test_growth_is_refuted_with_its_exponent(constants, exponent):
    growth = bounded_in_k(K, constants)
    assert (growth.verdict, growth.exponent) == ("refuted", pytest.approx(exponent, abs=1e-6))


@pytest.mark.parametrize(
    "constants",
    [
        np.log(np.log(K)),
        1 - 1 / np.log(K),
        1 - K**-0.1,
        K / (K + 1e5),
        np.maximum(100, K / 160),
        np.maximum(100, K / 163.8),
        2 + (-1) ** np.arange(12),
        np.where(K > 99, np.inf, 1),
        np.where(K == 16, np.nan, 1),
    ],
)
def test_what_cannot_be_told_is_inconclusive(constants):
    assert bounded_in_k(K, constants).verdict == "inconclusive"


def test_changes_within_the_stated_noise_count_as_none():
    constants = 1 + 1e-3 * np.log(K)
    assert [bounded_in_k(K, constants, noise=noise).verdict for noise in (1e-7, 1e-2)] == ["refuted", "supported"]


@pytest.mark.parametrize(
    ("build", "k", "truth"), [(gpe.sharp_cutoff, 4, "refuted"), (lambda K: gpe.smooth_cutoff(K, 0.9), 1, "supported")]
)
def test_misleading_cutoffs_never_get_the_wrong_verdict(build, k, truth):
    constants = [DOUBLE_COMMUTATOR.best(build(size), size, 0, 1, k).value for size in map(int, K)]
    verdicts = [bounded_in_k(K[:top], constants[:top]).verdict for top in range(1, len(K) + 1)]
    assert verdicts[-1] == truth
    assert set(verdicts) == {"inconclusive", truth}


def test_sizes_must_increase():
    with pytest.raises(ValueError, match="sizes"):
        bounded_in_k(K[::-1], K)


def test_a_peak_at_small_k_is_not_shown_as_the_limit():
    growth = bounded_in_k(K, np.where(K == 8, 55, 1 - 1 / K))
    assert (growth.reason, growth.bound) == ("approaches a limit, about 1, below its peak of 55", 55)


def test_steep_growth_is_refuted():
    sizes = 2.0 ** np.arange(5, 12)
    assert bounded_in_k(sizes, sizes**8).verdict == "refuted"
