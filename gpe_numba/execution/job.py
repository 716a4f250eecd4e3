"""The running of a block of paths, batch by batch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..blas import one_blas_thread
from ..model.initial.base import PathStates
from ..model.noise import Increments
from ..results.blocks import Block, BlockBuffer, cut
from ..results.observables import Series
from ..schemes.base import Stepper
from ..spaces.tensor import density, total

Report = Callable[[int], None]
"""It hears of the path-steps done after each kernel call, and may raise to end the run."""


class Stretch(NamedTuple):
    """Consecutive saves, whose states are in memory together."""

    saves: range
    measures: dict[str, Series]


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs besides its noise. It holds none of the user's functions, so it always pickles."""

    stepper: Stepper
    save_steps: tuple[int, ...]
    stretches: list[Stretch]  # only one, if it keeps the states
    keeps_states: bool
    batch: int  # paths that are computed together
    first_spills: np.ndarray  # of the stepper's state
    by_path: PathStates | None = None  # if the paths do not all start from the stepper's state

    def run(self, noise: Increments, report: Report | None = None) -> Block:
        block = BlockBuffer(range(noise.paths))
        for paths in cut(range(noise.paths), self.batch):
            block.add(paths, self._run_batch(noise.select(paths), report))
        return block.whole

    @one_blas_thread
    def _run_batch(self, noise: Increments, report: Report | None) -> Block:
        saved = _SavedStates(self, noise.paths, report)
        block = self._march(noise, saved, report)
        saved.measure(block.get("frames"))
        return block | saved.observables() | ({"states": saved.states} if self.keeps_states else {})

    def _march(self, noise: Increments, saved: "_SavedStates", report: Report | None) -> Block:
        stepper = self.stepper
        paths = noise.paths
        if self.by_path is not None:
            stepper = stepper.starting_from(*self.by_path.select(noise.first_path, paths))
        saved.put(0, stepper.initial, None)
        frames = None
        truncations = {}
        stopped_at = np.full(paths, noise.steps + 1)
        failed_at = np.zeros(paths, int)
        first_states = stepper.initial.reshape(-1, *stepper.space.shape)  # one, or one for each path
        first_spills = self.first_spills if self.by_path is None else stepper.space.spills(first_states)
        spills = first_spills * np.ones((paths, 1))
        save = 0
        done = 0
        with np.errstate(all="ignore"):  # a path that overflows is reported by name
            for snapshot in stepper.march(noise, self.save_steps):
                if report is not None:
                    report(paths * (snapshot.step - done))
                done = snapshot.step
                if snapshot.states is None:
                    continue
                if snapshot.failed_at is not None:
                    failed_at = np.where(failed_at, failed_at, snapshot.failed_at)
                if not np.isfinite(snapshot.states.sum()):
                    failed_at[(failed_at == 0) & ~np.isfinite(snapshot.states.reshape(paths, -1).sum(1))] = max(1, done)
                spills = np.fmax(spills, stepper.space.spills(snapshot.states))
                if snapshot.stopped_at is not None:
                    stopped_at = snapshot.stopped_at
                if snapshot.truncated_at is not None:
                    truncations = {"truncated_at": snapshot.truncated_at}
                save += snapshot.saved
                if snapshot.frames is not None:
                    if frames is None:
                        frames = np.empty((paths, len(self.save_steps), *snapshot.frames.shape[1:]))
                        frames[:, 0] = stepper.initial_frames
                    frames[:, save] = snapshot.frames
                if snapshot.saved:
                    saved.put(save, snapshot.states, frames)[failed_at > 0] = complex(np.nan, np.nan)
        spills[failed_at > 0] = 0
        spills = spills / np.maximum(total(density(first_states), stepper.space.dim), 1e-300)[:, None]
        block = {"stopped_at": stopped_at, "failed_at": failed_at, "spills": spills, **truncations}
        return block | ({} if frames is None else {"frames": frames}) | {"finished": np.ones(paths, bool)}


class _SavedStates:
    """The states of one batch. Each stretch of saves is measured before the next takes its place."""

    def __init__(self, job: Job, paths: int, report: Report | None) -> None:
        self._space = job.stepper.space
        self._stretches = job.stretches
        self._measured: list[Block] = []  # for each earlier stretch
        self._pulse = None if report is None else partial(report, 0)
        self.states = np.empty((paths, len(self._stretch.saves), *self._space.shape), complex)

    @property
    def _stretch(self) -> Stretch:
        return self._stretches[len(self._measured)]

    def put(self, save: int, states: np.ndarray, frames: np.ndarray | None) -> np.ndarray:
        """Keep the states of the next save, and return the copy. The `frames` are those of all saves so far."""
        if save not in self._stretch.saves:
            self.measure(frames)
        copy = self.states[:, save - self._stretch.saves.start]
        copy[...] = states
        return copy

    def measure(self, frames: np.ndarray | None) -> None:
        """Measure the present stretch, and go on to the next."""
        saves, measures = self._stretch
        ensemble = self._space, self.states[:, : len(saves)], None if frames is None else frames[:, saves]
        with np.errstate(all="ignore"):
            self._measured.append(
                {name: each(*ensemble, between_slices=self._pulse) for name, each in measures.items()}
            )

    def observables(self) -> Block:
        return {name: np.concatenate([each[name] for each in self._measured], 1) for name in self._measured[0]}
