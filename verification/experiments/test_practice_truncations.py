"""Whether the truncations can be left out, judged on just those paths on which one would have acted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import AtLeast, claim
from gpe_numba.testing.analysis.figures import number, order_panel
from gpe_numba.testing.analysis.order import Interval, OrderEstimate, coarsen, strong_order
from gpe_numba.testing.evidence import INCONCLUSIVE, Finding, Judgement, Plot, Table, every
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run

from .intervals import median
from .setting import GAUSSIAN, LITTLE, TRUTH, experiment, run_scheme, truth_of

HORIZON = 1 / 8
MODES = 48
STEPS = np.array([64, 256, 1024, 4096])
COMPARED = 1  # the level at which the truncations are tried
OVER_LEVEL = 0.45  # a share of the paths; θ sets in gently, so not all that pass L are changed
OVER_BOUND = 0.3
FEWEST = 12  # fewer paths give their median no interval


@claim(
    "practice.truncations",
    r"""The truncations of the nonlinearity and of the normal deviates can be omitted in practice: on the paths where
    one would act, the scheme without it is no less accurate, and keeps order one.""",
    place="Before (5.1)",
    label="eq:schemeimpl",
)
def truncations_can_be_omitted(run: Run) -> Finding:
    regime = experiment(HORIZON, noise_strength=1)
    paths = run.pick(quick=192, full=1024)
    truth = truth_of(regime, gpe.Brownian(paths, 8 * STEPS[-1], run.seed), MODES)
    fine = gpe.Brownian(paths, STEPS[-1], run.seed).increments(HORIZON)
    increments = coarsen(fine, STEPS[COMPARED])
    runs = [run_scheme(run, regime, gpe.CrankNicolsonHermite(MODES), coarsen(fine, steps), saves=16) for steps in STEPS]
    errors = truth.distance(np.array([each.final for each in runs]))

    def truncate(name: str, level: float | None = None, bound: float | None = None) -> TruncatedRun:
        truncation = None if level is None else gpe.Truncation(level, 1)
        scheme = gpe.CrankNicolsonHermite(MODES, truncation=truncation, max_increment=bound)
        final = run_scheme(run, regime, scheme, increments).final
        changed = np.linalg.norm(final - runs[COMPARED].final, axis=-1) > LITTLE * errors[COMPARED]
        with_it = truth.distance(final)
        if changed.sum() < FEWEST:
            return TruncatedRun(name, changed, with_it)
        order = strong_order(HORIZON / STEPS, errors[:, changed], run.seed, quantile=0.5)
        return TruncatedRun(name, changed, with_it, median((with_it / errors[COMPARED])[changed]), order)

    level = float(np.quantile(runs[COMPARED].sigma_norm(1).max(axis=1) ** 2, 1 - OVER_LEVEL))
    bound = float(np.quantile(np.abs(increments).max(axis=1), 1 - OVER_BOUND))
    judged = [truncate(f"$L = {level:.3g}$", level=level), truncate(f"$C_0 = {bound:.3g}$", bound=bound)]
    extremes = [
        truncate("$L = 100$, $C_0 = 0.41$", level=100, bound=0.41),
        truncate("$L = 1$", level=1),
        truncate("$C_0 = 0.03$", bound=0.03),
    ]

    rows = [each.row() for each in judged + extremes]
    columns = ["truncation", "kind", "paths changed", "cost: error with / without", "order without"]
    costs = " and ".join(f"{each.cost.value:.3g}×" if each.cost else "nothing" for each in judged)
    curves = {f"where {each.name} acts": each.order for each in judged if each.order}
    caption = "The median error of the untruncated scheme."
    return every(map(TruncatedRun.judge, judged)).finding(
        key_figure=f"where they act, L and C₀ make the error {costs}" if curves else "the truncations are idle",
        method=f"Set $L$, at $k = 1$, where {OVER_LEVEL:.0%} of the paths exceed it, and $C_0$ where {OVER_BOUND:.0%} "
        f"do. A path is changed if a truncation moves its end by over {LITTLE:.0%} of its error, at "
        f"$N = {STEPS[COMPARED]}$. On those paths alone, the cost is the median of the error with the truncation over "
        f"that without. Then refine the step of the untruncated scheme on them. {TRUTH}",
        regime=f"the paths where they act, {GAUSSIAN}",
        numbers=[number(f"cost of {each.name} where it acts", each.cost) for each in judged if each.cost],
        tables=[Table("The first two rows are judged; the others show the extremes.", columns, rows)],
        plots=[Plot(caption, [order_panel("$L^2$ error", curves, 1)])] if curves else [],
        notes=[
            "The paper also says that the truncations “do not seem to be significant”. That is not what is judged, and "
            "it holds only while they are idle, as in the third row. One that acts changes the equation or stops the "
            "run, at the cost in the table, so leaving it out is the better choice."
        ],
        arrays={
            "steps": STEPS,
            "errors_without": errors,
            "errors_with": np.array([each.errors for each in judged + extremes]),
            "changed": np.array([each.changed for each in judged + extremes]),
        },
    )


@dataclass(frozen=True)
class TruncatedRun:
    """A run with one truncation. Its cost, and the order without it, are taken on the paths that it changes."""

    name: str
    changed: np.ndarray
    errors: np.ndarray
    cost: Interval | None = None
    order: OrderEstimate | None = None

    @property
    def kind(self) -> str:
        if self.changed.sum() < FEWEST:
            return "idle"
        return "ruinous" if self.changed.mean() > 1 / 2 else "active"

    def row(self) -> tuple[str | int, ...]:
        order = self.order.order if self.order else ""
        return self.name, self.kind, int(self.changed.sum()), str(self.cost or ""), str(order)

    def judge(self) -> Judgement:
        words = (
            f"A truncation that changes fewer than {FEWEST} paths is idle, and one that changes most is ruinous: "
            "either is inconclusive."
        )
        if self.kind != "active" or self.cost is None or self.order is None:
            return Judgement(INCONCLUSIVE, words)
        no_worse = AtLeast(0.91).judge("cost", self.cost)
        both = no_worse & HasOrder(1, margin=0.4).judge("median error without it", self.order)
        return Judgement(both.verdict, f"{words} {both.rule}")
