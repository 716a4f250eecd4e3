"""Splitting in the Hermite basis (section 5 of arXiv:1701.05834)."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import validation
from ..kernels import shears
from ..kernels import split_hermite as kernels
from ..model.drive import Impulses, TrapDrive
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
            self.tables = kernels.HermiteTables(grid.synthesis, *shares, grid.inverse_weights, sigma)
        else:
            levels, unit_x = grid.by_axis
            x = aligned(unit_x * space.lengths[:, None, None])
            inverse_weights = aligned(grid.inverse_weights / space.lengths.prod())
            self.tables = kernels.HermiteTables(
                grid.synthesis, levels, aligned(x[:, 0] ** 2), x, inverse_weights, sigma
            )
        self.frequencies = problem._distinct_axes._frequencies

    def work(self) -> kernels.Work:
        return kernels.Work(aligned_zeros(2 * self.grid.modes.width), self.grid.nodes.field(), self.grid.scratch())

    def in_lanes(self, terms: np.ndarray) -> np.ndarray:
        """Turn (terms, paths, steps) into a kernel's schedule."""
        return to_lanes(terms.transpose(1, 2, 0), self.grid.modes.paths)


class _EqualSteps(HermiteSplitting):
    """Strang is Lie between two half flows: one backward at the start, one forward on a copy at each save."""

    def __init__(self, scheme: SplitHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        each = zip(self.space.shape, self.space.omega, strict=True)
        self.angles = [self.dt * omega * hermite.levels(modes) for modes, omega in each]  # of one step's flow
        self.half_flow = outer_product([np.exp(-0.5j * a) for a in self.angles]) if scheme.strang else np.ones(1)
        self.prepare_initial()

    @abstractmethod
    def start(self, paths: int) -> tuple[np.ndarray, Callable[[Impulses, bool], None]]:
        """Return fields of modes, and a function that takes them on through some steps, which may be the first."""

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        fields, advance = self.start(noise.paths)
        turn = self.dt * self.drive.fastest_stiffness**0.5  # in one step
        for start, stop, saved in pieces(save_steps, turn, self.flops, noise.paths):
            advance(self.drive.in_steps(noise, start, stop), start == 0)
            states = self.grid.modes.states(fields, noise.paths)
            yield Snapshot(stop, np.multiply(states, self.half_flow, out=states) if saved else states, saved)


class _ThroughModes(_EqualSteps):
    def prepare_initial(self) -> None:
        self.first_fields = self.grid.modes.fields(self.initial * self.half_flow.conj(), 1)

    def start(self, paths: int) -> tuple[np.ndarray, Callable[[Impulses, bool], None]]:
        states = self.grid.modes.copies(self.first_fields, paths)
        work = self.work()
        constants = self.dt * np.append(self.frequencies, self.coupling)[:, None, None]

        def advance(impulses: Impulses, starting: bool) -> None:
            flows_and_weights = np.broadcast_to(constants, (len(constants), *impulses.squeezes.shape[1:]))
            kernels.advance(self.tables, self.in_lanes(np.concatenate([flows_and_weights, *impulses])), states, work)

        return states, advance


class _AtNodes(_EqualSteps):
    def __init__(self, scheme: SplitHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        alike = len(set(zip(self.space.shape, self.space.omega, strict=True))) == 1
        self.shears = self.grid.shears(self.angles[:1] if alike else self.angles)

    def prepare_initial(self) -> None:
        self.first_fields = self.grid.modes.fields(self.initial * (2**self.space.dim * self.half_flow.conj()), 1)

    def start(self, paths: int) -> tuple[np.ndarray, Callable[[Impulses, bool], None]]:
        states = self.grid.modes.copies(self.first_fields, paths)
        parts = self.grid.nodes.copies(0.0, paths)
        weight = self.coupling * self.dt
        scratch = self.grid.scratch()

        def advance(impulses: Impulses, starting: bool) -> None:
            kicks = self.in_lanes(np.concatenate(impulses))
            shears.advance(self.tables, self.shears, kicks, weight, starting, parts, states, scratch)

        return states, advance
