"""The step at which order one begins, over a map of noise strengths and horizons."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run

from .true_errors import ONSET, WEIGHT, Ladder, TrueErrors, comoving_pair, measure, stiffness

HORIZONS = {0.25: (1, 4), 0.5: (1 / 4, 1), 1: (1 / 16, 1 / 4, 1 / 2, 1), 2: (1 / 16, 1 / 4)}  # by α
BEGUN = 0.8  # the local order that marks the onset
TYPICAL = 0.01  # a moment this low is the geometric mean
FEWEST = 8  # steps


@dataclass(frozen=True)
class Cell:
    """One (α, T), with steps that halve. A local order spans three of them, and belongs to the longest."""

    errors: TrueErrors

    @property
    def problem(self) -> gpe.Problem:
        return self.errors.ladder.problem

    @cached_property
    def stiffness(self) -> float:
        return stiffness(self.problem)

    @property
    def steps(self) -> np.ndarray:
        return self.errors.ladder.step_sizes[:-2]

    @property
    def local_orders(self) -> np.ndarray:
        typical = np.log2(self.errors.weighted).mean(axis=1)
        return (typical[:-2] - typical[2:]) / 2

    @property
    def onset(self) -> float:
        """The step at which the local orders, sorted to calm their noise, pass `BEGUN`; NaN if they do not."""
        return float(np.exp(np.interp(BEGUN, np.sort(self.local_orders), np.log(self.steps), np.nan, np.nan)))

    def window(self, eta: float) -> np.ndarray | None:
        """The errors of the local order whose η is within a factor two under `eta`, if there is one."""
        etas = self.stiffness * self.steps
        levels = np.flatnonzero((eta / 2 < etas) & (etas <= eta))
        return self.errors.weighted[levels[0] : levels[0] + 3] if levels.size else None

    def row(self) -> list[object]:
        beyond = f"under {self.steps[-1]:.2g}" if self.local_orders.max() < BEGUN else f"over {self.steps[0]:.2g}"
        onset = [beyond, ""] if np.isnan(self.onset) else [self.onset, self.onset * self.stiffness]
        floor = np.median((self.errors.tapered + self.errors.reference_error) / self.errors.worst[-1])
        return [self.problem.noise_strength, str(self.errors.ladder.horizon), *onset, ONSET / self.stiffness, floor]


@dataclass(frozen=True)
class OrderOnset:
    cells: list[Cell]
    seed: int

    def orders_from(self, eta: float) -> tuple[OrderEstimate, list[OrderEstimate]]:
        """The local order at this η: with the paths of all cells pooled, and in each cell that reaches it."""
        windows = [window for cell in self.cells if (window := cell.window(eta)) is not None]
        pooled, *each = (strong_order([4, 2, 1], e, self.seed, moment=TYPICAL) for e in [np.hstack(windows), *windows])
        return pooled, each

    def evidence(self) -> Evidence:
        found = np.array([[cell.onset, cell.onset * cell.stiffness] for cell in self.cells if np.isfinite(cell.onset)])
        order = self.orders_from(ONSET)[0].order
        regime = "α=1/4 to 2, T=1/16 to 4, d=1"
        (paper,) = (cell for cell in self.cells if cell.problem.noise_strength == cell.problem.horizon == 1)
        steps, notes = round(paper.stiffness / ONSET, -3), []
        if len(found):
            step_range, eta_range = found.max(axis=0) / found.min(axis=0)
            notes.append(
                f"Over the {len(found)} cells whose onset lies inside their ladder, its step varies by a factor "
                rf"{step_range:.0f} and its $\eta$ by a factor {eta_range:.0f}, around {np.median(found[:, 1]):.2g}."
            )
        return Evidence(
            key_figure=f"local order {order.value:.2f} once η ≤ {ONSET}",
            regime=regime,
            method="Run the scheme of section 5, with ample modes, against the co-moving scheme, and halve the step. "
            rf"{WEIGHT} The local order is that of the geometric mean of the worst $\Sigma^1$ error, from $\delta t$ "
            rf"to $\delta t / 4$. The onset is the step at which these orders, once sorted, pass {BEGUN}. The bound on "
            r"$\eta$ is fitted to this map, for one initial state.",
            parameters={"λ": 1, "initial state": "unit Gaussian displaced by 1"}
            | {_name(cell): cell.errors.ladder.description for cell in self.cells},
            tables=[
                Table(
                    "The map. The floor is the share of the finest error that modes or the reference could explain.",
                    [r"$\alpha$", "$T$", r"$\delta t$ at the onset", r"its $\eta$", r"$\delta t$ by the rule", "floor"],
                    [cell.row() for cell in self.cells],
                )
            ],
            plots=[
                Plot("Where order one begins. Dashed: the rule of thumb.", [self._map()]),
                Plot("Local orders for each α and T, by the step and by η.", [self._orders(False), self._orders(True)]),
            ],
            notes=notes,
            headline=f"Order one has begun (local order {order.value:.2f}) once α³·δt·√T·X³ ≤ {ONSET}, where X is the "
            f"largest mean of ⟨x²⟩ ({regime}). The threshold is fitted to these runs, from one initial state. At α=1 "
            f"and T=1 it extrapolates to {steps:,.0f} steps.",
        )

    def _map(self) -> Panel:
        curves = []
        for colour, alpha in enumerate(HORIZONS):
            cells = [cell for cell in self.cells if cell.problem.noise_strength == alpha]
            horizons = [cell.problem.horizon for cell in cells]
            curves.append(Series(rf"$\alpha={alpha}$", horizons, [cell.onset for cell in cells], colour=colour))
            curves.append(
                Series("", horizons, [ONSET / cell.stiffness for cell in cells], style="guide", colour=colour)
            )
        return Panel("$T$", r"$\delta t$ at the onset", curves)

    def _orders(self, collapsed: bool) -> Panel:
        curves = []
        for cell in self.cells:
            alpha, x = cell.problem.noise_strength, cell.steps * (cell.stiffness if collapsed else 1)
            label = rf"$\alpha={alpha:g}$" if cell.problem.horizon == HORIZONS[alpha][0] else ""
            curves.append(Series(label, x, cell.local_orders, colour=list(HORIZONS).index(alpha)))
        return Panel(r"$\eta$" if collapsed else r"$\delta t$", "local order", curves, log="x")


def _name(cell: Cell) -> str:
    return f"α={cell.problem.noise_strength:g}, T={cell.errors.ladder.horizon}"


def order_onset(run: Run) -> OrderOnset:
    cells: list[Cell] = []
    most = run.pick(quick=4096, full=32768)
    for alpha, horizons in HORIZONS.items():
        for horizon in horizons:
            problem = gpe.Problem(displaced_gaussian(1), horizon=horizon, noise_strength=alpha)
            last = min(most, max(256, run.pick(quick=8, full=16) * stiffness(problem) * horizon / ONSET))
            steps = [FEWEST * 2**level for level in range(int(np.log2(last / FEWEST)) + 1)]
            modes = [160 if alpha**2 * horizon >= 1 else 96] * len(steps)
            paths = run.pick(quick=24, full=64)
            runs = Ladder(problem, steps, modes, paths, *comoving_pair(48, 256), checkpoints=4, practical=True)
            cells.append(Cell(measure(runs, run.seed + len(cells))))
    return OrderOnset(cells, run.seed)
