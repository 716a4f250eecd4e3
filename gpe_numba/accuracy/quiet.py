"""Many solves of one problem, whose errors are measured by their caller, and so need no announcing."""

from concurrent.futures import Executor

import numpy.typing as npt

from ..errors import InputWarning
from ..execution.prepared import PreparedRun, read_noise
from ..model.noise import Brownian
from ..model.problem import Problem
from ..results.solution import Solution
from ..schemes.base import Scheme


class QuietSolver:
    """It gathers the `diagnostics` about the initial state, each of them once. Failed paths are NaN."""

    def __init__(self, problem: Problem, saves: int, threads: int | None, executor: Executor | None) -> None:
        self._problem = problem
        self._options = saves, threads, executor
        self._questioned = set[object]()
        self.diagnostics: dict[str, Warning] = {}

    def __call__(self, scheme: Scheme, noise: Brownian | npt.ArrayLike, own_sizes: bool = False) -> Solution:
        """What the space lacks of the initial state is reported only if these are the user's `own_sizes`."""
        run = PreparedRun(self._problem, scheme, read_noise(self._problem, noise), *self._options)
        if run.space not in self._questioned:
            self._questioned.add(run.space)
            for diagnostic in run.initial_diagnostics():
                if own_sizes or isinstance(diagnostic, InputWarning):
                    self.diagnostics.setdefault(str(diagnostic), diagnostic)
        return run.execute()
