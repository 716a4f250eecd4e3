"""Every property that is supported must be refuted once a fault is planted under it."""

from functools import partial

import numpy as np
import pytest
from paper import all_claims, evaluate
from scipy import sparse

import gpe_numba as gpe
from examples.strang_step import strang
from gpe_numba.spaces import hermite
from gpe_numba.testing import solving
from gpe_numba.testing.analysis import weighted
from verification.properties import operator_ratios, sampled, test_bounds, test_nonlinearity

pytestmark = pytest.mark.slow

SMOOTH, LEVELS, X_SQUARED, SOLVE = gpe.smooth_cutoff, hermite.levels, weighted.x_squared, solving.solve
NORM_RATIOS, CUBIC_FORM, PRODUCT = test_bounds.norm_ratios, test_nonlinearity.cubic_form, sampled.Sampled.__mul__


def cutoff(build):
    return gpe, "smooth_cutoff", build


def levels_spaced_by(gap):
    return hermite, "levels", lambda modes, dim=1: dim + (LEVELS(modes, dim) - dim) * gap / 2


def solver(change):
    """The compiled scheme, with `change(states)` made in place to each state that it returns after the first."""

    def solve(*arguments):
        solution = SOLVE(*arguments)
        change(solution.states[:, 1:])
        return solution

    return solving, "solve", solve


def scale_the_top_mode(factor, states):
    states[..., -1] *= factor


def add_to_the_ground_state(function, states):
    states[..., 0] += 1e-3 * function(states[..., -1])


a_quarter_too_large = cutoff(lambda K: 1.25 * SMOOTH(K))
leaking = solver(partial(scale_the_top_mode, 1.001))
growing = solver(partial(scale_the_top_mode, 1.5))

FAULTS = {
    "sigma.norm-equivalence": (test_bounds, "norm_ratios", lambda *sizes: 0.85 * np.array(NORM_RATIOS(*sizes))),
    "assumption-1.symmetric": cutoff(lambda K: SMOOTH(K) + 1e-3 * sparse.triu(SMOOTH(K), 1)),
    "assumption-1.bounded": a_quarter_too_large,
    "assumption-1.growth": a_quarter_too_large,
    "assumption-1.commutator": a_quarter_too_large,
    "proof.commutator-form": a_quarter_too_large,
    "assumption-1.double-commutator": cutoff(gpe.sharp_cutoff),
    "x2.assumption-1": (weighted, "x_squared", lambda size: 1.25 * X_SQUARED(size)),
    "assumption-2.corrected": cutoff(lambda K: 0.999 * SMOOTH(K)),
    "projection.inverse.corrected": levels_spaced_by(2.2),
    "projection.tail": levels_spaced_by(1.8),
    "projection.tail-x2.corrected": (operator_ratios, "_x_squared", lambda size: 1.1 * X_SQUARED(size)),
    "law.mass": leaking,
    "law.reversal": leaking,
    "law.parity": solver(partial(add_to_the_ground_state, np.positive)),
    "law.phase": solver(partial(add_to_the_ground_state, np.conj)),
    "law.linearity": solver(partial(add_to_the_ground_state, np.square)),
    "scheme.energy": leaking,
    "lemma-3.1": growing,
    "proof.midpoint": growing,
    "proof.step-growth": growing,
    "proof.step-identities": leaking,
    "ito.discrete": leaking,
    "ito.summed.corrected": leaking,
    "proof.stopped-step.corrected": leaking,
    "nonlinearity.cubic-form.corrected": (test_nonlinearity, "cubic_form", lambda run, power: CUBIC_FORM(run, 2.01)),
    "lemma-3.3": (gpe.Truncation, "factor", lambda self, squares: np.ones(2)),
    "lemma-6.1": (sampled.Sampled, "__mul__", lambda u, v: PRODUCT(u, v).times(2)),
    "proof.pointwise-cubic": (sampled.Sampled, "__mul__", lambda u, v: PRODUCT(u, v).times(1.01)),
}


@pytest.fixture(autouse=True)
def fresh_powers_of_a():
    operator_ratios.power_of_a.cache_clear()
    yield
    operator_ratios.power_of_a.cache_clear()


def test_every_supported_property_has_a_fault():
    supported = {id for id, claim in all_claims().items() if id.startswith("property.") and claim.expected != "refuted"}
    assert supported == {f"property.{id}" for id in FAULTS}


@pytest.mark.parametrize("id", FAULTS)
def test_a_planted_fault_gets_a_counterexample(id, monkeypatch):
    monkeypatch.setattr(*FAULTS[id])
    finding = evaluate(f"property.{id}")
    assert finding.verdict == "refuted"
    assert finding.notes[0].startswith("Counterexample")


def test_a_users_cutoff_is_held_to_its_own_constants_if_it_has_any():
    id = "property.assumption-1.double-commutator"
    steep = gpe.verify(id, operator=partial(SMOOTH, theta=0.75))  # its constant is three times that at θ = ½
    assert steep.verdicts[id] == "supported"
    sharp = gpe.verify(id, operator=gpe.sharp_cutoff)
    assert sharp.verdicts[id] == "refuted"
    assert np.count_nonzero(sharp.arrays[id]["counterexample.phi"]) == 1


def test_another_step_is_not_held_to_the_midpoint_rules_identity():
    with pytest.raises(ValueError, match="does not read step"):
        gpe.verify("property.ito.discrete", step=strang)
