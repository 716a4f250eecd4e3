"""Many solves of one problem, whose errors are measured by their caller, and so need no announcing."""

from concurrent.futures import BrokenExecutor, Executor
from dataclasses import replace

import numpy.typing as npt

from ..errors import InputWarning
from ..execution.futures import RESUMING
from ..execution.prepared import PreparedRun, read_noise
from ..model.noise import Noise
from ..model.problem import Problem
from ..results.solution import Solution
from ..schemes.base import Scheme
from ..validation import TooLarge


class QuietSolver:
    """It gathers the diagnostics about the initial state, each of them once. Failed paths are NaN."""

    def __init__(
        self, problem: Problem, saves: int, threads: int | None, executor: Executor | None, less_memory: str
    ) -> None:
        """`less_memory` is the remedy for a run that is too large, in terms of the caller's own arguments."""
        self._problem = problem
        self._options = saves, threads, executor
        self._less_memory = less_memory
        self._questioned = set[object]()
        self._diagnostics: dict[str, Warning] = {}  # by their messages
        self._handed_over = 0

    def __call__(
        self, scheme: Scheme, noise: Noise | npt.ArrayLike, own_sizes: bool = False, first_path: int = 0
    ) -> Solution:
        """What the space lacks of the initial state is reported only if these are the user's `own_sizes`."""
        increments = read_noise(self._problem, noise)
        if first_path:  # each path may have its own initial state
            increments = replace(increments, first_path=first_path)  # type: ignore[type-var]
        try:
            run = PreparedRun(self._problem, scheme, increments, *self._options)
        except TooLarge as error:
            raise TooLarge(f"{str(error).rpartition(': ')[0]}: {self._less_memory}") from None
        if run.space not in self._questioned:
            self._questioned.add(run.space)
            for diagnostic in run.initial_diagnostics():
                if own_sizes or isinstance(diagnostic, InputWarning):
                    self._diagnostics.setdefault(str(diagnostic), diagnostic)
        try:
            return run.execute()
        except BrokenExecutor as error:
            if RESUMING not in str(error):
                raise
            raise BrokenExecutor(str(error).replace(RESUMING, "call it again, on a working executor")) from error

    def new_diagnostics(self) -> list[Warning]:
        """Hand over those that have come up since the last call."""
        new = list(self._diagnostics.values())[self._handed_over :]
        self._handed_over += len(new)
        return new
