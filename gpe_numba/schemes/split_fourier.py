"""Splitting on a periodic grid (section 5 of arXiv:1701.05834, with the sign of the Laplacian corrected)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import validation
from ..kernels import split_fourier as kernels
from ..kernels.lanes import WIDTH
from ..model.drive import TrapDrive
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces.grids import FourierSpace
from ..spaces.tensor import Sizes, outer_product
from . import convolution
from .base import MAX_POINTS, Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, with_more_points
from .layout import Layout, aligned_zeros

_NO_AXIS = kernels.Across(*convolution.across_lanes(np.ones(2)), 2)  # a line's tables must hold one all the same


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
        return Cost(points * (80 + 12 * math.log2(points)), 96 * points + 1e3 * max(shape), 80 * points)

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _FourierSteps(self, problem, initial, steps)

    def _linear_error_rate(self, step: float, frequency: float) -> float:
        """It splits the trap from the Laplacian."""
        return step**2 * frequency / 3

    def _kicked_modulation(self, modulation: np.ndarray) -> np.ndarray:
        """The trap at rest is a kick too, so a weaker one adds nothing."""
        return np.maximum(np.abs(1 + modulation) - 1, 0)

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_points(self, self.points, self.points, self.half_width, factor)


class _FourierSteps(Stepper):
    space: FourierSpace

    def __init__(self, scheme: SplitFourier, problem: Problem, initial: np.ndarray, steps: int) -> None:
        super().__init__(scheme, problem, initial, steps)
        space = self.space
        self.drive = TrapDrive(problem, steps)
        self.layout = Layout.by_line(space.shape, 1)
        angles = [self.dt * k**2 for k in space.wavenumbers]
        self.half_flow = outer_product([np.exp(-0.5j * each) for each in angles]) if scheme.strang else None
        *flows, last_flow = (np.exp(-1j * each) for each in angles)
        across = [kernels.Across(*convolution.across_lanes(flow), len(flow)) for flow in flows[::-1]] or [_NO_AXIS]
        *others, last = space.axes
        rows = np.zeros((*space.shape[:-1], 2))
        for axis, x in enumerate(np.ix_(*others)):
            rows[..., axis] = x
        self.tables = kernels.Tables(
            (across[0], across[-1]),
            *convolution.along_lanes(last_flow),
            row_x=rows.reshape(-1, 2),
            column_x=np.pad(last, (0, -len(last) % WIDTH)),
            points=len(last),
            dim=space.dim,
            weight=problem.coupling * self.dt,
            sigma=float(problem.sigma),
        )

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        # Strang is Lie between two half flows: one backward at the start, one forward on a copy at each save.
        space = self.space
        half_flow = self.half_flow
        initial = self.initial if half_flow is None else space.multiply_spectrum(self.initial, half_flow.conj())
        fields = self.layout.fields(initial, noise.paths)
        longest = max(len(self.tables.mixers), *(len(axis.multipliers) for axis in self.tables.across))
        pencil = aligned_zeros(longest, 2 * WIDTH)
        for start, stop, saved in pieces(save_steps, self.dt * space.omega.max(), self.flops, noise.paths):
            squeezes, pushes = self.drive.in_steps(noise, start, stop)
            squeezes += self.dt * self.drive.stiffness[:, None, None]
            kernels.advance(self.tables, squeezes, pushes, fields, pencil)
            states = self.layout.states(fields, noise.paths)
            if saved and half_flow is not None:
                states = space.multiply_spectrum(states, half_flow)
            yield Snapshot(stop, states, saved)
