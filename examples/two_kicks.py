"""A NumPy solver of strong order 3/2, which needs the space-time areas of the noise.

gpe-numba check-solver examples/two_kicks.py:two_kicks --order 1.5 --areas
"""

import numpy as np

import gpe_numba as gpe


def two_kicks(problem: gpe.Problem, increments: np.ndarray, areas: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Solve in one dimension. The potential acts at each step's two Gauss points, with the noise W/2 ± √3·H."""
    dt = problem.horizon / increments.shape[1]
    k = 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
    outer, inner = (np.exp(-1j * share * dt * k**2) for share in ((1 - 3**-0.5) / 2, 3**-0.5))
    phi = problem.initial_values(x)
    for w, h in zip(increments.T[:, :, None], areas.T[:, :, None], strict=True):
        for flight, kick in ((outer, w / 2 + 3**0.5 * h), (inner, w / 2 - 3**0.5 * h)):
            phi = np.fft.ifft(flight * np.fft.fft(phi))
            interaction = problem.coupling * np.abs(phi) ** (2 * problem.sigma)
            phi = phi * np.exp(-1j * (dt / 2 * (x**2 + interaction) + problem.noise_strength * kick * x**2))
        phi = np.fft.ifft(outer * np.fft.fft(phi))
    return phi


if __name__ == "__main__":
    print(gpe.check_solver(two_kicks, order=1.5, areas=True))
