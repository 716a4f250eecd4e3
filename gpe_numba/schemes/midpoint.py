"""What the two Crank-Nicolson schemes share: the march, with its stopping time."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from ..kernels import crank_nicolson as kernels
from ..kernels.implicit_term import Iterate, Nodes
from ..kernels.kronecker import Eigensystem
from ..kernels.lanes import WIDTH
from ..kernels.parity import Transform
from ..kernels.tridiagonal import Bands, Thomas
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces.tensor import density
from .base import Scheme, Snapshot, Stepper, pieces
from .layout import Layout, aligned_zeros, to_lanes


class MidpointScheme(Scheme):
    def _splitting_steps(self, problem: Problem, steps: int, saves: int) -> None:
        return None

    def _linear_error_rate(self, step: float, frequency: float) -> float:
        """Crank-Nicolson lags in phase."""
        return float(step**2 * np.power(frequency, 3) / 12)


class MidpointStepper(Stepper):
    remedy = (
        f"the fixed point did not converge to {kernels.TOLERANCE:g}: raise steps; "
        "if coupling is negative, the solution may be blowing up"
    )
    max_increment: float | None = None

    layout: Layout
    node_layout: Layout
    initial_values: np.ndarray
    tables: kernels.MidpointTables

    def make_tables(self, nodes: Nodes, truncation: np.ndarray | None = None) -> kernels.MidpointTables:
        weights = np.zeros((0, 0)) if truncation is None else self.layout.table(truncation)
        squared_norm = float(density(self.initial).sum())
        return kernels.MidpointTables(nodes, self.dt, self.coupling, squared_norm, weights, self.layout.paths)

    @abstractmethod
    def linear_solver(self) -> Thomas | Eigensystem:
        """Return the solver of the step's linear system. Its work arrays are new, so that threads share none."""

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        layout = self.layout
        nodes = self.node_layout
        paths = noise.paths
        fields = layout.fields(self.initial, paths)
        values = nodes.fields(self.initial_values, paths)
        last_step = np.full((len(fields), WIDTH), float(noise.steps))
        failed_at = np.zeros((len(fields), WIDTH))
        batch = kernels.Batch(
            fields, values, aligned_zeros(*values.shape), last_step, failed_at, np.zeros_like(failed_at)
        )
        iterate = Iterate(nodes.field(), nodes.field(), nodes.field(), aligned_zeros(2 * nodes.width))
        solver = self.linear_solver()
        middle = layout.field()
        stopped_at = np.full(paths, noise.steps + 1)
        for start, stop, saved in pieces(save_steps, self.dt, self.flops, paths):
            increments = noise.window(start, stop)
            if self.max_increment is not None:
                too_large = np.abs(increments) >= self.max_increment
                first = np.where(too_large.any(1), start + 1 + too_large.argmax(1), noise.steps + 1)
                stopped_at = np.minimum(stopped_at, first)
                np.minimum(last_step, to_lanes(stopped_at - 1, layout.paths), out=last_step)
            kicks = to_lanes(self.strength * increments, layout.paths)
            kernels.advance(self.tables, solver, kicks, start, batch, iterate, middle)
            failures, truncations = (
                steps[:, : layout.paths].reshape(-1)[:paths].astype(int) for steps in (failed_at, batch.truncated_at)
            )
            yield Snapshot(
                stop,
                layout.states(fields, paths),
                saved,
                failed_at=failures,
                stopped_at=stopped_at,
                truncated_at=truncations if len(self.tables.truncation) else None,
            )


def thomas(bands: Bands, synthesis: Transform, on_grid: bool) -> Thomas:
    sectors, rows, _ = bands.a.shape
    pivots, sweep = aligned_zeros(sectors, 2 * WIDTH * rows), aligned_zeros(rows, 2 * WIDTH)
    return Thomas(bands, synthesis, on_grid, pivots, sweep, aligned_zeros(2, 0))
