"""What `estimate` asks of the noise that it draws, and the linear oscillators that stand in for the cloud."""

from abc import ABC, abstractmethod

import numpy as np

from ..exact.moments import initial_moments
from ..exact.oscillators import CENTRE, MOMENTUM, C, LinearOscillators, M, P, X
from ..model.problem import Problem
from ..schemes import frame
from ..schemes.comoving import Comoving


class Sampling(ABC):
    """It draws paths with weights, and gives each some controls: functions of the noise whose means are known."""

    share: float  # of the paths that are steered, so no weight is over 1/(1 − share)
    exact_controls: np.ndarray  # the means of the `controls` in the limit of short steps, as (saves + 1, controls)
    energy_variances: np.ndarray  # without steering, over the squared mean, at each save

    @abstractmethod
    def draw(self, paths: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return increments as (paths, steps, sources), and their weights up to each save, as (paths, saves + 1)."""

    @abstractmethod
    def refined(self, increments: np.ndarray, factor: int, random: np.random.Generator) -> np.ndarray:
        """Return the same paths on `factor` times the steps. They are the first ones of the last `draw`."""

    @abstractmethod
    def controls(self, increments: np.ndarray) -> np.ndarray:
        """Return them on any multiple of the steps, as (paths, saves + 1, controls). The first is 1."""

    @abstractmethod
    def relative_energies(self, controls: np.ndarray) -> np.ndarray:
        """Return the energy of some linear oscillators over its mean, as (paths, saves + 1)."""

    @abstractmethod
    def weighted_power(self, power: np.ndarray) -> np.ndarray:
        """A value grows like the energy to at least this `power`. Return the power to assume once it is weighted."""


def stand_in(problem: Problem, scheme: Comoving) -> tuple[LinearOscillators, np.ndarray]:
    """Return oscillators that respond to the noise as the cloud does, and their moments at first, for a unit mass."""
    oscillators = LinearOscillators.of(problem)
    state = problem._initial.project(scheme._space(problem)).state
    # P counts the interaction's pressure, as the virial identity does, unless that would leave no state at all.
    for interaction in (problem.dim * problem.sigma / 2, 0.0):
        start = initial_moments(problem, state, interaction)
        if (start[:, X] * start[:, P] > start[:, C] ** 2).all():
            start = start / start[:, [M]]
            break
    else:
        omega = np.sqrt(oscillators.at_rest)
        start = np.eye(6)[M] + np.outer(0.5 / omega, np.eye(6)[X]) + np.outer(omega / 2, np.eye(6)[P])
    if scheme.frame == frame.INTERACTING and oscillators.modulation is None:
        return _with_collective_modes(problem, frame.at_rest(problem, state).pressures, oscillators, start)
    return oscillators, start


def _with_collective_modes(
    problem: Problem, pressures: np.ndarray, ideal: LinearOscillators, start: np.ndarray
) -> tuple[LinearOscillators, np.ndarray]:
    """Give each breathing mode of the frame an oscillator that breathes at its frequency.

    The centre of mass swings at the trap's own frequencies, and has oscillators of its own if it can move.
    """
    squares, shapes = frame.breathing_modes(problem, pressures)
    if not (squares > 0).all():
        return ideal, start
    x, p = start[:, [CENTRE, MOMENTUM]].T
    swing = np.stack([start[:, M], x * x, x * p, p * p, x, p], -1)
    variances = start[:, X] - swing[:, X]
    widths = variances @ shapes**2
    intensity = (ideal.intensity * np.sqrt(variances)) @ shapes / np.sqrt(widths)
    breathing = np.eye(6)[M] + np.outer(widths, np.eye(6)[X]) + np.outer(widths * squares / 16, np.eye(6)[P])
    moves = ideal.pointing.any(0) | (swing[:, X] + swing[:, P] > 1e-12 * variances)
    oscillators = LinearOscillators(
        np.concatenate([squares / 16, ideal.at_rest[moves]]),
        np.hstack([intensity, ideal.intensity[:, moves]]),
        np.hstack([0 * intensity, ideal.pointing[:, moves]]),
    )
    return oscillators, np.vstack([breathing, swing[moves]])
