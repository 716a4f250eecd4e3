"""For each size of a run, the pair of runs whose difference shows the error that this size causes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import validation
from ..model.problem import Problem
from ..schemes.base import Scheme

_MOST_NOISE_BYTES = 2e8


@dataclass(frozen=True)
class Setting:
    """One run on the budget's paths."""

    scheme: Scheme
    noise_factor: int = 1  # on the steps of the noise


class Refinement(NamedTuple):
    name: str
    coarse: Setting
    fine: Setting
    share: float = 1.0  # of the coarse run's error that the difference shows


def refinements(problem: Problem, scheme: Scheme, long_steps: bool = False) -> list[Refinement]:
    """With `long_steps`, sizes in space are compared on the finer noise, so as not to be blamed for an instability."""
    found = []
    for option in scheme._alterations:
        without = scheme._replace(**{option: None})
        found.append(Refinement(f"scheme.{option}", Setting(scheme), Setting(without)))
        scheme = without
    noise_factor, share = scheme._noise_refinement
    found.append(Refinement("noise.steps", Setting(scheme), Setting(scheme, noise_factor), share))
    factor = noise_factor if long_steps else 1
    if finer := scheme._finer_in_time(problem):
        found.append(Refinement(f"scheme.{finer.size}", Setting(scheme), Setting(finer.scheme), finer.share))
        scheme = finer.scheme
        factor = 1  # its own steps decide its stability
    for finer in scheme._finer_in_space(2 if problem.dim == 1 else 1.5):
        coarse = Setting(scheme, factor)
        found.append(Refinement(f"scheme.{finer.size}", coarse, Setting(finer.scheme, factor), finer.share))
    return found


def refined_noise(noise: Any, paths: int, factor: int, horizon: float) -> Iterator[Any]:
    """Yield the first `paths` paths of a seeded noise, or of given increments, on `factor` times the steps.

    Increments come in groups of as many paths as memory holds.
    """
    if not isinstance(noise, np.ndarray):
        yield replace(noise, paths=paths, steps=factor * noise.steps)
        return
    given = noise[:paths]
    if factor == 1:
        yield given
        return
    # Brownian bridges, as rough as the increments are: next to nothing is added to a smooth or coloured noise.
    variance = np.full(given.shape[2], horizon / given.shape[1])
    if given[:, 1:, 0].size >= 32:
        with np.errstate(over="ignore"):
            squares = sum((np.diff(path, axis=0) ** 2).sum(0) for path in given)
        variance = np.minimum(squares / (2 * given[:, 1:, 0].size), 1e300)
    path_bytes = 1.5 * factor * given[0].nbytes
    what = f"error_budget, with {factor} times the {given.shape[1]} steps of the given increments,"
    validation.affordable(what, path_bytes, "pass fewer steps, or a seeded noise, which is drawn in pieces")
    group = max(1, int(min(validation.memory_limit() / 2, _MOST_NOISE_BYTES) / path_bytes))
    random = np.random.default_rng(0)
    for first in range(0, paths, group):
        yield bridged(given[first : first + group], factor, variance, random)


def bridged(
    increments: np.ndarray, factor: int, variance: float | np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Cut each of the (paths, steps, sources) increments into `factor`, as a Brownian one of this variance would be."""
    paths, steps, sources = increments.shape
    finer = random.standard_normal((paths, steps, factor, sources))
    finer *= np.sqrt(variance / factor)
    finer += (increments / factor - finer.mean(2))[:, :, None]
    return finer.reshape(paths, -1, sources)
