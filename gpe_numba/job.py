"""An ensemble cut into blocks of paths, and the running of one block."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .bases.tensor import density
from .noise import Increments
from .problem import Problem
from .schemes.base import Scheme, Stepper

_BLOCK_FLOPS = 4e9  # enough to hide the Python around a block
_BLOCK_BYTES = 64e6
_FEWEST_BLOCKS = 8  # to share between workers, where the work is worth sharing
_WORTH_SHARING = 5e7


class Block(NamedTuple):
    """The results for consecutive paths."""

    states: np.ndarray  # (paths, saves + 1, n, …)
    frames: np.ndarray | None  # (paths, saves + 1, 2)
    stopped_at: np.ndarray
    failed_at: np.ndarray
    spills: np.ndarray  # (paths, limits): the largest share of the mass seen past each of the space's limits


def paths_per_block(problem: Problem, scheme: Scheme, paths: int, steps: int, saves: int) -> int:
    """It depends on the job alone, never on the workers."""
    cost, path_flops = scheme._cost(problem), scheme._path_flops(problem, steps)
    path_bytes = cost.path_bytes + 16.0 * (saves + 1) * math.prod(scheme._space(problem).shape)
    shared_out = max(paths / _FEWEST_BLOCKS, _WORTH_SHARING / path_flops)
    size = min(shared_out, _BLOCK_FLOPS / path_flops, _BLOCK_BYTES / path_bytes, 512)
    return min(paths, cost.group * max(1, int(size / cost.group)))


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs besides its noise. It holds none of the user's functions, so it always pickles."""

    stepper: Stepper
    save_steps: tuple[int, ...]

    def run(self, noise: Increments, report: Callable[[int], None] | None = None) -> Block:
        """Run one block. `report` hears of the path-steps done after each kernel call, and may raise to end the run."""
        stepper, paths = self.stepper, noise.paths
        states = np.empty((paths, len(self.save_steps), *stepper.space.shape), complex)
        states[:, 0] = stepper.initial
        frames, stopped_at, failed_at = None, np.full(paths, noise.steps + 1), np.zeros(paths, int)
        spills, save, done = np.repeat(stepper.space.spills(stepper.initial[None]), paths, 0), 0, 0
        with np.errstate(all="ignore"):  # a path that overflows is reported by name
            for snapshot in stepper.march(noise, self.save_steps):
                if report is not None:
                    report(paths * (snapshot.step - done))
                done = snapshot.step
                if snapshot.states is None:
                    continue
                if snapshot.failed_at is not None:
                    failed_at = np.where(failed_at, failed_at, snapshot.failed_at)
                failed_at[(failed_at == 0) & ~np.isfinite(snapshot.states.reshape(paths, -1).sum(1))] = max(1, done)
                spills = np.fmax(spills, stepper.space.spills(snapshot.states))
                if snapshot.stopped_at is not None:
                    stopped_at = snapshot.stopped_at
                if snapshot.saved:
                    save += 1
                    states[:, save] = snapshot.states
                    states[failed_at > 0, save] = complex(np.nan, np.nan)
                if snapshot.frames is not None:
                    frames = np.tile([1.0, 0.0], (paths, len(self.save_steps), 1)) if frames is None else frames
                    frames[:, save] = snapshot.frames
        spills[failed_at > 0] = 0
        return Block(states, frames, stopped_at, failed_at, spills / max(density(stepper.initial).sum(), 1e-300))
