"""Put PyGPE (`pip install pygpe`) on the test bed.

    gpe-numba check-solver examples/pygpe_adapter.py:pygpe_solver --out report

PyGPE solves i ∂ψ/∂s = −Δψ/2 + Vψ + g|ψ|²ψ. That is our equation divided by two, with s = 2t.
"""

import numpy as np
from pygpe.scalar import ScalarWavefunction, step_wavefunction
from pygpe.shared.grid import Grid

import gpe_numba as gpe


def pygpe_solver(problem: gpe.Problem, increments: np.ndarray, x: np.ndarray, rescaling: float = 2) -> np.ndarray:
    """Solve in one dimension, with σ = 1. The noise goes into the trap at each step."""
    dt = problem.horizon / increments.shape[1]
    grid = Grid(len(x), x[1] - x[0])
    finals = []
    for path in increments:
        psi = ScalarWavefunction(grid)
        psi.set_wavefunction(problem.initial_values(x))
        psi.fft()
        for dw in path:
            trap = (1 + problem.noise_strength * dw / dt) * x**2
            step_wavefunction(psi, {"dt": dt * rescaling, "trap": trap / rescaling, "g": problem.coupling / rescaling})
        psi.ifft()
        finals.append(psi.component)
    return np.array(finals)


def without_rescaling(problem: gpe.Problem, increments: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Make the mistake that `check_solver` should name."""
    return pygpe_solver(problem, increments, x, rescaling=1)


if __name__ == "__main__":
    print(gpe.check_solver(pygpe_solver), gpe.check_solver(without_rescaling), sep="\n\n")
