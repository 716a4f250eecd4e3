"""One-step schemes `step(states, dt, dW, equation)`, right and wrong, and what theory says of each.

With H = δt·A + α·ΔW·B, the exact linear step is exp(−iH) up to the areas of the noise.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg, sparse

from examples.strang_step import diagonalise, strang


def noise(states, equation):
    """αBφ."""
    return equation.noise_strength * (equation.B @ states.T).T


def interaction(states, equation):
    return equation.coupling * equation.nonlinearity(states) if equation.coupling else 0 * states


def drift(states, equation):
    return equation.A.diagonal() * states + interaction(states, equation)


def euler_change(states, dt, dW, equation):
    return -1j * (dt * drift(states, equation) + dW[:, None] * noise(states, equation))


@lru_cache(maxsize=1)
def _bands(equation):
    entries = sparse.coo_array(equation.B)
    width = int(abs(entries.row - entries.col).max(initial=0))
    bands = np.zeros((2 * width + 1, entries.shape[0]))
    bands[width + entries.row - entries.col, entries.col] = entries.data
    return width, bands


def implicit(right, dt, dW, equation):
    """(1 + iH)⁻¹ on each path. The paths' systems are laid end to end, as one banded system."""
    width, bands = _bands(equation)
    system = 1j * equation.noise_strength * dW[:, None] * bands[:, None]
    system[width] += 1 + 1j * dt * equation.A.diagonal()
    solved = linalg.solve_banded((width, width), system.reshape(len(bands), -1), right.ravel(), check_finite=False)
    return solved.reshape(right.shape)


def fixed_point(update, start, equation):
    found = update(start)
    for _ in range(50 if equation.coupling else 0):
        previous, found = found, update(found)
        if not abs(found - previous).max() > 1e-13:
            break
    return found


def midpoint(states, dt, dW, equation):
    def update(middle):
        return implicit(states - 0.5j * dt * interaction(middle, equation), dt / 2, dW / 2, equation)

    return 2 * fixed_point(update, states, equation) - states


def theta_method(drift_theta, noise_theta):
    """Takes Aφ and Bφ at these shares of the step, and the interaction at its start."""

    def step(states, dt, dW, equation):
        linear = (1 - drift_theta) * dt * equation.A.diagonal() * states
        linear += (1 - noise_theta) * dW[:, None] * noise(states, equation)
        right = states - 1j * (linear + dt * interaction(states, equation))
        return implicit(right, drift_theta * dt, noise_theta * dW, equation)

    step.__name__ = f"theta_method({drift_theta:g}, {noise_theta:g})"
    return step


def _turn(states, dt, equation):
    return np.exp(-1j * dt * equation.A.diagonal()) * states


def _interact(states, dt, equation):
    return 2 * fixed_point(lambda middle: states - 0.5j * dt * interaction(middle, equation), states, equation) - states


def _cayley(states, dt, dW, equation):
    return 2 * implicit(states, dt / 2, dW / 2, equation) - states


def lie(states, dt, dW, equation):
    values, vectors = diagonalise(equation)
    kicked = (states @ vectors * np.exp(-1j * equation.noise_strength * np.outer(dW, values))) @ vectors.T
    return _turn(_interact(kicked, dt, equation), dt, equation)


def lie_cayley(states, dt, dW, equation):
    return _cayley(_interact(_cayley(states, 0, dW, equation), dt, equation), dt, 0 * dW, equation)


def strang_cayley(states, dt, dW, equation):
    kicked = _cayley(_turn(states, dt / 2, equation), 0, dW, equation)
    return _turn(_interact(kicked, dt, equation), dt / 2, equation)


def euler_without_correction(states, dt, dW, equation):
    return states + euler_change(states, dt, dW, equation)


def euler_maruyama(states, dt, dW, equation):
    return euler_without_correction(states, dt, dW, equation) - dt / 2 * noise(noise(states, equation), equation)


def milstein(states, dt, dW, equation):
    correction = dW[:, None] ** 2 / 2 * noise(noise(states, equation), equation)
    return euler_without_correction(states, dt, dW, equation) - correction


def heun(states, dt, dW, equation):
    first = euler_change(states, dt, dW, equation)
    return states + (first + euler_change(states + first, dt, dW, equation)) / 2


def midpoint_with(**factors):
    """The midpoint rule on another equation: each of these numbers is taken times a factor."""

    @lru_cache(maxsize=1)
    def altered(equation):
        wrong = copy(equation)
        vars(wrong).update({name: factor * getattr(equation, name) for name, factor in factors.items()})
        return wrong

    def step(states, dt, dW, equation):
        return midpoint(states, dt, dW, altered(equation))

    step.__name__ = f"midpoint_with({', '.join(f'{name}={factor:g}' for name, factor in factors.items())})"
    return step


def two_point_noise(states, dt, dW, equation):
    """The midpoint rule on ±√δt, a weak scheme: it has the right law, and follows no given path."""
    return midpoint(states, dt, np.sign(dW) * np.sqrt(dt), equation)


@dataclass(frozen=True)
class Theory:
    """What is true of a step.

    `mass`: it conserves the mass. `stable`: Lemma 3.2 holds, with some constant for each K⁴δt. `moments`: Lemma 3.4
    holds, with one constant for every K and δt. `order`: its order in probability, or 0 if it has another limit.
    """

    step: Callable
    mass: bool
    stable: bool
    moments: bool
    order: float
    why: str


UNITARY = "Each factor is unitary, and the noise's factor agrees with exp(−iαΔW·B) to second order."
EXPLICIT = "A step multiplies a squared norm by about 1 + (KΔW)⁴/4: a bounded rate at fixed K⁴δt, and not beyond."
OTHER_EQUATION = "It is the midpoint rule, on another equation."

LIBRARY = {
    "midpoint": Theory(midpoint, True, True, True, 1, "At λ = 0 it is the paper's scheme."),
    "lie": Theory(lie, True, True, True, 1, UNITARY),
    "strang": Theory(strang, True, True, True, 1, UNITARY),
    "lie-cayley": Theory(lie_cayley, True, True, True, 1, UNITARY),
    "strang-cayley": Theory(strang_cayley, True, True, True, 1, UNITARY),
    "explicit-interaction": Theory(
        theta_method(0.5, 0.5), False, True, True, 1, "An Euler step of the interaction adds δt² to the mass."
    ),
    "implicit-drift": Theory(
        theta_method(1, 0.5), False, True, False, 1, "Where δt·A + ΔW·B/2 vanishes it multiplies a state by Kδt."
    ),
    "implicit-euler": Theory(
        theta_method(1, 1), False, True, False, 0, "It damps by (KΔW)², so its limit has the extra drift −α²B²/2."
    ),
    "theta-0.55": Theory(theta_method(0.55, 0.55), False, True, False, 0, "It damps by (KΔW)²/10."),
    "theta-0.45": Theory(theta_method(0.45, 0.45), False, False, False, 0, "It grows by (KΔW)²/10."),
    "ito-noise": Theory(theta_method(0.5, 0), False, False, False, 0, "It grows by (KΔW)², and solves Itô's equation."),
    "euler-without-correction": Theory(euler_without_correction, False, False, False, 0, "It grows by (KΔW)²."),
    "euler-maruyama": Theory(
        euler_maruyama, False, True, False, 0.5, "The norm changes by K²(ΔW² − δt), which has mean zero."
    ),
    "milstein": Theory(milstein, False, True, False, 1, EXPLICIT),
    "heun": Theory(heun, False, True, False, 1, EXPLICIT),
    "strong-noise": Theory(midpoint_with(noise_strength=1.05), True, True, True, 0, OTHER_EQUATION),
    "wrong-sign": Theory(midpoint_with(coupling=-1), True, True, True, 0, OTHER_EQUATION),
    "two-point-noise": Theory(two_point_noise, True, True, True, 0, "It is the midpoint rule, on another path."),
}
