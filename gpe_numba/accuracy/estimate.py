"""`estimate`: a mean over the noise, to a tolerance."""

import sys
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from .. import validation
from ..blas import one_blas_thread
from ..errors import ToleranceWarning, warn
from ..model.problem import Problem
from ..results.solution import Solution
from ..schemes.comoving import Comoving
from .levels import Discretisation
from .observable import Function, Observable
from .quiet import QuietSolver
from .sampler import Sampler, least_work
from .search import ToleranceSearch

DEFAULT_WORK = 300.0
MOST_SAVES = 4096

_PRINTED_INTERVALS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A mean with its whole error.

    Attributes
    ----------
    times
        (saves + 1,).
    mean, low, high
        The mean and its 95% interval, bias included, in the shape of one path's observable: (saves + 1,) as a rule.
        The mean is NaN, and the interval infinite, at a save that hardly any path reached.
    parts
        The interval's half-width by its causes: "paths", "noise.steps", "scheme.steps" (with coupling),
        "scheme.modes", "initial state", "failed paths" and "rounding".
    shortfall
        Why the tolerance was not `reached`, or "".
    scheme, steps, paths, failed
        What it settled on: `steps` are those of the noise, and `failed` counts among the `paths`.
    work
        In the unit of `max_work`.
    """

    times: np.ndarray
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    parts: Mapping[str, np.ndarray]
    shortfall: str
    scheme: Comoving
    steps: int
    paths: int
    failed: int
    work: float
    _in_time: bool = True  # whether the first axis of the mean is that of `times`

    @property
    def reached(self) -> bool:
        return not self.shortfall

    @property
    def _is_curve(self) -> bool:
        return self._in_time and self.mean[0].size <= 3

    def __repr__(self) -> str:
        return self._described(_PRINTED_INTERVALS)

    def _described(self, intervals: int) -> str:
        lines = [f"Mean and 95% interval, from {self.paths} paths of {self.steps} steps with {self.scheme}"]
        if self._is_curve:
            means, errors = (array.reshape(len(self.times), -1) for array in (self.mean, self.high - self.mean))
            for row in np.unique(np.linspace(0, len(self.times) - 1, intervals + 1).round().astype(int)):
                cells = (f"{m:.6g} +- {e:.2g}".ljust(24) for m, e in zip(means[row], errors[row], strict=True))
                lines.append(f"  t = {self.times[row]:<9.6g} {''.join(cells)}".rstrip())
        elif self.mean.size <= _PRINTED_INTERVALS:
            for index, mean in np.ndenumerate(self.mean):
                lines.append(f"  {f'{list(index)}  ' * bool(index)}{mean:.6g} +- {self.high[index] - mean:.2g}")
        else:
            largest = abs(self.mean).max()
            widest = (self.high - self.mean).max()
            lines.append(f"  of shape {self.mean.shape}, up to {largest:.6g} +- {widest:.2g}")
        return "\n".join(lines + ["The tolerance was not reached."] * (not self.reached))


def estimate(
    problem: Problem,
    observable: str | Function = "energy",
    rtol: float = 0.01,
    saves: int = 1,
    seed: int = 0,
    *,
    atol: float = 0.0,
    max_work: float = DEFAULT_WORK,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Estimate:
    """Find an observable's mean over the noise, with a 95% interval that includes the bias of the modes and steps.

    It chooses those and the number of paths itself. The noise is steered towards the rare hot paths that carry the mean
    of anything that grows with the energy, and each path is weighted to make up for it.

    Parameters
    ----------
    observable
        "energy", "mean_x2", "centre_of_mass" or "mass". Or a function of a `Solution` that returns real values for each
        path, as (paths, saves + 1) or any other (paths, …); it is called on many batches of paths.
    rtol, atol
        It stops when each half-width is at most `atol`, or `rtol` times the mean. For an array, such as a density,
        that is the largest mean at the same save.
    saves
        The number of equal intervals of time.
    seed
        The result depends on it, and not on `threads` or `executor`, which are as in `solve`.
    max_work
        Roughly in seconds of one core, but counted in operations, not timed. If the tolerance proves to need more, it
        stops after a twentieth of this, and says how much.

    Warns
    -----
    ToleranceWarning
        If the tolerance was not reached. The result is what it had by then.
    """
    validation.instance("problem", problem, Problem, "a Problem")
    measured = Observable(observable)
    saves = validation.integer("saves", saves, 1, MOST_SAVES)
    rtol, atol = validation.real("rtol", rtol, minimum=0), validation.real("atol", atol, minimum=0)
    if rtol >= 1 or rtol == atol == 0:
        raise ValueError(f"rtol={rtol:g} is out of range: pass a share of the mean between 0 and 1, such as 0.01")
    random = np.random.default_rng(validation.integer("seed", seed, 0, 2**64 - 1))
    max_work = validation.real("max_work", max_work, above=0)
    solve_quietly = QuietSolver(problem, saves, threads, executor)

    def solve(level: Discretisation, increments: np.ndarray) -> Solution:
        return solve_quietly(level.scheme, increments)

    level = Discretisation.first(problem, saves, min(max(rtol or 0.01, 1e-3), 0.03))
    if (least := least_work(level)) > max(max_work, DEFAULT_WORK):
        raise ValueError(
            f"max_work={max_work:g} does not pay for a first look at this problem, with {level.scheme} and "
            f"{level.noise_steps} steps of the noise: raise it past {least:.2g}, or lower horizon or saves"
        )
    hidden = not (sys.stderr and sys.stderr.isatty())
    with tqdm(unit=" paths", delay=1, leave=False, disable=hidden) as bar, one_blas_thread, np.errstate(all="ignore"):
        search = ToleranceSearch(
            lambda level: Sampler(level, measured, solve, random), level, rtol, atol, max_work, bar
        )
        while search.advance():
            pass
        found = _result(search)
    warn(*solve_quietly.diagnostics.values(), *search.sampler.entries.diagnostics)
    if found.shortfall:
        warn(ToleranceWarning(found.shortfall))
    return found


def _result(search: ToleranceSearch) -> Estimate:
    sampler = search.sampler
    level = search.sampler.level
    shape = search.sampler.entries.shape
    mean = sampler.mean.reshape(shape)
    parts = {name: part.reshape(shape) for name, part in sampler.errors.items()}
    low, high = (np.where(np.isnan(mean), sign * np.inf, mean + sign * sum(parts.values())) for sign in (-1, 1))
    times = level.problem.horizon * (np.arange(level.saves + 1) / level.saves)
    sizes = level.scheme, level.noise_steps, sampler.paths, sampler.failed
    return Estimate(times, mean, low, high, parts, search.shortfall(), *sizes, search.work, sampler.entries.in_time)
