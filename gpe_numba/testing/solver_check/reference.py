"""The driving paths, and the reference solutions on them, which are cached for the next solver to be checked."""

from functools import lru_cache

import numpy as np

from ...execution.solve import solve_quietly
from ...model.noise import Brownian, BrownianWithAreas, Drawn, DrawnWithAreas
from ...schemes.comoving import Comoving
from ...spaces.tensor import density
from .cases import SolverCase
from .trial import Trial, TrialNoise

MOST_STEPS = 2**17
REFERENCE_ERROR = 1e-5
PATHS = {1: 24, 2: 16}  # by dimension
_MODES_AND_STEPS = {1: (96, 2048), 2: (48, 1024)}


def solution(case: SolverCase, noise: Brownian | np.ndarray) -> np.ndarray:
    """Return the reference values at the horizon. Without coupling the co-moving scheme is exact in one step."""
    modes, steps = _MODES_AND_STEPS[case.grid.dim]
    scheme = Comoving(modes, steps if case.coupling else 1, frame="lens")
    return solve_quietly(case.problem, scheme, noise).values(*case.grid.axes)


def brownian(trial: Trial, case: SolverCase, steps: int, paths: int, first: int = 0) -> TrialNoise:
    if trial.areas:
        drawn = DrawnWithAreas(trial.seed, first, paths, steps, case.horizon)
        return TrialNoise(drawn.window(0, steps), drawn.areas(0, steps))
    return TrialNoise.of(Drawn(trial.seed, first, paths, steps, case.horizon).window(0, steps))


@lru_cache(maxsize=8)
def brownian_solution(case: SolverCase, seed: int, areas: bool) -> np.ndarray:
    paths = PATHS[case.grid.dim]
    return solution(case, BrownianWithAreas(paths, 2**15, seed) if areas else Brownian(paths, MOST_STEPS, seed))


def with_zigzag(smooth: np.ndarray, variance: float) -> np.ndarray:
    """Return increments that follow `smooth`, yet have Brownian squares, on which a scheme in Itô form relies.

    The pattern + − − + leaves no trace in W or in its integral, and neighbours are uncorrelated.
    """
    return smooth + np.resize([1.0, -1.0, -1.0, 1.0], smooth.shape[1]) * np.sqrt(variance - smooth**2)


def smooth_increments(case: SolverCase, steps: int) -> np.ndarray:
    """Return the increments of two smooth paths, which go about as far as Brownian ones do."""
    if not case.noise_strength:
        return np.zeros((2, steps))
    s = np.linspace(0, 1, steps + 1)
    return np.sqrt(case.horizon) * np.diff([np.sin(2.6 * s) + s**2, 0.4 * np.sin(5 * s) - 1.2 * s])


def straight_increments(case: SolverCase, steps: int) -> np.ndarray:
    """Return the increments of two paths of constant slope, on which the zigzag cancels exactly."""
    if not case.noise_strength:
        return np.zeros((2, steps))
    return np.outer([1, -1], np.full(steps, np.sqrt(case.horizon) / steps))


@lru_cache(maxsize=8)
def smooth_solution(case: SolverCase) -> np.ndarray:
    return solution(case, smooth_increments(case, 2**13))


def split_steps(
    case: SolverCase, increments: np.ndarray, factors: np.ndarray | None = None, stencil: float = 0
) -> np.ndarray:
    """Solve an equation that may be altered, on two paths, by Strang splitting on the grid.

    `factors`, as (steps, 4), scale the kinetic term, trap, coupling and noise, and `stencil` adds that much of ∂⁴.
    """
    grid = case.grid
    dt = case.horizon / increments.shape[1]
    factors = np.ones((increments.shape[1], 4)) if factors is None else factors
    state = case.start
    for dw, (kinetic, trap, coupling, noise) in zip(increments.T, factors, strict=True):
        flight = np.exp(-0.5j * dt * (kinetic * grid.symbol() + stencil * grid.symbol(2)))
        state = grid.multiplied(flight, state)
        potential = np.multiply.outer(trap * dt + noise * case.noise_strength * dw, grid.squared_radius)
        potential += coupling * case.coupling * dt * density(state) ** case.sigma
        state = grid.multiplied(flight, state * np.exp(-1j * potential))
    return state
