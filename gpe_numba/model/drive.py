"""What a trap does in each step of a run. The schemes see these impulses, and neither the trap nor its sources."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .modulation import tabulate
from .noise import Increments
from .problem import Problem


class Impulses(NamedTuple):
    """The time integrals of the potential's factors, as (axes, paths, steps or jumps)."""

    squeezes: np.ndarray  # of xⱼ²
    pushes: np.ndarray  # of xⱼ; it has no rows if there is no force


class Jumps(NamedTuple):
    """The noise as jumps, and the rest of the trap in the gaps before, between and after them."""

    gaps: np.ndarray  # (jumps + 1,): their durations
    stiffnesses: np.ndarray  # (jumps + 1, axes): the mean factor of xⱼ² in each
    impulses: Impulses

    def in_parts(self, longest: float) -> Iterator["Jumps"]:
        """Yield each jump by itself, and each gap in parts that are no longer than `longest`."""
        for n, gap in enumerate(self.gaps):
            parts = math.ceil(gap / longest)
            for _ in range(parts):
                yield Jumps(np.array([gap / parts]), self.stiffnesses[[n]], self._some(n, n))
            if n < len(self.gaps) - 1:
                yield Jumps(np.zeros(2), self.stiffnesses[[n, n]], self._some(n, n + 1))

    def _some(self, start: int, stop: int) -> Impulses:
        return Impulses(*(each[..., start:stop].copy() for each in self.impulses))


class TrapDrive:
    """It holds arrays only. In the round trap one axis stands for all."""

    def __init__(self, problem: Problem, steps: int) -> None:
        trap = problem._distinct_axes
        self.dt = problem.horizon / steps
        self.stiffness = trap._frequencies**2
        self.intensity = problem.noise_strength * trap._intensity.T  # (axes, sources)
        pointing = problem.noise_strength * trap._pointing.T
        self.pointing = pointing[:0] if trap.pointing_noise is None or not pointing.any() else pointing
        self._weights = np.concatenate([self.intensity, self.pointing])
        self.table = None if trap.modulation is None else tabulate(trap.modulation, problem.horizon, steps, trap.dim)
        self._in_gaps: dict[tuple[float, int], tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        stiffest = self.stiffness
        if self.table is not None:
            swings = abs(1 + self.table.means) + abs(self.table.rises) / 2
            stiffest = stiffest * [max(column.max(), 1) for column in swings.T]
        self.fastest_stiffness = float(max(stiffest))  # at rest or at any time, in absolute value

    def in_steps(self, noise: Increments, start: int, stop: int) -> Impulses:
        """Return the impulses of the noise and the modulation. Those of the trap at rest are left out."""
        impulses = self._mixed(lambda source: noise.window(start, stop, source))
        if self.table is not None:
            impulses.squeezes[...] += (self.dt * self.stiffness * self.table.means[start:stop]).T[:, None]
        return impulses

    def in_jumps(self, noise: Increments, start: int, stop: int) -> Jumps:
        sizes, edge, odd_gap = noise.kicks(start, stop)
        impulses = self._mixed(lambda source: noise.kicks(start, stop, source).sizes if source else sizes)
        per_step = sizes.shape[1] // (stop - start)
        gaps = np.full(sizes.shape[1] + 1, 2 * edge * self.dt)
        gaps[1::2] = odd_gap * self.dt
        gaps[[0, -1]] = edge * self.dt
        key = edge, per_step
        if key not in self._in_gaps:  # every batch of paths needs the same
            self._in_gaps[key] = self._stiffnesses(edge, per_step)
        opening, between, closing = self._in_gaps[key]
        if self.table is None:
            return Jumps(gaps, opening.repeat(len(gaps), 0), impulses)
        stiffnesses = between[start * per_step : stop * per_step + 1].copy()
        stiffnesses[0] = opening[start]
        stiffnesses[-1] = closing[stop - 1]
        return Jumps(gaps, stiffnesses, impulses)

    def _stiffnesses(self, edge: float, per_step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the mean stiffness in the first edge of each step, in every whole gap, and in each last edge."""
        if self.table is None:
            return (self.stiffness[None],) * 3
        means = self.stiffness * (1 + self.table.means)
        tilts = self.stiffness * self.table.rises * ((1 - edge) / 2)  # from a step's middle to that of its last edge
        opening = means - tilts
        closing = means + tilts
        between = np.zeros((len(means) * per_step + 1, len(self.stiffness)))
        between[per_step:-1:per_step] = (closing[:-1] + opening[1:]) / 2  # these lie half in one step, half in the next
        if per_step == 2:
            between[1::2] = means
        return opening, between, closing

    def _mixed(self, of_source: Callable[[int], np.ndarray]) -> Impulses:
        """Both kinds share one array, as the allocator would hand several large ones back to the system each time."""
        weights = self._weights
        first = of_source(0)
        if weights.shape[1] == 1:
            mixed = weights[..., None] * first
        else:
            stacked = np.empty((weights.shape[1], first.size))
            for source, row in enumerate(stacked):
                row[:] = (of_source(source) if source else first).reshape(-1)
            mixed = (weights @ stacked).reshape(len(weights), *first.shape)
        return Impulses(mixed[: len(self.intensity)], mixed[len(self.intensity) :])
