"""`solve`: it validates a job, runs its blocks, and gathers their results."""

import os
from concurrent.futures import Executor
from contextlib import closing

import numpy as np
import numpy.typing as npt

from .. import validation
from ..advice import inputs as review
from ..advice import resolution as diagnostics
from ..blas import one_blas_thread
from ..errors import PathFailure
from ..model.initial.continuation import Start
from ..model.noise import Brownian, Drawn
from ..model.problem import Problem
from ..model.streams import stream_of
from ..results import observables
from ..results.blocks import Block, Gathering, cut
from ..results.solution import Solution
from ..schemes.base import Scheme
from ..store.parameters import describe
from ..store.writer import Writer
from . import workers
from .job import Job, save_steps
from .sizing import size_up


def solve(
    problem: Problem,
    scheme: Scheme,
    noise: Brownian | npt.ArrayLike,
    saves: int = 1,
    threads: int | None = None,
    executor: Executor | None = None,
    store: str | os.PathLike[str] | None = None,
    *,
    observables_only: bool = False,
) -> Solution:
    """Solve `problem` on every path of `noise`.

    Parameters
    ----------
    noise
        A `Brownian`, or the increments of W as (paths, steps) or (steps,). It sets the number of steps.
    saves
        Save k is taken after ⌊k·steps/saves⌋ steps, and `times` holds exactly those times.
    threads
        By default, one for each core. The result does not depend on it.
    executor
        Any `concurrent.futures.Executor`, to run the blocks of paths in place of the threads.
    store
        A folder to write the run to, as Zarr, block by block. If it holds a part of the same run, only the rest is
        computed. Anything else in its place is refused and left as it is. `load` reads it back.
    observables_only
        Drop each state once its mass, energy, centre of mass, mean x² and first three norms are known.

    Warns
    -----
    ResolutionWarning
        If a path outgrows the basis or the box.
    InputWarning, NoiseWarning
        If the initial state or the noise is unlikely to be what it was taken for.

    Raises
    ------
    PathFailure
        If a path could not be continued; the others are in its `solution`.
    concurrent.futures.BrokenExecutor
        If the executor is shut down, breaks or loses its scheduler. A store keeps the finished blocks.
    """
    validation.instance("problem", problem, Problem, "a Problem, or a solution's continued(horizon)")
    validation.instance("scheme", scheme, Scheme, "a scheme, such as SplitHermite(modes=64)")
    if executor is not None:
        validation.instance("executor", executor, Executor, "an Executor, such as Dask's client.get_executor()")
    folder = None if store is None else validation.local_path("store", store)
    observables_only = validation.flag("observables_only", observables_only)
    increments = review.read_noise(problem, noise)
    seed = increments.seed if isinstance(increments, Drawn) else None
    paths, steps = increments.paths, increments.steps
    saves = validation.integer("saves", saves, 1, steps)
    threads = workers.available_cores() if threads is None else validation.integer("threads", threads)
    scheme = scheme._settled(problem, steps)
    space = scheme._space(problem)
    sizes = size_up(problem, scheme, space, increments, saves, threads, folder is not None, observables_only)

    with one_blas_thread, np.errstate(over="ignore"):  # an initial state that overflows is refused next
        stepper = scheme._stepper(problem._typical(), paths, steps)
        if isinstance(problem.initial, Start):
            start = problem.initial.held_by(space, stepper.keeps_frames, paths)
        else:
            start = None
            review.check_reading(problem, space, stepper.initial)
            diagnostics.check_initial_state(problem, space, stepper.initial, stepper.given_mass)
    measures = observables.standard(problem) if folder or observables_only else {}
    job = Job(stepper, save_steps(steps, saves), measures, not observables_only, sizes.batch, start)
    times = problem.horizon * (np.array(job.save_steps) / steps)

    if folder is None:
        results: _InMemory | Writer = _InMemory(paths, sizes.block)
    else:
        results = Writer(folder, describe(problem, scheme, increments, job, times), sizes.block)
    with closing(results):
        pending = results.pending()
        with (
            workers.progress(paths * steps, done=(paths - sum(map(len, pending))) * steps) as report,
            closing(workers.run_blocks(job, increments, pending, sizes, threads, executor, report)) as blocks,
        ):
            for selected, block in blocks:
                results.add(selected, block)
        stream = stream_of(increments, problem.horizon)
        solution = Solution(problem, scheme, times, space, results.finish(), steps, seed, stream)

    diagnostics.warn_of_spills(solution)
    if failures := diagnostics.failures(solution, steps):
        raise PathFailure(f"{failures}; {stepper.remedy}. The error's .solution holds the other paths", solution)
    return solution


class _InMemory(Gathering):
    """In the place of a store's writer."""

    def __init__(self, paths: int, block: int) -> None:
        super().__init__(range(paths))
        self._block = block

    def pending(self) -> list[range]:
        return cut(self._paths, self._block)

    def finish(self) -> Block:
        return self.whole

    def close(self) -> None:
        """There is nothing to release."""
