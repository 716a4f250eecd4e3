"""Driving paths, and the known answers on them. They are cached, since people check one solver after another."""

import warnings
from functools import lru_cache

import numpy as np

from ...errors import NoiseWarning
from ...execution.solve import solve
from ...model.noise import Brownian, BrownianWithAreas, Drawn, DrawnWithAreas
from ...schemes.comoving import Comoving
from ...spaces.tensor import density
from .cases import Case
from .trial import Noise, Trial

MOST_STEPS = 2**17
REFERENCE_ERROR = 1e-5
PATHS = {1: 24, 2: 16}
_REFERENCE = {1: (96, 2048), 2: (48, 1024)}
_SMOOTH_STEPS, _AREA_STEPS = 2**13, 2**15


def solution(case: Case, noise: Brownian | np.ndarray) -> np.ndarray:
    """The values at the horizon. Without coupling the co-moving scheme is exact in one step."""
    modes, steps = _REFERENCE[case.grid.dim]
    with warnings.catch_warnings(action="ignore", category=NoiseWarning):  # odd increments are asked for
        return solve(case.problem, Comoving(modes, steps if case.coupling else 1), noise).values(*case.grid.axes)


def brownian(trial: Trial, case: Case, steps: int, paths: int, first: int = 0) -> Noise:
    if trial.areas:
        drawn = DrawnWithAreas(trial.seed, first, paths, steps, case.horizon)
        return Noise(drawn.window(0, steps), drawn.areas(0, steps))
    return Noise.of(Drawn(trial.seed, first, paths, steps, case.horizon).window(0, steps))


@lru_cache(maxsize=8)
def brownian_solution(case: Case, seed: int, areas: bool) -> np.ndarray:
    paths = PATHS[case.grid.dim]
    return solution(case, BrownianWithAreas(paths, _AREA_STEPS, seed) if areas else Brownian(paths, MOST_STEPS, seed))


def with_zigzag(smooth: np.ndarray, variance: float) -> np.ndarray:
    """Increments that follow `smooth`, yet have Brownian squares, on which a scheme in Itô form relies.

    The pattern + − − + leaves no trace in W or in its integral, and neighbours are uncorrelated.
    """
    return smooth + np.resize([1.0, -1.0, -1.0, 1.0], smooth.shape[1]) * np.sqrt(variance - smooth**2)


def smooth_increments(case: Case, steps: int) -> np.ndarray:
    """Those of two smooth paths, which go about as far as Brownian ones do."""
    if not case.noise_strength:
        return np.zeros((2, steps))
    s = np.linspace(0, 1, steps + 1)
    return np.sqrt(case.horizon) * np.diff([np.sin(2.6 * s) + s**2, 0.4 * np.sin(5 * s) - 1.2 * s])


def steered_noise(case: Case, steps: int) -> Noise:
    """Paths on which a solver's error is a series in the step, free of chance, and so can be extrapolated away."""
    smooth = smooth_increments(case, steps)
    return Noise.of(with_zigzag(smooth, case.horizon / steps) if case.noise_strength else smooth)


def straight_noise(case: Case, steps: int) -> Noise:
    """Steered paths of constant slope, on which the zigzag cancels exactly."""
    smooth = np.outer([1, -1], np.full(steps, np.sqrt(case.horizon) / steps))
    return Noise.of(with_zigzag(smooth, case.horizon / steps) if case.noise_strength else 0 * smooth)


@lru_cache(maxsize=8)
def steered_solution(case: Case) -> np.ndarray:
    return solution(case, smooth_increments(case, _SMOOTH_STEPS))


def split_steps(
    case: Case, increments: np.ndarray, factors: np.ndarray | None = None, stencil: float = 0
) -> np.ndarray:
    """Strang splitting on the grid, for two paths of an equation that may be altered.

    `factors`, as (steps, 4), scale the kinetic term, trap, coupling and noise, and `stencil` adds that much of ∂⁴.
    """
    grid, dt, state = case.grid, case.horizon / increments.shape[1], case.start
    factors = np.ones((increments.shape[1], 4)) if factors is None else factors
    for dw, (kinetic, trap, coupling, noise) in zip(increments.T, factors, strict=True):
        flight = np.exp(-0.5j * dt * (kinetic * grid.symbol() + stencil * grid.symbol(2)))
        state = grid.multiplied(flight, state)
        potential = np.multiply.outer(trap * dt + noise * case.noise_strength * dw, grid.squared_radius)
        potential += coupling * case.coupling * dt * density(state) ** case.sigma
        state = grid.multiplied(flight, state * np.exp(-1j * potential))
    return state
