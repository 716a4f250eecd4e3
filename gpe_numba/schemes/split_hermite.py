"""Splitting in the Hermite basis (section 5 of arXiv:1701.05834)."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import validation
from ..kernels import shears
from ..kernels import split_hermite as kernels
from ..model.drive import TrapDrive
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces import hermite
from ..spaces.modes import HermiteSpace
from ..spaces.tensor import Sizes, outer_product
from .base import Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, read_modes, with_more_modes
from .collocation import gauss_collocation, hermite_cost
from .layout import aligned, aligned_zeros, paths_in_lanes, to_lanes


@dataclass(frozen=True)
class SplitHermite(Scheme):
    """Each step is the exact flow of A = −Δ + |x|², then the exact phase of the noise and the nonlinearity.

    With a `Trap`, A has its frequencies, and the modulation is a part of the phase.

    Parameters
    ----------
    modes
        K on each axis, or one for each. The phase is applied at the K Gauss-Hermite nodes.
    strang
        Put half of the flow on either side of the phase. It costs the same, and is second order without noise.
    """

    modes: Sizes
    strang: bool = False

    def __post_init__(self) -> None:
        validation.settle(self, modes=read_modes(self.modes), strang=validation.flag("strang", self.strang))

    def _space(self, problem: Problem) -> HermiteSpace:
        return problem._basis(self.modes)

    def _cost(self, problem: Problem) -> Cost:
        shape = self._space(problem).shape
        return hermite_cost(shape, shape, transforms=2, fields=6)

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        space = self._space(problem)
        fastest = max(omega * (2 * modes - 1) for omega, modes in zip(space.omega, space.shape, strict=True))
        short_steps = fastest * problem.horizon / steps <= shears.MAX_ANGLE
        # A lone path on a line would give the shears products of a single row.
        at_nodes = short_steps and (problem.dim > 1 or paths_in_lanes(1, paths) > 1)
        return (_AtNodes if at_nodes else _ThroughModes)(self, problem, initial, paths, steps)

    def _kicked_modulation(self, modulation: np.ndarray) -> np.ndarray:
        return modulation

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_modes(self, self.modes, factor)


class HermiteSplitting(Stepper):
    """It holds the tables for flows and phases of any lengths. `Comoving` uses them too."""

    space: HermiteSpace

    def __init__(self, scheme: Scheme, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, steps)
        space = self.space
        self.drive = TrapDrive(problem, steps)
        self.grid = grid = gauss_collocation(space.shape, paths_in_lanes(space.dim, paths))
        sigma = float(problem.sigma)
        if problem.trap is None:
            shares = grid.levels[:1], grid.x2[None], np.empty((0, 2, 0))
            self.tables = kernels.Tables(grid.synthesis, *shares, grid.inverse_weights, sigma)
        else:
            levels, unit_x = grid.by_axis
            x = aligned(unit_x * space.lengths[:, None, None])
            inverse_weights = aligned(grid.inverse_weights / space.lengths.prod())
            self.tables = kernels.Tables(grid.synthesis, levels, aligned(x[:, 0] ** 2), x, inverse_weights, sigma)
        self.frequencies = problem._distinct_axes._frequencies

    def work(self) -> kernels.Work:
        return kernels.Work(aligned_zeros(2 * self.grid.modes.width), self.grid.nodes.field(), self.grid.scratch())

    def in_lanes(self, terms: np.ndarray) -> np.ndarray:
        """Turn (terms, paths, steps) into one of the kernels' schedules."""
        return to_lanes(terms.transpose(1, 2, 0), self.grid.modes.paths)


class _EqualSteps(HermiteSplitting):
    """Strang is Lie between two half flows: one backward at the start, one forward on a copy at each save."""

    def __init__(self, scheme: SplitHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        each = zip(self.space.shape, self.space.omega, strict=True)
        self.angles = [self.dt * omega * hermite.levels(modes) for modes, omega in each]  # of one step's flow
        self.half_flow = outer_product([np.exp(-0.5j * a) for a in self.angles]) if scheme.strang else np.ones(1)
        self.prepare_initial()

    def prepare_initial(self) -> None:
        self.first_state = self.initial * self.half_flow.conj()

    @abstractmethod
    def start(self, paths: int) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        """Return fields of modes, and a function that takes them on through a schedule of impulses."""

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        fields, advance = self.start(noise.paths)
        for start, stop, saved in pieces(save_steps, self.dt * self.frequencies.max(), self.flops, noise.paths):
            advance(self.in_lanes(np.concatenate(self.drive.in_steps(noise, start, stop))))
            states = self.grid.modes.states(fields, noise.paths)
            yield Snapshot(stop, np.multiply(states, self.half_flow, out=states) if saved else states, saved)


class _ThroughModes(_EqualSteps):
    def start(self, paths: int) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        states = self.grid.modes.fields(self.first_state, paths)
        work = self.work()
        durations = self.in_lanes(self.dt * self.frequencies[:, None, None])

        def advance(impulses: np.ndarray) -> None:
            weights = np.full_like(impulses[:, :, :1], self.coupling * self.dt, order="C")
            kernels.advance(self.tables, durations, impulses, weights, states, work)

        return states, advance


class _AtNodes(_EqualSteps):
    def __init__(self, scheme: SplitHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        alike = len(set(zip(self.space.shape, self.space.omega, strict=True))) == 1
        distinct = self.angles[:1] if alike else self.angles
        tangents = self.grid.on_parts([np.tan(angles / 2) for angles in distinct])
        sines = self.grid.on_parts([-np.sin(angles) for angles in distinct])
        self.shears = aligned(np.stack([tangents, sines], 1))

    def prepare_initial(self) -> None:
        super().prepare_initial()
        self.first_parts = self.grid.nodes.fields(self.grid.even_and_odd_parts(self.first_state), 1)

    def start(self, paths: int) -> tuple[np.ndarray, Callable[[np.ndarray], None]]:
        states = self.grid.modes.copies(0.0, paths)
        parts = self.grid.nodes.copies(self.first_parts, paths)
        weight = self.coupling * self.dt
        scratch = self.grid.scratch()
        return states, lambda kicks: shears.advance(self.tables, self.shears, kicks, weight, parts, states, scratch)
