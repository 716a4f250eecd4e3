"""A fault planted in B_K or in the truncation must turn the right claims red, and only those."""

import pytest
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.checks import operator
from verification.harness import evaluate

pytestmark = pytest.mark.slow

SMOOTH = gpe.smooth_cutoff


def lopsided(K, theta=0.5):
    return sparse.csr_array(SMOOTH(K, theta) + 0.01 * sparse.triu(SMOOTH(K, theta), 1))


def sharp(K, theta=0.5):
    return gpe.sharp_cutoff(K)


def too_large(K, theta=0.5):
    return SMOOTH(K, theta) * K**0.25


@pytest.mark.parametrize(
    ("fault", "id", "verdict"),
    [
        (lopsided, "assumption-1.symmetric", "refuted"),
        (lopsided, "assumption-1.double-commutator", "refuted"),
        (lopsided, "assumption-2.corrected", "refuted"),
        (lopsided, "assumption-1.commutator", "supported"),
        (sharp, "assumption-1.double-commutator", "refuted"),
        (sharp, "assumption-1.symmetric", "supported"),
        (sharp, "assumption-1.growth", "supported"),
        (too_large, "assumption-1.bounded", "refuted"),
        (too_large, "assumption-1.growth", "refuted"),
        (too_large, "assumption-1.commutator", "refuted"),
    ],
)
def test_a_faulty_cutoff(monkeypatch, fault, id, verdict):
    monkeypatch.setattr(gpe, "smooth_cutoff", fault)
    monkeypatch.setattr(operator, "SIZES", operator.SIZES[:-2])
    assert evaluate(id).verdict == verdict


def test_a_smooth_cutoff_does_not_break_assumption_1(monkeypatch):
    monkeypatch.setattr(gpe, "sharp_cutoff", SMOOTH)
    assert evaluate("sharp-cutoff.breaks-assumption-1").verdict == "refuted"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the search runs off to infinity
def test_a_truncation_that_never_cuts_off_is_not_lipschitz(monkeypatch):
    monkeypatch.setattr(gpe.Truncation, "factor", lambda self, squared_norm: 1 + 0 * squared_norm)
    assert evaluate("lemma-3.3").verdict != "supported"
