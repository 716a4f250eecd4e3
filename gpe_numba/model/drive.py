"""What a trap does in each step of a run. The schemes see these impulses, and neither the trap nor its sources."""

from typing import NamedTuple

import numpy as np

from ..kernels.scales import Jumps
from .modulation import ModulationTable, tabulate
from .noise import Increments
from .problem import Problem


class Impulses(NamedTuple):
    """The time integrals of the potential's factors, as (axes, paths, steps)."""

    squeezes: np.ndarray  # of xⱼ²
    pushes: np.ndarray  # of xⱼ; it has no rows if there is no force


class TrapDrive:
    """It holds arrays only. In the round trap one axis stands for all."""

    def __init__(self, problem: Problem, steps: int) -> None:
        trap = problem._distinct_axes
        self.dt = problem.horizon / steps
        self.stiffness = trap._frequencies**2
        self.intensity = problem.noise_strength * trap._intensity.T  # (axes, sources)
        self.pointing = self.intensity[:0]
        if trap.pointing_noise is not None and (pointing := problem.noise_strength * trap._pointing.T).any():
            self.pointing = pointing
        self.sources = self.intensity.shape[1]
        self._weights = np.concatenate([self.intensity, self.pointing])
        self.table = None if trap.modulation is None else tabulate(trap.modulation, problem.horizon, steps, trap.dim)
        self._in_gaps: dict[tuple[float, int], tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        factors = 1.0
        if self.table is not None:
            factors = (abs(1 + self.table.means) + abs(self.table.rises) / 2).max(0, initial=1)
        self.fastest_stiffness = float(max(factors * self.stiffness))  # at rest or at any time, in absolute value

    def in_steps(self, noise: Increments, start: int, stop: int) -> Impulses:
        """Return the impulses of the noise and the modulation. Those of the trap at rest are left out."""
        # Both kinds share one array, as the allocator would hand several large ones back to the system each time.
        mixed = self._weights[:, :1, None] * noise.window(start, stop)
        for source in range(1, self.sources):
            mixed += self._weights[:, source, None, None] * noise.window(start, stop, source)
        impulses = Impulses(mixed[: len(self.intensity)], mixed[len(self.intensity) :])
        if self.table is not None:
            impulses.squeezes[...] += (self.dt * self.stiffness * self.table.means[start:stop]).T[:, None]
        return impulses

    def in_jumps(self, noise: Increments, start: int, stop: int) -> Jumps:
        first, edge, odd_gap = noise.kicks(start, stop)
        others = [noise.kicks(start, stop, source).sizes for source in range(1, self.sources)]
        sizes = np.array([first, *others]) if others else first[None]
        if self.table is None:
            return Jumps(sizes, edge * self.dt, odd_gap * self.dt, self.stiffness[:, None])
        per_step = first.shape[1] // (stop - start)
        key = edge, per_step
        if key not in self._in_gaps:  # every batch of paths needs the same
            self._in_gaps[key] = self._stiffnesses(self.table, edge, per_step)
        opening, between, closing = self._in_gaps[key]
        stiffnesses = between[:, start * per_step : stop * per_step + 1].copy()
        stiffnesses[:, 0] = opening[:, start]
        stiffnesses[:, -1] = closing[:, stop - 1]
        return Jumps(sizes, edge * self.dt, odd_gap * self.dt, stiffnesses)

    def _stiffnesses(
        self, table: ModulationTable, edge: float, per_step: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each axis's mean stiffness in each step's first edge, in every whole gap, and in each last edge."""
        means = (self.stiffness * (1 + table.means)).T
        tilts = (self.stiffness * (1 - edge) / 2 * table.rises).T  # from a step's middle to that of its last edge
        opening = means - tilts
        closing = means + tilts
        between = np.zeros((len(means), table.steps * per_step + 1))
        between[:, per_step:-1:per_step] = (closing[:, :-1] + opening[:, 1:]) / 2  # these straddle two steps
        if per_step == 2:
            between[:, 1::2] = means
        return opening, between, closing
