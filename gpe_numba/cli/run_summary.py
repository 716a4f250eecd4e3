"""What `gpe-numba run` prints: the problem, and then the run's error and its means."""

import sys
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..accuracy.budget import DEFAULT_PATHS, error_budget, flops_per_path
from ..accuracy.estimates import with_error
from ..accuracy.plain_means import doubt
from ..errors import ResolutionWarning, warn
from ..exact import mean_energy
from ..model.noise import BrownianWithAreas
from ..model.problem import Problem
from ..model.white_noise import independent_paths
from ..results.solution import Solution
from ..testing.report.table import aligned
from . import trap_options
from .ensembles import distrust, mean_and_error, print_shared_noise, sound_paths, with_options

_PRINTED_INTERVALS = 8
_SHARE_OF_THE_RUN = 0.15  # what the error budget may cost,
_FREE_FLOPS = 5e9  # or this, about half a second,
_FLOPS_WORTH_ONE_PATH = 1e11  # or this for its first path
_LARGE_ERROR = 0.05  # of the norm


def print_problem(problem: Problem, source: str) -> None:
    """Print the problem as it was understood, so that a misread file shows at once."""
    if description := problem._initial.description:
        source += f", as {description}"
    print(
        f"Equation: dim {problem.dim}, horizon {problem.horizon:g}, noise strength {problem.noise_strength:g}, "
        f"coupling {problem.coupling:g}, sigma {problem.sigma:g}"
    )
    if problem.trap is not None:
        print(f"Trap: {trap_options.in_words(problem.trap)}")
    print(f"Initial state: {source}")


def print_noise(noise: Any) -> None:
    if isinstance(noise, np.ndarray):
        paths, steps = np.atleast_2d(noise).shape[:2]
        origin = "given increments"
    else:
        paths = noise.paths
        steps = noise.steps
        origin = f"seed {noise.seed}"
        origin += ", with areas" * isinstance(noise, BrownianWithAreas)
    print(f"Noise: {paths} path{'s' * (paths > 1)} of {steps} step{'s' * (steps > 1)}, {origin}\n", flush=True)


def print_error(
    solution: Solution, noise: Any, steps: int, paths: int | None, threads: int | None, executor: Executor | None
) -> None:
    """Print the error budget on `paths` paths, or by default on as many as cost a small share of the run."""
    problem = solution.problem
    scheme = solution.scheme._with_saves(len(solution.times) - 1)
    if paths == 0 or not len(sound_paths(solution)):
        return
    try:
        if paths is None:
            each = flops_per_path(problem, scheme, steps)
            whole = scheme._path_flops(problem, steps)
            allowed = _SHARE_OF_THE_RUN * len(solution.finished) * whole
            if each > max(allowed, _FLOPS_WORTH_ONE_PATH):
                print(
                    f"The error was not measured: --error-paths 1 does that, at the cost of {each / whole:.0f} paths."
                )
                return
            paths = int(np.clip(max(allowed, _FREE_FLOPS) / each, 1, DEFAULT_PATHS[problem.dim]))
        budget = error_budget(problem, scheme, noise, paths=paths, threads=threads, executor=executor)
    except ValueError as error:  # the finer runs are out of reach, which is no fault of this one
        print(f"gpe-numba run: the error was not measured: {error}", file=sys.stderr)
        return
    print(with_options(str(budget)), end="\n\n")
    unasked = {name: part for name, part in budget.parts.items() if name not in budget._alterations}
    worst = max(unasked, key=unasked.__getitem__)
    if np.linalg.norm(list(unasked.values())) > _LARGE_ERROR * budget.norm > 0:
        message = (
            f"the error is large, {budget.total / budget.norm:.0%} of the norm: raise {worst}={budget.sizes[worst]}"
        )
        warn(ResolutionWarning(message))


def print_means(solution: Solution, noise: Any, steps: int) -> None:
    paths = sound_paths(solution)
    if not len(paths):
        return
    rows = np.unique(np.linspace(0, len(solution.times) - 1, _PRINTED_INTERVALS + 1).round().astype(int))
    doubts = {name: doubt(solution, name, paths) for name in ("energy", "mean_x2")}
    unmarked = np.zeros(len(solution.times), bool)
    observables = {
        "mass": (solution.mass, unmarked),
        "energy": (solution.energy, doubts["energy"].doubtful),
        "mean |x|^2": (solution.mean_x2, doubts["mean_x2"].doubtful),
        "centre of mass, x": (lambda: solution.centre_of_mass()[..., 0], unmarked),
    }
    if solution.problem.trap is not None:
        for axis, name in enumerate("xyz"[: solution.problem.dim]):
            observables[f"width, {name}"] = (partial(_width, solution, axis), doubts["mean_x2"].doubtful)
    columns = [["time", *(f"{time:.6g}" for time in solution.times[rows])]]
    for name, (observable, marks) in observables.items():
        columns.append([name, *map(_cell, *mean_and_error(observable()[np.ix_(paths, rows)]), marks[rows])])
    print(f"{type(solution.scheme).__name__}, {steps} steps of the noise: ", end="")
    print("one path" if len(paths) == 1 else f"means of {len(paths)} paths +- their standard errors")
    print(*aligned(list(zip(*columns, strict=True)), gap=3), sep="\n")
    if stopped := np.count_nonzero(solution.stopped_at[paths] <= steps):
        print(f"{stopped} of these paths were stopped by --max-increment, and count as they were when they stopped.")
    if isinstance(noise, np.ndarray) and solution.problem.noise_strength != 0:
        print_shared_noise(independent_paths(np.atleast_3d(np.atleast_2d(noise)).real.astype(float, copy=False)))
    if marked := [found for found in doubts.values() if found.doubtful[rows].any()]:
        print(f"* {distrust(marked[0])}")
        _print_exact_energy(solution)


def _width(solution: Solution, axis: int) -> np.ndarray:
    return solution.widths()[..., axis]


def _cell(mean: float, error: float, doubtful: bool) -> str:
    """One path has no error, and an error at the level of rounding is left out."""
    return (with_error(mean, error) if error > 1e-10 * abs(mean) else f"{mean:.6g}") + " *" * int(doubtful)


def _print_exact_energy(solution: Solution) -> None:
    problem = solution.problem
    if problem.coupling >= 0 and solution._noise_was_white:  # attraction can end in a blow-up
        with suppress(ValueError), np.errstate(all="ignore"):  # most problems have no exact mean
            print(f"  The exact mean energy at t={problem.horizon:g} is {mean_energy(problem, problem.horizon):.6g}.")
