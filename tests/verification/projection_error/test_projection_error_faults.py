"""Proposition 4 and the lines of its proof must be able to fail."""

import numpy as np
import pytest
from faults import verdicts

import gpe_numba as gpe
from gpe_numba.testing.choices import Choices
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.run import Run
from verification.projection_error import test_proof_4_gronwall

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("operator", "refuted"),
    [
        (
            lambda K: 1.01 * gpe.smooth_cutoff(K),
            ["proposition-4", "proof.projection-terms", "proof.projection-gronwall"],
        ),
        (lambda K: K / 16 * gpe.smooth_cutoff(K), ["proof.truncated-moments"]),
        (gpe.sharp_cutoff, ["proof.projection-terms", "proof.projection-gronwall"]),
    ],
    ids=["not x²", "too large", "sharp"],
)
def test_a_cutoff_that_breaks_an_assumption_is_refuted(operator, refuted):
    assert verdicts(refuted, Run(chosen=Choices(operator=operator))) == dict.fromkeys(refuted, "refuted")


def test_another_equation_under_the_ito_formula_is_refuted(monkeypatch):
    flow = ProjectedEquation.flow
    monkeypatch.setattr(ProjectedEquation, "flow", lambda self, start, dt, noise: flow(self, start, dt, 1.01 * noise))
    assert verdicts(["proof.projection-ito"]) == {"proof.projection-ito": "refuted"}


def test_a_truncation_that_does_nothing_breaks_the_nonlinear_terms(monkeypatch):
    monkeypatch.setattr(gpe.Truncation, "factor", lambda self, squared_norms: np.ones_like(squared_norms))
    assert verdicts(["proof.projection-nonlinear-terms"]) == {"proof.projection-nonlinear-terms": "refuted"}


def test_modes_rounded_down_break_the_step_from_modes_to_time(monkeypatch):
    monkeypatch.setattr(test_proof_4_gronwall, "ceil", int)
    assert verdicts(["proof.modes-to-step.corrected"]) == {"proof.modes-to-step.corrected": "refuted"}
