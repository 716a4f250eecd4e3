"""The rule of Theorem 1 on planted errors, with the steps, paths and margin of each ladder and profile."""

from dataclasses import replace

import numpy as np
import pytest

from gpe_numba.testing.run import PROFILES, Run
from verification.theorem.theorem_order import LADDERS, margin, with_long_steps
from verification.theorem.true_errors import TrueErrors

QUICK = margin(Run("quick"))
each_ladder = pytest.mark.parametrize("name", LADDERS["quick"])


def planted(ladder, order=1.0):
    """Errors that scatter about as much as measured ones do."""
    rng, shape = np.random.default_rng(0), (len(ladder.steps), ladder.paths)
    roughness = np.hypot(0.5, 4 * rng.normal(size=shape))
    worst = ladder.step_sizes[:, None] ** order * roughness * np.exp(0.1 * rng.normal(size=shape))
    zeros = np.zeros(ladder.paths)
    return TrueErrors(
        ladder, 0, 0 * ladder.step_sizes, worst, roughness, zeros > 0, reference_error=zeros, tapered=zeros
    )


@each_ladder
@pytest.mark.parametrize("profile", PROFILES)
def test_one_path_in_twenty_that_stays_at_its_first_error_takes_the_verdict_away(profile, name):
    sound, room = planted(LADDERS[profile][name]), margin(Run(profile))
    errors = sound.worst.copy()
    errors[:, 19::20] = errors[0, 19::20]
    assert sound.verdict(1, room) == "supported"
    assert replace(sound, worst=errors).verdict(1, room) != "supported"


@each_ladder
def test_order_085_is_refuted_in_the_full_profile(name):
    assert planted(LADDERS["full"][name], order=0.85).verdict(1, margin(Run("full"))) == "refuted"


def test_a_low_order_on_long_steps_is_no_refutation():
    runs = LADDERS["quick"]["d=3"]
    slow = planted(replace(runs, problem=replace(runs.problem, horizon=1 / 16)), order=0.4)
    assert planted(runs, order=0.4).verdict(1, QUICK) == "refuted"
    for median_only in (False, True):
        verdict, reason = slow.judge(1, QUICK, median_only)
        assert verdict == "inconclusive"
        assert reason.startswith("the steps are too long")


def test_a_stopped_path_or_a_poor_reference_leaves_the_verdict_open():
    sound = planted(LADDERS["quick"]["d=3"])
    stopped = replace(sound, stopped=np.arange(sound.ladder.paths) < 2)
    assert stopped.judge(1, QUICK) == ("inconclusive", "2 paths were stopped, which bends the slope")
    poor = replace(sound, reference_error=sound.worst[-1] / 2)
    assert poor.judge(1, QUICK) == ("inconclusive", "the reference's own error is 50% of the scheme's")


def test_too_few_modes_are_no_refutation_unless_they_are_the_point():
    slow = planted(LADDERS["quick"]["d=3"], order=0.3)
    slow = replace(slow, tapered=slow.worst[-1])
    assert slow.verdict(1, QUICK) == "inconclusive"
    assert slow.without_floor().verdict(1, QUICK) == "refuted"


@pytest.mark.slow
def test_steps_that_are_too_long_for_the_papers_equation_are_inconclusive():
    study = with_long_steps(Run())
    assert (study.ladder.problem.noise_strength, study.ladder.horizon, study.ladder.steps[-1]) == (1, 1, 1024)
    assert study.order.upper.order.value < 0.6
    verdict, reason = study.judge(1, QUICK)
    assert verdict == "inconclusive"
    assert reason.startswith("the steps are too long")
