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


def sigma_norm(j: int, space: Space, states: np.ndarray) -> np.ndarray:
    return np.sqrt(space.squared_sigma_norm(states, j))


def _measure(name: str, coupling: float, sigma: float, space: Space, states: np.ndarray) -> np.ndarray:
    match name:
        case "mass":
            return space.mass(states)
        case "energy":
            linear = space.squared_sigma_norm(states, 1)
            return linear + coupling / (sigma + 1) * space.interaction(states, sigma) if coupling else linear
        case "centre_of_mass":
            return space.moments(states, 1) / space.mass(states)[:, None]
        case "mean_x2":
            return space.moments(states, 2).sum(-1) / space.mass(states)
        case "widths":
            centre, square = (space.moments(states, power) / space.mass(states)[:, None] for power in (1, 2))
            return np.sqrt(np.maximum(square - centre**2, 0))
        case "sigma_norm":
            return np.stack([sigma_norm(j, space, states) for j in range(STORED_NORMS)], -1)
    raise KeyError(name)


def _modulated_energy(at_rest: Series, extra_stiffness: np.ndarray, *ensemble: Any, **options: Any) -> np.ndarray:
    moments = observe(lambda space, states: space.moments(states, 2), *ensemble, **options)
    return np.asarray(at_rest(*ensemble, **options) + (extra_stiffness * moments).sum(-1))


def standard(name: str, problem: Problem, times: np.ndarray) -> Series:
    """Return the observable with this name in a store, for saves at these `times`. It pickles, for any problem."""
    series = partial(observe, partial(_measure, name, problem.coupling, problem.sigma))
    if name == "energy" and (trap := problem.trap) is not None and trap.modulation is not None:
        return partial(_modulated_energy, series, trap._stiffness(times) - trap._frequencies**2)
    return series


def stored(problem: Problem, times: np.ndarray) -> dict[str, Series]:
    """Return those that outlive the states. A store of the round trap has no widths."""
    names = ["mass", "energy", "centre_of_mass", "mean_x2", "sigma_norm", *(["widths"] if problem.trap else [])]
    return {name: standard(name, problem, times) for name in names}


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
