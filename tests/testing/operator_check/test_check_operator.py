"""`check_operator`, on families whose properties are known."""

import json

import numpy as np
import pytest
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.operator_check import check as operator
from gpe_numba.testing.operator_check import far_sizes
from gpe_numba.testing.operator_check.assumptions import APPROXIMATION, DOUBLE_COMMUTATOR
from gpe_numba.testing.operator_check.best_constants import best_constants
from gpe_numba.testing.operator_check.matrices import MatrixSource

DOUBLE = "assumption-1.double-commutator"


def family_of(build):
    return MatrixSource(build).family(operator.SIZES)


@pytest.fixture
def few_sizes(monkeypatch):
    monkeypatch.setattr(operator, "SIZES", operator.SIZES[:10])  # the highest orders settle only past K = 1024
    monkeypatch.setattr(far_sizes, "SIZES", far_sizes.SIZES[:5])  # test_far_sizes.py goes further


def failures(result):
    return {id.partition(".")[2]: verdict for id, verdict in result.verdicts.items() if verdict != "supported"}


@pytest.mark.slow
def test_a_late_taper_is_a_slow_approach_to_a_limit():
    result = gpe.check_operator(lambda K: gpe.smooth_cutoff(K, 0.9))
    parts = ("symmetric", "bounded", "growth", "commutator", "double-commutator")
    ids = [*(f"assumption-1.{part}" for part in parts), "assumption-2.corrected"]
    assert result.verdicts == dict.fromkeys(ids, "supported")


def test_a_taper_over_root_k_modes_grows_like_root_k():
    family = family_of(lambda K: gpe.smooth_cutoff(K, 1 - K**-0.5))
    growth = best_constants(DOUBLE_COMMUTATOR, family, (1,)).growth
    assert (growth.verdict, growth.exponent) == ("refuted", pytest.approx(0.5, abs=0.1))


def test_growth_under_a_plateau_is_found():
    family = family_of(lambda K: gpe.smooth_cutoff(K, 1 - K**-0.25))
    assert DOUBLE_COMMUTATOR.best(family[2**14], 2**14, 0, 1, 4).value == pytest.approx(318.446, rel=1e-5)
    assert best_constants(DOUBLE_COMMUTATOR, family, (4,)).growth.verdict == "refuted"


def test_the_sharp_cutoff_fails_with_a_vector_that_shows_it(few_sizes, tmp_path):
    result = gpe.check_operator(gpe.sharp_cutoff)
    assert failures(result) == {"double-commutator": "refuted"}
    page = result.write_report(tmp_path)
    claims = json.loads((page.parent / "claims.json").read_text())["claims"]
    witness = next(claim for claim in claims if claim["id"] == DOUBLE)["evidence"]["data"]["witness"]
    phi, a, B = np.zeros(witness["K"]), hermite.levels(witness["K"]), gpe.sharp_cutoff(witness["K"])
    phi[witness["first_mode"] :][: len(witness["real"])] = witness["real"]
    assert witness["order"] == "k=1"
    assert abs((a * (B @ phi) - B @ (a * phi)) @ (B @ phi)) / (a @ phi**2) == pytest.approx(witness["value"])
    assert witness["value"] > 500


@pytest.mark.slow
def test_rounding_noise_in_a_dense_array_is_not_held_against_it(few_sizes):
    def by_quadrature(K):
        x, weights = hermite.quadrature(K + 1)
        e, fade = hermite.functions(K, x), np.cos(np.pi / 2 * np.clip(2 * np.arange(K) / K - 1, 0, 1))
        return np.outer(fade, fade) * ((e * weights * x**2) @ e.T)

    assert failures(gpe.check_operator(by_quadrature)) == {}


def test_a_coupling_across_the_whole_matrix_is_refuted(few_sizes):
    def with_corners(K):
        return gpe.smooth_cutoff(K) + sparse.coo_array(([1j, -1j], ([0, K - 1], [K - 1, 0])))

    result = gpe.check_operator(with_corners)
    assert failures(result) == dict.fromkeys(
        ["bounded", "growth", "commutator", "double-commutator", "corrected"], "refuted"
    )


@pytest.mark.parametrize("scale", [0, 1.001])
def test_an_operator_that_does_not_tend_to_x2_fails_assumption_2_only(few_sizes, scale):
    assert failures(gpe.check_operator(lambda K: scale * gpe.smooth_cutoff(K))) == {"corrected": "refuted"}


@pytest.mark.parametrize(
    ("power", "verdict"), [(3.25, "refuted"), (3.9, "refuted"), (4, "inconclusive"), (8, "supported")]
)
def test_a_filter_must_be_flat_enough_for_the_order_that_the_theorem_needs(power, verdict):
    """Its constant at p = 8 grows like K^(8 − 2·power), until its error at the low modes is lost in rounding."""

    def filtered(K):
        fade = sparse.diags_array(1 - (np.arange(K) / K) ** power)
        return fade @ gpe.sharp_cutoff(K) @ fade

    assert best_constants(APPROXIMATION, family_of(filtered), (2, 8)).growth.verdict == verdict


def test_constants_that_overflow_are_inconclusive(few_sizes):
    result = gpe.check_operator(lambda K: 1e200 * gpe.smooth_cutoff(K))
    assert failures(result) == dict.fromkeys(["double-commutator", "corrected"], "inconclusive")


def test_the_sizes_end_early_for_dense_matrices():
    assert max(family_of(lambda K: np.ones((K, K)))) == 1024
    assert max(family_of(lambda K: np.eye(K, dtype=bool))) == 4096


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (np.eye(8), TypeError, "build is of type ndarray"),
        (lambda K: np.eye(K + 1), ValueError, r"build\(8\) has shape \(9, 9\)"),
        (lambda K: np.full((K, K), np.nan), ValueError, r"build\(8\) holds nan"),
        (lambda K: None, TypeError, r"build\(8\)=None"),
        (lambda K: np.eye(K) * (1 // (K - 32)), ValueError, r"build\(32\) raised ZeroDivisionError"),
    ],
)
def test_bad_families_are_refused(build, error, message):
    with pytest.raises(error, match=message):
        gpe.check_operator(build)
