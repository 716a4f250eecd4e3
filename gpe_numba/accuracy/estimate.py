"""`estimate`: means over the noise, to a tolerance."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np
import numpy.typing as npt

from .. import validation
from ..advice.spectrum import for_another_problem
from ..blas import one_blas_thread
from ..errors import ToleranceWarning, warn
from ..model.problem import Problem
from ..model.spectrum import Spectra
from ..process import ignoring_underflow, progress_bar
from ..results import export
from ..schemes.step_length import MOST_STEPS
from ..spaces import hermite
from .estimates import Estimate, Estimates
from .levels import Discretisation
from .named import read_observable
from .quiet import QuietSolver
from .sampler import Sampler
from .search import Tolerance, search
from .start_check import StartCheck
from .user_function import Function

DEFAULT_WORK = 300.0
MOST_SAVES = 4096

_DEFAULT_RTOL = 0.01
_ALWAYS_ALLOWED_WORK = 0.1
_LARGE_MASS = 100

One = str | Function
Several = Sequence[str] | Mapping[str, One]


@overload
def estimate(problem: Problem, observable: One = ..., *arguments: Any, **options: Any) -> Estimate: ...
@overload
def estimate(problem: Problem, observable: Several, *arguments: Any, **options: Any) -> Estimates: ...
@ignoring_underflow
def estimate(
    problem: Problem,
    observable: One | Several = "energy",
    rtol: float | Mapping[str, float] = _DEFAULT_RTOL,
    saves: int = 1,
    seed: int = 0,
    *,
    atol: float | Mapping[str, float] = 0.0,
    axes: Sequence[npt.ArrayLike] | None = None,
    spectrum: Spectra | None = None,
    max_work: float = DEFAULT_WORK,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Estimate | Estimates:
    """Find an observable's mean over the noise, with a 95% interval that includes the bias of the modes and steps.

    It chooses those and the number of paths itself. The noise is steered towards the rare hot paths that carry the mean
    of anything that grows with the energy, and each path is weighted to make up for it.

    Parameters
    ----------
    observable
        "energy", "energy_gain", "mean_x2", "widths", "centre_of_mass", "mass", "density", "fidelity" or
        "condensate_fraction".
        Or a function of a `Solution` that returns real values for each path, as (paths, saves + 1) or any other
        (paths, …); it is called on many batches of paths. A list of names, or a dict of names and functions, gives a
        mapping of results from the same paths.
    rtol, atol
        It stops when each half-width is at most `atol`, or `rtol` times the mean. For an array, such as a density,
        that is the largest mean at the same save. A dict gives several observables their own, by name.
    saves
        The number of equal intervals of time.
    seed
        The result depends on it, and not on `threads` or `executor`, which are as in `solve`.
    axes
        The tensor grid of the "density", as [x], [x, y] or [x, y, z].
    spectrum
        That of a `ColouredNoise`, in place of white noise. Its paths are not steered, so strong noise takes more.
    max_work
        Roughly in seconds of one core, but counted in operations, not timed. If the tolerance proves to need more, it
        stops after a twentieth of this, and says how much.

    Warns
    -----
    ToleranceWarning
        If a tolerance was not reached, or Ctrl-C came first. The result is what it had by then.
    """
    validation.instance("problem", problem, Problem, "a Problem")
    several = isinstance(observable, list | tuple | Mapping)
    given = _by_name(observable)
    grid = _read_axes(axes, problem.dim, given.values())
    observables = [read_observable(one, grid) for one in given.values()]
    tolerances = _read_tolerances(list(given), rtol, atol)
    saves = validation.integer("saves", saves, 1, MOST_SAVES)
    seed = validation.integer("seed", seed, 0, 2**64 - 1)
    max_work = validation.real("max_work", max_work, above=0)
    solve = QuietSolver(problem, saves, threads, executor, "lower saves, horizon or threads")

    precision = min(max(min(each.rtol or _DEFAULT_RTOL for each in tolerances), 1e-3), 0.03)
    results: list[Estimate] = []
    with progress_bar(unit=" paths", delay=1) as bar, one_blas_thread, np.errstate(all="ignore"):
        level = Discretisation.first(problem, saves, precision, observables, spectrum)
        _require_affordable(level, max_work)
        warn(*for_another_problem(problem, spectrum))
        start = partial(Sampler, solve, StartCheck(level), np.random.default_rng(seed))
        try:
            for goals in search(start, level, tolerances, max_work, bar):
                results = [goal.result(interrupted=True) for goal in goals]  # in case Ctrl-C ends the next batch
                warn(*solve.new_diagnostics())
            results = [goal.result(interrupted=False) for goal in goals]
        except KeyboardInterrupt:
            if not results:
                raise

    origin = _origin(level, results[0], seed, max_work)
    found = {name: replace(result, _name=name, _origin=origin) for name, result in zip(given, results, strict=True)}
    for each in observables:
        warn(*each.diagnostics())
    for name, result in found.items():
        if result.shortfall:
            warn(ToleranceWarning(f"for {name}, {result.shortfall}" if several else result.shortfall))
    return Estimates(found) if several else next(iter(found.values()))


def _by_name(observable: Any) -> dict[str, Any]:
    if not isinstance(observable, list | tuple | Mapping):
        return {observable if isinstance(observable, str) else "observable": observable}
    if not observable or not all(isinstance(name, str) for name in observable):
        raise ValueError(
            f"observable={reprlib.repr(observable)}: pass a list of names, or a dict that gives each function a name"
        )
    return dict(observable) if isinstance(observable, Mapping) else {name: name for name in observable}


def _read_axes(axes: Any, dim: int, observables: Iterable[Any]) -> list[np.ndarray]:
    if axes is None:
        return []
    if not any(isinstance(one, str) and one == "density" for one in observables):
        raise ValueError("axes is for the observable 'density' alone: ask for that, or leave axes out")
    alone = not isinstance(axes, list | tuple) or (dim == 1 and len(axes) > 1 and np.ndim(axes[0]) == 0)
    return validation.axes((axes,) if alone else tuple(axes), dim)


def _read_tolerances(names: list[str], rtol: Any, atol: Any) -> list[Tolerance]:
    def of(name: str, argument: str, value: Any, default: float) -> float:
        if not isinstance(value, Mapping):
            return validation.real(argument, value, minimum=0)
        if unknown := [key for key in value if key not in names]:
            raise ValueError(f"{argument} names {unknown[0]!r}, which is not estimated: pass some of {names}")
        return validation.real(f"{argument}[{name!r}]", value.get(name, default), minimum=0)

    tolerances = [Tolerance(of(name, "rtol", rtol, _DEFAULT_RTOL), of(name, "atol", atol, 0.0)) for name in names]
    for each in tolerances:
        if each.rtol >= 1 or each.rtol == each.atol == 0:
            raise ValueError(
                f"rtol={each.rtol:g} is out of range: pass a share of the mean between 0 and 1, such as 0.01"
            )
    return tolerances


def _require_affordable(level: Discretisation, max_work: float) -> None:
    sizes = f"{level.scheme} and {level.noise_steps} steps of the noise"
    mass = float(np.vdot(level.survey.state, level.survey.state).real)
    if level.own_steps >= MOST_STEPS and mass > _LARGE_MASS:
        raise ValueError(
            f"initial has a mass of {mass:.2g}, which with coupling={level.problem.coupling:g} takes over {MOST_STEPS} "
            "steps: check how it is normalised, or lower horizon"
        )
    if level.least_work > max(max_work, _ALWAYS_ALLOWED_WORK):
        raise ValueError(
            f"max_work={max_work:g} does not pay for a first look at this problem, with {sizes}: "
            f"raise it past {1.05 * level.least_work:.2g}, or lower horizon or saves"
        )
    validation.affordable(f"estimate with {sizes}", level.least_bytes, "lower horizon or saves")


def _origin(first: Discretisation, result: Estimate, seed: int, max_work: float) -> export.Record:
    """Describe what was estimated, and how."""
    space = result.scheme._space(first.problem)
    noise = "steered Brownian" if first.spectrum is None else "coloured"
    record = export.Record(attributes={"noise": noise, "seed": export.integer(seed), "max_work": max_work})
    record.add_problem(first.problem, result.times, result.steps)
    record.add_scheme(result.scheme)
    record.add_initial_state(space, hermite.resize(first.survey.state, space.shape, space.dim))
    return record
