"""The problem that a user's solver is given, and the guarded call."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ..bases.tensor import density, outer_sum, total
from ..problem import Problem

Solver = Callable[[Problem, np.ndarray, np.ndarray], npt.ArrayLike]

# Nothing equals 1, so a solver that ignores a parameter is found out. The noise is mild, so 48 modes resolve a path.
HORIZON, NOISE_STRENGTH, COUPLING, MASS = 0.8, 0.25, 1.5, 1.25
_GRIDS = {1: (128, 12.0), 2: (64, 9.0)}
_LARGEST = 1e50  # beyond this, squares and sums of the values may overflow


def moving_packet(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """A Gaussian off the centre and in motion: no reflection, transposition or conjugation leaves it alone."""
    exponent = -((first - 0.8) ** 2) / 2 + 0.4j * first - sum((x + 0.3) ** 2 / 2 for x in others)
    return MASS**0.5 * np.pi ** (-(1 + len(others)) / 4) * np.exp(exponent)


def trial_problem(dim: int, *, noisy: bool, nonlinear: bool, horizon: float = HORIZON) -> Problem:
    return Problem(moving_packet, dim, horizon, NOISE_STRENGTH * noisy, COUPLING * nonlinear)


class SolverFault(Exception):
    """The solver gave no usable values. `summary` is ours; `quoted` may hold the solver's own words."""

    def __init__(self, summary: str, quoted: str = "") -> None:
        super().__init__(summary)
        self.summary, self.quoted = summary, quoted


@dataclass(frozen=True)
class Trial:
    """A solver, and the grid on which its values are compared."""

    solver: Solver
    dim: int

    @property
    def x(self) -> np.ndarray:
        points, half_width = _GRIDS[self.dim]
        return np.linspace(-half_width, half_width, points, endpoint=False)

    @property
    def axes(self) -> list[np.ndarray]:
        return [self.x] * self.dim

    @property
    def squared_radius(self) -> np.ndarray:
        return outer_sum([self.x**2] * self.dim)

    def norms(self, values: np.ndarray) -> np.ndarray:
        """L² norms, in units of the solution's."""
        return np.sqrt(total(density(values), self.dim) * (self.x[1] - self.x[0]) ** self.dim / MASS)

    def minus_derivative2(self, values: np.ndarray, power: int = 1) -> np.ndarray:
        """The sum over the axes of (−∂²)^power, which is −Δ for power 1."""
        wave_numbers = 2 * np.pi * np.fft.fftfreq(len(self.x), self.x[1] - self.x[0])
        axes = range(-self.dim, 0)
        symbol = outer_sum([wave_numbers ** (2 * power)] * self.dim)
        return np.fft.ifftn(symbol * np.fft.fftn(values, axes=axes), axes=axes)

    def run(self, problem: Problem, increments: np.ndarray) -> np.ndarray:
        """The solver's final values. It gets copies, and its answer is copied, so it may reuse any array."""
        when = f"with {increments.shape[1]} steps"
        try:
            returned = self.solver(problem, increments.copy(), self.x)
        except (Exception, SystemExit) as error:
            lines = traceback.format_exception(type(error), error, error.__traceback__ and error.__traceback__.tb_next)
            raise SolverFault(f"the solver raised an exception {when}", "".join(lines).rstrip()) from error
        shape = (len(increments), *[len(self.x)] * self.dim)
        try:
            values = np.asarray(returned).astype(complex, casting="same_kind")
        except Exception as error:
            raise SolverFault(
                f"the solver returned something other than an array of numbers of shape {shape}",
                f"returned: {type(returned).__name__}",
            ) from error
        if values.shape != shape:
            raise SolverFault(
                f"the solver returned the wrong shape, {values.shape}: it must be {shape}, paths first, then the grid"
            )
        if not np.isfinite(values).all():
            raise SolverFault(f"the solver returned NaN or infinite values {when}")
        if np.abs(values).max() > _LARGEST:
            raise SolverFault(f"the solver blew up {when}, to values of {np.abs(values).max():.0e}")
        return values
