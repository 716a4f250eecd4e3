"""Splitting in the Hermite basis (section 5 of arXiv:1701.05834)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import validation
from ..bases import hermite
from ..bases.modes import HermiteSpace
from ..kernels import split_hermite as kernels
from ..noise import Increments
from ..problem import Problem
from .base import MAX_MODES, Cost, Scheme, Snapshot, Stepper, pieces
from .collocation import Collocation, hermite_cost
from .layout import paths_in_lanes, to_lanes


@dataclass(frozen=True)
class SplitHermite(Scheme):
    """Each step is the exact flow of A = −Δ + |x|², then the exact phase of the noise and the nonlinearity.

    Parameters
    ----------
    modes
        K, on each axis. The phase is applied at the K Gauss-Hermite nodes.
    strang
        Put half of the flow on either side of the phase. It costs the same, and is second order without noise.
    """

    modes: int
    strang: bool = False

    def __post_init__(self) -> None:
        modes = validation.integer("modes", self.modes, 1, MAX_MODES)
        validation.settle(self, modes=modes, strang=validation.flag("strang", self.strang))

    def _space(self, problem: Problem) -> HermiteSpace:
        return HermiteSpace(self.modes, problem.dim)

    def _cost(self, problem: Problem) -> Cost:
        return hermite_cost(self.modes, self.modes, problem.dim, transforms=2, fields=6)

    def _stepper(self, problem: Problem, paths: int, steps: int) -> Stepper:
        return _FixedSteps(self, problem, paths, steps)


class HermiteSplitting(Stepper):
    """Flows and phases of any lengths; `Comoving` uses them too."""

    def __init__(self, scheme: Scheme, problem: Problem, paths: int, steps: int) -> None:
        self.space, self.flops = scheme._space(problem), scheme._cost(problem).flops
        self.dt, self.strength, self.coupling = problem.horizon / steps, problem.noise_strength, problem.coupling
        modes, dim = self.space.size, problem.dim
        self.initial, self.given_mass = problem._project(modes)
        self.levels = hermite.levels(modes, dim)
        self.grid = grid = Collocation(modes, hermite.quadrature(modes), dim, paths_in_lanes(dim, paths))
        levels = grid.modes.table(self.levels)
        self.tables = kernels.Tables(grid.synthesis, levels, grid.x2, grid.inverse_weights, float(problem.sigma))

    def start(self, paths: int) -> tuple[np.ndarray, kernels.Work]:
        grid = self.grid
        return grid.modes.fields(self.initial, paths), kernels.Work(
            grid.modes.field(), grid.nodes.field(), grid.scratch()
        )


class _FixedSteps(HermiteSplitting):
    def __init__(self, scheme: SplitHermite, problem: Problem, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, paths, steps)
        self.strang = scheme.strang

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        fields, work = self.start(noise.paths)
        # Strang's closing half flow is merged with the next opening one, so a save applies it to a copy.
        half_flow = np.exp(-0.5j * self.dt * self.levels)
        for start, stop, saved in pieces(save_steps, self.dt, self.flops, noise.paths):
            kicks = to_lanes(self.strength * noise.window(start, stop), self.grid.modes.paths)
            durations, weights = np.full_like(kicks, self.dt), np.full_like(kicks, self.coupling * self.dt)
            if self.strang and start == 0:
                durations[:, 0] /= 2
            kernels.advance(self.tables, durations, kicks, weights, fields, work)
            states = self.grid.modes.states(fields, noise.paths)
            yield Snapshot(stop, states * half_flow if saved and self.strang else states, saved)
