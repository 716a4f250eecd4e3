"""Noise that favours hot paths, and the weights that make up for it.

A path is drawn with its probability times h = 1 − share + share·E/mean(E), where E is the final energy that the
linear equation would have on it. Step by step that is Doob's transform by the conditional mean of h, which is linear in
the moments (X, C, P). So a weight is 1/h, and an observable that grows no faster than the energy is bounded once it is
weighted.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm

from ..exact.moments import initial_moments, moment_equations
from ..kernels import steering as kernels
from ..model.problem import Problem
from ..process import cached_property
from .plain_means import FORMS, relative_variance


@dataclass(frozen=True, eq=False)
class Steering:
    """For a noise of `steps` steps, which is a multiple of `saves`."""

    problem: Problem
    modes: int
    steps: int
    saves: int
    share: float  # of the paths that are steered

    def draw(self, paths: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return the increments, and each path's weight up to each save, as (paths, saves + 1)."""
        dt = self.problem.horizon / self.steps
        (after_kicks, between_steps) = self._forms
        increments = random.normal(0, dt**0.5, (paths, self.steps))
        uniforms = 1 - random.random((paths, self.steps, 2))
        kernels.steer(self._start, self.problem.noise_strength, dt, increments, after_kicks, uniforms)
        return increments, 1 / (self._moments(increments) * between_steps[:: self.steps // self.saves]).sum(-1)

    def controls(self, increments: np.ndarray) -> np.ndarray:
        """Return (1, X, C, P) on any multiple of the steps, over the exact mean energy, as (paths, saves + 1, 4)."""
        return self._moments(increments) / self._scales

    @cached_property
    def exact_controls(self) -> np.ndarray:
        """These are the controls' means in the limit of short steps, as (saves + 1, 4)."""
        return self._exact_moments / self._scales

    @cached_property
    def energy_variances(self) -> np.ndarray:
        """These are the energy's variances at each save without steering, over its squared mean."""
        return relative_variance(self.problem.noise_strength, self._start, self._times, FORMS["energy"])

    @cached_property
    def _times(self) -> np.ndarray:
        return np.linspace(0, self.problem.horizon, self.saves + 1)

    @cached_property
    def _exact_moments(self) -> np.ndarray:
        return np.insert(expm(np.multiply.outer(self._times, self._equations[0])) @ self._start, 0, 1, -1)

    @cached_property
    def _scales(self) -> np.ndarray:
        return np.insert(self._exact_moments[:, [1] * 3] + self._exact_moments[:, [3]], 0, 1, -1)

    @cached_property
    def _equations(self) -> tuple[np.ndarray, np.ndarray]:
        return moment_equations(self.problem.noise_strength)

    @cached_property
    def _start(self) -> np.ndarray:
        """Any moments would be sound. These count the interaction's pressure in P, as the virial identity does."""
        problem = replace(self.problem, initial=self.problem._initial.project(self.modes).state)
        for coupling in (problem.coupling * problem.dim * problem.sigma / 2, 0.0):
            x, c, p = moments = initial_moments(replace(problem, coupling=coupling))
            if x * p > c * c:
                return moments / (x + p)
        return np.array([0.5, 0.0, 0.5])

    def _moments(self, increments: np.ndarray) -> np.ndarray:
        saved = np.empty((len(increments), self.saves, 3))
        dt = self.problem.horizon / increments.shape[1]
        kernels.carry(self._start, self.problem.noise_strength, dt, increments, saved)
        return np.insert(np.insert(saved, 0, self._start, 1), 0, 1, -1)

    @cached_property
    def _forms(self) -> tuple[np.ndarray, np.ndarray]:
        """These are the conditional means of h as forms in (1, X, C, P): after each kick, and between the steps."""
        dt = self.problem.horizon / self.steps
        kick = self._equations[1]
        half_turn = expm(moment_equations(0)[0] * dt / 2)
        mean_kick = np.eye(3) + kick @ kick * dt / 2
        forms = FORMS["energy"][None]
        power = half_turn @ mean_kick @ half_turn
        while len(forms) <= self.steps:  # row n is for n steps before the horizon
            forms = np.concatenate([forms, forms @ power])
            power = power @ power
        forms = forms[self.steps :: -1] * self.share / (forms[self.steps] @ self._start)
        return np.insert(forms[1:] @ half_turn, 0, 1 - self.share, -1), np.insert(forms, 0, 1 - self.share, -1)
