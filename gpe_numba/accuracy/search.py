"""How `estimate` spends its work: it refines or adds paths until no observable asks for more."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .goal import Goal, Need, Tolerance
from .levels import Discretisation
from .sampler import FEWEST_PATHS, Sampler, least_work

if TYPE_CHECKING:
    from tqdm import tqdm


class MeanSoFar(NamedTuple):
    """One observable's mean, in its own shape, as it stood after a whole batch."""

    mean: np.ndarray
    parts: dict[str, np.ndarray]
    in_time: bool
    shortfall: str
    if_interrupted: str  # the shortfall to report if the search gets no further


class Progress(NamedTuple):
    level: Discretisation
    paths: int
    failed: int
    work: float
    means: list[MeanSoFar]


def search(
    start: Callable[[Discretisation], Sampler],
    level: Discretisation,
    tolerances: list[Tolerance],
    max_work: float,
    bar: "tqdm",
) -> Iterator[Progress]:
    """Yield what is known after each batch, so that an interruption loses only the batch that it ends."""
    earlier_work = 0.0
    while True:
        bar.reset(FEWEST_PATHS)
        bar.set_description_str(str(level.scheme), refresh=False)
        sampler = start(level)
        paths = FEWEST_PATHS
        while True:
            sampler.add(paths)
            bar.update(paths)
            work = earlier_work + sampler.work
            goals = [Goal(*each, sampler.failed) for each in zip(sampler.means, tolerances, strict=True)]
            needs = [goal.need(work, max_work) for goal in goals]
            yield Progress(level, sampler.paths, sampler.failed, work, list(_means(sampler, goals, needs, max_work)))
            if sizes := _sizes_to_refine(level, needs, max_work - work):
                break
            if not (wanted := max(need.paths for need in needs)):
                return
            bar.total = round(wanted)
            paths = min(8 * math.floor((wanted - sampler.paths) / 8), 2 * sampler.paths, sampler.batch)
        level = level.refined(sizes)
        earlier_work = work


def _sizes_to_refine(level: Discretisation, needs: list[Need], work_left: float) -> frozenset[str]:
    """Take all that the observables ask for, if that is affordable. What any one of them asks for is."""
    sizes = frozenset[str]().union(*(need.sizes for need in needs))
    if sizes and not (least_work(finer := level.refined(sizes)) <= work_left and finer.fits_in_memory):
        return next(need.sizes for need in needs if need.sizes)
    return sizes


def _means(sampler: Sampler, goals: list[Goal], needs: list[Need], max_work: float) -> Iterator[MeanSoFar]:
    for mean, goal, need in zip(sampler.means, goals, needs, strict=True):
        shape = mean.entries.shape
        parts = {name: part.reshape(shape) for name, part in mean.errors.items()}
        shortfalls = (goal.shortfall(max_work, need.work, interrupted) for interrupted in (False, True))
        yield MeanSoFar(mean.mean.reshape(shape), parts, mean.entries.in_time, *shortfalls)
