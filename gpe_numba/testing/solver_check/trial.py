"""The guarded call of a user's solver, and the record of what it was asked."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import numpy.typing as npt

from ...errors import muted
from ...process import cached_property, on_a_terminal
from .cases import Grid, SolverCase

Solver = Callable[..., npt.ArrayLike]

INSTANT = 1e-12  # a horizon over which nothing moves
_LARGEST_VALUE = 1e50  # beyond this, squares and sums of the values may overflow
_SINGLE_PRECISION = 1e-10, 1e-6  # the range of rounding errors that it explains


class TrialNoise(NamedTuple):
    """The increments of W and the space-time areas, each as (paths, steps)."""

    increments: np.ndarray
    areas: np.ndarray

    @classmethod
    def of(cls, noise: "TrialNoise | np.ndarray") -> "TrialNoise":
        """Increments alone stand for a path that is straight within each step."""
        return noise if isinstance(noise, TrialNoise) else cls(noise, np.zeros(noise.shape))

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> "TrialNoise":
        return TrialNoise(change(self.increments), change(self.areas))


@dataclass(eq=False)
class SolverFault(Exception):
    """The solver gave no usable values. `summary` is in our words, and `quoted` may hold the solver's own."""

    kind: Literal["raised", "malformed", "blew up", "unresolved"]
    summary: str
    quoted: str = ""


def show_progress(text: str) -> None:
    """Overwrite the last line of a terminal."""
    if on_a_terminal():
        print(f"\r{text[:79]:79}\r", end="", file=sys.stderr, flush=True)


@dataclass
class Trial:
    """A solver under test, with the settings of the check and the record of its calls."""

    solver: Solver
    dim: int
    sigma: float = 1
    order: float = 1
    seed: int = 0
    areas: bool = False
    calls: int = 0
    most_paths: int = 0  # in a call whose values were compared, path by path, with known ones
    most_noisy_steps: int = 0  # in a call that gave values
    tested: list[str] = field(default_factory=list)
    not_tested: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.grid = Grid(self.dim)
        self.standard = SolverCase(self.grid, self.sigma)

    @contextmanager
    def attempt(self, what: str, *, listed: bool = True) -> Iterator[None]:
        """If the solver fails, go on, and record `what` as not tested. Otherwise it is `listed` as tested."""
        try:
            yield
        except SolverFault as fault:
            self.not_tested.append(f"{what}: {fault.summary}")
        else:
            if listed:
                self.tested.append(what)

    @cached_property
    def precision(self) -> float:
        """The rounding error of a short run: what a change of the initial phase changes, besides the phase."""
        case = self.standard.only().until(INSTANT)
        phase = np.exp(0.7j)
        try:
            turned = self.run_without_noise(replace(case, initial=lambda *x: phase * case.initial(*x)))
            return min(self.grid.size(turned / phase - self.run_without_noise(case)), _SINGLE_PRECISION[1])
        except SolverFault:
            return _SINGLE_PRECISION[1]

    @property
    def is_single(self) -> bool:
        return self.precision > _SINGLE_PRECISION[0]

    def rounding(self, steps: int) -> float:
        """Return the largest relative error that rounding may explain. Even a table of doubles can be coarse."""
        return (5e-7 if self.is_single else 1e-7) * steps

    def run_without_noise(self, case: SolverCase, steps: int = 32) -> np.ndarray:
        return self.run(case, np.zeros((2, steps)))

    def run(self, case: SolverCase, noise: TrialNoise | np.ndarray) -> np.ndarray:
        """Return the solver's final values. It gets copies, and its answer is copied, so it may reuse any array."""
        given = TrialNoise.of(noise).changed(np.ndarray.copy)[: 1 + self.areas]
        paths, steps = given[0].shape
        self.calls += 1
        show_progress(f"Run {self.calls}: {paths} paths, {steps} steps, {case}")
        try:
            with muted(), np.errstate(all="ignore"):  # overflow, unresolved probes and odd increments are asked for
                returned = self.solver(case.problem, *given, self.grid.x.copy())
        except (Exception, SystemExit) as error:
            lines = traceback.format_exception(type(error), error, error.__traceback__ and error.__traceback__.tb_next)
            summary = f"the solver raised {type(error).__name__} with {steps} steps"
            raise SolverFault("raised", summary, "".join(lines).rstrip()) from error
        values = _as_values(returned, (paths, *[len(self.grid.x)] * self.dim))
        if not np.isfinite(values).all():
            raise SolverFault("blew up", f"the solver returned NaN or infinite values with {steps} steps")
        if (largest := np.abs(values).max()) > _LARGEST_VALUE:
            raise SolverFault("blew up", f"the solver blew up with {steps} steps, to values of {largest:.0e}")
        if case.noise_strength:
            self.most_noisy_steps = max(self.most_noisy_steps, steps)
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
