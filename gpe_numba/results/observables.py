"""What is measured on states, and the loop that measures an ensemble a slice at a time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..blas import one_blas_thread
from ..model.problem import Problem
from ..process import ignoring_underflow
from ..spaces.frames import in_frames
from ..spaces.modes import HermiteSpace
from ..spaces.space import Space

Measure = Callable[[Space, np.ndarray], np.ndarray]
Series = Callable[..., np.ndarray]
"""It takes the arguments of `observe` that follow the measure, and covers every save."""

STORED_NORMS = 3  # a store holds ‖φ‖ⱼ for the j below this
_NUMBERS_AT_A_TIME = 2**18  # this bounds the temporaries


def _mass(space: Space, states: np.ndarray) -> np.ndarray:
    return space.mass(states)


def _energy(coupling: float, sigma: float, space: Space, states: np.ndarray) -> np.ndarray:
    linear = space.squared_sigma_norm(states, 1)
    return linear + coupling / (sigma + 1) * space.interaction(states, sigma) if coupling else linear


def _centre_of_mass(space: Space, states: np.ndarray) -> np.ndarray:
    return space.moments(states, 1) / space.mass(states)[:, None]


def _mean_x2(space: Space, states: np.ndarray) -> np.ndarray:
    return space.moments(states, 2).sum(-1) / space.mass(states)


def _second_moments(space: Space, states: np.ndarray) -> np.ndarray:
    return space.moments(states, 2)


def _widths(space: Space, states: np.ndarray) -> np.ndarray:
    variances = space.moments(states, 2) / space.mass(states)[:, None] - _centre_of_mass(space, states) ** 2
    return np.sqrt(np.maximum(variances, 0))


def _modulated_energy(at_rest: Series, extra_stiffness: np.ndarray, *ensemble: Any, **options: Any) -> np.ndarray:
    moments = observe(_second_moments, *ensemble, **options)
    return np.asarray(at_rest(*ensemble, **options) + (extra_stiffness * moments).sum(-1))


def sigma_norm(j: int, space: Space, states: np.ndarray) -> np.ndarray:
    return np.sqrt(space.squared_sigma_norm(states, j))


def _first_sigma_norms(space: Space, states: np.ndarray) -> np.ndarray:
    return np.stack([sigma_norm(j, space, states) for j in range(STORED_NORMS)], -1)


def standard(problem: Problem, times: np.ndarray) -> dict[str, Series]:
    """Return the observables of a run with saves at these `times`, by their names in a store."""
    measures: dict[str, Measure] = {
        "mass": _mass,
        "energy": partial(_energy, problem.coupling, problem.sigma),
        "centre_of_mass": _centre_of_mass,
        "mean_x2": _mean_x2,
        "sigma_norm": _first_sigma_norms,
        "widths": _widths,
    }
    series: dict[str, Series] = {name: partial(observe, measure) for name, measure in measures.items()}
    if (trap := problem.trap) is not None and trap.modulation is not None:
        series["energy"] = partial(_modulated_energy, series["energy"], trap._stiffness(times) - trap._frequencies**2)
    return series


def stored(problem: Problem, times: np.ndarray) -> dict[str, Series]:
    """Return those that outlive the states. A store of the round trap has no widths."""
    return {name: each for name, each in standard(problem, times).items() if problem.trap or name != "widths"}


def energy_bytes(problem: Problem, space: Space) -> float:
    """Estimate the memory for one state's energy, which in a Hermite basis takes σ + 1 times the nodes on each axis."""
    if not (problem.coupling and isinstance(space, HermiteSpace)):
        return 96.0 * math.prod(space.shape)
    oversampling = problem.sigma + 1
    return 48.0 * oversampling**space.dim * math.prod(space.shape) + 16.0 * oversampling * max(space.shape) ** 2


@one_blas_thread
@ignoring_underflow
def observe(
    measure: Measure,
    space: Space,
    states: np.ndarray,
    frames: np.ndarray | None,
    saves: slice = slice(None),
    numbers_out: int = 1,
    between_slices: Callable[[], None] | None = None,
) -> np.ndarray:
    """Apply `measure` to every state at `saves`, as (paths, saves, …). It only slices them, so they may be on disk."""
    paths = len(states)
    count = len(range(states.shape[1])[saves])
    stride = max(1, _NUMBERS_AT_A_TIME // max(math.prod(space.shape), numbers_out))
    path_stride = max(1, stride // count)
    results = None
    for first in range(0, paths, path_stride):
        selected = slice(first, first + path_stride), saves
        some_states = states[selected].reshape(-1, *space.shape)
        some_frames = None if frames is None else frames[selected].reshape(-1, *frames.shape[2:])
        for start in range(0, len(some_states), stride):
            part = slice(start, start + stride)
            meaning = in_frames(space, None if some_frames is None else some_frames[part])
            with np.errstate(invalid="ignore"):  # failed paths are NaN, and have been reported
                measured = measure(meaning, some_states[part])
            if results is None:
                results = np.empty((paths * count, *measured.shape[1:]), measured.dtype)
            results[first * count + start :][: len(measured)] = measured
            if between_slices is not None:
                between_slices()
    assert results is not None
    return results.reshape(paths, count, *results.shape[1:])
