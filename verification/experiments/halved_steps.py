"""The paper's Figure 3: how much each Hermite scheme changes when its step is halved, as α and K grow."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.analysis.order import Interval
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import norm
from .experiment_setup import CHOICES, PAPER_ALPHAS, PAPER_MODES, TRUTH, experiment, mean, median, ratio_of_means
from .time_convergence import CRANK_NICOLSON, NAMES, SPLITTING, TimeStudy, refine_time

HORIZON, STEPS = 4.0, 2 ** np.arange(8, 12)
WEAKEST, NEXT, *_, STRONGEST = PAPER_ALPHAS
LEGEND = "Crank-Nicolson has markers, and splitting has none."


@dataclass(frozen=True)
class HalvedSteps:
    studies: dict[float, TimeStudy]  # by α
    seed: int

    @property
    def regime(self) -> str:
        modes = self.studies[STRONGEST].modes
        return f"α=0.2 to 1, T=4, K={modes[0]} to {modes[-1]}, d=1"

    @property
    def parameters(self) -> dict[str, Any]:
        study = self.studies[STRONGEST]
        return {**CHOICES, "T": HORIZON, "α": PAPER_ALPHAS, "K": study.modes, "N": STEPS, "paths": len(study.whole)}


@shared("halve_steps")
def halve_steps(run: Run) -> HalvedSteps:
    modes, paths = run.pick(quick=((10, 20, 40), 64), full=(PAPER_MODES, 100))
    studies = {alpha: refine_time(HORIZON, alpha, modes, STEPS, paths, run.seed, j=0) for alpha in PAPER_ALPHAS}
    return HalvedSteps(studies, run.seed)


def both_schemes(study: TimeStudy, squares: np.ndarray, y_label: str, alpha: float) -> Panel:
    steps, curves = study.step_sizes[: squares.shape[2]], []
    for colour, modes in enumerate(study.modes):
        crank_nicolson, splitting = squares[:, colour].mean(-1)
        curves.append(Series(f"$K={modes}$", steps, crank_nicolson, colour=colour))
        curves.append(Series("", steps, splitting, style="line", colour=colour))
    return Panel(r"$\delta t$", y_label, curves, title=rf"$\alpha={alpha:g}$")


def squared_change(modes: int, steps: int, paths: int, seed: int) -> np.ndarray:
    """Of Crank-Nicolson at α = 1, on each path, when `steps` is doubled."""
    problem, scheme = experiment(HORIZON, STRONGEST), gpe.CrankNicolsonHermite(modes)
    coarse, fine = (solve(problem, scheme, gpe.Brownian(paths, count, seed)).final for count in (steps, 2 * steps))
    return norm(fine - coarse, 0) ** 2


@dataclass(frozen=True)
class SchemeRanking:
    """Ratios of mean square changes, each of which the paper says is above 1."""

    runs: HalvedSteps
    ratios: dict[str, Interval]

    @classmethod
    def measure(cls, runs: HalvedSteps, short_steps: int) -> SchemeRanking:
        """The effect of K is taken with `short_steps`: on STEPS, Crank-Nicolson is saturated at α = 1 for every K."""
        studies, seed = runs.studies, runs.seed
        cells = (study.changes.reshape(2, -1, len(study.whole)) for study in studies.values())
        schemes = [ratio_of_means(worse, better, seed) for both in cells for worse, better in zip(*both, strict=True)]
        ratios = {"Crank-Nicolson over splitting, at its lowest bound": min(schemes, key=lambda ratio: ratio.low)}
        for weaker, stronger in pairwise(PAPER_ALPHAS):
            above, below = (studies[alpha].changes[CRANK_NICOLSON] for alpha in (stronger, weaker))
            ratios[rf"$\alpha = {stronger:g}$ over $\alpha = {weaker:g}$"] = ratio_of_means(above, below, seed)
        fewest, *_, most = studies[STRONGEST].modes
        above, below = (squared_change(modes, short_steps, 64, seed) for modes in (most, fewest))
        name = rf"$K = {most}$ over $K = {fewest}$, at $\alpha = 1$ from $N = {short_steps}$, on 64 paths"
        return cls(runs, ratios | {name: ratio_of_means(above, below, seed)})

    def _finest_runs(self) -> Table:
        rows = [
            [alpha, study.modes[k], NAMES[scheme]]
            + [str(mean(squares[scheme, k, -1], self.runs.seed)) for squares in (study.changes, study.errors)]
            + [study.outside[k].mean()]
            for alpha, study in self.runs.studies.items()
            for k in (0, -1)
            for scheme in (CRANK_NICOLSON, SPLITTING)
        ]
        columns = [r"$\alpha$", "$K$", "scheme", "change", "error", "mass beyond $K$ modes"]
        return Table("Mean squares at the finest step. Unrelated states of unit mass are at about 2.", columns, rows)

    def evidence(self) -> Evidence:
        studies, strongest = self.runs.studies, self.runs.studies[STRONGEST]
        change, error = (squares[SPLITTING, -1, -1].mean() for squares in (strongest.changes, strongest.errors))
        by_modes = strongest.changes[CRANK_NICOLSON, :, -1].mean(-1)
        changes = [both_schemes(study, study.changes, "mean square change", alpha) for alpha, study in studies.items()]
        errors = [both_schemes(study, study.errors, "mean square error", alpha) for alpha, study in studies.items()]
        return Evidence(
            key_figure=f"least ratio {min(self.ratios.values()).value:.2f}; at α=1 splitting is still {error:.2f} off",
            method=f"Halve the step on the same paths. The paper's text gives no steps, so they are ours. {TRUTH}",
            regime=self.runs.regime,
            parameters=self.runs.parameters,
            numbers=[number(name, ratio) for name, ratio in self.ratios.items()],
            tables=[self._finest_runs()],
            plots=[
                Plot(f"Figure 3, redrawn: the squared $L^2$ change when the step is halved. {LEGEND}", changes),
                Plot(f"The same runs against the true solution. {LEGEND}", errors),
            ],
            notes=[
                rf"At $\alpha = 1$ and $N = {STEPS[-1]}$, Crank-Nicolson's change is {by_modes[0]:.2g} with the fewest "
                f"modes and {by_modes[-1]:.2g} with the most. Once it saturates it cannot grow with $K$, so that "
                "comparison is made at a step where the fewest modes begin to converge."
            ],
            headline=(
                rf"A small change between steps need not mean a small error: at $\alpha = 1$, $T = 4$, $d = 1$, "
                f"$N = {STEPS[-1]}$ and $K = {strongest.modes[-1]}$, splitting changes by {change:.2g} in mean square "
                f"but is {error:.2g} from the true solution, {strongest.outside[-1].mean():.0%} of whose mass lies "
                "beyond the basis on average."
            ),
        )


@dataclass(frozen=True)
class NoiseSensitivity:
    """Crank-Nicolson's response to α over splitting's, at the finest step, for each K."""

    runs: HalvedSteps

    def _changes(self, alpha: float) -> np.ndarray:
        return self.runs.studies[alpha].changes[:, :, -1]

    @property
    def rises(self) -> list[Interval]:
        """Of the mean square change, from the weakest noise to the strongest."""
        rise = self._changes(STRONGEST) - self._changes(WEAKEST)
        return [ratio_of_means(above, below, self.runs.seed) for above, below in rise.swapaxes(0, 1)]

    @property
    def factors(self) -> list[Interval]:
        """By which a path's squared change grows when the weakest noise is doubled, before either is saturated."""
        factor = self._changes(NEXT) / self._changes(WEAKEST)
        return [median(ratio) for ratio in factor[CRANK_NICOLSON] / factor[SPLITTING]]

    def _panel(self, squares: np.ndarray, y_label: str) -> Panel:
        curves = [
            band(name, PAPER_ALPHAS, [mean(row, self.runs.seed) for row in squares[:, scheme, -1, -1]])
            for scheme, name in enumerate(NAMES)
        ]
        return Panel(r"$\alpha$", y_label, curves)

    def evidence(self) -> Evidence:
        studies, modes = self.runs.studies.values(), self.runs.studies[STRONGEST].modes
        changes, errors = np.array([each.changes for each in studies]), np.array([each.errors for each in studies])
        rises, factors = self.rises, self.factors
        rows = [(size, str(rise), str(factor)) for size, rise, factor in zip(modes, rises, factors, strict=True)]
        columns = ["$K$", r"rise, $\alpha$ from 0.2 to 1", r"factor, $\alpha$ from 0.2 to 0.4"]
        change, error = (squares[-1, :, -1, -1].mean(-1) for squares in (changes, errors))
        panels = [self._panel(changes, "mean square change"), self._panel(errors, "mean square error")]
        return Evidence(
            key_figure=f"doubling α=0.2 costs Crank-Nicolson {min(factors).value:.0f}× more than splitting",
            method=(
                r"The runs of Figure 3, at their finest step. Sensitivity is read in two ways: the rise of the mean "
                r"square change from $\alpha = 0.2$ to 1, and the factor by which a path's squared change grows from "
                f"0.2 to 0.4, in the median. {TRUTH}"
            ),
            regime=self.runs.regime,
            parameters=self.runs.parameters,
            tables=[Table("Crank-Nicolson over splitting.", columns, rows)],
            plots=[Plot(f"Between steps, and against the true solution, at $K = {modes[-1]}$.", panels)],
            notes=[
                rf"At $\alpha = 1$ and $K = {modes[-1]}$ the mean square change between steps is "
                f"{change[SPLITTING]:.2g} for splitting and {change[CRANK_NICOLSON]:.2g} for Crank-Nicolson. That is "
                f"the paper's measure. Their true errors are {error[SPLITTING]:.2g} and {error[CRANK_NICOLSON]:.2g}."
            ],
        )
