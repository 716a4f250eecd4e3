"""The claims on the nonlinear estimates and on the gauge lose their verdict under a planted fault."""

from dataclasses import replace

import pytest
from faults import SOLVE
from paper import evaluate

import gpe_numba as gpe
from verification.nonlinearity import cubic_estimates, pointwise_estimates

pytestmark = pytest.mark.slow


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the search runs off to infinity
def test_a_truncation_that_never_cuts_off_is_not_lipschitz(monkeypatch):
    monkeypatch.setattr(gpe.Truncation, "factor", lambda self, squared_norm: 1 + 0 * squared_norm)
    assert evaluate("lemma-3.3").verdict != "supported"


def test_the_plane_with_one_derivative_is_refuted(monkeypatch):
    lipschitz = cubic_estimates.lipschitz
    monkeypatch.setattr(cubic_estimates, "lipschitz", lambda dim, k: lipschitz(dim, 1 if dim == 2 else k))
    assert evaluate("lemma-3.3").verdict == "refuted"


def test_product_estimates_with_a_derivative_too_few_are_refuted(monkeypatch):
    products = cubic_estimates.products
    monkeypatch.setattr(cubic_estimates, "products", lambda dim, k: products(dim, max(k - 1, 0)))
    assert evaluate("lemma-6.1").verdict == "refuted"


def test_a_leibniz_bound_with_a_derivative_too_few_is_refuted(monkeypatch):
    leibniz = pointwise_estimates.leibniz
    monkeypatch.setattr(pointwise_estimates, "leibniz", lambda k, highest, values: leibniz(k, 0, values))
    assert evaluate("proof.pointwise-cubic").verdict == "refuted"


def test_stronger_noise_in_the_solver_refutes_the_gauge(monkeypatch):
    def solve(problem, scheme, noise, saves=1):
        return SOLVE(replace(problem, noise_strength=1.5 * problem.noise_strength), scheme, noise, saves)

    monkeypatch.setattr(gpe, "solve", solve)
    assert evaluate("gauge.corrected").verdict == "refuted"
