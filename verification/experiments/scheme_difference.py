"""The paper's Figure 4: the difference in Σ¹ between Crank-Nicolson and splitting, one K and one step at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import Interval
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table

from .experiment_setup import CHOICES, TRUTH, listed, mean, ratio_of_means
from .step_formulas import PAPER_SIZE, PAPER_STEP, stiffness
from .time_convergence import NAMES, TimeStudy, refine_time

HORIZON = 5.0


def step_label(step_size: float) -> str:
    return rf"5 \cdot 2^{{{np.log2(step_size / HORIZON):.0f}}}"


@dataclass(frozen=True)
class Comparison:
    """A ratio of two neighbouring mean squares, which the paper says is above 1."""

    modes: int  # the larger, if they differ
    step_size: float  # the shorter, if they differ
    ratio: Interval

    @property
    def stiffness(self) -> float:
        return stiffness(self.step_size, self.modes)


def tally(comparisons: Sequence[Comparison]) -> str:
    return f"{sum(each.ratio.low > 1 for each in comparisons)}/{len(comparisons)}"


@dataclass(frozen=True)
class SchemeDifference:
    runs: TimeStudy
    seed: int

    @classmethod
    def measure(cls, modes: Sequence[int], log_steps: Sequence[int], paths: int, seed: int) -> SchemeDifference:
        return cls(refine_time(HORIZON, 1.0, modes, 2 ** np.array(log_steps), paths, seed, j=1), seed)

    def _against_neighbours(self, above: np.ndarray, below: np.ndarray) -> list[Comparison]:
        sizes, steps = self.runs.modes[-above.shape[0] :], self.runs.step_sizes[-above.shape[1] :]
        return [
            Comparison(sizes[k], steps[n], ratio_of_means(above[k, n], below[k, n], self.seed))
            for k, n in np.ndindex(above.shape[:2])
        ]

    @cached_property
    def with_modes(self) -> list[Comparison]:
        """Each K over the one before it, at each step."""
        return self._against_neighbours(self.runs.between[1:], self.runs.between[:-1])

    @cached_property
    def with_step(self) -> list[Comparison]:
        """Each step over the next shorter one, at each K."""
        return self._against_neighbours(self.runs.between[:, :-1], self.runs.between[:, 1:])

    def _plot(self) -> Plot:
        runs, seed = self.runs, self.seed
        between = [
            band(rf"$\delta t = {step_label(dt)}$", runs.modes, [mean(row, seed) for row in runs.between[:, step]])
            for step, dt in enumerate(runs.step_sizes)
        ]
        shares, best = runs.errors[:, :, -1] / runs.whole, (runs.outside / runs.whole).mean(-1)
        errors = [band(name, runs.modes, [mean(row, seed) for row in shares[i]]) for i, name in enumerate(NAMES)]
        errors.append(Series("best that $K$ modes allow", runs.modes, best, style="guide"))
        panels = [
            Panel("$K$", r"mean square difference in $\Sigma^1$", between, title="Figure 4, redrawn"),
            Panel("$K$", r"mean of $\|\mathrm{error}\|_1^2 / \|\phi\|_1^2$", errors, "x", "Against the true solution"),
        ]
        return Plot("The two schemes against each other and, at the finest step, against the true solution.", panels)

    def evidence(self) -> Evidence:
        runs, finest = self.runs, self.runs.step_sizes[-1]
        last = [each for each in self.with_step if each.step_size == finest]
        shown = listed(each.modes for each in last if each.ratio.low > 1)
        falls = ", ".join(f"{tally([c for c in self.with_step if c.modes == K])} at K={K}" for K in runs.modes)
        columns = ["$K$", r"$\delta t$", r"$\sqrt{\delta t}K/2$", "ratio"]
        tables = [
            Table(
                caption, columns, [(c.modes, f"${step_label(c.step_size)}$", c.stiffness, str(c.ratio)) for c in part]
            )
            for caption, part in (
                ("For a given number of modes: the step before, over this one.", self.with_step),
                ("For a given step: this $K$, over the one before.", self.with_modes),
            )
        ]
        reach = "which is" if finest <= PAPER_STEP else "which is longer than"
        return Evidence(
            key_figure=f"shown to grow in {tally(self.with_modes)}; to fall in {falls}",
            method=(
                rf"The paper's text gives $K = {PAPER_SIZE}$ and $\delta t = {step_label(PAPER_STEP)}$, but not its "
                r"other steps, its initial state, $\alpha$ or the number of paths. We take $\alpha = 1$, as its remark "
                f"on the matrices $C$ and $D$ does. {TRUTH}"
            ),
            regime=f"α=1, T=5, K≤{runs.modes[-1]}, N≤2^{np.log2(HORIZON / finest):.0f}, d=1",
            parameters={**CHOICES, "T": 5, "α": 1, "K": runs.modes, "δt": runs.step_sizes, "paths": len(runs.whole)},
            tables=tables,
            plots=[self._plot()],
            notes=[
                rf"On reaching $\delta t = {step_label(finest)}$, {reach} the paper's, the sizes with a clear fall are "
                f"{shown}; at $K = {runs.modes[-1]}$ it is by a factor {last[-1].ratio}. While "
                r"$\sqrt{\delta t}K/2$ is large the two runs are all but unrelated on many paths, so the difference "
                "has no room to move. That leaves the sentence open at those steps, and says nothing against the "
                "paper's own figure.",
                f"On the average path {(runs.outside[-1] / runs.whole).mean():.0%} of the true squared norm lies "
                f"beyond {runs.modes[-1]} modes, so a larger basis also holds more to disagree about. Where a path "
                "reaches the last mode the difference cannot vanish with the step: there Crank-Nicolson's "
                "$P_K x^2 P_K$ and splitting's $(P_K x P_K)^2$ differ.",
            ],
        )
