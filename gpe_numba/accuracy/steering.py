"""Noise that favours hot paths, and the weights that make up for it.

A path is drawn with its probability times h = 1 − share + share·E/mean(E), where E is the final energy that some linear
oscillators would have on it. Step by step that is Doob's transform by the conditional mean of h, which is linear in
their moments. So a weight is 1/h, and an observable that grows no faster than the energy is bounded once it is
weighted. Any oscillators would be sound; they help as far as they behave like the cloud.
"""

from itertools import accumulate

import numpy as np

from ..exact.moments import initial_moments
from ..exact.oscillators import CENTRE, MOMENTUM, C, M, Oscillators, P, X
from ..kernels import steering as kernels
from ..model.modulation import tabulate
from ..model.problem import Problem
from ..schemes import frame
from ..schemes.comoving import Comoving
from .plain_means import relative_variance
from .refinements import bridged
from .sampling import Sampling


class Steering(Sampling):
    """It is for a noise of `steps` steps, which is a multiple of `saves`, and steers a `share` of the paths."""

    def __init__(self, problem: Problem, scheme: Comoving, steps: int, saves: int, share: float) -> None:
        self.share = share
        self._problem = problem
        self._steps = steps
        self._saves = saves
        self._oscillators, self._start = oscillators, start = stand_in(problem, scheme)
        self._systems: dict[int, kernels.Oscillators] = {}
        self._forms = self._conditional_means(share)

        times = np.linspace(0, problem.horizon, saves + 1)
        means = oscillators.means(start, times)
        self._energy = oscillators.energy(oscillators.at_rest)
        self._mean_energies = (means * self._energy).sum((1, 2))
        self._kept = [X, C, P, *([CENTRE, MOMENTUM] if oscillators.pointing.any() else [])]
        self.exact_controls = self._as_controls(means)
        self.energy_variances = relative_variance(oscillators, start, times, self._energy)

    def draw(self, paths: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        dt = self._problem.horizon / self._steps
        after_kicks, at_saves = self._forms
        shape = paths, self._steps, len(self._oscillators.intensity)
        increments = random.normal(0, dt**0.5, shape)
        uniforms = 1 - random.random((*shape, 2))
        kernels.steer(self._system(self._steps), dt, increments, after_kicks, uniforms)
        return increments, 1 / (self._moments(increments) * at_saves).sum((2, 3))

    def refined(self, increments: np.ndarray, factor: int, random: np.random.Generator) -> np.ndarray:
        return bridged(increments, factor, self._problem.horizon / self._steps, random)

    def weighted_power(self, power: np.ndarray) -> np.ndarray:
        return np.fmax(power - 1, 0)

    def controls(self, increments: np.ndarray) -> np.ndarray:
        """Return 1 and the moments on any multiple of the steps, as (paths, saves + 1, controls)."""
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
            oscillators, horizon = self._oscillators, self._problem.horizon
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

    def _conditional_means(self, share: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the conditional mean of h as a form in the moments: after each step's kicks, and at each save."""
        oscillators, steps = self._oscillators, self._steps
        half_turns = _on_moments(self._system(steps).turns)
        whole_steps = half_turns @ (np.eye(6) + oscillators.heating * self._problem.horizon / steps) @ half_turns
        forms = oscillators.energy(oscillators.at_rest)[None, :, None]  # row n is for n steps before the horizon
        if len(whole_steps) == 1:
            while len(forms) <= steps:
                forms = np.concatenate([forms, forms @ whole_steps])
                whole_steps = whole_steps @ whole_steps
        else:
            forms = np.array(list(accumulate(whole_steps[::-1], np.matmul, initial=forms[0])))
        forms = forms[steps::-1] * share / (forms[steps, :, 0] * self._start).sum()
        forms[:, 0, 0, M] += 1 - share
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


def stand_in(problem: Problem, scheme: Comoving) -> tuple[Oscillators, np.ndarray]:
    """Return oscillators that respond to the noise as the cloud does, and their moments at first, for a unit mass."""
    oscillators = Oscillators.of(problem)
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
    problem: Problem, pressures: np.ndarray, ideal: Oscillators, start: np.ndarray
) -> tuple[Oscillators, np.ndarray]:
    """Give each breathing mode of the frame an oscillator that breathes at its frequency.

    The centre of mass swings at the trap's own frequencies, and has oscillators of its own if it can move.
    """
    squares, shapes = frame.breathing_modes(problem, pressures)
    if not (squares > 0).all():
        return ideal, start
    x, p = start[:, CENTRE], start[:, MOMENTUM]
    swing = np.stack([start[:, M], x * x, x * p, p * p, x, p], -1)
    variances = start[:, X] - swing[:, X]
    widths = variances @ shapes**2
    intensity = (ideal.intensity * np.sqrt(variances)) @ shapes / np.sqrt(widths)
    breathing = np.eye(6)[M] + np.outer(widths, np.eye(6)[X]) + np.outer(widths * squares / 16, np.eye(6)[P])
    moves = ideal.pointing.any(0) | (swing[:, X] + swing[:, P] > 1e-12 * variances)
    oscillators = Oscillators(
        np.concatenate([squares / 16, ideal.at_rest[moves]]),
        np.hstack([intensity, ideal.intensity[:, moves]]),
        np.hstack([0 * intensity, ideal.pointing[:, moves]]),
    )
    return oscillators, np.vstack([breathing, swing[moves]])
