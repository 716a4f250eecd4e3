"""Steered paths at one discretisation, from which every observable's mean is gathered.

A pilot comes first. Some paths of every batch are also run with each size finer, which shows the bias.
"""

import math
from collections.abc import Iterator

import numpy as np

from .. import validation
from ..results.solution import Solution
from .coloured_sampling import ColouredSampling
from .levels import CHECKED_IN_THE_PILOT, FEWEST_PATHS, NOISE_STEPS, PATHS_PER_CHECK, PILOT, Discretisation
from .quiet import QuietSolver
from .running_mean import RunningMean, Sample, WeightedPaths
from .sampling import Sampling
from .start_check import StartCheck
from .steering import Steering

_NUMBERS_IN_A_BATCH = 2**22
_INCREMENTS_AT_A_TIME = 2**20
_FEWEST_AT_A_TIME = 8  # paths; a line solves as many at the price of one


class Sampler:
    """Making one runs the pilot. `work` counts on from that of the coarser discretisations."""

    def __init__(
        self,
        solve: QuietSolver,
        start_check: StartCheck,
        random: np.random.Generator,
        level: Discretisation,
        work: float,
    ) -> None:
        self.level = level
        self._solve = solve
        self._random = random
        self._first_paths: tuple[np.ndarray, np.ndarray] | None = None  # their increments and weights
        self._sampling = _sampling(level)
        observables = list(level.observables)
        for observable in observables:
            observable.restart(max(level.modes))
        pilots, _ = self._run(PILOT, CHECKED_IN_THE_PILOT)
        assert self._first_paths is not None
        unseen, interpolation, start_work = start_check.errors(level, observables, *self._first_paths)
        self.paths: int = 0
        self.failed: int = 0
        self.work: float = work + start_work + level.pilot_work
        self.means: list[RunningMean] = [
            RunningMean(level, self._sampling, *each)
            for each in zip(observables, pilots, unseen, interpolation, strict=True)
        ]

    @property
    def largest_batch(self) -> int:
        level = self.level
        entries = sum(len(mean.entries.saves) for mean in self.means)
        numbers = max(level.noise_steps, (level.saves + 1) * math.prod(level.modes), 4 * entries)
        return FEWEST_PATHS * max(1, _NUMBERS_IN_A_BATCH // numbers // FEWEST_PATHS)

    def add(self, paths: int) -> None:
        batches, failed = self._run(paths, math.ceil(paths / PATHS_PER_CHECK))
        for mean, batch in zip(self.means, batches, strict=True):
            mean.add(batch)
        self.paths += paths
        self.failed += failed
        self.work += paths * self.level.work_per_path

    def _run(self, paths: int, checked: int) -> tuple[list[WeightedPaths], int]:
        """Return a batch for each observable, and how many paths failed. The first paths are `checked`."""
        level = self.level
        # This depends on the steps alone, since it decides which random numbers go to which path.
        numbers = level.noise_steps * level.problem._distinct_axes.sources
        group = _FEWEST_AT_A_TIME * max(1, _INCREMENTS_AT_A_TIME // numbers // _FEWEST_AT_A_TIME)
        failed = 0
        all_weights = []
        samples = []
        finer_samples: dict[str, list[list[Sample]]] = {name: [] for name in level.sizes}
        for first in range(0, paths, group):
            increments, weights = self._sampling.draw(min(group, paths - first), self._random)
            all_weights.append(weights)
            if self._first_paths is None:
                self._first_paths = increments[:_FEWEST_AT_A_TIME].copy(), weights[:_FEWEST_AT_A_TIME]
            for some, solution in self._solutions(level, increments):
                failed += int(np.count_nonzero(solution.failed_at))
                for observable in level.observables:
                    observable.see(solution, weights[some])
                samples.append(self._measure(solution, increments[some]))
                del solution  # before the next is made
            for name in level.sizes if first < checked else ():
                finer = level.finer(name)
                noise = increments[: checked - first]
                if name == NOISE_STEPS:
                    noise = self._sampling.refined(noise, finer.noise_steps // level.noise_steps, self._random)
                finer_samples[name] += [self._measure(run, noise[some]) for some, run in self._solutions(finer, noise)]
        batches = []
        for index, observable in enumerate(level.observables):
            observable.learn()
            checks = {name: _joined(parts, index) for name, parts in finer_samples.items()}
            batches.append(WeightedPaths(np.concatenate(all_weights), _joined(samples, index), checks))
        return batches, failed

    def _solutions(self, level: Discretisation, increments: np.ndarray) -> Iterator[tuple[slice, Solution]]:
        """Solve as many paths at a time as memory holds."""
        pieces = math.ceil(len(increments) * level.path_bytes / max(validation.memory_limit() / 4, 1))
        for some in np.array_split(np.arange(len(increments)), max(1, min(pieces, len(increments) // 2))):
            paths = slice(some[0], some[-1] + 1)
            yield paths, self._solve(level.scheme, increments[paths])

    def _measure(self, solution: Solution, increments: np.ndarray) -> list[Sample]:
        controls = self._sampling.controls(increments)
        return [Sample(observable.table(solution), controls) for observable in self.level.observables]


def _joined(parts: list[list[Sample]], observable: int) -> Sample:
    return Sample(*map(np.concatenate, zip(*(part[observable] for part in parts), strict=True)))


def _sampling(level: Discretisation) -> Sampling:
    run = level.problem, level.scheme, level.noise_steps, level.saves
    if level.spectrum is not None:
        return ColouredSampling(*run, level.spectrum)
    return Steering(*run, min(observable.steered_share for observable in level.observables))
