"""The driver: it validates a job, runs its blocks, and says what went wrong."""

import math
import reprlib
import warnings
from concurrent.futures import Executor
from contextlib import closing

import numpy as np
import numpy.typing as npt

from . import validation, workers
from .bases.space import Space
from .errors import PathFailure, ResolutionWarning
from .job import Block, Job, paths_per_block
from .noise import Brownian, as_increments
from .problem import Problem
from .schemes.base import Scheme
from .solution import Solution


def solve(
    problem: Problem,
    scheme: Scheme,
    noise: Brownian | npt.ArrayLike,
    saves: int = 1,
    threads: int | None = None,
    executor: Executor | None = None,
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

    Warns
    -----
    ResolutionWarning
        If a path outgrows the basis or the box.

    Raises
    ------
    PathFailure
        If a path could not be continued; the others are in its `solution`.
    """
    _require(problem, Problem, "problem", "a Problem")
    _require(scheme, Scheme, "scheme", "a scheme, such as SplitHermite(modes=64)")
    _require(executor, Executor | None, "executor", "a concurrent.futures.Executor, such as client.get_executor()")
    increments = as_increments(noise, problem.horizon)
    paths, steps = increments.paths, increments.steps
    saves = validation.integer("saves", saves, 1, steps)
    threads = workers.available_cores() if threads is None else validation.integer("threads", threads)

    space, cost = scheme._space(problem), scheme._cost(problem)
    size = paths_per_block(problem, scheme, paths, steps, saves)
    saved_bytes, in_flight = 16.0 * (saves + 1) * math.prod(space.shape), min(paths, 2 * threads * size)
    validation.affordable(
        f"{scheme} in dim={problem.dim} with paths={paths} and saves={saves}",
        cost.shared_bytes + in_flight * (cost.path_bytes + saved_bytes) + paths * (saved_bytes + 64),
        "lower the scheme's size, paths or saves, or pass store=",
    )

    job = Job(scheme._stepper(problem, paths, steps), tuple(k * steps // saves for k in range(saves + 1)))
    _check_initial_state(problem, space, job.stepper.initial)
    blocks = [range(first, min(first + size, paths)) for first in range(0, paths, size)]
    whole = None
    with workers.progress(paths * steps) as report:
        if executor is None:
            results = workers.on_threads(job, increments, blocks, threads, report)
        else:
            results = workers.on_executor(job, increments, blocks, executor, report)
        with closing(results):
            for selected, block in results:
                if whole is None:
                    whole = Block._make(a if a is None else np.empty((paths, *a.shape[1:]), a.dtype) for a in block)
                for target, part in zip(whole, block, strict=True):
                    if target is not None:
                        target[selected.start : selected.stop] = part
    assert whole is not None

    times = problem.horizon * (np.array(job.save_steps) / steps)
    solution = Solution(problem, scheme, times, whole.states, whole.stopped_at, whole.failed_at, whole.frames, space)
    _warn_of_spills(space, whole.spills)
    _raise_for_failures(solution, steps, job.stepper.remedy)
    return solution


def _require(value: object, kind: type, name: str, wanted: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name}={reprlib.repr(value)}: pass {wanted}")


def _check_initial_state(problem: Problem, space: Space, initial: np.ndarray) -> None:
    """Warn of a state that the space cannot see, or of coefficients that it drops."""
    with np.errstate(over="ignore"):
        held = float(space.mass(initial[None])[0])
    if not math.isfinite(held):
        raise ValueError(f"initial has a mass of {held}: scale it down")
    if callable(problem.initial):
        lost = 1.0 if held == 0 else 0.0
    else:
        mass = float(np.linalg.norm(np.ravel(problem.initial))) ** 2
        lost = abs(1 - held / mass) if mass else 0.0
    if lost > 1e-6:
        message = f"{lost:.2g} of the initial mass is not represented: {space.limits[0].remedy}"
        warnings.warn(message, ResolutionWarning, stacklevel=3)


def _warn_of_spills(space: Space, spills: np.ndarray) -> None:
    for limit, shares in zip(space.limits, spills.T, strict=True):
        if count := np.count_nonzero(shares > limit.tolerance):
            warnings.warn(
                f"{count} of {len(shares)} paths are not resolved; on path {shares.argmax()}, {shares.max():.2g} "
                f"of the mass {limit.symptom}: {limit.remedy}",
                ResolutionWarning,
                stacklevel=3,
            )


def _raise_for_failures(solution: Solution, steps: int, remedy: str) -> None:
    failed = np.flatnonzero(solution.failed_at)
    if len(failed):
        named = ", ".join(f"path {path} at step {solution.failed_at[path]}" for path in failed[:8])
        raise PathFailure(
            f"{len(failed)} of {len(solution.failed_at)} paths failed with steps={steps} "
            f"({named}{', …' if len(failed) > 8 else ''}); {remedy}. The error's .solution holds the other paths",
            solution,
        )
