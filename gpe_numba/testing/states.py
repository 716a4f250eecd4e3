"""Initial states that claims try, as Hermite coefficients with `dim` axes of `modes` each."""

import numpy as np

from ..spaces import hermite
from ..spaces.tensor import outer_product


def rough_state(modes: int, smoothness: float, dim: int = 1, rng: np.random.Generator | None = None) -> np.ndarray:
    """The first modes, with unit mass, of a state that lies in Σˢ for s < `smoothness`, and for no other s.

    Its coefficients fall like a power of the level. With `rng` they have random phases.
    """
    state = hermite.levels(modes, dim) ** (-(smoothness + dim) / 2) + 0j
    if rng is not None:
        state *= np.exp(2j * np.pi * rng.random(state.shape))
    return state / np.linalg.norm(state)


def coherent_state(modes: int, mean_mode: float, angle: float = np.pi / 4, dim: int = 1) -> np.ndarray:
    """The ground state, moved along the first axis to the point x + ip of this angle, with unit mass.

    At x = p the noise changes its norms fastest.
    """
    log_sizes = np.r_[0, np.cumsum(np.log(max(mean_mode, 1e-300) / np.arange(1, modes)) / 2)]
    state = np.exp(log_sizes - log_sizes.max() + 1j * angle * np.arange(modes))
    return on_first_axis(state / np.linalg.norm(state), dim)


def single_mode(modes: int, mode: int, dim: int = 1) -> np.ndarray:
    """The Hermite function of this number on every axis."""
    return outer_product([np.eye(modes, dtype=complex)[mode]] * dim)


def on_first_axis(coefficients: np.ndarray, dim: int) -> np.ndarray:
    """These coefficients along the first axis, times the ground state along the others."""
    return outer_product([coefficients, *[np.eye(1, len(coefficients))[0]] * (dim - 1)])
