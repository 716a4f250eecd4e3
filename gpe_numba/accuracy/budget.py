"""`error_budget`: how far a run is from the true solution, and which size is to blame."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import numpy.typing as npt

from .. import validation
from ..advice.increments import diagnostics as noise_diagnostics
from ..advice.initial_state import require_measurable
from ..blas import one_blas_thread
from ..errors import muted, warn
from ..execution.prepared import read_noise
from ..model.noise import Brownian, Given, Increments, Noise
from ..model.problem import Problem
from ..process import ignoring_underflow
from ..results.solution import Solution
from ..schemes.base import Scheme
from .initial_state import squared_initial_errors
from .plain_means import doubt
from .quiet import QuietSolver
from .refinements import RunPair, Setting, refined_noise, refinements, squared_distances

DEFAULT_PATHS = {1: 16, 2: 8, 3: 4}
_LARGE = 0.1  # a relative error past which it no longer falls at the scheme's order
_ROUNDING = 1e-7  # relative; the distance between two frames is known no better


@dataclass(frozen=True, repr=False)
class ErrorBudget:
    """The error of a run, by its causes. Printed, it is advice.

    Attributes
    ----------
    total
        The root-mean-square L² error of φ at the horizon, against the underlying path of the noise. It is the root of
        the parts' sum of squares, and infinite if every path failed.
    parts
        The same for each argument alone, by names such as "noise.steps" and "scheme.modes".
    sizes
        The values of those arguments.
    norm
        The L² norm of φ, to which the errors compare.
    paths
        How many paths it was measured on.
    notes
        What else a reader has to know.
    """

    total: float
    parts: Mapping[str, float]
    sizes: Mapping[str, object]
    norm: float
    paths: int
    notes: tuple[str, ...] = ()
    _alterations: tuple[str, ...] = ()  # the parts that change the equation, by the user's own wish

    @property
    def largest(self) -> str:
        """This is the name of the largest part."""
        return max(self.parts, key=self.parts.__getitem__)

    @property
    def advice(self) -> str:
        name = self.largest
        if self.total <= _ROUNDING * self.norm:
            return "no size needs raising"
        if name in self._alterations:
            return f"to lower it, raise or drop {name}={self.sizes[name]}"
        also = ", and the points with it" if name.endswith("width") else ""
        return f"to lower it, raise {name}={self.sizes[name]}{also}"

    def __repr__(self) -> str:
        paths = "one path" if self.paths == 1 else f"{self.paths} paths"
        heading = f"L2 error at the horizon: {self.total:.1e} for a norm of {self.norm:.3g}, measured on {paths}"
        ranked = sorted(self.parts, key=self.parts.__getitem__, reverse=True)
        rows = [f"  {self.parts[name]:7.1e}  from {name}={self.sizes[name]}" for name in ranked]
        return "\n".join([heading, *rows, *(f"{line[0].upper()}{line[1:]}." for line in (self.advice, *self.notes))])


@ignoring_underflow
def error_budget(
    problem: Problem,
    scheme: Scheme,
    noise: Noise | npt.ArrayLike,
    *,
    paths: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> ErrorBudget:
    """Measure the error of `solve(problem, scheme, noise)`, on a few of its paths with each size refined in turn.

    It costs 10 to 25 times what those paths do, and up to a second to survey the initial state. An array of increments
    has no finer path behind it, so it is filled in with Brownian bridges: "noise.steps" is then the error to expect
    against a path with those increments.

    Parameters
    ----------
    paths
        How many paths to use: by default 16, 8 or 4 in one, two or three dimensions. Of a seeded noise they are the
        first. Given increments, and states that differ by path, are taken evenly from the first to the last.
    threads, executor
        As in `solve`.
    """
    validation.instance("scheme", scheme, Scheme, "a scheme, such as Comoving(modes=64)")
    increments = read_noise(problem, noise)
    warn(*noise_diagnostics(problem, noise, increments))
    count = min(increments.paths, DEFAULT_PATHS[problem.dim] if paths is None else validation.integer("paths", paths))
    scheme = scheme._settled(problem)._framed(problem)
    unlike = _why_paths_are_unlike(problem, increments)
    chosen = np.linspace(0, increments.paths - 1, count).round().astype(int)  # the user's paths may be a sweep
    source = increments.values[chosen] if isinstance(increments, Given) else noise
    if count < increments.paths <= problem._initial.number_of_states:
        with muted():  # the user's own problem has been questioned
            problem = replace(problem, initial=problem._initial.of_paths(chosen))
    solve = QuietSolver(problem, 1, threads, executor, "lower paths or threads, or measure the error of a smaller run")

    @cache
    def run(setting: Setting) -> Solution:
        parts: list[Solution] = []
        for drawn in refined_noise(source, count, setting.noise_factor, problem.horizon):
            done = sum(len(part.finished) for part in parts)
            parts.append(solve(setting.scheme, drawn, own_sizes=setting == Setting(scheme), first_path=done))
            del drawn  # before the next group is made
        arrays = {name: np.concatenate([part._arrays[name] for part in parts]) for name in parts[0]._arrays}
        return replace(parts[0], _arrays=arrays)

    own_run = run(Setting(scheme))
    norm = math.sqrt(own_run.mass()[0, 0])
    rounding = _ROUNDING * norm
    with one_blas_thread:
        at_the_start = squared_initial_errors(own_run)
        if problem._initial.given_coefficients is None:  # those are never missed, and may be zero
            require_measurable(problem._initial, norm**2, sum(at_the_start.values()))
        interpolation = norm * problem._initial.interpolation_error()
    squares = _squared_errors(problem, scheme, run, norm)
    for name, square in at_the_start.items():
        squares[name] = np.maximum(squares[name], square)  # the flow keeps what is wrong from the start
    parts = {name: _root_mean(values) for name, values in squares.items()}
    sizes = {name: getattr(scheme, name.removeprefix("scheme."), increments.steps) for name in parts}
    total = math.hypot(*parts.values())

    notes = []
    by_path = np.sum(list(squares.values()), 0)
    if failed := np.count_nonzero(np.isnan(by_path)):
        notes.append(f"{failed} of these {count} paths failed in some run, and are left out where they did")
    if count < increments.paths and unlike:
        notes.append(
            f"{unlike}, so those that were not measured can have far larger errors: "
            f"to measure them all, pass paths={increments.paths}"
        )
    elif failed < count < increments.paths and total > rounding:
        notes += _on_hot_paths(own_run, by_path, increments.paths)
    if interpolation > max(total / 3, rounding):
        notes.append(f"besides, the initial state is uncertain by about {interpolation:.1e} between its given points")
    if total > _LARGE * norm:
        notes.append("an error this large is known only roughly, and can hide another: measure again after the change")
    if isinstance(increments, Given):
        within = "a Brownian bridge" if increments.is_white() else "as rough as it is between them"
        notes.append(f"the increments were given, so the path within their steps is taken to be {within}")
    elif scheme._uses_areas and type(noise) is Brownian and parts["noise.steps"] > total / 2 > rounding:
        notes.append("for order 3/2 in the noise's step, on other paths, pass a BrownianWithAreas")
    warn(*solve.new_diagnostics())
    alterations = tuple(f"scheme.{option}" for option in scheme._alterations)
    return ErrorBudget(total, parts, sizes, norm, count, tuple(notes), alterations)


def _squared_errors(
    problem: Problem, scheme: Scheme, run: Callable[[Setting], Solution], norm: float
) -> dict[str, np.ndarray]:
    """Return each path's squared error from each size."""

    @cache
    def shown_by(pair: RunPair) -> np.ndarray:
        runs = run(pair.coarse), run(pair.fine)
        with one_blas_thread, np.errstate(all="ignore"):
            squares = squared_distances(*runs)
        # Two states that have nothing in common are no further apart for a finer reference.
        return np.maximum(squares, np.minimum(squares / pair.share**2, 2 * norm**2))

    long_steps = not _root_mean(shown_by(refinements(problem, scheme)["noise.steps"])) <= _LARGE * norm
    return {name: shown_by(pair) for name, pair in refinements(problem, scheme, long_steps).items()}


def _why_paths_are_unlike(problem: Problem, increments: Increments) -> str:
    """Return an empty string if the paths are draws of one law, as far as is known."""
    if problem._initial.separate_states:
        return "each path has its own initial state"
    if isinstance(increments, Given) and not increments.is_white() and np.ptp(increments.values, axis=0).any():
        return "each path has its own increments, which are not white noise"
    return ""


def _on_hot_paths(run: Solution, squares: np.ndarray, paths: int) -> list[str]:
    """Say so if the measured paths may not stand for all `paths`, since the error is largest on rare hot ones."""
    sound = np.flatnonzero(~np.isnan(squares))
    errors = np.sqrt(squares[sound])
    # A path's error grows about like its energy, which is nearly lognormal. So this is the spread of its square.
    variance = (1 + min(doubt(run, "energy", sound).spread[-1], 1e9) ** 2) ** 4 - 1
    if variance < len(errors) / 2 and (len(errors) < 4 or errors.max() ** 2 < squares[sound].sum() / 2):
        return []
    spread = f"single paths' errors range from {errors.min():.1e} to {errors.max():.1e}, and "
    return [
        f"{spread if len(errors) > 1 else ''}rare hot paths carry the error, so that of all {paths} paths can be "
        f"several times larger: to measure it, pass paths={paths}"
    ]


def flops_per_path(problem: Problem, scheme: Scheme, steps: int) -> float:
    """Return what one path of the budget costs, when the error is not large."""
    settings = {setting for pair in refinements(problem, scheme).values() for setting in (pair.coarse, pair.fine)}
    return sum(each.scheme._path_flops(problem, steps * each.noise_factor) for each in settings)


def _root_mean(squares: np.ndarray) -> float:
    sound = squares[~np.isnan(squares)]
    return math.sqrt(sound.mean()) if len(sound) else math.inf
