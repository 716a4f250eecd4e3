"""Noise that favours hot paths, and the weights that make up for it.

A path is drawn with its probability times h = 1 − share + share·E/mean(E), where E is the final energy that some linear
oscillators would have on it. Step by step that is Doob's transform by the conditional mean of h, which is linear in
their moments. So a weight is 1/h, and an observable that grows no faster than the energy is bounded once it is
weighted. Any oscillators would be sound; they help as far as they behave like the cloud.
"""

from itertools import accumulate

import numpy as np

from ..exact.oscillators import CENTRE, MOMENTUM, C, M, P, X
from ..kernels import steering as kernels
from ..model.modulation import tabulate
from ..model.problem import Problem
from ..schemes.comoving import Comoving
from .plain_means import relative_variance
from .refinements import bridged
from .sampling import Sampling, stand_in


class Steering(Sampling):
    """It is for a noise of `steps` steps, which is a multiple of `saves`, and steers a `share` of the paths."""

    def __init__(self, problem: Problem, scheme: Comoving, steps: int, saves: int, share: float) -> None:
        self.share = share
        self._horizon = problem.horizon
        self._steps = steps
        self._saves = saves
        oscillators, start = stand_in(problem, scheme)
        self._oscillators = oscillators
        self._start = start
        self._systems: dict[int, kernels.Oscillators] = {}
        self._after_kicks, self._at_saves = self._conditional_means()

        times = np.linspace(0, problem.horizon, saves + 1)
        means = oscillators.means(start, times)
        self._energy = oscillators.energy(oscillators.at_rest)
        self._mean_energies = (means * self._energy).sum((1, 2))
        self._kept = [X, C, P, *([CENTRE, MOMENTUM] if oscillators.pointing.any() else [])]
        self.exact_controls = self._as_controls(means)
        self.energy_variances = relative_variance(oscillators, start, times, self._energy)

    def draw(self, paths: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        dt = self._horizon / self._steps
        shape = paths, self._steps, len(self._oscillators.intensity)
        increments = random.normal(0, dt**0.5, shape)
        uniforms = 1 - random.random((*shape, 2))
        kernels.steer(self._system(self._steps), dt, increments, self._after_kicks, uniforms)
        return increments, 1 / (self._moments(increments) * self._at_saves).sum((2, 3))

    def refined(self, increments: np.ndarray, factor: int, random: np.random.Generator) -> np.ndarray:
        return bridged(increments, factor, self._horizon / self._steps, random)

    def weighted_power(self, power: np.ndarray) -> np.ndarray:
        return np.fmax(power - 1, 0)

    def controls(self, increments: np.ndarray) -> np.ndarray:
        return self._as_controls(self._moments(increments))

    def relative_energies(self, controls: np.ndarray) -> np.ndarray:
        return np.asarray(controls[..., 1:] @ self._energy[:, self._kept].reshape(-1))

    def _as_controls(self, moments: np.ndarray) -> np.ndarray:
        """The moments are divided by the mean energy, so that all controls are of about one size."""
        kept = moments[..., self._kept].reshape(*moments.shape[:-2], -1)
        return np.insert(kept / self._mean_energies[:, None], 0, 1, -1)

    def _moments(self, increments: np.ndarray) -> np.ndarray:
        saved = np.empty((len(increments), self._saves, *self._start.shape))
        kernels.carry(self._system(increments.shape[1]), increments, saved)
        return np.insert(saved, 0, self._start, 1)

    def _system(self, steps: int) -> kernels.Oscillators:
        if steps not in self._systems:
            oscillators = self._oscillators
            horizon = self._horizon
            stiffness = oscillators.at_rest[None]
            if oscillators.modulation is not None:
                stiffness = stiffness * (1 + tabulate(oscillators.modulation, horizon, steps, stiffness.size).means)
            angle = np.sqrt(stiffness.astype(complex)) * horizon / steps
            reach = np.sinc(angle / np.pi).real * horizon / steps
            turns = np.stack([np.cos(angle).real, reach, -stiffness * reach], -1)
            squeezes = np.ascontiguousarray(2 * oscillators.intensity)
            pushes = np.ascontiguousarray(oscillators.pointing)
            self._systems[steps] = kernels.Oscillators(self._start, turns, squeezes, pushes, np.empty_like(self._start))
        return self._systems[steps]

    def _conditional_means(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the conditional mean of h as a form in the moments: after each step's kicks, and at each save."""
        oscillators = self._oscillators
        steps = self._steps
        half_turns = _on_moments(self._system(steps).turns)
        whole_steps = half_turns @ (np.eye(6) + oscillators.heating * self._horizon / steps) @ half_turns
        forms = oscillators.energy(oscillators.at_rest)[None, :, None]  # row n is for n steps before the horizon
        if len(whole_steps) == 1:
            while len(forms) <= steps:
                forms = np.concatenate([forms, forms @ whole_steps])
                whole_steps = whole_steps @ whole_steps
        else:
            forms = np.array(list(accumulate(whole_steps[::-1], np.matmul, initial=forms[0])))
        forms = forms[steps::-1] * self.share / (forms[steps, :, 0] * self._start).sum()
        forms[:, 0, 0, M] += 1 - self.share
        return np.ascontiguousarray((forms[1:] @ half_turns)[:, :, 0]), forms[:: steps // self._saves, :, 0]


def _on_moments(turns: np.ndarray) -> np.ndarray:
    """Return what x ← c·x + s·p and p ← t·x + c·p do to the moments, as 6 by 6 matrices."""
    c, s, t = np.moveaxis(turns, -1, 0)
    matrices = np.zeros((6, 6, *c.shape))
    matrices[M, M] = 1
    matrices[X : P + 1, X : P + 1] = [
        [c * c, 2 * c * s, s * s],
        [c * t, c * c + s * t, c * s],
        [t * t, 2 * c * t, c * c],
    ]
    matrices[CENTRE:, CENTRE:] = [[c, s], [t, c]]
    return np.moveaxis(matrices, (0, 1), (-2, -1))
