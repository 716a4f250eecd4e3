"""The leading error against the scheme itself, and the claims that are made of it."""

from dataclasses import replace

import numpy as np
import pytest
from paper import all_claims, evaluate

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.choices import Choices
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve
from verification.theorem.leading_error import LeadingError
from verification.theorem.shared_paths import coarse_areas
from verification.theorem.test_exact_order import mirrored


@pytest.mark.parametrize(("dim", "norm"), [(1, 0), (1, 3), (2, 2)])
def test_it_predicts_each_paths_error_and_the_size_of_that(dim, norm):
    start = np.zeros((2,) * dim, complex)
    start.flat[:2] = 0.8, 0.6j
    problem = gpe.Problem(start, dim, horizon=0.25, noise_strength=0.3, coupling=0)
    noise = gpe.BrownianWithAreas(4, 1024)
    truth = solve(problem, gpe.Comoving(4, 1), replace(noise, steps=16 * 1024))
    true_states = truth.coefficients(40)
    errors = solve(problem, gpe.CrankNicolsonHermite(40), noise).final - true_states

    leading = LeadingError.along(problem, noise.increments(0.25), noise.areas(0.25), saves=2)
    sizes = hermite.sigma_norm(errors, norm, dim)
    assert (hermite.sigma_norm(errors - leading.at_horizon(true_states), norm, dim) < 0.04 * sizes).all()
    np.testing.assert_allclose(leading.size(start, norm)[:, -1], sizes, rtol=0.03)
    np.testing.assert_allclose(leading.solution_size(start, norm)[:, -1], truth.sigma_norm(norm)[:, -1], rtol=1e-3)


def test_coarse_areas_are_those_of_the_same_paths():
    fine = gpe.BrownianWithAreas(3, 64)
    np.testing.assert_allclose(coarse_areas(fine.increments(), fine.areas(), 8), replace(fine, steps=8).areas())


def test_a_mirrored_path_shares_the_coarse_increments_and_no_finer_ones():
    fine = np.random.default_rng(0).standard_normal((3, 32))
    np.testing.assert_allclose(coarsen(mirrored(fine, 4), 4), coarsen(fine, 4))
    np.testing.assert_allclose(coarsen(mirrored(fine, 4), 8)[:, ::2], coarsen(fine, 8)[:, 1::2])


@pytest.mark.parametrize(
    ("cubic", "quadratic", "supported"), [(1, 1, True), (12 / 11, 1, False), (1, 0, False), (1, -1, False)]
)
def test_a_wrong_constant_in_the_formula_loses_the_verdict(cubic, quadratic, supported, monkeypatch):
    along = LeadingError.along

    def altered(*arguments, **more):
        right = along(*arguments, **more)
        return replace(right, cubic=cubic * right.cubic, quadratic=quadratic * right.quadratic)

    monkeypatch.setattr(LeadingError, "along", altered)
    run = Run(chosen=Choices(gpe.Problem([1.0], horizon=0.25, noise_strength=0.3), paths=24))
    assert (all_claims()["error.leading"].evaluate(run).verdict == "supported") == supported


@pytest.mark.slow
def test_a_lower_bound_that_falls_faster_is_refuted(monkeypatch):
    def closer(fine, steps):
        return fine + (mirrored(fine, steps) - fine) / np.sqrt(steps)

    monkeypatch.setattr("verification.theorem.test_exact_order.mirrored", closer)
    assert evaluate("order.exactly-one").verdict == "refuted"
