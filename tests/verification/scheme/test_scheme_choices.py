"""The claims on the scheme in a user's regime: they read it, and say when it is not resolved."""

import numpy as np
import pytest
from paper import all_claims
from steps import LIBRARY

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run


def problem(horizon=0.25, noise_strength=1, coupling=1, sigma=1, dim=1):
    return gpe.Problem(displaced_gaussian(1.0), dim, horizon, noise_strength, coupling, sigma)


def finding(id, *given, **chosen):
    return gpe.verify(id, *given, **chosen).findings[id]


@pytest.mark.parametrize(
    ("horizon", "verdict"), [(0.25, "refuted"), (0.999, "refuted"), (1, "supported"), (4, "supported")]
)
def test_the_printed_tail_is_false_only_for_a_horizon_under_one(horizon, verdict):
    assert finding("lemma-2.1", problem(horizon), paths=16).verdict == verdict


@pytest.mark.parametrize("threshold", [1e-5, 0.2, 50])
def test_the_tail_is_measured_at_the_users_sizes(threshold):
    found = finding("lemma-2.1.corrected", problem(2), max_increment=threshold, steps=100, paths=7)
    assert found.verdict == "supported"
    assert "proved" not in found.data
    assert found.arrays["stopped_at"].shape == (7,)
    assert "T=2; N=100" in found.regime


def test_mass_and_energy_are_conserved_for_another_power_and_a_focusing_coupling():
    found = gpe.verify(["scheme.mass", "scheme.energy"], problem(coupling=-3, sigma=1.5), modes=16)
    assert set(found.verdicts.values()) == {"supported"}


def test_the_solver_projects_its_interaction_exactly_on_a_single_mode():
    regime = Regime(noise_strength=1, coupling=1, horizon=0.01, initial=[1.0], modes=1)
    before, after = Run().solve(regime, np.array([[0.1]])).states[0]
    assert abs(regime.equation().defect(before, after, 0.01, np.array(0.1))) < 1e-12


def test_paths_that_never_move_do_not_support_conservation():
    found = finding("scheme.mass", step=LIBRARY["heun"].step, max_increment=1e-9)
    assert (found.verdict, found.key_figure) == ("inconclusive", "every path stops at once: raise max_increment")


def test_a_step_that_is_not_solved_is_no_refutation():
    found = finding("scheme.mass", problem(8, coupling=500), steps=2, modes=16)
    assert found.verdict == "inconclusive"
    assert "raise steps" in found.key_figure


@pytest.mark.parametrize(
    ("chosen", "remedy"), [({"modes": 2}, "raise modes"), ({"max_increment": 1e-3}, "raise steps or max_increment")]
)
def test_proposition_2_says_what_to_raise(chosen, remedy):
    found = finding("proposition-2", problem(1), steps=256, paths=4, norm=1, **chosen)
    assert found.verdict == "inconclusive"
    assert remedy in found.key_figure


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"norm": 0}, "pass norm=1 or more"),
        ({"steps": 101}, "steps=.* is no refinement"),
        ({"steps": 2**30}, "lower steps, modes or paths"),
        ({"truncation": gpe.Truncation(2, 0)}, "raise the order"),
    ],
)
def test_proposition_2_refuses_what_it_cannot_take(chosen, message):
    with pytest.raises(Unsuitable, match=message):
        gpe.verify("proposition-2", **chosen)


def test_the_gap_in_the_induction_is_on_record():
    assert "d = 2" in all_claims()["proposition-1"].statement.gap.missing


def test_the_safe_increment_shrinks_with_the_noise_and_the_dimension():
    weak, strong = (
        finding("lemma-3.1", each, norm=2).arrays["max_increments"] for each in (problem(), problem(1, -3, dim=2))
    )
    assert weak == pytest.approx(0.1593, rel=1e-3)
    assert np.allclose(strong, weak / 6)
