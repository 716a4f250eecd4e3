"""For each size of a run, the pair of runs whose distance shows the error that this size causes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import validation
from ..model.problem import Problem
from ..results.solution import Solution
from ..schemes.base import Scheme
from ..spaces import hermite
from ..spaces.frames import FrameSpace, in_frames
from ..spaces.grids import FourierSpace, GridSpace

_MOST_NOISE_BYTES = 2e8


class Setting(NamedTuple):
    """One run on the budget's paths."""

    scheme: Scheme
    noise_factor: int = 1  # on the steps of the noise


class RunPair(NamedTuple):
    coarse: Setting
    fine: Setting
    share: float = 1.0  # of the coarse run's error that their distance shows


def refinements(problem: Problem, scheme: Scheme, long_steps: bool = False) -> dict[str, RunPair]:
    """With `long_steps`, sizes in space are compared on the finer noise, so as not to be blamed for an instability."""
    pairs = {}
    for option in scheme._alterations:
        without = scheme._replace(**{option: None})
        pairs[f"scheme.{option}"] = RunPair(Setting(scheme), Setting(without))
        scheme = without
    noise_factor, share = scheme._noise_refinement
    pairs["noise.steps"] = RunPair(Setting(scheme), Setting(scheme, noise_factor), share)
    factor = noise_factor if long_steps else 1
    if finer := scheme._finer_in_time(problem):
        pairs[f"scheme.{finer.size}"] = RunPair(Setting(scheme), Setting(finer.scheme), finer.share)
        scheme = finer.scheme
        factor = 1  # its own steps decide its stability
    for finer in scheme._finer_in_space(2 if problem.dim == 1 else 1.5):
        pairs[f"scheme.{finer.size}"] = RunPair(Setting(scheme, factor), Setting(finer.scheme, factor), finer.share)
    return pairs


def refined_noise(noise: Any, paths: int, factor: int, horizon: float) -> Iterator[Any]:
    """Yield the first `paths` paths of a seeded noise, or the given increments, on `factor` times the steps.

    Increments come in groups of as many paths as memory holds.
    """
    if not isinstance(noise, np.ndarray):
        yield replace(noise, paths=paths, steps=factor * noise.steps)
        return
    if factor == 1:
        yield noise
        return
    # Brownian bridges, as rough as the increments are: next to nothing is added to a smooth or coloured noise.
    variance = np.full(noise.shape[2], horizon / noise.shape[1])
    if noise[:, 1:, 0].size >= 32:
        with np.errstate(over="ignore"):
            squares = sum((np.diff(path, axis=0) ** 2).sum(0) for path in noise)
        variance = np.minimum(squares / (2 * noise[:, 1:, 0].size), 1e300)
    path_bytes = 1.5 * factor * noise[0].nbytes
    what = f"error_budget, with {factor} times the {noise.shape[1]} steps of the given increments,"
    validation.affordable(what, path_bytes, "pass fewer steps, or a seeded noise, which is drawn in pieces")
    group = max(1, int(min(validation.memory_limit() / 2, _MOST_NOISE_BYTES) / path_bytes))
    random = np.random.default_rng(0)
    for first in range(0, paths, group):
        yield bridged(noise[first : first + group], factor, variance, random)


def bridged(
    increments: np.ndarray, factor: int, variance: float | np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Cut each of the (paths, steps, sources) increments into `factor`, as a Brownian one of this variance would be."""
    paths, steps, sources = increments.shape
    finer = random.standard_normal((paths, steps, factor, sources))
    finer *= np.sqrt(variance / factor)
    finer += (increments / factor - finer.mean(2))[:, :, None]
    return finer.reshape(paths, -1, sources)


def squared_distances(coarse: Solution, fine: Solution) -> np.ndarray:
    """Return the squared L² distances at the horizon, as (paths,). They are NaN where a path failed."""
    space = coarse._space
    finer = fine._space
    u = coarse.final
    v = fine.final
    unseen = 0.0
    if isinstance(space, GridSpace) and isinstance(finer, GridSpace):
        if finer.half_width != space.half_width:  # the same points, and more on either side
            u = np.pad(u, [(0, 0), *[(margin, margin) for margin in np.subtract(finer.shape, space.shape) // 2]])
        elif finer.shape != space.shape:
            u = _more_waves(u, finer.shape) if isinstance(space, FourierSpace) else space.values(u, finer.axes)
        return finer.mass(u - v)
    if coarse.frames is not None and fine.frames is not None and not np.array_equal(coarse.frames, fine.frames):
        # The change of frame is unitary, so the distance is taken in the coarse one, however wide the cloud is.
        moving = in_frames(finer, fine.frames[:, -1])
        assert isinstance(moving, FrameSpace)
        seen = moving.seen_from(coarse.frames[:, -1], v)
        unseen = np.maximum(finer.mass(v) - finer.mass(seen), 0)
        v = seen
    return finer.mass(hermite.resize(u, finer.shape, space.dim) - v) + unseen


def _more_waves(states: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the trigonometric interpolant on a finer grid of the same box."""
    axes = range(1, states.ndim)
    spectrum = np.fft.fftshift(np.fft.fftn(states, axes=axes, norm="forward"), axes)
    below = np.array(shape) // 2 - np.array(states.shape[1:]) // 2
    above = np.subtract(shape, states.shape[1:]) - below
    spectrum = np.pad(spectrum, [(0, 0), *zip(below, above, strict=True)])
    return np.fft.ifftn(np.fft.ifftshift(spectrum, axes), axes=axes, norm="forward")
