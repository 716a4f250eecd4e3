"""Runs a regime's scheme, which is the compiled Crank-Nicolson scheme or a user's step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import validation
from ..execution.solve import solve_quietly
from ..model.noise import Brownian
from ..model.problem import Problem
from ..results.solution import PathFailure, Solution
from ..spaces import hermite
from .analysis.tails import stopping_times
from .regime import Regime
from .steps import Equation, check_step, march


@dataclass(frozen=True)
class Paths:
    """Hermite coefficients as (paths, saves + 1, K, …). A path is NaN from the step at which it failed."""

    states: np.ndarray
    stopped_at: np.ndarray  # the first step whose increment reached C₀; steps + 1 if none did
    failed_at: np.ndarray  # the step at which a path blew up or its fixed point was not found, or 0

    def sigma_norm(self, j: float) -> np.ndarray:
        return hermite.sigma_norm(self.states, j, self.states.ndim - 2)

    def mass(self) -> np.ndarray:
        return self.sigma_norm(0) ** 2


def solve(problem: Problem, scheme: Any, noise: Brownian | np.ndarray, saves: int = 1) -> Solution:
    """`gpe.solve` for statements that are made at every K, whether or not K resolves the solution."""
    return solve_quietly(problem, scheme, noise, saves)


def solve_regime(regime: Regime, increments: np.ndarray, saves: int) -> Paths:
    problem = regime.problem()
    if regime.step is None:
        try:
            solution = solve(problem, regime.scheme(), increments, saves)
        except PathFailure as failure:
            solution = failure.solution
        return Paths(solution.states, solution.stopped_at, solution.failed_at)

    first = problem.initial_coefficients(regime.need("modes"))
    paths = len(increments)
    validation.affordable(f"{paths} paths of shape {first.shape}", 16 * paths * (saves + 8) * first.size, "lower paths")
    stopped_at = stopping_times(increments, regime.max_increment or np.inf)
    equation = Equation(regime.but(truncation=None).equation())
    check_step(regime.step, equation)
    step_size = problem.horizon / increments.shape[1]
    states, failed_at = march(regime.step, equation, first, step_size, increments, saves, stopped_at)
    return Paths(states.reshape(paths, saves + 1, *first.shape), stopped_at, failed_at)
