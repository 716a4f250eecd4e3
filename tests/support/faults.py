"""Faults to plant in the Crank-Nicolson solver, under the claims."""

from dataclasses import replace

import numpy as np
from paper import all_claims

import gpe_numba as gpe
from gpe_numba.model.noise import as_increments
from gpe_numba.testing import solving
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.run import Run

SOLVE = solving.solve_quietly


def plant(monkeypatch, faulty):
    """Put `faulty(problem, scheme, increments, saves)` in the place of the paper's scheme."""

    def solve(problem, scheme, noise, saves=1):
        if not isinstance(scheme, gpe.CrankNicolsonHermite):
            return SOLVE(problem, scheme, noise, saves)
        increments = as_increments(noise, problem.horizon)
        return faulty(problem, scheme, increments.window(0, increments.steps), saves)

    monkeypatch.setattr(gpe, "solve", solve)
    monkeypatch.setattr(solving, "solve_quietly", solve)


def verdicts(ids, run=None):
    """Each claim's verdict in one run, so that they share their measurements."""
    claims, run = all_claims(), run or Run()
    return {id: claims[id].evaluate(run).verdict for id in ids}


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
    parameters = problem.noise_strength, problem.coupling, problem.sigma
    equation = ProjectedEquation(scheme.modes, 1, scheme.operator, *parameters, scheme.truncation)
    step_size, states = problem.horizon / increments.shape[1], [solution.states[:, 0]]
    half = 0.5j * step_size * equation.levels
    for increment in increments.T:
        old = states[-1]
        explicit = step_size * equation.f(old) + increment[:, None] * equation.noise(old)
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
