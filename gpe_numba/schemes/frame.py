"""Which co-moving frame a problem gets, and how strongly that frame feels the interaction.

Along each axis the scale obeys b'' = −4·stiffness·b + 4κ/b³ + 4g/(b·(Πb)^σ), with κ + g = ω². In a ground state
κ = ⟨p²⟩/⟨x²⟩, so g is the share of the trap's force that the interaction's pressure bears. The lens frame has g = 0.
"""

from typing import NamedTuple

import numpy as np

from ..blas import one_blas_thread
from ..model.problem import Problem
from ..spaces import hermite
from ..spaces.modes import HermiteSpace

LENS, INTERACTING = FRAMES = ("lens", "interacting")

_HARMLESS_LAG = 0.5  # in radians, of an ideal gas's breathing behind the cloud's or ahead of it
_SHORTEST_LOOK = 4.0  # a run is judged as if it were at least this long, in units of 1/ω
_LARGE_SWING = 0.25
_ITERATIONS = 60


class CloudAtRest(NamedTuple):
    """The initial state, centred, and stretched along each of the problem's distinct axes until it would stay so."""

    pressures: np.ndarray  # g: exact for a ground state, close for any smooth cloud, and zero if no stretch will do
    swing: float = 0.0  # the energy of the centre that was taken away, over the potential energy that is left


@one_blas_thread
@np.errstate(all="ignore")
def at_rest(problem: Problem, space: HermiteSpace) -> CloudAtRest:
    stiffness = problem._distinct_axes._frequencies**2
    ideal = CloudAtRest(np.zeros_like(stiffness))
    if problem.coupling == 0:
        return ideal
    state = problem._initial.typical().project(space).state[None]
    mass, x2, xp, p2, x, p = space.ladder_moments(state)[0].T
    variances = x2 - x * x / mass
    kinetic = p2 - p * p / mass - (xp - x * p / mass) ** 2 / variances  # without the swing and the breath
    swing = ((stiffness * x * x + p * p) / mass).sum()
    shared = space.dim // len(stiffness)  # the dimensions that have one scale
    potential = stiffness * variances.reshape(-1, shared).mean(1)
    kinetic = kinetic.reshape(-1, shared).mean(1)
    sigma = problem.sigma
    integral = space.power_sum(state, sigma, list(map(hermite.quadrature, space.shape)))[0]
    virial = problem.coupling * sigma / (2 * sigma + 2) * integral
    # Newton's method finds the least energy, as a function of the logarithms of the stretches.
    logs = np.log(kinetic / potential) / 4
    for _ in range(_ITERATIONS):
        held = potential * np.exp(2 * logs)
        moving = kinetic * np.exp(-2 * logs)
        pressed = virial * np.exp(-sigma * shared * logs.sum())
        hessian = np.diag(2 * (held + moving)) + sigma * shared * pressed
        if not np.isfinite(hessian).all():
            break
        if np.linalg.eigvalsh(hessian)[0] <= 0:  # under attraction
            hessian = np.diag(2 * (held + moving + abs(pressed)))
        change = np.linalg.solve(hessian, held - moving - pressed)
        if np.abs(change).max() < 1e-12:
            return CloudAtRest(stiffness * pressed / held, swing / (shared * held.sum()))
        logs -= np.clip(change, -1, 1)
    return ideal


def breathing_modes(problem: Problem, pressures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared frequencies of the frame's small oscillations about rest, rising, and their shapes as columns.

    The shapes are orthonormal, in the changes of the cloud's root-mean-square widths.
    """
    trap = problem._distinct_axes
    exponent = problem.sigma * problem.dim / trap.dim
    # δbⱼ'' = −4·(4ωⱼ² − 2gⱼ)·δbⱼ − 4σgⱼ·Σδb, which is symmetric in the widths since gⱼ·⟨xⱼ²⟩ is the same on every axis.
    coupled = np.sign(pressures.sum()) * np.sqrt(np.abs(np.outer(pressures, pressures)))
    squares, shapes = np.linalg.eigh(4 * (np.diag(4 * trap._frequencies**2 - 2 * pressures) + exponent * coupled))
    return squares, shapes


def choose(problem: Problem, space: HermiteSpace) -> str:
    """Take the lens frame, which is the cheaper, wherever it keeps up with the cloud."""
    if problem.coupling < 0 and problem.dim * problem.sigma >= 2:  # the other frame could collapse before its cloud
        return LENS
    cloud = at_rest(problem, space)
    if problem.trap is None and cloud.swing > _LARGE_SWING:  # without a centre, only the lens frame follows a swing
        return LENS
    omega = np.sort(problem._distinct_axes._frequencies)
    squares = breathing_modes(problem, cloud.pressures)[0]
    detuning = np.abs(np.sqrt(squares.clip(0)) - 4 * omega).max()
    return INTERACTING if detuning * max(problem.horizon, _SHORTEST_LOOK / omega[0]) > _HARMLESS_LAG else LENS
