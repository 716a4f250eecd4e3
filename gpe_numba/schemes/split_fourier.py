"""Splitting on a periodic grid (section 5 of arXiv:1701.05834, with the sign of the Laplacian corrected)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import validation
from ..kernels import split_fourier as kernels
from ..kernels.lanes import WIDTH
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces.grids import FourierSpace
from ..spaces.tensor import outer_product, outer_sum
from . import convolution
from .base import MAX_POINTS, Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, with_more_points
from .layout import Layout, aligned_zeros


@dataclass(frozen=True)
class SplitFourier(Scheme):
    """Each step is the exact flow of −Δ, then the exact phase of the trap, the noise and the nonlinearity.

    Parameters
    ----------
    points, half_width
        The grid on each axis is linspace(−half_width, half_width, points, endpoint=False).
        Eight times a product of twos and threes is the fastest number of points.
    strang
        Put half of the flow on either side of the phase. It costs the same, and is second order without noise.
    """

    points: int
    half_width: float
    strang: bool = False

    def __post_init__(self) -> None:
        validation.settle(
            self,
            points=validation.integer("points", self.points, 2, MAX_POINTS),
            half_width=validation.real("half_width", self.half_width, above=0),
            strang=validation.flag("strang", self.strang),
        )

    def _space(self, problem: Problem) -> FourierSpace:
        return FourierSpace(self.points, problem.dim, self.half_width)

    def _cost(self, problem: Problem) -> Cost:
        points = float(self.points) ** problem.dim
        return Cost(
            points * (80 + 12 * problem.dim * math.log2(self.points)), 96 * points + 1e3 * self.points, 80 * points
        )

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _FourierSteps(self, problem, initial, steps)

    def _linear_error_rate(self, step: float, frequency: float) -> float:
        """It splits the trap from the Laplacian."""
        return step**2 * frequency / 3

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_points(self, self.points, self.points, self.half_width, factor)


class _FourierSteps(Stepper):
    space: FourierSpace

    def __init__(self, scheme: SplitFourier, problem: Problem, initial: np.ndarray, steps: int) -> None:
        super().__init__(scheme, problem, initial, steps)
        space = self.space
        self.layout = Layout.by_line(space.size, space.dim, 1)
        half_flow = np.exp(-0.5j * self.dt * space.wavenumbers**2)
        self.half_flow = outer_product([half_flow] * space.dim) if scheme.strang else None
        flow = np.exp(-1j * self.dt * space.wavenumbers**2)
        self.tables = kernels.Tables(
            *convolution.across_lanes(flow),
            *convolution.along_lanes(flow),
            row_x2=outer_sum([np.zeros(1)] + [space.x**2] * (space.dim - 1)).reshape(-1),
            column_x2=np.pad(space.x**2, (0, -space.size % WIDTH)),
            points=space.size,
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
        pencil = aligned_zeros(max(len(self.tables.multipliers), len(self.tables.mixers)), 2 * WIDTH)
        for start, stop, saved in pieces(save_steps, self.dt, self.flops, noise.paths):
            kernels.advance(self.tables, self.dt + self.strength * noise.window(start, stop), fields, pencil)
            states = self.layout.states(fields, noise.paths)
            if saved and half_flow is not None:
                states = space.multiply_spectrum(states, half_flow)
            yield Snapshot(stop, states, saved)
