"""Steered paths at one discretisation, from which every observable's mean is gathered.

A pilot comes first. Some paths of every batch are also run with each size finer, which shows the bias.
"""

import math
from collections.abc import Iterator

import numpy as np

from .. import validation
from .coloured_sampling import ColouredSampling
from .levels import NOISE_STEPS, Discretisation
from .observable import Observable
from .quiet import QuietSolver
from .running_mean import PATHS_PER_CHECK, RunningMean, Sample, WeightedPaths
from .sampling import Sampling
from .start_check import StartCheck
from .steering import Steering

FEWEST_PATHS = 128

_PILOT = 64
_CHECKED_IN_THE_PILOT = 32
_NUMBERS_IN_A_BATCH = 2**22
_INCREMENTS_AT_A_TIME = 2**20
_FEWEST_AT_A_TIME = 8  # paths; a line solves as many at the price of one


def work_per_path(level: Discretisation) -> float:
    return level.work + _work_per_check(level) / PATHS_PER_CHECK


def least_work(level: Discretisation) -> float:
    return _PILOT * level.work + _CHECKED_IN_THE_PILOT * _work_per_check(level) + FEWEST_PATHS * work_per_path(level)


def _work_per_check(level: Discretisation) -> float:
    return sum(level.finer(name).work for name in level.sizes)


def _paths_at_a_time(level: Discretisation) -> int:
    """This depends on the steps alone, since it decides which random numbers go to which path."""
    increments = level.noise_steps * level.problem._distinct_axes.sources
    return _FEWEST_AT_A_TIME * max(1, _INCREMENTS_AT_A_TIME // increments // _FEWEST_AT_A_TIME)


def _sampling(level: Discretisation, observables: list[Observable]) -> Sampling:
    run = level.problem, level.scheme, level.noise_steps, level.saves
    if level.spectrum is not None:
        return ColouredSampling(*run, level.spectrum)
    return Steering(*run, min(observable.steered_share for observable in observables))


class Sampler:
    def __init__(
        self,
        level: Discretisation,
        observables: list[Observable],
        solve: QuietSolver,
        start_check: StartCheck,
        random: np.random.Generator,
    ) -> None:
        self.level = level
        self.failed = 0
        self._observables = observables
        self._solve = solve
        self._random = random
        self._first_paths: tuple[np.ndarray, np.ndarray] | None = None  # their increments and weights
        self._sampling = _sampling(level, observables)
        for observable in observables:
            observable.restart(max(level.modes))
        pilots = self._run(_PILOT, _CHECKED_IN_THE_PILOT)
        self.failed = 0
        assert self._first_paths is not None
        unseen, interpolation, start_work = start_check.errors(level, observables, *self._first_paths)
        self.work: float = start_work + least_work(level) - FEWEST_PATHS * work_per_path(level)
        self.means: list[RunningMean] = [
            RunningMean(level, self._sampling, *each)
            for each in zip(observables, pilots, unseen, interpolation, strict=True)
        ]

    @property
    def paths(self) -> int:
        return self.means[0].paths

    @property
    def batch(self) -> int:
        """This is the most paths to add at a time."""
        level = self.level
        entries = sum(len(observable.entries.saves) for observable in self._observables)
        numbers = max(level.noise_steps, (level.saves + 1) * math.prod(level.modes), 4 * entries)
        return FEWEST_PATHS * max(1, _NUMBERS_IN_A_BATCH // numbers // FEWEST_PATHS)

    def add(self, paths: int) -> None:
        for mean, batch in zip(self.means, self._run(paths, math.ceil(paths / PATHS_PER_CHECK)), strict=True):
            mean.add(batch)
        self.work += paths * work_per_path(self.level)

    def _run(self, paths: int, checked: int) -> list[WeightedPaths]:
        """Return a batch for each observable. The first paths are `checked` with each size finer."""
        level = self.level
        weights = []
        samples: dict[str, list[list[Sample]]] = {name: [] for name in ("", *level.sizes)}
        for first in range(0, paths, _paths_at_a_time(level)):
            increments, some_weights = self._sampling.draw(min(_paths_at_a_time(level), paths - first), self._random)
            weights.append(some_weights)
            if self._first_paths is None:
                self._first_paths = increments[:_FEWEST_AT_A_TIME].copy(), some_weights[:_FEWEST_AT_A_TIME]
            samples[""] += self._measure(level, increments, some_weights)
            for name in level.sizes if first < checked else ():
                finer = level.finer(name)
                noise = increments[: checked - first]
                if name == NOISE_STEPS:
                    noise = self._sampling.refined(noise, finer.noise_steps // level.noise_steps, self._random)
                samples[name] += self._measure(finer, noise)
        batches = []
        for index, observable in enumerate(self._observables):
            observable.learn()
            joined = {name: Sample.joined([each[index] for each in parts]) for name, parts in samples.items()}
            batches.append(WeightedPaths(np.concatenate(weights), joined.pop(""), joined))
        return batches

    def _measure(
        self, level: Discretisation, increments: np.ndarray, weights: np.ndarray | None = None
    ) -> Iterator[list[Sample]]:
        """Solve as many paths at a time as memory holds. Only those that count in the mean come with `weights`."""
        pieces = math.ceil(len(increments) * level.path_bytes / max(validation.memory_limit() / 4, 1))
        for some in np.array_split(np.arange(len(increments)), max(1, min(pieces, len(increments) // 2))):
            paths = slice(some[0], some[-1] + 1)
            solution = self._solve(level.scheme, increments[paths])
            if weights is not None:
                self.failed += int(np.count_nonzero(solution.failed_at))
                for observable in self._observables:
                    observable.see(solution, weights[paths])
            controls = self._sampling.controls(increments[paths])
            yield [Sample(observable.table(solution), controls) for observable in self._observables]
