"""The order in probability on the paper's own equation, in each dimension, and under other scalings of K."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.figures import band, number, order_panel
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.analysis.pathwise import UPPER
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.evidence import SUPPORTED, Evidence, Panel, Plot, Table, Verdict, all_of
from gpe_numba.testing.run import Run, shared

from .true_errors import (
    FINER_NOISE,
    UNREACHED,
    WEIGHT,
    Ladder,
    TrueErrors,
    comoving_pair,
    measure,
    modes_along,
    rough_state,
)

SHIFTS = {1: 1.0, 2: 0.5, 3: 0.25}  # of the unit Gaussian; a smaller one needs fewer modes
REFERENCES = {1: comoving_pair(64, 128), 2: comoving_pair(48, 32), 3: comoving_pair(32, 8)}
ROUGH_MODES = 144
CHECKPOINTS = {1: 8, 2: 8, 3: 4}
LINE, EVERY_STEP = "d=1", "d=1, every step"
PARAMETERS = {
    "α": 1,
    "λ": 1,
    "θ": 0.5,
    "initial state": "unit Gaussian displaced by 1, 1/2 and 1/4 in d = 1, 2 and 3",
    "C0": f"{UNREACHED} standard deviations of the coarsest increment",
    "L": "64 times the squared norm of the initial state, rising like K",
}


def margin(run: Run) -> float:
    return run.pick(quick=0.15, full=0.1)


def ladder(dim: int, horizon: float, steps: tuple[int, ...], first_modes: int, paths: int) -> Ladder:
    problem = gpe.Problem(displaced_gaussian(SHIFTS[dim]), dim, horizon)
    return Ladder(problem, steps, modes_along(steps, first_modes), paths, *REFERENCES[dim], CHECKPOINTS[dim])


def at_every_step(runs: Ladder) -> Ladder:
    """Splitting is the reference here, since its states need no change of basis."""
    return replace(runs, reference=gpe.SplitHermite(runs.modes[-1]), checkpoints=runs.steps[-1])


LADDERS = {
    "quick": {
        LINE: ladder(1, 1 / 16, (32, 128, 512, 2048), first_modes=32, paths=96),
        EVERY_STEP: at_every_step(ladder(1, 1 / 32, (32, 128, 512), first_modes=32, paths=64)),
        "d=2": ladder(2, 1 / 64, (16, 64, 256), first_modes=16, paths=64),
        "d=3": ladder(3, 1 / 64, (8, 32, 128), first_modes=12, paths=40),
    },
    "full": {
        LINE: ladder(1, 1 / 8, (256, 1024, 4096, 16384), first_modes=48, paths=160),
        EVERY_STEP: at_every_step(ladder(1, 1 / 32, (64, 256, 1024), first_modes=32, paths=96)),
        "d=2": ladder(2, 1 / 32, (64, 256, 1024), first_modes=22, paths=80),
        "d=3": ladder(3, 1 / 64, (16, 64, 256), first_modes=13, paths=64),
    },
}


@shared("on_a_line")
def on_a_line(run: Run) -> TrueErrors:
    return measure(LADDERS[run.profile][LINE], run.seed)


def with_long_steps(run: Run) -> TrueErrors:
    runs = ladder(1, 1, (64, 256, 1024), 45, run.pick(quick=32, full=128))
    return measure(replace(runs, checkpoints=4), run.seed)


def with_scaling(run: Run, first_modes: int, power: float) -> TrueErrors:
    """K ∝ δt^(−power)."""
    runs = ladder(1, 1 / 16, (32, 128, 512, 2048), first_modes, run.pick(quick=32, full=128))
    modes = modes_along(runs.steps, first_modes, power)
    return measure(replace(runs, modes=modes, checkpoints=2), run.seed).without_floor()


def with_rough_data(run: Run, smoothness: int) -> TrueErrors:
    steps = run.pick(quick=(160, 640, 2560), full=(256, 1024, 4096))
    problem = gpe.Problem(rough_state(smoothness, ROUGH_MODES), horizon=1 / 64)
    modes = modes_along(steps, run.pick(quick=42, full=44))
    runs = Ladder(problem, steps, modes, run.pick(quick=40, full=96), *comoving_pair(184, 32), checkpoints=2)
    return measure(runs, run.seed).without_floor()


@dataclass(frozen=True)
class OrderByDimension:
    by_name: dict[str, TrueErrors]
    long_steps: TrueErrors
    margin: float

    def verdict(self, order: float) -> Verdict:
        return all_of(study.verdict(order, self.margin) for study in self.by_name.values())

    @property
    def dimensions(self) -> dict[str, TrueErrors]:
        return {name: study for name, study in self.by_name.items() if name != EVERY_STEP}

    @property
    def orders(self) -> str:
        return ", ".join(f"{study.order.median.order.value:.2f}" for study in self.dimensions.values())

    def evidence(self) -> Evidence:
        horizons = ", ".join(str(study.ladder.horizon) for study in self.dimensions.values())
        shown = self.by_name | {"d=1, long horizon": self.long_steps}
        judged = {name: study.judge(1, self.margin) for name, study in self.by_name.items()}
        doubts = [f"{name}: {reason}" for name, (verdict, reason) in judged.items() if verdict != SUPPORTED]
        medians = {name: study.order.median for name, study in shown.items()}
        uppers = {name: study.order.upper for name, study in shown.items()}
        errors = [order_panel(r"median $\Sigma^k$ error $/\,w$", medians, 1)]
        errors.append(order_panel(rf"{UPPER:g} quantile of the error $/\,w$", uppers, 1))
        return Evidence(
            key_figure=doubts[0] if doubts else f"order {self.orders} in d=1, 2, 3; no path lags",
            regime=f"α=1, d=1, 2, 3 with T={horizons}; k > d/2; no stopping",
            method=r"Run the scheme that is analysed, with $K \propto \delta t^{-1/4}$, beside the co-moving scheme, "
            f"which has another basis, no $B_K$, and {FINER_NOISE} times the finest noise. A second, poorer reference "
            r"measures the error of the first. Each path gives its largest $\Sigma^k$ error over evenly spaced "
            f"checkpoints, with $k$ the least integer above $d/2$. One more ladder in $d = 1$ takes it over every "
            f"step, against Hermite splitting on that finer noise. {WEIGHT} $C_0$ is so large that no path stops.",
            parameters=PARAMETERS | {name: study.ladder.description for name, study in shown.items()},
            numbers=[number(f"order in {name}", study.order.median.order) for name, study in self.by_name.items()],
            tables=[_order_table(shown, self.margin)],
            plots=[
                Plot("The probability of a large error.", [_probabilities(*pair) for pair in self.dimensions.items()]),
                Plot("Errors against the true solution at α=1. For the long horizon the steps are too long.", errors),
            ],
            notes=[
                r"The theorem is stated for every $k \ge 1$. Section 2.2 asks for $k > d/2$, which the proof needs "
                r"through Lemma 3.3, and so do these runs: $k = 1$ in $d = 2$ and 3 is not tested.",
                "The proof stops a path at the far smaller $C_0(k+12)$ of lemma-3.1. At these steps that would stop "
                "nearly every path at once; by Lemma 2.1 it stops none in the limit. So the runs leave stopping out.",
                "The horizons are short so that affordable steps lie past the onset of order one.",
            ],
            headline="" if doubts else self._headline(horizons),
        )

    def _headline(self, horizons: str) -> str:
        plain = ", ".join(f"{_plain_median(study).order.value:.2f}" for study in self.dimensions.values())
        return (
            f"The main theorem holds up on the paper's own equation (α=1) over the short horizons T={horizons} in "
            "d=1, 2, 3, for k > d/2 and with no path stopped. Against an independent solution the median error falls "
            f"at order {self.orders} when scaled by each path's roughness, and at {plain} unscaled, which is noisier. "
            f"At T=1 the order is {self.long_steps.order.median.order.value:.2f} up to "
            f"{self.long_steps.ladder.steps[-1]} steps, which are too long to tell."
        )


def order_by_dimension(run: Run) -> OrderByDimension:
    by_name = {
        name: on_a_line(run) if name == LINE else measure(runs, run.seed + index)
        for index, (name, runs) in enumerate(LADDERS[run.profile].items())
    }
    return OrderByDimension(by_name, with_long_steps(run), margin(run))


def _plain_median(study: TrueErrors) -> OrderEstimate:
    return strong_order(study.ladder.step_sizes, study.worst, study.seed, quantile=0.5)


def _order_table(studies: dict[str, TrueErrors], margin: float) -> Table:
    rows = []
    for name, study in studies.items():
        orders = [str(estimate.order) for estimate in (study.order.median, study.order.upper, _plain_median(study))]
        lagging = f"{study.order.lagging.sum()} of {study.ladder.paths}"
        rows.append([name, *orders, lagging, f"{study.reference_share:.1%}", ": ".join(study.judge(1, margin))])
    return Table(
        "Orders, with their intervals. The last row is not part of the verdict. The median without $w$ is noisier, "
        "and lower on few steps, where $w$ is still rising to its limiting law.",
        ["runs", "median", f"{UPPER:.0%} quantile", "median without $w$", "lagging", "reference's error", "verdict"],
        rows,
    )


def _probabilities(name: str, study: TrueErrors) -> Panel:
    """The theorem's own quantity, with C such that half of all the errors reach the threshold."""
    steps, curves = study.ladder.step_sizes, []
    for a in (0.5, 0.75, 1.25):
        scaled = study.worst / steps[:, None] ** a
        curves.append(band(f"$a={a}$", steps, [binomial_interval(row) for row in scaled >= np.median(scaled)]))
    return Panel(r"$\delta t$", r"$P(\mathrm{error} \geq C\delta t^a)$", curves, log="x", title=name)


@dataclass(frozen=True)
class OrderUnderScaling:
    errors: TrueErrors

    def evidence(self, opening: str = "") -> Evidence:
        runs, median = self.errors.ladder, self.errors.order.median
        return Evidence(
            key_figure=f"{opening}K goes from {runs.modes[0]} to {runs.modes[-1]}, order {median.order.value:.2f}",
            regime=f"α=1, T={runs.horizon}, d=1",
            method="Scale $K$ as stated, and compare with the true solution as for theorem-1.",
            parameters=PARAMETERS | {"runs": runs.description},
            numbers=[number("order", median.order)],
            plots=[Plot("Errors under this scaling.", [order_panel(r"median error $/\,w$", {"scheme": median}, 1)])],
        )
