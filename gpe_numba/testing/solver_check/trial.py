"""The guarded call of a user's solver, and the record of what it was asked."""

import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import numpy.typing as npt

from ...errors import NoiseWarning
from .cases import Case, Grid

Solver = Callable[..., npt.ArrayLike]

INSTANT = 1e-12
_LARGEST = 1e50  # beyond this, squares and sums of the values may overflow
_SINGLE = 1e-10, 1e-6  # the range of rounding errors that single precision explains
_ROUNDING_PER_STEP = {False: 1e-7, True: 5e-7}  # even in double precision a table or a tolerance may be coarse


_Kind = Literal["raised", "malformed", "blew up", "unresolved"]


class Noise(NamedTuple):
    """The increments of W and the space-time areas, each as (paths, steps)."""

    increments: np.ndarray
    areas: np.ndarray

    @classmethod
    def of(cls, noise: "Noise | np.ndarray") -> "Noise":
        """Increments alone stand for a path that is straight within each step."""
        return noise if isinstance(noise, Noise) else cls(noise, np.zeros(noise.shape))

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> "Noise":
        return Noise(change(self.increments), change(self.areas))


class SolverFault(Exception):
    """The solver gave no usable values. `summary` is ours; `quoted` may hold the solver's own words."""

    def __init__(self, kind: _Kind, summary: str, quoted: str = "") -> None:
        super().__init__(summary)
        self.kind, self.summary, self.quoted = kind, summary, quoted


def show_progress(text: str) -> None:
    """Overwrite the last line of a terminal."""
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"\r{text[:79]:79}\r", end="", file=sys.stderr, flush=True)


@dataclass
class Trial:
    """A solver under test."""

    solver: Solver
    dim: int
    sigma: float = 1
    order: float = 1
    seed: int = 0
    areas: bool = False

    def __post_init__(self) -> None:
        self.grid = Grid(self.dim)
        self.standard = Case(self.grid, self.sigma)
        self.calls = self.most_paths = self.most_noisy_steps = 0
        self.tested: list[str] = []
        self.not_tested: list[str] = []

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Record `what` as tested; or, if the solver fails on it, as not tested."""
        try:
            yield
        except SolverFault as fault:
            self.not_tested.append(f"{what}: {fault.summary}")
        else:
            self.tested.append(what)

    @cached_property
    def precision(self) -> float:
        """The rounding error of a short run: what a change of the initial phase changes, besides the phase."""
        case, turn = self.standard.only().until(INSTANT), np.exp(0.7j)
        try:
            turned = self.run(replace(case, initial=lambda *x: turn * case.initial(*x)), np.zeros((2, 32)))
            return min(self.grid.size(turned / turn - self.run(case, np.zeros((2, 32)))), _SINGLE[1])
        except SolverFault:
            return _SINGLE[1]

    @property
    def is_single(self) -> bool:
        return self.precision > _SINGLE[0]

    def rounding(self, steps: int) -> float:
        """The largest relative error that rounding may explain."""
        return _ROUNDING_PER_STEP[self.is_single] * steps

    def run(self, case: Case, noise: Noise | np.ndarray) -> np.ndarray:
        """The solver's final values. It gets copies, and its answer is copied, so it may reuse any array."""
        given = Noise.of(noise).changed(np.ndarray.copy)[: 1 + self.areas]
        paths, steps = given[0].shape
        self.calls += 1
        self.most_paths = max(self.most_paths, paths)
        self.most_noisy_steps = max(self.most_noisy_steps, steps * bool(case.noise_strength))
        show_progress(f"Run {self.calls}: {paths} paths, {steps} steps, {case}")
        try:
            with warnings.catch_warnings():  # overflow, unresolved probes and odd increments are asked for
                warnings.simplefilter("ignore", RuntimeWarning)
                warnings.simplefilter("ignore", NoiseWarning)
                returned = self.solver(case.problem, *given, self.grid.x.copy())
        except (Exception, SystemExit) as error:
            lines = traceback.format_exception(type(error), error, error.__traceback__ and error.__traceback__.tb_next)
            summary = f"the solver raised {type(error).__name__} with {steps} steps"
            raise SolverFault("raised", summary, "".join(lines).rstrip()) from error
        values = _as_values(returned, (paths, *[len(self.grid.x)] * self.dim))
        if not np.isfinite(values).all():
            raise SolverFault("blew up", f"the solver returned NaN or infinite values with {steps} steps")
        if (largest := np.abs(values).max()) > _LARGEST:
            raise SolverFault("blew up", f"the solver blew up with {steps} steps, to values of {largest:.0e}")
        return values


def _as_values(returned: object, shape: tuple[int, ...]) -> np.ndarray:
    try:
        values = np.asarray(returned).astype(complex, order="C", casting="same_kind")
    except Exception as error:
        summary = f"the solver returned something other than an array of numbers of shape {shape}"
        raise SolverFault("malformed", summary, f"returned: {type(returned).__name__}") from error
    if values.shape != shape:
        summary = f"the solver returned the wrong shape, {values.shape}: it must be {shape}, paths first, then the grid"
        raise SolverFault("malformed", summary)
    return values
