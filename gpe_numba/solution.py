"""The result of a run, and its observables."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from . import validation
from .bases.modes import LensSpace
from .bases.space import Space
from .problem import Problem
from .schemes.base import Scheme

_NUMBERS_AT_A_TIME = 2**18  # observables work through the states in slices, which bounds their temporaries


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An ensemble of paths at its save times. Observables are (paths, saves + 1) and in laboratory terms.

    Attributes
    ----------
    times
        (saves + 1,).
    states
        (paths, saves + 1, n, …): Hermite coefficients in natural order, or grid values.
    stopped_at
        (paths,): the paper's τ, the first step whose increment reached `max_increment`; steps + 1 if none did.
    failed_at
        (paths,): the step by which a path had failed, or 0.
    frames
        (paths, saves + 1, 2): b and b' for `Comoving`, whose states are those of ψ; otherwise None.
    """

    problem: Problem
    scheme: Scheme
    times: np.ndarray
    states: np.ndarray
    stopped_at: np.ndarray
    failed_at: np.ndarray
    frames: np.ndarray | None
    _space: Space = field(repr=False)

    def __repr__(self) -> str:
        return (
            f"<Solution: {len(self.failed_at)} paths at {len(self.times)} times to {self.times[-1]:g}, {self.scheme}>"
        )

    @property
    def final(self) -> np.ndarray:
        """The states at the horizon, as (paths, n, …)."""
        return self.states[:, -1]

    def values(self, *axes: npt.ArrayLike, save: int = -1) -> np.ndarray:
        """φ on the tensor grid of `axes` at one save, as (paths, len(x), …). Outside a scheme's box it is zero."""
        grid = validation.axes(axes, self.problem.dim)
        return self._at(save, lambda space, states: space.values(states, grid))

    def coefficients(self, modes: int, save: int = -1) -> np.ndarray:
        """The first `modes` Hermite coefficients of φ on each axis at one save, for any scheme."""
        modes = validation.integer("modes", modes)
        return self._at(save, lambda space, states: space.hermite_coefficients(states, modes))

    def mass(self) -> np.ndarray:
        """∫|φ|²."""
        return self._observe(lambda space, states: space.mass(states))

    def energy(self) -> np.ndarray:
        """⟨Aφ, φ⟩ + λ/(σ + 1)·∫|φ|^(2σ+2), with A = −Δ + |x|²."""
        sigma, share = self.problem.sigma, self.problem.coupling / (self.problem.sigma + 1)
        energy = self._observe(lambda space, states: space.squared_sigma_norm(states, 1))
        return (
            energy + share * self._observe(lambda space, states: space.interaction(states, sigma)) if share else energy
        )

    def sigma_norm(self, j: int) -> np.ndarray:
        """‖φ‖ⱼ = ⟨Aʲφ, φ⟩^½. Grid schemes use their own Laplacian."""
        j = validation.integer("j", j, 0, 64)
        return np.sqrt(self._observe(lambda space, states: space.squared_sigma_norm(states, j)))

    def centre_of_mass(self) -> np.ndarray:
        """∫x|φ|² over the mass, as (paths, saves + 1, dim)."""
        return self._observe(lambda space, states: space.moments(states, 1) / space.mass(states)[:, None])

    def mean_x2(self) -> np.ndarray:
        """∫|x|²|φ|² over the mass."""
        return self._observe(lambda space, states: space.moments(states, 2).sum(-1) / space.mass(states))

    def _at(self, save: int, measure: Callable[[Space, np.ndarray], np.ndarray]) -> np.ndarray:
        save = validation.integer("save", save, -len(self.times), len(self.times) - 1) % len(self.times)
        return self._observe(measure, slice(save, save + 1))[:, 0]

    def _observe(self, measure: Callable[[Space, np.ndarray], np.ndarray], saves: slice = slice(None)) -> np.ndarray:
        """`measure` of every state at `saves`. It only slices `states`, so they may lie on disk."""
        space, count = self._space, len(self.times[saves])
        stride, results = max(1, _NUMBERS_AT_A_TIME // space.size**space.dim), []
        path_stride = max(1, stride // count)
        for first in range(0, len(self.failed_at), path_stride):
            paths = slice(first, first + path_stride)
            states = np.asarray(self.states[paths, saves]).reshape(-1, *space.shape)
            frames = None if self.frames is None else self.frames[paths, saves].reshape(-1, 2)
            for start in range(0, len(states), stride):
                part = slice(start, start + stride)
                if frames is not None:
                    space = LensSpace(space.size, space.dim, b=frames[part, 0], b_rate=frames[part, 1])
                with np.errstate(invalid="ignore"):  # failed paths are NaN, and have been reported
                    results.append(measure(space, states[part]))
        return np.concatenate(results).reshape(len(self.failed_at), count, *results[0].shape[1:])
