"""Splitting in the Hermite basis (section 5 of arXiv:1701.05834)."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import validation
from ..kernels import shears
from ..kernels import split_hermite as kernels
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces import hermite
from ..spaces.modes import HermiteSpace
from ..spaces.tensor import outer_product
from .base import MAX_MODES, Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, with_more_modes
from .collocation import gauss_collocation, hermite_cost
from .layout import aligned, paths_in_lanes, to_lanes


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

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        short_steps = (2 * self.modes - 1) * problem.horizon / steps <= shears.MAX_ANGLE
        # A lone path on a line would give the shears products of a single row.
        at_nodes = short_steps and (problem.dim > 1 or paths_in_lanes(1, paths) > 1)
        return (_AtNodes if at_nodes else _ThroughModes)(self, problem, initial, paths, steps)

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_modes(self, self.modes, factor)


class HermiteSplitting(Stepper):
    """It holds the tables for flows and phases of any lengths. `Comoving` uses them too."""

    def __init__(self, scheme: Scheme, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, steps)
        modes = self.space.size
        dim = problem.dim
        self.levels = hermite.levels(modes, dim)
        self.grid = grid = gauss_collocation(modes, dim, paths_in_lanes(dim, paths))
        self.tables = kernels.Tables(grid.synthesis, grid.levels, grid.x2, grid.inverse_weights, float(problem.sigma))

    def work(self) -> kernels.Work:
        return kernels.Work(self.grid.modes.field(), self.grid.nodes.field(), self.grid.scratch())


class _EqualSteps(HermiteSplitting):
    """Strang is Lie between two half flows: one backward at the start, one forward on a copy at each save."""

    def __init__(self, scheme: SplitHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        half_turn = np.exp(-0.5j * self.dt * hermite.levels(scheme.modes))
        self.half_flow = outer_product([half_turn] * problem.dim) if scheme.strang else np.ones(1)
        self.prepare_initial()

    def prepare_initial(self) -> None:
        self.first_state = self.initial * self.half_flow.conj()

    @abstractmethod
    def start(self, paths: int) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        """Return fields of modes, and a function that takes them on through some α·ΔW."""

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        layout = self.grid.modes
        fields, advance = self.start(noise.paths)
        for start, stop, saved in pieces(save_steps, self.dt, self.flops, noise.paths):
            advance(to_lanes(self.strength * noise.window(start, stop), layout.paths))
            states = layout.states(fields, noise.paths)
            yield Snapshot(stop, np.multiply(states, self.half_flow, out=states) if saved else states, saved)


class _ThroughModes(_EqualSteps):
    def start(self, paths: int) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        states = self.grid.modes.fields(self.first_state, paths)
        work = self.work()
        dt = self.dt
        weight = self.coupling * self.dt
        return states, lambda kicks: kernels.advance(
            self.tables, np.full_like(kicks, dt), kicks, np.full_like(kicks, weight), states, work
        )


class _AtNodes(_EqualSteps):
    def __init__(self, scheme: SplitHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        angles = self.dt * hermite.levels(scheme.modes)
        self.shears = aligned(np.stack([self.grid.on_parts(f) for f in (np.tan(angles / 2), -np.sin(angles))], 1))

    def prepare_initial(self) -> None:
        super().prepare_initial()
        self.first_parts = self.grid.nodes.fields(self.grid.even_and_odd_parts(self.first_state), 1)

    def start(self, paths: int) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        states = self.grid.modes.copies(0.0, paths)
        parts = self.grid.nodes.copies(self.first_parts, paths)
        weight = self.coupling * self.dt
        scratch = self.grid.scratch()
        return states, lambda kicks: shears.advance(self.tables, self.shears, kicks, weight, parts, states, scratch)
