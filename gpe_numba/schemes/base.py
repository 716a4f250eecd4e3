"""What `solve` asks of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import pairwise
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces.space import Space

MAX_MODES = 16384
MAX_POINTS = 2**22

# A kernel call is kept short, so that Ctrl-C and progress stay alive and the noise is held in small pieces.
_FLOPS_PER_CALL, _NOISE_PER_CALL = 5e8, 2**16
# Resolution is checked between calls, often enough to catch the widest point of a breath (period π/2).
_TIME_BETWEEN_CHECKS, _FEWEST_STEPS_BETWEEN_CHECKS = 1 / 4, 32


class Cost(NamedTuple):
    """Rough figures, known before anything is allocated."""

    flops: float  # for one step of one path
    shared_bytes: float  # tables, and what it takes to build them
    path_bytes: float  # for each path in flight
    group: int = 1  # paths that run at the price of one


class Snapshot(NamedTuple):
    """A block of paths after `step` steps of the noise."""

    step: int
    states: np.ndarray | None  # None if there is only progress to report
    saved: bool = False
    frames: np.ndarray | None = None  # (paths, 2): b and b'
    failed_at: np.ndarray | None = None
    stopped_at: np.ndarray | None = None


class Stepper(ABC):
    """A scheme made ready for one problem and step size. It holds arrays only: threads share it, executors copy it."""

    space: Space
    initial: np.ndarray
    initial_frames: np.ndarray | None = None
    keeps_frames = False
    given_mass: float | None = None  # before the projection, where that is known
    remedy = "check the size of noise_strength, coupling and the initial state"

    def starting_from(self, states: np.ndarray, frames: np.ndarray | None) -> Self:
        """A copy for one batch of a continued run, whose `initial` has a state for each path."""
        stepper = copy(self)
        stepper.initial, stepper.initial_frames = states, frames
        stepper.prepare_initial()
        return stepper

    def prepare_initial(self) -> None:  # noqa: B027
        """Derive from `initial` what `march` starts with."""

    @abstractmethod
    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        """Run a block of paths, with a snapshot after each kernel call. `save_steps` starts at 0."""


class Scheme(ABC):
    order: ClassVar[float] = 1.0
    """The strong order in the noise's step."""

    def _settled(self, problem: Problem, steps: int) -> Self:
        """The scheme with every size that was left open chosen, for `problem` and a noise of `steps` steps."""
        return self

    @abstractmethod
    def _space(self, problem: Problem) -> Space: ...

    @abstractmethod
    def _cost(self, problem: Problem) -> Cost: ...

    def _path_flops(self, problem: Problem, steps: int) -> float:
        return self._cost(problem).flops * steps

    @abstractmethod
    def _stepper(self, problem: Problem, paths: int, steps: int) -> Stepper: ...


def pieces(save_steps: Sequence[int], dt: float, flops: float, paths: int) -> Iterator[tuple[int, int, bool]]:
    """(start, stop, whether `stop` is a save) for each kernel call, when one step of one path costs `flops`."""
    between_checks = max(_TIME_BETWEEN_CHECKS / dt, _FEWEST_STEPS_BETWEEN_CHECKS) if dt else np.inf
    length = max(1, int(min(_FLOPS_PER_CALL / (flops * paths), _NOISE_PER_CALL / paths, between_checks)))
    for first, last in pairwise(save_steps):
        for start in range(first, last, length):
            yield start, min(start + length, last), start + length >= last
