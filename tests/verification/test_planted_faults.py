"""The claims must be able to fail: plant a fault under them, and see the right ones change their verdict."""

from dataclasses import replace

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.analysis.weighted import x_squared
from gpe_numba.noise import as_increments
from verification.claims import test_3_ito
from verification.harness import Run, all_claims
from verification.studies.rigorous_scheme import Projected

pytestmark = pytest.mark.slow

SOLVE, SMOOTH_CUTOFF = gpe.solve, gpe.smooth_cutoff


def with_problem(**changes):
    """A solver that takes each of these fields of the problem times a factor."""

    def solve(problem, scheme, increments, saves):
        wrong = replace(problem, **{name: getattr(problem, name) * factor for name, factor in changes.items()})
        return replace(SOLVE(wrong, scheme, increments, saves), problem=problem)

    return solve


@np.errstate(over="ignore", invalid="ignore")  # it blows up under strong noise
def ito_step(problem, scheme, increments, saves):
    """Takes the noise at the start of the step and not at its middle."""
    solution = SOLVE(problem, scheme, increments, saves)
    if problem.dim > 1:
        return solution
    equation = Projected(scheme.modes, scheme.operator, problem.noise_strength, problem.coupling, scheme.truncation)
    step_size, states = problem.horizon / increments.shape[1], [solution.states[:, 0]]
    half = 0.5j * step_size * equation.levels
    for increment in increments.T:
        old = states[-1]
        explicit = step_size * equation.f(old) + increment[:, None] * (old @ equation.noise)
        states.append(((1 - half) * old - 1j * explicit) / (1 + half))
    solution.states[:] = np.stack(states[:: increments.shape[1] // saves], axis=1)
    return solution


def order_one_half(problem, scheme, increments, saves):
    """Reads the noise one step late: unitary, with the right limit, but a whole increment behind."""
    return SOLVE(problem, scheme, np.pad(increments[:, :-1], ((0, 0), (1, 0))), saves)


def unrelated_paths(problem, scheme, increments, saves):
    """Draws a new path for each step size."""
    paths, steps = increments.shape
    return SOLVE(problem, scheme, gpe.Brownian(paths, steps, seed=steps), saves)


def tau_reported_late(problem, scheme, increments, saves):
    solution = SOLVE(problem, scheme, increments, saves)
    solution.stopped_at[solution.stopped_at <= increments.shape[1]] += 1
    return solution


def frozen_late(problem, scheme, increments, saves):
    """Reports the right τ, but still takes step τ."""
    solution = SOLVE(problem, scheme, increments, saves)
    if saves < increments.shape[1]:
        return solution
    free = SOLVE(problem, replace(scheme, max_increment=None), increments, saves).states
    last = np.minimum(np.arange(saves + 1), solution.stopped_at[:, None])
    solution.states[:] = free[np.arange(len(free))[:, None], last]
    return solution


def looking_ahead(problem, scheme, increments, saves):
    return SOLVE(problem, scheme, increments[:, ::-1], saves)


def verdicts(ids, run):
    claims = all_claims()
    return {id: claims[id].evaluate(run).verdict for id in ids}


# For each fault: the claims that it must refute, and claims that it must leave alone.
FAULTS = {
    "Ito step": (ito_step, ["scheme.mass", "ito.discrete", "ito.summed.corrected", "proposition-3", "lemma-4.4"], []),
    "noise 5% too strong": (
        with_problem(noise_strength=1.05),
        ["ito.discrete", "lemma-3.1", "proposition-3", "lemma-4.1", "lemma-4.6", "theorem-1"],
        ["scheme.mass", "scheme.energy"],
    ),
    "wrong sign": (
        with_problem(coupling=-1),
        ["nonlinearity.cubic-form.corrected", "scheme.energy", "proposition-3", "theorem-1.scaling.corrected"],
        ["ito.discrete"],
    ),
    "wrong power": (
        with_problem(sigma=2),
        ["nonlinearity.cubic-form.corrected", "scheme.energy", "proposition-3"],
        ["ito.discrete"],
    ),
    "tau reported late": (tau_reported_late, ["lemma-2.1.corrected"], ["scheme.mass"]),
    "frozen late": (frozen_late, ["lemma-2.1.corrected"], ["scheme.mass"]),
    "unrelated paths": (unrelated_paths, ["proposition-3", "lemma-4.5.corrected"], ["scheme.mass"]),
    "order 1/2": (order_one_half, ["proposition-3"], ["scheme.mass"]),
    "looking ahead": (looking_ahead, ["proposition-2"], []),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_solver_turns_the_right_claims_red(name, monkeypatch):
    faulty, refuted, untouched = FAULTS[name]

    def solve(problem, scheme, noise, saves=1):
        if not isinstance(scheme, gpe.CrankNicolsonHermite):
            return SOLVE(problem, scheme, noise, saves)
        increments = as_increments(noise, problem.horizon)
        return faulty(problem, scheme, increments.window(0, increments.steps), saves)

    monkeypatch.setattr(gpe, "solve", solve)
    found = verdicts(refuted + untouched, Run())
    assert found == dict.fromkeys(refuted, "refuted") | dict.fromkeys(untouched, "supported")


@pytest.mark.parametrize(
    ("id", "scale", "verdict"),
    [
        ("proposition-4", lambda K: 1.01, "refuted"),
        ("lemma-3.2", lambda K: K**0.5, "refuted"),
        ("lemma-3.4", lambda K: K**0.25, "refuted"),
        ("lemma-4.2", lambda K: K / 16, "inconclusive"),
        ("lemma-4.3", lambda K: K**2 / 256, "refuted"),
    ],
)
def test_a_cutoff_that_does_not_tend_to_x2_turns_claims_on_the_equation_red(id, scale, verdict, monkeypatch):
    monkeypatch.setattr(gpe, "smooth_cutoff", lambda K: scale(K) * SMOOTH_CUTOFF(K))
    assert verdicts([id], Run()) == {id: verdict}


def test_a_wrong_potential_in_the_ito_formula_is_refuted(monkeypatch):
    monkeypatch.setattr(test_3_ito, "x_squared", lambda size: 1.001 * x_squared(size))
    assert verdicts(["ito.continuous"], Run()) == {"ito.continuous": "refuted"}
