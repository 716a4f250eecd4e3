"""Splitting on a periodic grid (section 5 of arXiv:1701.05834, with the sign of the Laplacian corrected)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import validation
from ..kernels import chunks
from ..kernels import split_fourier as kernels
from ..kernels.lanes import WIDTH
from ..model.drive import Impulses, TrapDrive
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces.grids import FourierSpace
from ..spaces.tensor import Sizes
from . import convolution
from .base import FLOPS_PER_CALL, MAX_POINTS, Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, with_more_points
from .layout import aligned_zeros
from .teams import share_out

_ONE_POINT = kernels.Axis(convolution.across_lanes(np.ones(1)), np.zeros(1), 1, 1, 0)
_POINTS_FOR_A_THREAD = 2**15


@dataclass(frozen=True)
class SplitFourier(Scheme):
    """Each step is the exact flow of −Δ, then the exact phase of the trap, the noise and the nonlinearity.

    Parameters
    ----------
    points, half_width
        The grid on each axis is linspace(−half_width, half_width, points, endpoint=False). Either can be one
        number for each axis. Eight times a product of twos and threes is the fastest number of points.
    strang
        Put half of the flow on either side of the phase. It costs the same, and is second order without noise.
    """

    points: Sizes
    half_width: float | tuple[float, ...]
    strang: bool = False

    def __post_init__(self) -> None:
        validation.settle(
            self,
            points=validation.for_each_axis(
                "points", self.points, partial(validation.integer, minimum=2, maximum=MAX_POINTS)
            ),
            half_width=validation.for_each_axis("half_width", self.half_width, partial(validation.real, above=0)),
            strang=validation.flag("strang", self.strang),
        )

    def _space(self, problem: Problem) -> FourierSpace:
        points = validation.fitting("points", self.points, problem.dim)
        half_width = validation.fitting("half_width", self.half_width, problem.dim)
        return FourierSpace(points, problem.dim, half_width, frequencies=problem._frequencies)

    def _cost(self, problem: Problem) -> Cost:
        shape = self._space(problem).shape
        points = math.prod(map(float, shape))
        return Cost(points * (80 + 12 * math.log2(points)), 40 * points + 1e3 * max(shape), 56 * points)

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _FourierSteps(self, problem, initial, steps)

    def _linear_error_rate(self, step: float, frequency: float) -> float:
        """It splits the trap from the Laplacian."""
        return step**2 * frequency / 3

    def _kicked_modulation(self, modulation: np.ndarray) -> np.ndarray:
        """The trap at rest is a kick too."""
        return 1 + modulation

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_points(self, self.points, self.points, self.half_width, factor)


class _FourierSteps(Stepper):
    space: FourierSpace

    def __init__(self, scheme: SplitFourier, problem: Problem, initial: np.ndarray, steps: int) -> None:
        super().__init__(scheme, problem, initial, steps)
        self.drive = TrapDrive(problem, steps)
        *others, last = self.space.shape
        self.grid = (*others, *[1] * (3 - self.space.dim), last)
        # With an odd stride the chunks of a line do not compete for the same places in the caches.
        row_stride = math.ceil(last / WIDTH) | 1
        self.strides = (self.grid[1] * row_stride | 1, row_stride)
        self.tables = self._tables(self.dt, problem.coupling * self.dt, problem.sigma)
        # Strang is Lie between two half flows: one backward at the start, one forward on a copy at each save.
        self.half_flows = [self._tables(time, 0, 1) for time in (-self.dt / 2, self.dt / 2)] if scheme.strang else None
        self.steps = steps
        self.prepare_initial()

    def prepare_initial(self) -> None:
        """Find in how many steps a wave that the trap cannot turn back would cross the outer eighth of the box.

        The box is periodic, so with rarer checks such a wave could leave it and come back in unseen.
        """
        space = self.space
        table = self.drive.table
        weakest = self.drive.stiffness * (1 if table is None else np.maximum(1 + table.means.min(0), 0))
        k = space.fastest_waves(self.initial.reshape(-1, *space.shape))
        escapes = k > np.sqrt(weakest) * space.half_widths
        crossings = (space.half_widths / 4)[escapes] / (2 * k[escapes])
        with np.errstate(all="ignore"):  # a step can be so short that it rounds to zero
            self.crossing_steps = max(1, int((crossings / self.dt).min(initial=self.steps)))

    def _between_checks(self, save_steps: Sequence[int], paths: int) -> Iterator[tuple[int, int, bool]]:
        """Yield (start, stop, whether `stop` is a save)."""
        turn = self.dt * math.sqrt(self.drive.fastest_stiffness)
        for first, last, saved in pieces(save_steps, turn, None, paths):
            for start in range(first, last, self.crossing_steps):
                stop = min(start + self.crossing_steps, last)
                yield start, stop, saved and stop == last

    def _tables(self, time: float, weight: float, sigma: float) -> kernels.Tables:
        """Build the tables for the flow over `time`, and for a nonlinearity of this weight."""
        *flows, last_flow = (np.exp(-1j * time * k**2) for k in self.space.wavenumbers)
        *others, last = self.space.axes
        axes = [_ONE_POINT, _ONE_POINT]
        for i, (flow, x) in enumerate(zip(flows, others, strict=True)):
            axes[i] = kernels.Axis(convolution.across_lanes(flow), x, len(x), len(x), self.strides[i])
        padded = np.concatenate([last, np.zeros(-len(last) % WIDTH)])
        along = kernels.Axis(convolution.along_lanes(last_flow), padded, len(last), len(padded) // WIDTH, 1)
        return kernels.Tables(axes[0], axes[1], along, float(weight), float(sigma))

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        paths = noise.paths
        fields = aligned_zeros(paths, self.grid[0] * self.strides[0] * chunks.CHUNK)
        starts = np.ascontiguousarray(self.initial, complex).reshape(-1, *self.grid)
        chunks.pack(starts, self.strides, fields)
        if self.half_flows:
            yield from self._flow(self.half_flows[0], fields[: len(starts)], 0)
        fields[len(starts) :] = fields[0]
        copies = aligned_zeros(*fields.shape)
        states = np.ndarray((paths, *self.grid), complex, copies)
        for start, stop, saved in self._between_checks(save_steps, paths):
            impulses = self.drive.in_steps(noise, start, stop)
            impulses.squeezes[...] += self.dt * self.drive.stiffness[:, None, None]
            for share in self._advance(self.tables, impulses, start, fields):
                yield Snapshot(start + int(share * (stop - start)), None)
            shown = fields
            if saved and self.half_flows:
                shown = copies
                shown[...] = fields
                yield from self._flow(self.half_flows[1], shown, stop)
            chunks.unpack(shown, self.strides, states)
            yield Snapshot(stop, states.reshape(paths, *self.space.shape), saved)

    def _flow(self, tables: kernels.Tables, fields: np.ndarray, step: int) -> Iterator[Snapshot]:
        """A flow alone is a step with no impulses."""
        none = np.zeros((0, len(fields), 1))
        for _ in self._advance(tables, Impulses(none, none), 0, fields):
            yield Snapshot(step, None)

    def _advance(self, tables: kernels.Tables, impulses: Impulses, start: int, fields: np.ndarray) -> Iterator[float]:
        """Take the steps from `start` on, and yield the share that is done between the kernel's calls."""
        sheets = (self.grid[0] + self.grid[1]) / 2  # in the mean sweep
        tasks = len(fields) * (impulses.squeezes.shape[2] + 1) * sheets
        longest = max(axis.plan.length for axis in (tables.first, tables.second, tables.last))
        threads = min(self.threads, math.prod(self.grid) // _POINTS_FOR_A_THREAD) if self.space.dim == 3 else 1
        advance = partial(kernels.advance, tables, *impulses, start, fields)
        team = [partial(advance, aligned_zeros(longest * chunks.CHUNK)) for _ in range(max(1, threads))]
        for finished in share_out(team, math.ceil(sheets * FLOPS_PER_CALL / self.flops)):
            yield min(finished / tasks, 1)
