"""Moments that obey closed equations."""

import numpy as np
import numpy.typing as npt
from scipy.linalg import expm

from .. import validation
from ..model.noise import Brownian
from ..model.problem import Problem
from ..process import ignoring_underflow
from ..spaces import hermite
from ..spaces.tensor import along, density, outer_product
from .initial import full_coefficients, is_critical
from .lens import trace_lens


def _with_x_and_p(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return φ(0), then xφ(0) and pφ(0) = −i∇φ(0) with the component first. One spare mode makes both exact."""
    state = full_coefficients(problem)
    modes = len(state) + 1
    state = hermite.resize(state, modes, problem.dim)
    x_state, p_state = (
        np.array([along(matrix, state, axis) for axis in range(problem.dim)])
        for matrix in (hermite.position(modes), -1j * hermite.derivative(modes))
    )
    return state, x_state, p_state


def _interaction_energy(problem: Problem, state: np.ndarray) -> float:
    nodes, weights = hermite.power_quadrature(len(state), problem.sigma)
    powers = density(hermite.evaluate(state, *[nodes] * problem.dim)) ** (problem.sigma + 1)
    return problem.coupling / (problem.sigma + 1) * float(np.vdot(outer_product([weights] * problem.dim), powers))


def initial_moments(problem: Problem) -> np.ndarray:
    """Return (X, C, P) of φ(0), as `second_moments` defines them."""
    state, x_state, p_state = _with_x_and_p(problem)
    interaction = _interaction_energy(problem, state) if problem.coupling else 0.0
    return np.array([density(x_state).sum(), np.vdot(x_state, p_state).real, density(p_state).sum() + interaction])


def moment_equations(strength: float) -> tuple[np.ndarray, np.ndarray]:
    """Return G and B in Itô's dm = G·m dt + B·m dW, which m = (X, C, P) obeys on each path where its means close."""
    kick = np.array([[0, 0, 0], [-2 * strength, 0, 0], [0, -4 * strength, 0]])
    return np.array([[0, 4, 0], [-2, 0, 2], [0, -4, 0]]) + kick @ kick / 2, kick


@ignoring_underflow
def second_moments(problem: Problem, times: npt.ArrayLike) -> np.ndarray:
    """Return the means over the noise of X = ⟨x²⟩, C = ⟨xp + px⟩/2 and P = energy − X, as (*times.shape, 3).

    X' = 4C, C' = 2P − 2X and P' = 4α²X − 4C hold for any initial state when λ = 0, where P is ⟨p²⟩, and, by the
    virial identity, when dσ = 2 (up to a blow-up, if λ < 0). The moments are not divided by the mass.
    """
    if problem.coupling != 0 and not is_critical(problem.dim, problem.sigma):
        raise ValueError(
            f"coupling={problem.coupling} with dim·sigma={problem.dim * problem.sigma:g} has no closed moment "
            "equations: pass a problem with coupling=0 or sigma=2/dim"
        )
    times = validation.finite_array("times", times, float)
    if (times < 0).any():
        raise ValueError(f"times holds {times.min()}: pass times of at least 0")
    return expm(np.multiply.outer(times, moment_equations(problem.noise_strength)[0])) @ initial_moments(problem)


def fourth_moments(strength: float, start: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the means of the products of two of (X, C, P), as (*times.shape, 3, 3), where those close.

    `start` is (X, C, P) of one state, or those means for an ensemble.
    """
    products = np.outer(start, start) if np.ndim(start) == 1 else start
    (drift, kick) = moment_equations(strength)
    one = np.eye(3)
    generator = np.kron(drift, one) + np.kron(one, drift) + np.kron(kick, kick)
    return (expm(np.multiply.outer(times, generator)) @ products.ravel()).reshape(*np.shape(times), 3, 3)


def mean_energy(problem: Problem, times: npt.ArrayLike) -> np.ndarray:
    """Return the mean energy at `times`, when λ = 0 (where it is E‖φ‖₁²) or dσ = 2."""
    moments = second_moments(problem, times)
    return moments[..., 0] + moments[..., 2]


@ignoring_underflow
def centre_of_mass(problem: Problem, noise: Brownian | npt.ArrayLike, saves: int = 1) -> np.ndarray:
    """Return ⟨x⟩ / mass on each path, as (paths, saves + 1, dim). By Kohn's theorem it follows z, whatever λ and σ."""
    state, x_state, p_state = _with_x_and_p(problem)
    if not state.any():
        raise ValueError("initial is zero, so it has no centre of mass: pass a state of positive mass")
    x, p = (np.array([np.vdot(state, u).real for u in moved]) / density(state).sum() for moved in (x_state, p_state))
    z = trace_lens(problem, noise, saves).z[..., None]
    return z.real * x + z.imag * p
