"""A run whose arguments are checked and whose tables are built. Nothing here warns."""

import math
import os
from concurrent.futures import Executor
from contextlib import closing

import numpy as np
import numpy.typing as npt

from .. import validation
from ..advice import initial_state
from ..advice.resolution import failures
from ..blas import one_blas_thread
from ..errors import ResolutionWarning
from ..machine import available_cores
from ..model.noise import Increments, Noise, as_increments
from ..model.problem import Problem
from ..results import observables
from ..results.blocks import Block, BlockBuffer, cut, save_steps, save_times
from ..results.solution import PathFailure, Solution
from ..schemes.base import Scheme
from ..store.parameters import describe, resumed
from ..store.writer import Writer
from . import workers
from .job import Job, Stretch
from .sizing import partition


def read_noise(problem: Problem, noise: Noise | npt.ArrayLike) -> Increments:
    validation.instance("problem", problem, Problem, "a Problem, or a solution's continued(horizon)")
    if noise is None or isinstance(noise, int | float | type | np.random.Generator):
        raise TypeError(
            f"noise={noise!r} does not give the steps: pass Brownian(paths, steps, seed), "
            "increments as (paths, steps), or numpy.zeros(steps) for a run without noise"
        )
    return as_increments(noise, problem.horizon, problem._distinct_axes.sources)


class PreparedRun:
    """The arguments are those of `solve`, with the noise as `read_noise` returns it."""

    def __init__(
        self,
        problem: Problem,
        scheme: Scheme,
        noise: Increments,
        saves: int = 1,
        threads: int | None = None,
        executor: Executor | None = None,
        store: str | os.PathLike[str] | None = None,
        observables_only: bool = False,
    ) -> None:
        validation.instance("scheme", scheme, Scheme, "a scheme, such as SplitHermite(modes=64)")
        if executor is not None:
            validation.instance("executor", executor, Executor, "an Executor, such as Dask's client.get_executor()")
        observables_only = validation.flag("observables_only", observables_only)
        if (saves := validation.integer("saves", saves)) > noise.steps:
            raise ValueError(
                f"saves={saves} is more than noise.steps={noise.steps}, and a state is saved only after a step: "
                "pass fewer saves or more steps, even in a run without noise"
            )
        self.problem = problem
        self.noise = noise
        self.executor = executor
        self.folder = None if store is None else validation.local_path("store", store)
        self.threads = available_cores() if threads is None else validation.integer("threads", threads)
        self.scheme = scheme = (scheme if self.folder is None else resumed(scheme, self.folder))._settled(problem)
        self.space = space = scheme._space(problem)
        self.partition = partition(problem, scheme, noise, saves, self.threads, store is not None, observables_only)

        with one_blas_thread, np.errstate(over="ignore"):
            self.held = held = problem._initial.held_by(
                space, noise.first_path + noise.paths, scheme._frame_shape(problem)
            )
            if not math.isfinite(mass := space.mass(held.state[None])[0]):
                raise ValueError(f"initial has a mass of {mass}: scale it down")
            self.scheme = scheme = scheme._framed(problem, held.state)
            stepper = scheme._stepper(problem, held.state, noise.paths, noise.steps)
            spills = space.spills(held.state[None])
        saved_at = save_steps(noise.steps, saves)
        stretches = [Stretch(range(saves + 1), {})]
        if self.folder or observables_only:
            times = save_times(problem.horizon, saved_at)
            together = cut(range(saves + 1), self.partition.stretch)
            stretches = [Stretch(some, observables.stored(problem, times[some])) for some in together]
        self.job = Job(stepper, saved_at, stretches, not observables_only, self.partition.batch, spills, held.by_path)

    def initial_diagnostics(self) -> list[Warning]:
        """Find the signs that the run will not start from the state that was meant."""
        with one_blas_thread, np.errstate(over="ignore"):
            return initial_state.diagnostics(self.problem._initial, self.space, self.held, self.job.first_spills)

    def execute(self) -> Solution:
        """Run the paths that are missing. Those that fail are NaN."""
        noise = self.noise
        of_the_noise = noise.steps, getattr(noise, "seed", None), noise.stream(), noise.is_white()
        with closing(self._destination()) as results:
            pending = results.pending()
            done = noise.paths - sum(map(len, pending))
            with workers.progress(noise.paths * noise.steps, done * noise.steps) as report:
                blocks = workers.run_blocks(
                    self.job, noise, pending, self.partition, self.threads, self.executor, report
                )
                with closing(blocks):
                    for paths, block in blocks:
                        results.add(paths, block)
            arrays = results.finish()
        times = save_times(self.problem.horizon, self.job.save_steps)
        by_path = self.held.by_path
        start = tuple(by_path.states) if by_path and self.problem._initial.separate_states else (self.held.state,)
        return Solution(self.problem, self.scheme, times, self.space, arrays, *of_the_noise, _start=start)

    def require_no_failures(self, solution: Solution) -> None:
        if failed := failures(solution):
            remedy = self.job.stepper.remedy
            raise PathFailure(f"{failed}; {remedy}. The error's .solution holds the other paths", solution)

    def _destination(self) -> "_InMemory | Writer":
        if self.folder is None:
            return _InMemory(self.noise.paths, self.partition.block)
        job = self.job
        lacking = [str(each) for each in self.initial_diagnostics() if isinstance(each, ResolutionWarning)]
        run = describe(self.problem, self.scheme, self.noise, self.held, job.save_steps, not job.keeps_states, lacking)
        return Writer(self.folder, run, self.partition.block)


class _InMemory(BlockBuffer):
    """It takes the place of a store's writer."""

    def __init__(self, paths: int, block: int) -> None:
        super().__init__(range(paths))
        self._block = block

    def pending(self) -> list[range]:
        return cut(self._paths, self._block)

    def finish(self) -> Block:
        return self.whole

    def close(self) -> None:
        """There is nothing to release."""
