"""A plain NumPy solver, in the form that `check_solver` takes.

gpe-numba check-solver examples/split_step.py:split_step --out report
"""

import numpy as np

import gpe_numba as gpe


def split_step(problem: gpe.Problem, increments: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Solve by Lie splitting on the periodic grid `x`, in any dimension."""
    dt = problem.horizon / increments.shape[1]
    grid = [x] * problem.dim
    axes = range(1, problem.dim + 1)
    k = 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
    r2 = sum(axis**2 for axis in np.ix_(*grid))
    flight = np.exp(-1j * dt * sum(axis**2 for axis in np.ix_(*[k] * problem.dim)))
    phi = np.array([problem.initial_values(*grid)] * len(increments))
    for dw in increments.T:
        phi = np.fft.ifftn(flight * np.fft.fftn(phi, axes=axes), axes=axes)
        trap = np.multiply.outer(dt + problem.noise_strength * dw, r2)
        phi *= np.exp(-1j * (trap + dt * problem.coupling * np.abs(phi) ** (2 * problem.sigma)))
    return phi


if __name__ == "__main__":
    print(gpe.check_solver(split_step))
