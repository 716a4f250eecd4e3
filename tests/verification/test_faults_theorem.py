"""Faults under Theorem 1 and the lines of its proof."""

from dataclasses import replace

import numpy as np
import pytest
from faults import SOLVE, order_one_half, plant, tau_reported_late, verdicts, with_problem
from paper import evaluate

from gpe_numba.testing.run import Run
from verification.theorem.theorem_order import EVERY_STEP, LADDERS, LINE, margin
from verification.theorem.true_errors import measure

pytestmark = pytest.mark.slow


def one_path_in_twenty(problem, scheme, increments, saves):
    """Gives every twentieth path 5% too much noise."""
    factors = np.where(np.arange(len(increments)) % 20 == 19, 1.05, 1)
    return SOLVE(problem, scheme, factors[:, None] * increments, saves)


def order_085(problem, scheme, increments, saves):
    excess = 200 * (problem.horizon / increments.shape[1]) ** 0.85
    return SOLVE(problem, scheme, (1 + excess) * increments, saves)


def wrong_at_the_first_step(problem, scheme, increments, saves):
    solution = SOLVE(problem, scheme, increments, saves)
    if saves == increments.shape[1]:
        solution.states[:, 1] *= 1.1
    return solution


def truncates_early(problem, scheme, increments, saves):
    early = scheme.truncation and replace(scheme.truncation, level=scheme.truncation.level / 2)
    return SOLVE(problem, replace(scheme, truncation=early), increments, saves)


def test_one_path_in_twenty_takes_the_theorem_away_in_every_dimension(monkeypatch):
    plant(monkeypatch, one_path_in_twenty)
    finding = evaluate("theorem-1")
    assert finding.verdict != "supported"
    assert not finding.headline
    for (*_, lagging, _, verdict), ladder in zip(finding.tables[0].rows, LADDERS["quick"].values(), strict=False):
        assert lagging == f"{ladder.paths // 20} of {ladder.paths}"
        assert not verdict.startswith("supported")


def test_order_085_takes_the_verdict_away_on_the_steps_of_the_full_profile(monkeypatch):
    plant(monkeypatch, order_085)
    study = measure(replace(LADDERS["full"][LINE], paths=48), seed=0)
    assert study.order.median.order.value == pytest.approx(0.85, abs=0.05)
    assert study.verdict(1, margin(Run("full"))) != "supported"


def test_an_error_at_one_step_counts(monkeypatch):
    plant(monkeypatch, wrong_at_the_first_step)
    assert measure(LADDERS["quick"][EVERY_STEP], seed=0).verdict(1, margin(Run())) == "refuted"


@pytest.mark.parametrize(
    ("fault", "ids"),
    [
        (with_problem(noise_strength=1.05), ["theorem-1", "onset", "proof.markov-step.corrected"]),
        (with_problem(coupling=-1), ["theorem-1.scaling.corrected"]),
        (order_one_half, ["regularity"]),
        (truncates_early, ["proof.truncation-event.corrected"]),
        (tau_reported_late, ["proof.four-terms"]),
    ],
    ids=["noise 5% too strong", "wrong sign", "order 1/2", "truncates early", "tau reported late"],
)
def test_a_faulty_solver_is_refuted(fault, ids, monkeypatch):
    for name in ("d=2", "d=3"):  # these faults are on every path
        monkeypatch.setitem(LADDERS["quick"], name, replace(LADDERS["quick"][name], paths=4))
    plant(monkeypatch, fault)
    assert verdicts(ids) == dict.fromkeys(ids, "refuted")
