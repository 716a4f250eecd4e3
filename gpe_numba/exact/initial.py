"""What the exact results need to know of a problem."""

import math

import numpy as np

from ..model.problem import Problem
from ..spaces import hermite
from ..spaces.modes import first_edge_mode
from ..spaces.tensor import density

_SIZES = {1: (32, 64, 128, 256, 512, 1024, 2048), 2: (32, 64, 128, 256), 3: (32, 64, 96)}
_SURVEYED = {1: 256, 2: 64, 3: 32}  # modes whose nodes reach far enough out to see a second cloud
_TAIL = 1e-11
_LOST_MASS = 1e-9


def tail_share(coefficients: np.ndarray) -> float:
    """Return the share of the L² norm that lies at the edge of the basis on any axis. The lowest mode never counts."""
    tail = density(coefficients)
    mass = tail.sum()
    tail[tuple(slice(max(first_edge_mode(modes), 1)) for modes in tail.shape)] = 0
    return math.sqrt(tail.sum() / mass) if mass else 0.0


def full_coefficients(problem: Problem) -> np.ndarray:
    """Return φ(0) in as many Hermite modes as it takes to hold all of it."""
    state = problem._initial
    if (shape := state.modes(problem._frequencies)) is not None:
        return state.project(problem._basis(max(shape))).state
    # An empty tail is not enough: a fast wave or a far cloud lies beyond a gap.
    surveyed_mass = state.project(problem._basis(_SURVEYED[problem.dim])).mass
    for modes in _SIZES[problem.dim]:
        coefficients, mass, *_ = state.project(problem._basis(modes))
        lost = 1 - density(coefficients).sum() / (max(mass, surveyed_mass) or 1)
        if lost < _LOST_MASS and tail_share(coefficients) < _TAIL:
            return coefficients
    if not coefficients.any():
        return hermite.resize(coefficients, 1, problem.dim)
    raise ValueError(
        f"initial={problem.initial!r} is too rough or too wide for an exact result: a share of "
        f"{max(tail_share(coefficients), lost):.1e} is still in or past the last of {modes} modes. "
        "Pass Hermite coefficients instead"
    )


def is_critical(dim: int, sigma: float) -> bool:
    """Tell whether dσ = 2, where the lens transform leaves the nonlinearity unchanged."""
    return math.isclose(dim * sigma, 2, rel_tol=1e-12)
