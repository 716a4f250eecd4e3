"""Each law tells a step or a cutoff that breaks it from one that keeps it."""

import numpy as np
import pytest
from scipy import sparse
from steps import LIBRARY, midpoint

import gpe_numba as gpe
from examples.strang_step import strang
from gpe_numba.spaces import hermite
from gpe_numba.testing.properties import LAWS

MASS, REVERSAL, PARITY, PHASE, LINEARITY = LAWS
LINE = gpe.Problem([1.0], noise_strength=0.5, coupling=1.0)


def damped(states, dt, dW, equation):
    states[:, -1] *= 0.999
    return strang(states, dt, dW, equation)


def drifting(states, dt, dW, equation):
    return strang(states - 1j * dt * states @ hermite.position(states.shape[1]), dt, dW, equation)


def conjugating(states, dt, dW, equation):
    return strang(states + dt * states.conj(), dt, dW, equation)


def always_interacting(states, dt, dW, equation):
    return strang(states - 1j * dt * equation.nonlinearity(states), dt, dW, equation)


def overflowing(states, dt, dW, equation):
    return strang(states, dt, dW, equation) * np.where(dW > 0.3, np.inf, 1)[:, None]


def with_loose_iteration(states, dt, dW, equation):
    return (1 + 1e-8) * strang(states, dt, dW, equation)


def test_the_midpoint_rule_keeps_every_law():
    found = gpe.verify(LAWS, LINE, step=midpoint, modes=8)
    assert found.verdicts == dict.fromkeys(LAWS, "supported")
    assert "step midpoint" in found.findings[MASS].regime


@pytest.mark.parametrize(
    ("law", "step"),
    [(MASS, damped), (REVERSAL, strang), (PARITY, drifting), (PHASE, conjugating), (LINEARITY, always_interacting)],
)
def test_a_step_that_breaks_a_law_is_shown_a_counterexample(law, step):
    found = gpe.verify(law, LINE, step=step, modes=8)
    assert found.verdicts[law] == "refuted"
    assert np.count_nonzero(found.arrays[law]["counterexample.phi"]) <= 2


@pytest.mark.parametrize("step", [overflowing, with_loose_iteration])
def test_a_step_that_fails_or_stops_early_is_neither_supported_nor_refuted(step):
    assert gpe.verify(MASS, LINE, step=step, modes=8).verdicts[MASS] == "inconclusive"


@pytest.mark.slow
@pytest.mark.parametrize("name", LIBRARY)
def test_the_law_of_mass_agrees_with_theory(name):
    verdict = gpe.verify(MASS, step=LIBRARY[name].step).verdicts[MASS]
    assert verdict == ("supported" if LIBRARY[name].mass else "refuted")


def test_a_function_that_is_no_scheme_is_refused():
    with pytest.raises(ValueError, match="returned its states unchanged"):
        gpe.verify(LAWS, step=lambda states, dt, dW, equation: states)


def lopsided(K):
    return gpe.smooth_cutoff(K) + 0.01 * sparse.eye_array(K, k=2)


def hermitian_and_odd(K):
    return gpe.smooth_cutoff(K) + 1j * (sparse.eye_array(K, k=1) - sparse.eye_array(K, k=-1))


@pytest.mark.parametrize(
    ("operator", "verdicts"),
    [(lopsided, {MASS: "refuted"}), (hermitian_and_odd, {REVERSAL: "supported", PARITY: "refuted"})],
)
def test_a_cutoff_that_the_kernel_cannot_take_is_judged_too(operator, verdicts):
    assert gpe.verify(list(verdicts), LINE, operator=operator, modes=8).verdicts == verdicts


def test_too_many_modes_are_refused():
    with pytest.raises(ValueError, match=r"modes=4096.*pass at most 512"):
        gpe.verify(MASS, modes=4096)
