"""What becomes of the practical scheme on just those paths on which a truncation would have acted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import order_panel
from gpe_numba.testing.analysis.order import Interval, OrderEstimate, coarsen, strong_order
from gpe_numba.testing.evidence import Evidence, Plot, Table
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import norm
from .experiment_setup import CHOICES, LITTLE, TRUTH, experiment, median, truth_of

PROBLEM, MODES, STEPS = experiment(horizon=1 / 8, noise_strength=1.0), 48, np.array([64, 256, 1024, 4096])
COMPARED = 1  # the rung at which the truncations are tried
OVER_LEVEL, OVER_BOUND = 0.45, 0.3  # shares of the paths; θ sets in gently, so not all that pass L are changed
FEWEST = 12  # fewer paths give their median no interval


@dataclass(frozen=True)
class Omission:
    """One truncation, and the untruncated scheme on the paths that it changes by over LITTLE of their error."""

    name: str
    changed: int
    paths: int
    loss: Interval | None  # the error without it, over the error with it
    convergence: OrderEstimate | None  # without it

    @property
    def kind(self) -> str:
        return "idle" if self.changed < FEWEST else "ruinous" if self.changed > self.paths / 2 else "active"


@dataclass(frozen=True)
class OmittedTruncations:
    tuned: list[Omission]  # set to act on a minority of the paths
    extreme: list[Omission]

    @classmethod
    def measure(cls, paths: int, seed: int) -> OmittedTruncations:
        truth = truth_of(PROBLEM, gpe.Brownian(paths, 8 * STEPS[-1], seed), MODES)
        increments = gpe.Brownian(paths, STEPS[-1], seed).increments(PROBLEM.horizon)
        coarse, scheme = coarsen(increments, STEPS[COMPARED]), gpe.CrankNicolsonHermite(MODES)
        runs = [solve(PROBLEM, scheme, coarsen(increments, steps), saves=16) for steps in STEPS]
        errors = truth.distance(np.array([run.final for run in runs]))
        plain, error = runs[COMPARED], errors[COMPARED]

        def omit(name: str, level: float | None = None, bound: float | None = None) -> Omission:
            truncation = None if level is None else gpe.Truncation(level, 1)
            truncated = gpe.CrankNicolsonHermite(MODES, truncation=truncation, max_increment=bound)
            final = solve(PROBLEM, truncated, coarse).final
            changed = norm(final - plain.final, 0) > LITTLE * error
            if changed.sum() < FEWEST:
                return Omission(name, int(changed.sum()), paths, None, None)
            loss = median((error / truth.distance(final))[changed])
            convergence = strong_order(PROBLEM.horizon / STEPS, errors[:, changed], seed, quantile=0.5)
            return Omission(name, int(changed.sum()), paths, loss, convergence)

        level = float(np.quantile(plain.sigma_norm(1).max(axis=1) ** 2, 1 - OVER_LEVEL))
        bound = float(np.quantile(np.abs(coarse).max(axis=1), 1 - OVER_BOUND))
        return cls(
            [omit(f"$L = {level:.3g}$", level=level), omit(f"$C_0 = {bound:.3g}$", bound=bound)],
            [omit("$L = 100$, $C_0 = 0.41$", 100, 0.41), omit("$L = 1$", level=1), omit("$C_0 = 0.03$", bound=0.03)],
        )

    def evidence(self) -> Evidence:
        rows = [
            (
                each.name,
                each.kind,
                each.changed,
                str(each.loss or ""),
                str(each.convergence.order if each.convergence else ""),
            )
            for each in self.tuned + self.extreme
        ]
        columns = ["truncation", "kind", "paths changed", "error without / with", "order without"]
        found = {f"where {each.name} acts": each.convergence for each in self.tuned if each.convergence}
        slopes = " and ".join(f"{estimate.order.value:.2f}" for estimate in found.values())
        caption = "The median error of the untruncated scheme."
        return Evidence(
            key_figure=f"order {slopes} without them, where they would act" if found else "the truncations are idle",
            method=(
                f"Set $L$, at $k = 1$, where {OVER_LEVEL:.0%} of the paths exceed it, and $C_0$ where {OVER_BOUND:.0%} "
                f"do. A path is changed if a truncation moves its end by over {LITTLE:.0%} of its error, at "
                f"$N = {STEPS[COMPARED]}$. On those paths alone, compare the errors, and refine the step of the "
                f"untruncated scheme. {TRUTH}"
            ),
            regime="α=1, T=1/8, d=1, paths where they act",
            parameters={**CHOICES, "T": 1 / 8, "α": 1, "N": STEPS, "K": MODES, "paths": self.tuned[0].paths},
            tables=[Table("The first two rows are judged; the others show the extremes.", columns, rows)],
            plots=[Plot(caption, [order_panel("$L^2$ error", found, 1)])] if found else [],
            notes=[
                "A truncation that acts changes the equation or stops the run, so leaving it out is the better choice."
            ],
        )
