"""Paths of coloured noise for `estimate`.

Steering rests on independent increments, so these paths are plain. Their controls are the linear responses z of the
cloud's modes, whose variances follow exactly from the noise's covariance. Under weak noise |z|² is the gain in energy.
"""

from dataclasses import replace

import numpy as np

from ..model.coloured_noise import ColouredNoise, Synthesised
from ..model.problem import Problem
from ..model.spectrum import Spectra
from ..schemes.comoving import Comoving
from .plain_means import relative_variance
from .sampling import Sampling, stand_in


class ColouredSampling(Sampling):
    """It is for a noise of `steps` steps, which is a multiple of `saves`."""

    share = 0.0

    def __init__(self, problem: Problem, scheme: Comoving, steps: int, saves: int, spectrum: Spectra) -> None:
        self._horizon = problem.horizon
        self._steps = steps
        self._saves = saves
        self._spectrum = spectrum
        self._noises: dict[int, Synthesised] = {}
        self._seed = 0  # of the last draw

        oscillators, start = stand_in(problem, scheme)
        omega = np.sqrt(oscillators.at_rest)
        drives = np.hstack([oscillators.intensity, oscillators.pointing])  # (sources, modes)
        driven = drives.any(0)
        self._drives = drives[:, driven]
        self._frequencies = np.concatenate([4 * omega, 2 * omega])[driven]
        self._variances: dict[int, np.ndarray] = {}
        self._scales = np.sqrt(np.maximum(self._variances_on(steps), np.finfo(float).tiny))
        self.exact_controls = np.eye(1, 1 + 3 * len(self._frequencies)).repeat(saves + 1, 0)

        # The tails are taken to be those under a white noise that drives each mode as hard by each save.
        levels = np.zeros((saves, drives.shape[1]))
        times = np.linspace(0, problem.horizon, saves + 1)
        levels[:, driven] = self._variances_on(steps)[1:] / np.outer(times[1:], (self._drives**2).sum(0))
        squeezed, pushed = np.sqrt(levels.max(0)).reshape(2, -1)
        white = replace(oscillators, intensity=oscillators.intensity * squeezed, pointing=oscillators.pointing * pushed)
        self.energy_variances = relative_variance(white, start, times, white.energy(white.at_rest))

    def draw(self, paths: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        self._seed = int(random.integers(2**63))
        return self._increments(paths, self._steps), np.ones((paths, self._saves + 1))

    def refined(self, increments: np.ndarray, factor: int, random: np.random.Generator) -> np.ndarray:
        return self._increments(len(increments), factor * self._steps)

    def controls(self, increments: np.ndarray) -> np.ndarray:
        paths, steps, _ = increments.shape
        middles = (np.arange(steps) + 0.5) * self._horizon / steps
        kicks = (increments @ self._drives) * np.exp(1j * np.outer(middles, self._frequencies))
        responses = kicks.reshape(paths, self._saves, steps // self._saves, len(self._frequencies)).sum(2).cumsum(1)
        z = np.insert(responses, 0, 0, 1) / self._scales
        # Each is centred for its own steps, so that a finer run's bias is not taken out with it.
        squares = abs(z) ** 2 - self._variances_on(steps) / self._scales**2
        return np.insert(np.concatenate([z.real, z.imag, squares], -1), 0, 1, -1)

    def relative_energies(self, controls: np.ndarray) -> np.ndarray:
        """Return ones, so that no power is fitted. The responses do not tell how a hot path's energy grows."""
        return np.ones(controls.shape[:-1])

    def weighted_power(self, power: np.ndarray) -> np.ndarray:
        return np.fmax(power, 1)

    def _noise(self, steps: int) -> Synthesised:
        if steps not in self._noises:
            self._noises[steps] = ColouredNoise(self._spectrum, 1, steps)._drawn(self._horizon, len(self._drives))
        return self._noises[steps]

    def _increments(self, paths: int, steps: int) -> np.ndarray:
        noise = replace(self._noise(steps), seed=self._seed, paths=paths)
        return np.stack([noise.window(0, steps, source) for source in range(len(self._drives))], -1)

    def _variances_on(self, steps: int) -> np.ndarray:
        """Return the mean of |z|², as (saves + 1, modes). After n steps it is the sum of an n by n Toeplitz matrix."""
        if steps not in self._variances:
            covariances = np.array([self._noise(steps).covariances(source) for source in range(len(self._drives))])
            lags = np.arange(steps) * self._horizon / steps
            diagonals = (covariances.T @ self._drives**2) * np.cos(np.outer(lags, self._frequencies))
            diagonals[1:] *= 2
            variances = np.insert(diagonals.cumsum(0).cumsum(0), 0, 0, 0)
            self._variances[steps] = variances[:: steps // self._saves].clip(0)
        return self._variances[steps]
