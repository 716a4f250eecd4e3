"""The scheme, the true solution and the predicted error, all on the same Brownian paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.initial import full_coefficients
from gpe_numba.model.operators import as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import Paths, solve
from gpe_numba.testing.truth import Truth

from .leading_error import REACH, LeadingError

FINER_NOISE = 8  # steps of the reference's noise in the scheme's finest
ROUNDING = 1e-7  # of a distance to the truth, as a share of the solution
REFERENCE_STEPS = 2000  # of the scheme, that cost about as much as the truth does in each unit of time


def initial_state(problem: gpe.Problem) -> np.ndarray:
    """φ(0) in the fewest Hermite modes that hold it."""
    try:
        state = full_coefficients(problem)
    except ValueError as error:
        raise Unsuitable(f"problem: Theorem 1 is about smooth states, and {error}") from error
    if state.ndim != problem.dim or not state.any():
        raise Unsuitable("problem starts from zero, or from one state for each path: pass one state of positive mass")
    return hermite.resize(state, int(np.max(np.nonzero(abs(state) > 1e-12 * abs(state).max()))) + 1, problem.dim)


def _solve_surviving(problem: gpe.Problem, scheme: gpe.Comoving, noise: gpe.Brownian, saves: int) -> gpe.Solution:
    try:
        return solve(problem, scheme, noise, saves)
    except gpe.PathFailure as failure:  # such a path is NaN, and so is never resolved
        return failure.solution


def reference(problem: gpe.Problem, modes: int, noise: gpe.Brownian, saves: int) -> gpe.Solution:
    """The stand-in for the true solution, for schemes with up to `modes` modes. Its frame spares it half of many."""
    own_modes = max(min(modes + 4, 64), modes // 2, 4 * len(initial_state(problem)) // 3 if problem.dim == 1 else 0)
    return _solve_surviving(problem, gpe.Comoving(own_modes, fourth_order=True), noise, saves)


def true_states(regimes: Sequence[Regime], seed: int, saves: int) -> tuple[Truth, np.ndarray]:
    """The truth at each save, and on each path its own error at the horizon."""
    finest = regimes[-1]
    problem = finest.problem()
    norm = finest.need("norm")
    noise = _common_noise(regimes, seed)
    solution = reference(problem, finest.need("modes"), replace(noise, steps=FINER_NOISE * noise.steps), saves)
    width = max(regime.need("modes") for regime in regimes) + (0 if problem.coupling else REACH)
    truth = Truth.over_time(solution, width, {norm, finest.truncation.order if finest.truncation else norm})

    better: Any = solution.scheme  # with the steps that `solve` chose
    poorer = replace(better, modes=better.modes - better.modes // 6, steps=max(1, better.steps // 2))
    rival = _solve_surviving(problem, poorer, replace(noise, steps=FINER_NOISE * noise.steps // 2), saves=1)
    own_error = hermite.sigma_norm(rival.coefficients(width) - truth.coefficients[:, -1], norm, problem.dim)
    return truth, own_error + ROUNDING * np.sqrt(truth.squared_norms[norm].max(axis=1))


def _common_noise(regimes: Sequence[Regime], seed: int) -> gpe.BrownianWithAreas:
    return gpe.BrownianWithAreas(regimes[-1].need("paths"), math.lcm(*(each.need("steps") for each in regimes)), seed)


def each_level(run: Run, regimes: Sequence[Regime], seed: int, saves: int) -> Iterator[tuple[Paths, LeadingError]]:
    """Run each regime on the same Brownian paths, and predict its error."""
    problem = regimes[-1].problem()
    noise = _common_noise(regimes, seed)
    fine_increments = noise.increments(problem.horizon)
    fine_areas = noise.areas(problem.horizon)
    for regime in regimes:
        increments = coarsen(fine_increments, regime.need("steps"))
        areas = coarse_areas(fine_increments, fine_areas, regime.need("steps"))
        yield run.solve(regime, increments, saves), LeadingError.along(problem, increments, areas, saves)


def coarse_areas(increments: np.ndarray, areas: np.ndarray, steps: int) -> np.ndarray:
    """The areas of the same paths over `steps` longer steps."""
    within = increments.reshape(len(increments), steps, -1)
    parts = within.shape[-1]
    return coarsen(areas, steps) / parts + within @ (0.5 - (np.arange(parts) + 0.5) / parts)


def spatial_error(regime: Regime, truth: Truth) -> np.ndarray:
    """The error of K modes on each path, to a factor of about two: what P_K drops, and what B_K − x² does to the rest.

    The high modes fill up as time goes on, so the cutoff acts on them for about half of the way.
    """
    modes = regime.need("modes")
    norm = regime.need("norm")
    states = truth.projected(modes)
    departure = as_matrix(regime.need("operator"), modes) - gpe.sharp_cutoff(modes)
    rate = sum(along(departure, states, axis) for axis in range(-truth.dim, 0))
    moved = abs(regime.need("noise_strength") * rate) * np.sqrt(regime.need("horizon")) / 2
    altered = hermite.sigma_norm(np.minimum(moved, abs(states)), norm, truth.dim)  # a wrong phase costs no more
    return np.sqrt(truth.outside(modes, norm) + altered**2).max(axis=1)


def predicted_error(regime: Regime, leading: LeadingError) -> np.ndarray:
    """The largest predicted error on each path, with the phase that the midpoint rule loses on the interaction."""
    problem = regime.problem()
    norm = regime.need("norm")
    start = initial_state(problem)
    nodes, _ = hermite.quadrature(len(start) | 1)
    rate = abs(problem.coupling) * abs(hermite.evaluate(start, *[nodes] * problem.dim)).max() ** (2 * problem.sigma)
    phase = problem.horizon * regime.step_size**2 * rate**3 / 12
    return leading.size(start, norm).max(axis=1) + phase * hermite.sigma_norm(start, norm, problem.dim)


def afford(run: Run, regimes: Sequence[Regime]) -> None:
    reference_steps = REFERENCE_STEPS * max(1, regimes[0].need("horizon"))
    run.afford(regimes, factor=1 + reference_steps / sum(regime.need("steps") for regime in regimes))
