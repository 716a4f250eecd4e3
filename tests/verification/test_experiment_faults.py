"""The claims on the basis, the projections and the experiments must be able to fail too."""

from dataclasses import replace

import pytest

import gpe_numba as gpe
from gpe_numba.analysis import weighted
from gpe_numba.bases import hermite
from verification.claims import test_2_assumptions, test_6_estimates
from verification.harness import evaluate

pytestmark = pytest.mark.slow

SOLVE, LEVELS, X_SQUARED = gpe.solve, hermite.levels, weighted.x_squared
HERMITE = (gpe.SplitHermite, gpe.CrankNicolsonHermite)


@pytest.mark.parametrize(
    ("id", "power"),
    [
        ("hermite.spectrum", 1.001),
        ("sigma.norm-equivalence", 1.25),
        ("projection.inverse.corrected", 1.25),
        ("projection.tail", 0.75),
    ],
)
def test_wrong_eigenvalues_are_refuted(monkeypatch, id, power):
    monkeypatch.setattr(hermite, "levels", lambda modes, dim=1: LEVELS(modes, dim) ** power)
    assert evaluate(id).verdict == "refuted"


@pytest.mark.parametrize(
    ("id", "module"), [("x2.assumption-1", test_2_assumptions), ("projection.tail-x2.corrected", weighted)]
)
def test_an_x2_that_grows_too_fast_is_refuted(monkeypatch, id, module):
    monkeypatch.setattr(module, "x_squared", lambda size: size**0.25 * X_SQUARED(size))
    assert evaluate(id).verdict == "refuted"


def test_product_estimates_with_a_derivative_too_few_are_refuted(monkeypatch):
    estimates = test_6_estimates.estimates
    monkeypatch.setattr(test_6_estimates, "estimates", lambda dim, k: estimates(dim, max(k - 1, 0)))
    assert evaluate("lemma-6.1").verdict == "refuted"


def stronger_noise(kind, factor):
    def fault(problem, scheme):
        wrong = replace(problem, noise_strength=factor * problem.noise_strength)
        return wrong if isinstance(scheme, kind) else problem, scheme

    return fault


def the_other_scheme(scheme):
    return (gpe.CrankNicolsonHermite if isinstance(scheme, gpe.SplitHermite) else gpe.SplitHermite)(scheme.modes)


def hermite_with(change):
    return lambda problem, scheme: (problem, change(scheme) if isinstance(scheme, HERMITE) else scheme)


def box_ignored(problem, scheme):
    return problem, replace(scheme, half_width=10) if isinstance(scheme, gpe.SplitFourier) else scheme


def smooth_cutoff_halved(scheme):
    halved = replace(scheme, operator=lambda K: gpe.smooth_cutoff(K) / 2)
    return halved if scheme.operator is gpe.smooth_cutoff else scheme


def wrong_unless_truncated(problem, scheme):
    plain = isinstance(scheme, gpe.CrankNicolsonHermite) and scheme.truncation is None
    return replace(problem, coupling=-1) if plain else problem, scheme


def splitting_short_of_modes(scheme):
    return replace(scheme, modes=scheme.modes // 2) if isinstance(scheme, gpe.SplitHermite) else scheme


FAULTS = {
    "transform.exact": stronger_noise(gpe.CrankNicolsonHermite, 1.001),
    "split-fourier.sign.corrected": stronger_noise(gpe.SplitFourier, 1.05),
    "finite-difference.sign.corrected": stronger_noise(gpe.CrankNicolsonFiniteDifference, 1.2),
    "gauge.corrected": stronger_noise(gpe.Comoving, 1.5),
    "practice.cutoff": hermite_with(smooth_cutoff_halved),
    "practice.truncations": wrong_unless_truncated,
    "figure-1": hermite_with(splitting_short_of_modes),
    "figure-2": box_ignored,
    "figure-3": hermite_with(the_other_scheme),
}


@pytest.mark.parametrize("id", FAULTS)
def test_a_faulty_solver_refutes_the_experiment(monkeypatch, id):
    def solve(problem, scheme, noise, saves=1):
        return SOLVE(*FAULTS[id](problem, scheme), noise, saves)

    monkeypatch.setattr(gpe, "solve", solve)
    assert evaluate(id).verdict == "refuted"


def test_a_scheme_that_does_not_improve_with_the_step_does_not_support_figure_4(monkeypatch):
    def solve(problem, scheme, noise, saves=1):
        return SOLVE(problem, scheme, replace(noise, steps=256) if isinstance(scheme, HERMITE) else noise, saves)

    monkeypatch.setattr(gpe, "solve", solve)
    assert evaluate("figure-4").verdict != "supported"
