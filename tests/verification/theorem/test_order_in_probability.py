"""Theorem 1 on a user's problem, sizes, cutoff and step, right and wrong."""

from dataclasses import replace

import numpy as np
import pytest
from faults import SOLVE, order_one_half, plant, tau_reported_late, verdicts, with_problem
from scipy import sparse
from steps import LIBRARY, midpoint_with

import gpe_numba as gpe

MILD = gpe.Problem([1.0], horizon=0.25, noise_strength=0.3)


def theorem(problem=MILD, **choices):
    return gpe.verify("theorem-1", problem, **choices).findings["theorem-1"]


def softened(power):
    """F·x²·F with F = 1 − (m/K)^power, which gives the scheme the order power/4."""

    def operator(K):
        taper = sparse.diags_array(1 - (np.arange(K) / K) ** power)
        return taper @ gpe.sharp_cutoff(K) @ taper

    return operator


@pytest.mark.parametrize(
    "choices",
    [
        {"paths": 16},
        {"steps": 256},
        {"steps": [64, 128, 256, 512]},
        {"steps": [24, 60, 120, 360]},
        {"modes": 24},
        {"norm": 0, "steps": 256},
        {"operator": gpe.sharp_cutoff, "steps": 256},
    ],
    ids="-".join,
)
def test_the_papers_scheme_is_supported_on_a_users_problem(choices):
    assert theorem(**choices).verdict == "supported"


def test_the_errors_are_plain_and_coarsest_first():
    arrays = theorem(steps=[32, 64, 128], paths=16).arrays
    assert arrays["errors"].shape == (3, 16)
    assert arrays["steps"].tolist() == [32, 64, 128]
    assert np.median(arrays["errors"] / arrays["predicted"]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("problem", "choices", "remedy"),
    [
        (gpe.Problem([1.0], horizon=2), {"steps": 64, "modes": 32}, "raise steps"),
        (MILD, {"modes": 6}, "raise modes"),
        (MILD, {"paths": 3}, "raise paths"),
        (MILD, {"max_increment": 0.01}, "raise max_increment"),
        (MILD, {"truncation": gpe.Truncation(0.3, 1)}, "raise its level"),
    ],
)
def test_a_run_that_does_not_resolve_its_regime_says_what_to_raise(problem, choices, remedy):
    found = theorem(problem, **{"paths": 16} | choices)
    assert found.verdict == "inconclusive"
    assert remedy in found.key_figure


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"steps": 250}, r"steps=\[250\] does not give three"),
        ({"steps": [97, 101, 103]}, "does not give three"),
        ({"steps": [16, 32, 64], "modes": [8, 16]}, r"modes=\[8, 16\]"),
        ({"steps": 2**22, "paths": 1000}, "would take about"),
    ],
)
def test_sizes_that_cannot_be_run_are_refused(choices, message):
    with pytest.raises(ValueError, match=message):
        theorem(**choices)


def test_a_cutoff_that_loses_order_is_refuted_though_the_steps_error_hides_it():
    found = theorem(operator=softened(3.25), steps=256, paths=16)
    assert found.verdict == "refuted"
    assert "limits the order to 0.81" in found.key_figure
    assert theorem(operator=softened(6), steps=256).verdict == "supported"


def one_path_in_twenty(problem, scheme, increments, saves):
    """Gives every twentieth path 5% too much noise."""
    factors = np.where(np.arange(len(increments)) % 20 == 19, 1.05, 1)
    return SOLVE(problem, scheme, factors[:, None] * increments, saves)


def test_a_few_paths_that_never_converge_take_the_verdict_away(monkeypatch):
    plant(monkeypatch, one_path_in_twenty)
    found = theorem(steps=512)
    assert (found.verdict, found.key_figure) == ("inconclusive", "3 of 64 paths do not converge with the rest")
    assert not found.headline


@pytest.mark.slow
def test_they_do_so_on_the_papers_own_equation(monkeypatch):
    plant(monkeypatch, one_path_in_twenty)
    found = theorem(None, paths=60)
    assert found.verdict != "supported"
    assert "do not converge with the rest" in found.key_figure


def test_a_step_that_blows_up_is_named_so():
    def unstable(states, dt, dW, equation):
        return (1e9 if dt > 5e-4 else 1) * LIBRARY["lie"].step(states, dt, dW, equation)

    found = theorem(None, step=unstable, steps=256, paths=8)
    assert found.verdict == "inconclusive"
    assert "blows up on 8 of 8 paths" in found.key_figure


@pytest.mark.parametrize(("name", "verdict"), [("strang", "supported"), ("euler-maruyama", "refuted")])
def test_a_step_is_judged_by_its_order(name, verdict):
    assert theorem(None, step=LIBRARY[name].step, steps=512).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize("wrong", [{"noise_strength": 1.01}, {"coupling": 1.02}], ids="-".join)
def test_a_step_for_a_slightly_different_equation_is_refuted(wrong):
    assert theorem(None, step=midpoint_with(**wrong), paths=24).verdict == "refuted"


def truncates_early(problem, scheme, increments, saves):
    early = scheme.truncation and replace(scheme.truncation, level=scheme.truncation.level / 2)
    return SOLVE(problem, replace(scheme, truncation=early), increments, saves)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "ids"),
    [
        (with_problem(noise_strength=1.05), ["onset", "proof.markov-step.corrected"]),
        (with_problem(coupling=-1), ["theorem-1.scaling.corrected"]),
        (order_one_half, ["regularity", "order.exactly-one"]),
        (truncates_early, ["proof.truncation-event.corrected"]),
        (tau_reported_late, ["proof.four-terms"]),
    ],
    ids=["noise 5% too strong", "wrong sign", "order 1/2", "truncates early", "tau reported late"],
)
def test_a_faulty_solver_is_refuted(fault, ids, monkeypatch):
    plant(monkeypatch, fault)
    assert verdicts(ids) == dict.fromkeys(ids, "refuted")
