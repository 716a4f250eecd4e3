"""`solve`, which warns, and `solve_quietly`, which does not."""

import os
from concurrent.futures import Executor
from dataclasses import replace

import numpy.typing as npt

from ..advice import increments, resolution
from ..errors import warn
from ..model.noise import Noise
from ..model.problem import Problem
from ..process import ignoring_underflow
from ..results.solution import Solution
from ..schemes.base import Scheme
from .prepared import PreparedRun, read_noise


@ignoring_underflow
def solve(
    problem: Problem,
    scheme: Scheme,
    noise: Noise | npt.ArrayLike,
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
        A `Brownian`, a `ColouredNoise`, or the increments of W as (paths, steps) or (steps,). It sets the number of
        steps. For a trap with several sources, increments are (paths, steps, sources).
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
    driver = read_noise(problem, noise)
    warn(*increments.diagnostics(problem, noise, driver))
    run = PreparedRun(problem, scheme, driver, saves, threads, executor, store, observables_only)
    warn(*run.initial_diagnostics())
    solution = replace(run.execute(), _noise=driver.record())
    solution._remember_moving_frames()
    warn(*resolution.diagnostics(solution))
    run.require_no_failures(solution)
    return solution


@ignoring_underflow
def solve_quietly(
    problem: Problem, scheme: Scheme, noise: Noise | npt.ArrayLike, saves: int = 1, threads: int | None = None
) -> Solution:
    """Solve as `solve` does, but look for nothing to warn of. It is for callers that choose their sizes on purpose."""
    run = PreparedRun(problem, scheme, read_noise(problem, noise), saves, threads)
    solution = run.execute()
    run.require_no_failures(solution)
    return solution
