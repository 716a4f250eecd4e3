"""The claims on the scheme and its stability lose their verdict under a planted fault."""

from dataclasses import replace

import faults
import pytest
from faults import plant, verdicts
from paper import evaluate

import gpe_numba as gpe
from gpe_numba.testing.analysis.weighted import x_squared
from verification.stability import test_lemma_3_1 as lemma_3_1
from verification.stability import test_lemma_3_2_remark as ito_formula
from verification.stability.commutator import Commutator

pytestmark = pytest.mark.slow

CUBIC = ["nonlinearity.cubic-form.corrected", "scheme.energy", "proof.mild-form"]
IDENTITIES = ["proof.step-identities", "ito.discrete", "ito.summed.corrected", "proof.stopped-step.corrected"]

# For each fault: the claims that it must refute, and claims that it must leave alone.
FAULTS = {
    "Ito step": (faults.ito_step, ["scheme.mass", *IDENTITIES], []),
    "noise 5% too strong": (
        faults.with_problem(noise_strength=1.05),
        [*IDENTITIES, "lemma-3.1", "proof.mild-form"],
        ["scheme.mass", "scheme.energy"],
    ),
    "wrong sign": (faults.with_problem(coupling=-1), [*CUBIC, "proposition-2"], ["ito.discrete"]),
    "wrong power": (faults.with_problem(sigma=2), CUBIC, ["ito.discrete"]),
    "tau reported late": (faults.tau_reported_late, ["lemma-2.1.corrected"], ["scheme.mass"]),
    "frozen late": (faults.frozen_late, ["lemma-2.1.corrected", "proof.stopped-step.corrected"], ["scheme.mass"]),
    "looking ahead": (faults.looking_ahead, ["proposition-2"], []),
}


@pytest.mark.filterwarnings("ignore:overflow:RuntimeWarning")  # the Itô step blows up
@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_solver_turns_the_right_claims_red(name, monkeypatch):
    faulty, refuted, untouched = FAULTS[name]
    plant(monkeypatch, faulty)
    assert verdicts(refuted + untouched) == dict.fromkeys(refuted, "refuted") | dict.fromkeys(untouched, "supported")


def test_a_claim_that_the_solver_breaks_is_not_shown_as_proved(monkeypatch):
    assert evaluate("ito.discrete").data["proved"]
    plant(monkeypatch, faults.with_problem(noise_strength=1.05))
    assert "proved" not in evaluate("ito.discrete").data


ONE_STEP = ["lemma-3.4", "proof.term-bounds", "proof.ito-correction.corrected", "proof.moment-bounds"]
WHOLE_RUN = ["proof.run-moments", "proof.martingale-bound.corrected", "proof.drift-sum.corrected"]


@pytest.mark.parametrize(
    ("ids", "scale"),
    [
        (["lemma-3.1", "lemma-3.2"], lambda K: K**0.5),
        ([*ONE_STEP, "proof.fourth-moment-step.corrected"], lambda K: K**0.25),
        (WHOLE_RUN, lambda K: K / 32),
    ],
    ids=["lemma-3.2", "one step", "whole run"],
)
def test_a_cutoff_that_outgrows_x2_is_refuted(ids, scale):
    found = gpe.verify(ids, operator=lambda K: scale(K) * gpe.smooth_cutoff(K))
    assert found.verdicts == dict.fromkeys(ids, "refuted")


def test_the_sharp_cutoff_breaks_the_bound_that_needs_the_double_commutator():
    found = gpe.verify(["lemma-3.2", "proof.ito-correction.corrected"], operator=gpe.sharp_cutoff)
    assert found.verdicts == {"lemma-3.2": "supported", "proof.ito-correction.corrected": "refuted"}


def test_the_printed_martingale_bound_is_not_refuted_once_its_terms_are_of_size_t(monkeypatch):
    terms = Commutator.terms

    def without_the_walk(self, states, increments):
        found = terms(self, states, increments)
        return found | {"III": abs(found["II"])}

    monkeypatch.setattr(Commutator, "terms", without_the_walk)
    assert evaluate("proof.martingale-bound").verdict == "supported"


def test_a_threshold_that_is_too_large_breaks_the_bound_on_the_midpoint(monkeypatch):
    proved = lemma_3_1.midpoint_increment
    monkeypatch.setattr(lemma_3_1, "midpoint_increment", lambda *order: 1.1 * proved(*order))
    assert evaluate("proof.midpoint").verdict == "refuted"


def test_a_solver_that_never_freezes_leaves_the_slip_after_tau_open(monkeypatch):
    def never_frozen(problem, scheme, increments, saves):
        return faults.SOLVE(problem, replace(scheme, max_increment=None), increments, saves)

    plant(monkeypatch, never_frozen)
    assert evaluate("proof.stopped-step").verdict == "inconclusive"


def test_a_threshold_a_tenth_above_the_proved_one_is_refuted(monkeypatch):
    proved = lemma_3_1.safe_increment
    monkeypatch.setattr(lemma_3_1, "safe_increment", lambda *order: 1.1 * proved(*order))
    assert evaluate("lemma-3.1").verdict == "refuted"


def test_a_truncation_that_never_cuts_off_does_not_contract(monkeypatch):
    monkeypatch.setattr(gpe.Truncation, "factor", lambda self, squared_norm: 1 + 0 * squared_norm)
    assert evaluate("proof.fixed-point").verdict == "refuted"


def test_a_wrong_potential_in_the_ito_formula_is_refuted(monkeypatch):
    monkeypatch.setattr(ito_formula, "x_squared", lambda size: 1.001 * x_squared(size))
    assert evaluate("ito.continuous").verdict == "refuted"
