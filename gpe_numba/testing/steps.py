"""A user's one-step scheme: what it is given, and the loop that calls it."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..process import cached_property
from .analysis.weighted import kronecker_sum
from .reference import ProjectedEquation


class StepError(ValueError):
    """A user's step raised, returned something that is not the next states, or is no one-step scheme."""


class Equation:
    """i dφ = Aφ dt + coupling · nonlinearity(φ) dt + noise_strength · Bφ ∘ dW, on K modes for each axis.

    States are Hermite coefficients, as (paths, K**dim). `A` and `B` are SciPy sparse arrays of that size.
    """

    def __init__(self, projected: ProjectedEquation) -> None:
        self._projected = projected
        self.dim = projected.dim
        self.modes = projected.modes
        self.noise_strength = projected.noise_strength
        self.coupling = projected.coupling
        self.sigma = projected.sigma

    @cached_property
    def A(self) -> sparse.csr_array:
        return sparse.csr_array(sparse.diags_array(self._projected.levels.ravel().astype(float)))

    @cached_property
    def B(self) -> sparse.csr_array:
        return kronecker_sum(sparse.csr_array(self._projected.matrix), self.dim)

    def nonlinearity(self, states: np.ndarray) -> np.ndarray:
        """P_K(|φ|^(2σ) φ), without the coupling. It is exact for an integer σ."""
        states = np.asarray(states, complex)
        tensors = states.reshape(states.shape[:-1] + (self.modes,) * self.dim)
        return np.ascontiguousarray(self._projected.power(tensors)).reshape(states.shape)


Step = Callable[[np.ndarray, float, np.ndarray, Equation], Any]
"""step(states, dt, dW, equation) returns the next states."""


def name_of(function: Any) -> str:
    return str(getattr(function, "__name__", None) or reprlib.repr(function))


def take_step(step: Step, states: np.ndarray, dt: float, increments: np.ndarray, equation: Equation) -> np.ndarray:
    """Call `step` on copies, so that it may work in place. A path that blows up comes back as it is."""
    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            returned = step(states.astype(complex), float(dt), increments.astype(float), equation)
    except Exception as error:
        raise StepError(
            f"step={name_of(step)} raised {type(error).__name__}: {error}. It was called as step(states, dt, dW, "
            f"equation), with states of shape {states.shape}, dt={dt:.3g} and dW of shape {increments.shape}"
        ) from error
    shape = getattr(returned, "shape", None)
    if shape != states.shape or sparse.issparse(returned):
        found = f"an array of shape {shape}" if isinstance(returned, np.ndarray) else reprlib.repr(returned)
        raise StepError(
            f"step={name_of(step)} returned {found}: return the next states, as a NumPy array of shape "
            f"(paths, K**dim) = {states.shape}"
        )
    if np.asarray(returned).dtype.kind != "c":
        raise StepError(f"step={name_of(step)} returned {returned.dtype} numbers: return complex Hermite coefficients")
    return np.array(returned, complex)


def check_step(step: Step, equation: Equation) -> None:
    """Refuse a function that is no one-step scheme, by trying it on three paths and a short step.

    A scheme gives each path's next state from that path's state and increment alone, and reads all of its arguments.
    """
    levels = equation.A.diagonal()
    states = np.exp(2j * np.pi * np.random.default_rng(0).random((3, len(levels)))) / levels
    states /= np.linalg.norm(states, axis=1, keepdims=True)
    dt = 0.01 / (1 + abs(equation.coupling) + levels.max() * (1 + equation.noise_strength**2))
    increments = np.sqrt(dt) * np.array([0.7, -1.3, 0.4])
    after = take_step(step, states, dt, increments, equation)

    def refuse(fault: str, remedy: str) -> NoReturn:
        raise StepError(f"step={name_of(step)} {fault}: {remedy}")

    def distance(other: np.ndarray) -> float:
        return float(np.abs(other - after).max())

    if not np.isfinite(after).all():
        refuse(f"returned NaN or infinity from states of unit mass, at dt={dt:.2g}", "return the next states")
    if distance(take_step(step, states, dt, increments, equation)) > 1e-12:
        refuse("gave two answers to one call", "take the noise from dW alone, and keep nothing between calls")
    if distance(states) == 0:
        refuse("returned its states unchanged", "return the next states")
    if distance(take_step(step, 1j * states, dt, increments, equation)) == 0:
        refuse("ignores states", "advance the states that it is given")
    if distance(take_step(step, states, dt / 2, increments, equation)) == 0:
        refuse("ignores dt", "advance the states by dt")
    noisy = equation.noise_strength and equation.B.count_nonzero()
    if noisy and distance(take_step(step, states, dt, -2 * increments, equation)) == 0:
        refuse("ignores dW", "drive each path with its increment")
    alone = [take_step(step, states[[path]], dt, increments[[path]], equation) for path in range(3)]
    if not distance(np.concatenate(alone)) <= 1e-3 * distance(states):  # an iteration may end sooner on one path
        refuse("mixes up paths", "compute row p of the result from states[p] and dW[p] alone")


def march(
    step: Step, equation: Equation, first: np.ndarray, dt: float, increments: np.ndarray, saves: int, stop: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The saved states (paths, saves + 1, K**dim), and the step at which each path stopped being finite, or 0.

    A path stays as it is from its step `stop` on. One that has failed is NaN, and is not passed to `step` again.
    """
    paths, steps = increments.shape
    saved_steps = np.arange(saves + 1) * steps // saves
    states = np.tile(first.ravel().astype(complex), (paths, 1))
    saved = np.repeat(states[:, None], saves + 1, axis=1)
    failed_at = np.zeros(paths, int)
    for n in range(1, steps + 1):
        moving = np.flatnonzero((n < stop) & (failed_at == 0))
        if moving.size:
            states[moving] = take_step(step, states[moving], dt, increments[moving, n - 1], equation)
            failed = moving[~(np.abs(states[moving]).max(axis=1) < 1e100)]  # so that its norms cannot overflow
            failed_at[failed] = n
            states[failed] = np.nan
        for save in range(*np.searchsorted(saved_steps, [n, n + 1])):
            saved[:, save] = states
    return saved, failed_at
