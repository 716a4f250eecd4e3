"""Crank-Nicolson on a grid (eq:scheme_CN_FD of arXiv:1701.05834, with the sign of the second difference corrected)."""

from dataclasses import dataclass

import numpy as np

from .. import validation
from ..kernels.implicit_term import Nodes
from ..kernels.lanes import WIDTH
from ..kernels.tridiagonal import Bands, Thomas
from ..model.problem import Problem
from ..spaces.grids import DifferenceSpace
from .base import FOR_ANY_TRAP, MAX_POINTS, Cost, FinerScheme, Stepper, with_more_points
from .collocation import empty_transform
from .layout import Layout, paths_in_lanes
from .midpoint import MidpointScheme, MidpointStepper, thomas


@dataclass(frozen=True)
class CrankNicolsonFiniteDifference(MidpointScheme):
    """Crank-Nicolson with second differences, in one dimension; second order in space.

    The grid is linspace(−half_width, half_width, points), and both of its ends are held at zero.
    """

    points: int
    half_width: float

    def __post_init__(self) -> None:
        points = validation.integer("points", self.points, 3, MAX_POINTS)
        validation.settle(self, points=points, half_width=validation.real("half_width", self.half_width, above=0))

    def _space(self, problem: Problem) -> DifferenceSpace:
        problem._require_round_trap(type(self).__name__, FOR_ANY_TRAP)
        if problem.dim != 1:
            raise ValueError(
                f"dim={problem.dim}: finite differences are for dim=1; use SplitFourier or a Hermite scheme"
            )
        return DifferenceSpace(self.points, 1, self.half_width)

    def _cost(self, problem: Problem) -> Cost:
        return Cost(500.0 * self.points, 600.0 * self.points, 240.0 * self.points, WIDTH)

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _GridMidpoint(self, problem, initial, paths, steps)

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        # Twice the points remove three quarters of an error of second order.
        return with_more_points(self, self.points, self.points - 1, self.half_width, factor, share=0.75)


class _GridMidpoint(MidpointStepper):
    space: DifferenceSpace

    def __init__(
        self, scheme: CrankNicolsonFiniteDifference, problem: Problem, initial: np.ndarray, paths: int, steps: int
    ) -> None:
        super().__init__(scheme, problem, initial, steps)
        x = self.space.x
        stiffness = self.space.cell**-2
        self.layout = self.node_layout = layout = Layout.by_line(x.shape, paths_in_lanes(1, paths))
        self.prepare_initial()
        a, b = np.zeros((2, 1, len(x), 2))
        a[0, :, 0] = 2 * stiffness + x * x
        b[0, :, 0] = x * x
        a[0, 2:-1, 1] = -stiffness  # nothing couples to the ends, so they stay at zero
        self.bands = Bands(a / 2, b / 2)
        nodes = Nodes(layout.table(x * x)[0], layout.table(np.ones_like(x))[0], float(problem.sigma))
        self.tables = self.make_tables(nodes)

    def prepare_initial(self) -> None:
        self.initial_values = self.initial

    def linear_solver(self) -> Thomas:
        return thomas(self.bands, empty_transform([0], [0], 1, self.layout.paths), on_grid=True)
