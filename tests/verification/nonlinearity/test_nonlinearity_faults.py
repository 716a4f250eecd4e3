"""The claims on the nonlinear estimates lose their verdict under a planted fault."""

import pytest
from paper import evaluate

import gpe_numba as gpe
from verification.nonlinearity import test_lemma_3_3 as lemma_3_3
from verification.nonlinearity import test_lemma_6_1 as lemma_6_1

pytestmark = pytest.mark.slow


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the search runs off to infinity
def test_a_truncation_that_never_cuts_off_is_not_lipschitz(monkeypatch):
    monkeypatch.setattr(gpe.Truncation, "factor", lambda self, squared_norm: 1 + 0 * squared_norm)
    assert evaluate("lemma-3.3").verdict != "supported"


def test_the_plane_with_one_derivative_is_refuted(monkeypatch):
    first_bound = lemma_3_3.first_bound
    monkeypatch.setattr(lemma_3_3, "first_bound", lambda dim, k: first_bound(dim, 1 if dim == 2 else k))
    assert evaluate("lemma-3.3").verdict == "refuted"


def test_product_estimates_with_a_derivative_too_few_are_refuted(monkeypatch):
    both_estimates = lemma_6_1.both_estimates
    monkeypatch.setattr(lemma_6_1, "both_estimates", lambda dim, k: both_estimates(dim, max(k - 1, 0)))
    assert evaluate("lemma-6.1").verdict == "refuted"


def test_a_leibniz_bound_with_a_derivative_too_few_is_refuted(monkeypatch):
    leibniz = lemma_6_1.leibniz
    monkeypatch.setattr(lemma_6_1, "leibniz", lambda k, highest, values: leibniz(k, 0, values))
    assert evaluate("proof.pointwise-cubic").verdict == "refuted"
