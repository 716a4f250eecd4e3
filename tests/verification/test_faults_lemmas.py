"""Proposition 3, its lemmas and the lines of its proof must be able to fail."""

import faults
import numpy as np
import pytest
import scipy
from paper import evaluate

import gpe_numba as gpe
from verification.time_error import closing_steps, error_splits, step_ladders
from verification.time_error.tensor_equation import TensorEquation

pytestmark = pytest.mark.slow

SMOOTH_CUTOFF = gpe.smooth_cutoff


@pytest.fixture(autouse=True)
def on_a_line(monkeypatch):
    """One dimension is enough to see a fault."""
    monkeypatch.setattr(step_ladders, "DIMENSIONS", (1,))
    monkeypatch.setattr(step_ladders, "LONG_RUN_MODES", {})
    monkeypatch.setattr(error_splits, "MODES", {1: 16})


def one_path_in_twenty(problem, scheme, increments, saves):
    wrong = np.arange(len(increments)) % 20 == 0
    return faults.SOLVE(problem, scheme, np.where(wrong[:, None], 1.5 * increments, increments), saves)


FAULTS = {
    "Ito step": (faults.ito_step, ["proposition-3", "lemma-4.4"]),
    "noise 5% too strong": (
        faults.with_problem(noise_strength=1.05),
        [
            *("proposition-3", "lemma-4.1", "lemma-4.6", "proof.error-recursion.corrected", "proof.estimates"),
            *("proof.young-step", "proof.splits", "proof.inner-products", "proof.nonlinear-term.corrected"),
            *("proof.second-split.corrected", "proof.triangle", "proof.term-sizes", "proof.absorption.corrected"),
        ],
    ),
    "wrong sign": (faults.with_problem(coupling=-1), ["proposition-3"]),
    "wrong power": (faults.with_problem(sigma=2), ["proposition-3"]),
    "unrelated paths": (faults.unrelated_paths, ["proposition-3", "lemma-4.5.corrected"]),
    "order 1/2": (faults.order_one_half, ["proposition-3"]),
    "one path in twenty": (one_path_in_twenty, ["proposition-3"]),
    "looking ahead": (faults.looking_ahead, ["proof.cross-term.corrected", "proof.stopped-term"]),
    "frozen late": (faults.frozen_late, ["proof.splits"]),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_solver_refutes_the_right_claims(name, monkeypatch):
    faulty, refuted = FAULTS[name]
    faults.plant(monkeypatch, faulty)
    assert faults.verdicts(refuted) == dict.fromkeys(refuted, "refuted")


def test_a_fault_in_three_dimensions_only_is_seen(monkeypatch):
    def faulty(problem, *arguments):
        return (faults.with_problem(noise_strength=1.05) if problem.dim == 3 else faults.SOLVE)(problem, *arguments)

    monkeypatch.setattr(step_ladders, "DIMENSIONS", (3,))
    faults.plant(monkeypatch, faulty)
    assert evaluate("proposition-3").verdict == "refuted"


def wrong_beyond_any_fixed_datum(K):
    ends = [K // 2, 3 * int(K**0.5) // 2]
    return SMOOTH_CUTOFF(K) + scipy.sparse.csr_array(([K / 2] * 2, (ends, ends[::-1])), shape=(K, K))


@pytest.mark.parametrize(
    ("id", "operator"),
    [
        ("lemma-4.2", lambda K: K / 16 * SMOOTH_CUTOFF(K)),
        ("lemma-4.2", wrong_beyond_any_fixed_datum),
        ("proof.product-sizes", lambda K: K / 16 * SMOOTH_CUTOFF(K)),
        ("lemma-4.3", lambda K: K**2 / 256 * SMOOTH_CUTOFF(K)),
    ],
)
def test_an_operator_that_breaks_assumption_1_refutes_what_rests_on_it(id, operator, monkeypatch):
    monkeypatch.setattr(gpe, "smooth_cutoff", operator)
    assert evaluate(id).verdict == "refuted"


def test_the_splits_of_a2_need_a_solution_of_the_equation(monkeypatch):
    flow = TensorEquation.flow
    monkeypatch.setattr(TensorEquation, "flow", lambda self, start, step, noise: flow(self, start, step, 1.5 * noise))
    ids = ["proof.ito-form.corrected", "proof.remainder.corrected"]
    assert faults.verdicts(ids) == dict.fromkeys(ids, "refuted")


def test_gronwall_does_not_survive_a_source_that_lacks_a_step(monkeypatch):
    end = closing_steps.end_of_recursion
    monkeypatch.setattr(closing_steps, "end_of_recursion", lambda growth, source, N: end(growth, source * N, N))
    assert evaluate("proof.gronwall").verdict == "refuted"


def test_a_wrong_first_step_is_not_averaged_away(monkeypatch):
    def faulty(problem, scheme, increments, saves):
        return faults.SOLVE(problem, scheme, np.hstack([1.05 * increments[:, :1], increments[:, 1:]]), saves)

    faults.plant(monkeypatch, faulty)
    assert evaluate("lemma-4.5.corrected").verdict == "refuted"
