"""A fault in B_K, in the basis or in a proof must take the right verdicts away, and no proof may outlive it."""

from dataclasses import replace
from itertools import product

import pytest
from paper import evaluate
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import weighted
from verification.cutoff import proved_constants
from verification.proofs import prover
from verification.proofs.cutoff import Cutoff

pytestmark = pytest.mark.slow

SMOOTH, LEVELS, X_SQUARED = gpe.smooth_cutoff, hermite.levels, weighted.x_squared


def lopsided(K, theta=0.5):
    return sparse.csr_array(SMOOTH(K, theta) + 0.01 * sparse.triu(SMOOTH(K, theta), 1))


def sharp(K, theta=0.5):
    return gpe.sharp_cutoff(K)


def too_large(K, theta=0.5):
    return SMOOTH(K, theta) * K**0.25


def knee_rounded_up(K, theta=0.5):
    return SMOOTH(K, min(theta + 0.5 / K, 0.999))


def unproved_verdict(id):
    finding = evaluate(id)
    assert not finding.data.get("proved")
    return finding.verdict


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
        (too_large, "proof.commutator-form", "refuted"),
        (knee_rounded_up, "assumption-1.bounded", "supported"),
    ],
)
def test_a_faulty_cutoff(monkeypatch, fault, id, verdict):
    finding = gpe.verify(id, operator=fault, modes=2048).findings[id]
    assert (finding.verdict, finding.data.get("proved")) == (verdict, None)


@pytest.mark.parametrize(("fault", "verdict"), [(too_large, "refuted"), (knee_rounded_up, "supported")])
def test_the_proof_does_not_speak_for_a_solver_with_another_matrix(monkeypatch, fault, verdict):
    monkeypatch.setattr(gpe, "smooth_cutoff", fault)
    assert unproved_verdict("assumption-1.bounded") == verdict


def test_too_few_modes_decide_nothing_and_say_so():
    finding = gpe.verify("assumption-1.double-commutator", operator=sharp, modes=64, norm=4).results[0][1]
    assert (finding.verdict, finding.regime) == ("inconclusive", "d=1; K=1 to 64; Σ index=4; cutoff sharp")
    assert "raise modes" in finding.key_figure


def test_a_smooth_cutoff_does_not_break_assumption_1(monkeypatch):
    monkeypatch.setattr(gpe, "sharp_cutoff", SMOOTH)
    assert unproved_verdict("sharp-cutoff.breaks-assumption-1") == "refuted"


@pytest.mark.parametrize(
    ("id", "power", "verdict"),
    [
        ("hermite.spectrum", 1.001, "refuted"),
        ("sigma.norm-equivalence", 1.25, "refuted"),
        ("projection.inverse.corrected", 1.25, "refuted"),
        ("projection.tail", 0.75, "refuted"),
        ("projection.inverse", 0.5, "supported"),
        ("projection.tail-x2", 0.5, "refuted"),
        ("assumption-2", 0.5, "refuted"),
    ],
)
def test_wrong_eigenvalues(monkeypatch, id, power, verdict):
    monkeypatch.setattr(hermite, "levels", lambda modes, dim=1: LEVELS(modes, dim) ** power)
    assert unproved_verdict(id) == verdict


@pytest.mark.parametrize("id", ["x2.assumption-1", "projection.tail-x2.corrected"])
def test_an_x2_that_grows_too_fast_is_refuted(monkeypatch, id):
    monkeypatch.setattr(weighted, "x_squared", lambda size: size**0.25 * X_SQUARED(size))
    assert unproved_verdict(id) == "refuted"


def test_a_proved_bound_that_a_computed_constant_passes_is_withdrawn(monkeypatch):
    def too_low(case):
        found = prover.enclose(case)
        return replace(found, lower=0.99 * found.lower, upper=0.99 * found.upper)

    monkeypatch.setattr(proved_constants, "enclose", too_low)
    assert unproved_verdict("assumption-1.commutator") == "inconclusive"


def test_a_fault_past_the_sizes_that_are_compared_withdraws_the_proof(monkeypatch):
    monkeypatch.setattr(gpe, "smooth_cutoff", lambda K, theta=0.5: (lopsided if K > 2000 else SMOOTH)(K, theta))
    assert unproved_verdict("assumption-1.symmetric") == "inconclusive"


def test_a_proof_that_fails_leaves_the_verdict_open(monkeypatch):
    monkeypatch.setattr(Cutoff, "steepness", lambda self, first: prover.arb("nan"))
    assert unproved_verdict("assumption-1.double-commutator") == "inconclusive"


@pytest.mark.parametrize("part", ["bounded", "growth", "commutator", "double-commutator"])
def test_without_a_fault_assumption_1_is_proved_for_every_case_and_sharp(part):
    finding = evaluate(f"assumption-1.{part}")
    records = {(each["k"], each["theta"], each["dim"]): each for each in finding.data["proved"]}
    assert set(records) == set(product(range(15), (0.25, 0.5, 0.75), (1, 2, 3)))
    assert all(
        each["lower"] <= each["upper"] <= (1.15 if d == 1 else 5) * each["lower"] for (*_, d), each in records.items()
    )
    assert (finding.verdict, finding.sharpness[:6]) == ("supported", "sharp:")


@pytest.mark.parametrize("id", ["assumption-2.corrected", "projection.tail-x2.corrected"])
def test_without_a_fault_the_orders_of_the_theorem_are_proved(id):
    records = [each for each in evaluate(id).data["proved"] if each["dim"] == 1]
    assert {(each["k"], each["p"]) for each in records} >= set(product(range(15), range(9)))
    assert all(each["lower"] <= each["upper"] <= 1.15 * each["lower"] for each in records)
