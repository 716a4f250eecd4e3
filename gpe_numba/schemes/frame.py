"""Which co-moving frame a problem gets, and how strongly that frame feels the interaction.

Along each axis the scale obeys b'' = −4·stiffness·b + 4κ/b³ + 4g/(b·(Πb)^σ), with κ + g = ω². In a ground state
κ = ⟨p²⟩/⟨x²⟩, so g is the share of the trap's force that the interaction's pressure bears. The lens frame has g = 0.
"""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..blas import one_blas_thread
from ..model.problem import Problem
from ..spaces.modes import HermiteSpace

LENS, INTERACTING = FRAMES = ("lens", "interacting")

_HARMLESS_LAG = 0.5  # in radians, of an ideal gas's breathing behind the cloud's or ahead of it
_SHORTEST_LOOK = 4.0  # a run is judged as if it were at least this long, in units of 1/ω
_LARGE_SWING = 0.25
_ITERATIONS = 60
_KEPT_MODES = 2**17


class CloudAtRest(NamedTuple):
    """The initial state, centred, and stretched along each of the problem's distinct axes until it would stay so."""

    pressures: np.ndarray  # g: exact for a ground state, close for any smooth cloud, and zero if no stretch will do
    swing: float = 0.0  # the energy of the centre that was taken away, over the potential energy that is left


def typical_state(problem: Problem, space: HermiteSpace) -> np.ndarray:
    with one_blas_thread, np.errstate(all="ignore"):
        return problem._initial.typical().project(space).state


def at_rest(problem: Problem, state: np.ndarray) -> CloudAtRest:
    """The `state` is the initial one, as Hermite coefficients. A run asks several times, so the answer is kept."""
    find = _at_rest if state.size <= _KEPT_MODES else _at_rest.__wrapped__
    numbers = np.asarray(state, complex).tobytes()
    return find(numbers, problem._basis(state.shape), problem._distinct_axes.dim, problem.coupling, problem.sigma)


@lru_cache(maxsize=4)
@np.errstate(all="ignore")
def _at_rest(numbers: bytes, space: HermiteSpace, axes: int, coupling: float, sigma: float) -> CloudAtRest:
    state = np.frombuffer(numbers, complex).reshape(space.shape)
    stiffness = space.omega[:axes] ** 2
    ideal = CloudAtRest(np.zeros(axes))
    if coupling == 0:
        return ideal
    mass, x2, xp, p2, x, p = space.ladder_moments(state[None])[0].T
    variances = x2 - x * x / mass
    kinetic = p2 - p * p / mass - (xp - x * p / mass) ** 2 / variances  # without the swing and the breath
    swing = ((stiffness * x * x + p * p) / mass).sum()
    shared = space.dim // len(stiffness)  # the dimensions that have one scale
    potential = stiffness * variances.reshape(-1, shared).sum(1) / shared
    kinetic = kinetic.reshape(-1, shared).sum(1) / shared
    virial = coupling * sigma / (2 * sigma + 2) * space.rough_interaction(state[None], sigma)[0]
    stretches = _stretches(potential.tolist(), kinetic.tolist(), float(virial), sigma * shared)
    if stretches is None:
        return ideal
    held = potential * np.square(stretches)
    pressed = virial * math.prod(stretches) ** (-sigma * shared)
    return CloudAtRest(stiffness * pressed / held, swing / (shared * held.sum()))


def _stretches(potential: list[float], kinetic: list[float], virial: float, exponent: float) -> list[float] | None:
    """Solve potentialⱼ·sⱼ² = kineticⱼ/sⱼ² + pressure for the sⱼ, where the pressure is virial/(Πs)^exponent.

    The pressure gives each sⱼ by a quadratic. Newton's method finds its logarithm, and fails if the cloud collapses.
    """
    if not (math.isfinite(virial) and all(0 < part < math.inf for part in (*potential, *kinetic))):
        return None
    pressure = virial
    with suppress(ArithmeticError, ValueError):
        for _ in range(_ITERATIONS):
            stretches = []
            slope = 1.0
            for v, t in zip(potential, kinetic, strict=True):
                root = math.hypot(pressure, 2 * math.sqrt(v * t))
                stretches.append(math.sqrt((root + pressure) / (2 * v) if pressure > 0 else 2 * t / (root - pressure)))
                slope += exponent * pressure / (2 * root)
            misfit = math.log(pressure / virial) + exponent * sum(map(math.log, stretches))
            if slope <= 0:
                return None
            if abs(misfit) < 1e-12:
                return stretches
            pressure *= math.exp(-misfit / slope)
    return None


def breathing_modes(problem: Problem, pressures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared frequencies of the frame's small oscillations about rest, rising, and their shapes as columns.

    The shapes are orthonormal, in the changes of the cloud's root-mean-square widths.
    """
    trap = problem._distinct_axes
    exponent = problem.sigma * problem.dim / trap.dim
    if trap.dim == 1:
        return 4 * (4 * trap._frequencies**2 + (exponent - 2) * pressures), np.ones((1, 1))
    # δbⱼ'' = −4·(4ωⱼ² − 2gⱼ)·δbⱼ − 4σgⱼ·Σδb, which is symmetric in the widths since gⱼ·⟨xⱼ²⟩ is the same on every axis.
    coupled = np.sign(pressures.sum()) * np.sqrt(np.abs(np.outer(pressures, pressures)))
    squares, shapes = np.linalg.eigh(4 * (np.diag(4 * trap._frequencies**2 - 2 * pressures) + exponent * coupled))
    return squares, shapes


def choose(problem: Problem, state: np.ndarray) -> str:
    """Take the lens frame, which is the cheaper, wherever it keeps up with the cloud that starts in this `state`."""
    exponent = problem.dim * problem.sigma
    if problem.coupling < 0 and exponent >= 2:  # the other frame could collapse before its cloud
        return LENS
    if problem.trap is None and exponent == 2:  # the two are the same
        return LENS
    cloud = at_rest(problem, state)
    if problem.trap is None and cloud.swing > _LARGE_SWING:  # without a centre, only the lens frame follows a swing
        return LENS
    omega = sorted(problem._distinct_axes._frequencies.tolist())
    squares = breathing_modes(problem, cloud.pressures)[0].tolist()
    detuning = max(abs(math.sqrt(max(square, 0)) - 4 * ideal) for square, ideal in zip(squares, omega, strict=True))
    return INTERACTING if detuning * max(problem.horizon, _SHORTEST_LOOK / omega[0]) > _HARMLESS_LAG else LENS
