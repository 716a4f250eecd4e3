"""The instruments behind the claims on stability, against other ways to the same numbers; and the claims' rules."""

from dataclasses import replace

import numpy as np
import pytest
from paper import all_claims

import gpe_numba as gpe
from gpe_numba.exact.lens import trace_lens
from gpe_numba.testing.evidence import Twin
from gpe_numba.testing.solving import solve
from verification.scheme.rigorous_scheme import norm, scheme
from verification.stability import step_moments
from verification.stability.linear_scheme import LINEAR, SAFE_INCREMENTS, cutoff, packet
from verification.stability.stability_rules import bounded_constants, sharpness, within
from verification.stability.step_terms import Commutator
from verification.stability.suprema import exact_squares

SIZES = 2.0 ** np.arange(2, 8)


@pytest.mark.parametrize("j", [1, 2])
def test_the_equations_norms_are_those_of_the_comoving_scheme(j):
    problem, noise = replace(LINEAR, initial=packet(8, 1 / 4)), gpe.Brownian(4, 64)
    expected = gpe.solve(problem, gpe.Comoving(16, 64), noise, saves=8).sigma_norm(j) ** 2
    assert exact_squares(trace_lens(problem, noise, 8), problem.initial, j) == pytest.approx(expected, rel=1e-9)


def test_the_moments_over_all_states_are_nearly_reached_by_the_solver_and_never_passed():
    modes, j, step_size, stop = 4, 2, 1 / 256, SAFE_INCREMENTS[2]
    increments = stop * (np.arange(-100, 100)[:, None] + 0.5) / 100
    weights = stop / 100 * np.exp(-(increments[:, 0] ** 2) / (2 * step_size)) / np.sqrt(2 * np.pi * step_size)
    commutator, worst = Commutator(cutoff(modes), j), dict.fromkeys(["I", "II", "III", "i", "ii"], 0)
    rng = np.random.default_rng(0)
    for trial in range(100):
        state = rng.normal(size=(modes, 2)) @ [1, 1j] * (np.arange(modes) % 2 == trial % 2) / np.arange(1, 8, 2)
        states = solve(replace(LINEAR, initial=state, horizon=step_size), scheme(modes), increments).states
        terms = commutator.terms(states, increments) | commutator.inner_terms(states, increments, step_size)
        for name in worst:
            worst[name] = max(worst[name], np.sqrt(weights @ terms[name][:, 0] ** 2) / norm(state[None], j)[0] ** 2)
    moments = step_moments._one_step(modes, j, step_size)
    for name, reached in worst.items():
        upper, lower = moments[name]
        assert 0.9 * lower < reached < 1.001 * upper
        assert 0.8 * upper < lower < 1.001 * upper


@pytest.mark.parametrize(
    ("families", "verdict"),
    [
        ([30 - 1 / SIZES, 1 / SIZES], "supported"),
        ([SIZES**0.25, 1 / SIZES], "refuted"),
        ([30 - 1 / SIZES, SIZES**0.5], "inconclusive"),
    ],
)
def test_growth_under_a_plateau_takes_the_support_away(families, verdict):
    assert bounded_constants([step_moments.Constant("", SIZES, np.array(families), np.array(families))]) == verdict


@pytest.mark.parametrize(
    ("curve", "verdict"),
    [([0.5, 1], "supported"), ([1, 1.5], "inconclusive"), ([9, 3], "inconclusive"), ([1, 3], "refuted")],
)
def test_only_a_curve_that_climbs_refutes(curve, verdict):
    assert within([np.array(curve), np.zeros(2)], 1) == verdict
    assert within([np.array([*curve, np.nan])], 1) == "inconclusive"


@pytest.mark.parametrize(
    ("doubtful", "false", "line"),
    [
        ("supported", "refuted", "slack: room; but tight"),
        ("supported", "inconclusive", "slack: room"),
        ("refuted", "refuted", "sharp: tight"),
        ("inconclusive", "refuted", "undecided: 1 of 2 stronger versions fail"),
    ],
)
def test_a_bound_is_sharp_only_if_every_twin_is_refuted(doubtful, false, line):
    assert sharpness([Twin("", doubtful, ""), Twin("", false, "", "why")], sharp="tight", slack="room") == line


def test_every_line_of_these_proofs_leads_to_proposition_2():
    claims, used = all_claims(), ["proposition-2"]
    for id in used:
        used.extend(claims[id].statement.rests_on)
    places = ("Lemma 3.", "Lemmas 3.", "Proposition 2")
    lines = {id for id, claim in claims.items() if any(place in claim.statement.place for place in places)}
    assert {id.removesuffix(".corrected") for id in lines} - set(used) == {"ito.continuous"}  # a remark
