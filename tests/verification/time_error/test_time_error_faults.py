"""Proposition 3, its lemmas and the lines of its proof must be able to fail."""

import faults
import numpy as np
import pytest
import scipy
from paper import evaluate

import gpe_numba as gpe
from gpe_numba.testing.choices import Choices
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.run import Run
from verification.time_error import setting, test_proof_1_splits, test_proof_4_recursion
from verification.time_error.bounds import GronwallBound
from verification.time_error.chosen_steps import product_steps
from verification.time_error.constants import Constants
from verification.time_error.test_proof_3_estimates import ESTIMATES, products
from verification.time_error.test_proof_4_recursion import RECURSION

pytestmark = pytest.mark.slow

ON_A_LINE = Run()  # its measurements are shared by the tests that plant nothing in the solver


@pytest.fixture(autouse=True)
def on_a_line(monkeypatch):
    """One dimension is enough to see a fault."""
    monkeypatch.setattr(setting, "DIMENSIONS", (1,))
    monkeypatch.setattr(test_proof_1_splits, "MODES", {1: 16})


def verdict(*lines):
    return Constants(ON_A_LINE, product_steps(ON_A_LINE), lines).judgement.verdict


def product(name, above=0):
    return next(line for line in products(above) if line.name == name)


def test_beta_needs_k_squared():
    line = product(r"$\beta$")
    assert verdict(line) == "supported"
    assert verdict(line._replace(right=lambda s: line.right(s) / s.K)) == "refuted"


@pytest.mark.parametrize("line", products(), ids=lambda line: line.name)
def test_no_product_survives_another_root_of_the_step(line):
    assert verdict(line) == "supported"
    assert verdict(line._replace(right=lambda s: s.dt**0.5 * line.right(s))) == "refuted"


@pytest.mark.parametrize("name", ["$a_{2,1}$", "$ii$", "$iv$", r"$\beta$", "$(i)$"])
def test_a_product_does_not_survive_a_lower_index(name):
    assert verdict(product(name, above=-1)) == "refuted"


@pytest.mark.parametrize("name", [*RECURSION, *ESTIMATES])
def test_no_line_survives_without_its_gronwall_term(name):
    lefts = {name: (RECURSION | ESTIMATES)[name]}
    assert verdict(*GronwallBound(lefts, index=8).lines()) == "supported"
    assert verdict(*GronwallBound(lefts, index=8, error_power=np.inf).lines()) == "refuted"


def test_the_young_step_needs_its_gronwall_term():
    twins = faults.all_claims()["proof.young-step"].evaluate(ON_A_LINE).twins
    assert [twin.verdict for twin in twins if "$e^n$" in twin.text] == ["refuted", "refuted"]


def wrong_beyond_any_fixed_datum(K):
    ends = [K // 2, 3 * int(K**0.5) // 2]
    return gpe.smooth_cutoff(K) + scipy.sparse.csr_array(([K / 2] * 2, (ends, ends[::-1])), shape=(K, K))


@pytest.mark.parametrize(
    ("operator", "refuted"),
    [
        (gpe.sharp_cutoff, ["proof.product-sizes", "proof.estimates", "proof.error-recursion.corrected"]),
        (lambda K: K / 128 * gpe.smooth_cutoff(K), ["lemma-4.2", "lemma-4.3", "proof.product-sizes"]),
        (wrong_beyond_any_fixed_datum, ["lemma-4.2"]),
    ],
    ids=["sharp", "too large", "long jump"],
)
def test_an_operator_that_breaks_assumption_1_refutes_what_rests_on_it(operator, refuted):
    assert faults.verdicts(refuted, Run(chosen=Choices(operator=operator))) == dict.fromkeys(refuted, "refuted")


def test_a_sound_cutoff_that_tapers_early_is_not_refuted():
    ids = ["lemma-4.4", "lemma-4.6", "proof.product-sizes", "proof.estimates", "proof.projection-ito"]
    run = Run(chosen=Choices(operator=lambda K: gpe.smooth_cutoff(K, theta=0.1)))
    assert faults.verdicts(ids, run) == dict.fromkeys(ids, "supported")


def test_terms_that_are_lost_in_rounding_refute_nothing():
    found = faults.verdicts(["lemma-4.1", "lemma-4.6"], Run(chosen=Choices(operator=lambda K: np.zeros((K, K)))))
    assert "refuted" not in found.values()


def one_path_in_twenty(problem, scheme, increments, saves):
    wrong = np.arange(len(increments)) % 20 == 0
    return faults.SOLVE(problem, scheme, np.where(wrong[:, None], 1.5 * increments, increments), saves)


def wrong_first_step(problem, scheme, increments, saves):
    return faults.SOLVE(problem, scheme, np.hstack([1.05 * increments[:, :1], increments[:, 1:]]), saves)


FAULTS = {
    "Ito step": (faults.ito_step, ["lemma-4.4"]),
    "noise 5% too strong": (
        faults.with_problem(noise_strength=1.05),
        [
            *("lemma-4.1", "lemma-4.6", "proof.error-recursion.corrected", "proof.estimates", "proof.young-step"),
            *("proof.splits", "proof.inner-products", "proof.nonlinear-term.corrected", "proof.second-split.corrected"),
            *("proof.triangle", "proof.term-sizes", "proof.absorption.corrected"),
        ],
    ),
    "wrong first step": (wrong_first_step, ["lemma-4.5.corrected"]),
    "looking ahead": (faults.looking_ahead, ["proof.cross-term.corrected", "proof.stopped-term"]),
    "frozen late": (faults.frozen_late, ["proof.splits"]),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_solver_refutes_the_right_lines(name, monkeypatch):
    faulty, refuted = FAULTS[name]
    faults.plant(monkeypatch, faulty)
    assert faults.verdicts(refuted) == dict.fromkeys(refuted, "refuted")


@pytest.mark.parametrize(
    ("faulty", "expected"),
    [
        (faults.with_problem(sigma=2), "refuted"),
        (faults.order_one_half, "refuted"),
        (faults.unrelated_paths, "inconclusive"),  # an error of the solution's size has no order
        (one_path_in_twenty, "inconclusive"),  # a few resamples miss all of those paths
    ],
    ids=["wrong power", "order 1/2", "unrelated paths", "one path in twenty"],
)
def test_a_faulty_solver_takes_the_proposition_away(faulty, expected, monkeypatch):
    faults.plant(monkeypatch, faulty)
    assert faults.verdicts(["proposition-3"], Run(chosen=Choices(paths=128))) == {"proposition-3": expected}


def test_a_fault_in_three_dimensions_only_is_seen(monkeypatch):
    def faulty(problem, *arguments):
        return (faults.with_problem(noise_strength=1.05) if problem.dim == 3 else faults.SOLVE)(problem, *arguments)

    monkeypatch.setattr(setting, "DIMENSIONS", (1, 3))
    faults.plant(monkeypatch, faulty)
    assert faults.verdicts(["proposition-3"], Run(chosen=Choices(paths=32))) == {"proposition-3": "refuted"}


def test_the_splits_of_a2_need_a_solution_of_the_equation(monkeypatch):
    flow = ProjectedEquation.flow
    monkeypatch.setattr(ProjectedEquation, "flow", lambda self, start, dt, noise: flow(self, start, dt, 1.5 * noise))
    ids = ["proof.ito-form.corrected", "proof.remainder.corrected"]
    assert faults.verdicts(ids) == dict.fromkeys(ids, "refuted")


def test_gronwall_does_not_survive_a_source_that_lacks_a_step(monkeypatch):
    monkeypatch.setattr(
        test_proof_4_recursion,
        "end_of_recursion",
        lambda growth, source, N, end=test_proof_4_recursion.end_of_recursion: end(growth, source * N, N),
    )
    assert evaluate("proof.gronwall").verdict == "refuted"
