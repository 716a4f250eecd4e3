"""A one-step scheme for the paper's claims to judge: Strang splitting on Hermite coefficients.

gpe-numba verify --step examples/strang_step.py:strang
"""

from functools import lru_cache
from typing import Any

import numpy as np

import gpe_numba as gpe


@lru_cache(maxsize=1)
def diagonalise(equation: Any) -> tuple[np.ndarray, np.ndarray]:
    return np.linalg.eigh(equation.B.toarray())


def strang(states: np.ndarray, dt: float, dW: np.ndarray, equation: Any) -> np.ndarray:
    """Half a turn in the trap, the exact flow of the noise, a midpoint step of the interaction, and half a turn."""
    half_turn = np.exp(-0.5j * dt * equation.A.diagonal())
    values, vectors = diagonalise(equation)
    kick = np.exp(-1j * equation.noise_strength * np.outer(dW, values))
    kicked = ((half_turn * states) @ vectors * kick) @ vectors.T
    middle = kicked
    for _ in range(50 if equation.coupling else 0):
        previous = middle
        middle = kicked - 0.5j * dt * equation.coupling * equation.nonlinearity(previous)
        if abs(middle - previous).max() < 1e-13:
            break
    return half_turn * (2 * middle - kicked)


if __name__ == "__main__":
    print(gpe.verify(step=strang))
