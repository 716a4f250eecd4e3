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
        self.table = None if trap.modulation is None else tabulate(trap.modulation, problem.horizon, steps, trap.dim)
        stiffest = self.stiffness
        if self.table is not None:
            stiffest = stiffest * (abs(1 + self.table.means) + abs(self.table.rises) / 2).max(0).clip(1)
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
        modulation = np.zeros((len(gaps), len(self.stiffness)))
        if self.table is not None:
            means = self.table.means[start:stop]
            tilts = self.table.rises[start:stop] * (1 - edge) / 2  # from a step's middle to that of its last edge
            if per_step == 2:
                modulation[1::2] = means
            modulation[:-1:per_step] += means - tilts
            modulation[per_step::per_step] += means + tilts
            modulation[per_step:-1:per_step] /= 2  # these gaps lie half in one step and half in the next
        return Jumps(gaps, self.stiffness * (1 + modulation), impulses)

    def _mixed(self, of_source: Callable[[int], np.ndarray]) -> Impulses:
        sources = self.intensity.shape[1]
        if sources == 1:
            only = of_source(0)
            return Impulses(self.intensity[..., None] * only, self.pointing[..., None] * only)
        first = of_source(0)
        stacked = np.empty((sources, first.size))
        for source in range(sources):
            stacked[source] = (of_source(source) if source else first).reshape(-1)
        return Impulses(
            *((weights @ stacked).reshape(len(weights), *first.shape) for weights in (self.intensity, self.pointing))
        )
