"""Pathwise exact solutions: the linear equation from any state, and the dσ = 2 equation from a stationary one.

They are exact for the given increments, each acting at the middle of its step. Against the Brownian path behind the
increments they are first order in the step, so a reference takes finer increments than the scheme that it judges.
A `BrownianWithAreas` gives them order 3/2.
"""

import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from .. import validation
from ..model.noise import Brownian
from ..model.problem import Problem
from ..process import ignoring_underflow
from ..spaces import hermite
from ..spaces.tensor import along_each, density
from .initial import full_coefficients, is_critical
from .lens import trace_lens

_STATIONARY = 1e-5
_MARGIN = 7  # how far past its turning point a Hermite function is still above rounding


@dataclass(frozen=True, eq=False)
class ExactPaths:
    """φ(T, x) = b^(−d/2) exp(i b'|x|²/(4b)) ψ(x/b) on each path."""

    comoving: np.ndarray  # the Hermite coefficients of ψ, as (paths, modes, ...)
    width: np.ndarray  # b
    rate: np.ndarray  # b'

    @ignoring_underflow
    def values(self, *axes: npt.ArrayLike) -> np.ndarray:
        """Return φ(T) on a tensor grid, as (paths, len(axes[0]), ...)."""
        grid = validation.axes(axes, self.comoving.ndim - 1)
        return np.array([along_each([self._basis(p, x).T for x in grid], psi) for p, psi in enumerate(self.comoving)])

    @ignoring_underflow
    def coefficients(self, modes: int) -> np.ndarray:
        """Return P_K φ(T), with K = `modes` on each axis, as (paths, modes, ...)."""
        modes = validation.integer("modes", modes)
        return np.array([along_each([self._overlap(p, modes)] * psi.ndim, psi) for p, psi in enumerate(self.comoving)])

    def _basis(self, path: int, x: np.ndarray) -> np.ndarray:
        b = self.width[path]
        rate = self.rate[path]
        return hermite.functions(self.comoving.shape[1], x / b) * np.exp(0.25j * rate / b * x * x) / math.sqrt(b)

    def _overlap(self, path: int, modes: int) -> np.ndarray:
        """Return the moving basis in the fixed one, by a trapezoid rule that resolves the whole integrand."""
        b = self.width[path]
        rate = self.rate[path]
        fixed, moving = (math.sqrt(2 * size) + _MARGIN for size in (modes, self.comoving.shape[1]))
        reach = min(fixed, b * moving)
        wave_number = fixed + moving / b + abs(rate) / (2 * b) * reach
        x, dx = np.linspace(-reach, reach, math.ceil(reach * wave_number / np.pi) + 2, retstep=True)
        return dx * hermite.functions(modes, x) @ self._basis(path, x).T


def _evolved(problem: Problem, noise: Brownian | npt.ArrayLike, state: np.ndarray, levels: np.ndarray) -> ExactPaths:
    """Turn each coefficient of ψ at the frequency in `levels`."""
    z, velocity, tau = (series[:, -1] for series in trace_lens(problem, noise))
    psi = state * np.exp(-1j * np.multiply.outer(tau, levels))
    return ExactPaths(psi, np.abs(z), (velocity * z.conj()).real / np.abs(z))


@ignoring_underflow
def linear_solution(problem: Problem, noise: Brownian | npt.ArrayLike) -> ExactPaths:
    """Return the solution at the horizon when λ = 0: ψ is exp(−iAτ) φ(0)."""
    if problem.coupling != 0:
        raise ValueError(f"coupling={problem.coupling} is not linear: pass a problem with coupling=0")
    coefficients = full_coefficients(problem)
    return _evolved(problem, noise, coefficients, hermite.levels(len(coefficients), problem.dim))


@ignoring_underflow
def critical_solution(problem: Problem, noise: Brownian | npt.ArrayLike) -> ExactPaths:
    """Return the solution at the horizon when dσ = 2 and Aφ + λ|φ|^(2σ)φ = μφ at t = 0: ψ is exp(−iμτ) φ(0)."""
    problem._require_round_trap("the exact critical solution")
    if not is_critical(problem.dim, problem.sigma):
        raise ValueError(f"sigma={problem.sigma} is not critical for dim={problem.dim}: pass sigma=2/dim")
    state = full_coefficients(problem)
    modes = len(state)
    dim = problem.dim
    nodes, weights = hermite.power_quadrature(modes, problem.sigma)
    values = hermite.evaluate(state, *[nodes] * dim)
    nonlinear = along_each([hermite.functions(modes, nodes) * weights] * dim, density(values) ** problem.sigma * values)
    image = hermite.levels(modes, dim) * state + problem.coupling * nonlinear
    mu = np.vdot(state, image).real / (density(state).sum() or 1)
    residual = np.linalg.norm(image - mu * state)
    if residual > _STATIONARY * np.linalg.norm(state):
        raise ValueError(
            f"initial is not stationary (its residual is {residual:.1e}): "
            "pass the coefficients of ground_state with the problem's dim, coupling and sigma"
        )
    return _evolved(problem, noise, state, np.full(state.shape, mu))
