"""The smooth cutoff against P_K|x|²P_K, on the same paths, at each noise strength of the paper's Figure 3."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import SMALL, Interval, coarsen
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import norm
from .experiment_setup import CHOICES, LITTLE, PAPER_ALPHAS, TRUTH, experiment, median, truth_of

ENOUGH_MODES = 120
# (α, T): those of Figure 3, and a horizon at which the steps still resolve each of the stronger noises.
CASES = sorted([(alpha, 4.0) for alpha in PAPER_ALPHAS] + [(0.4, 2.0), (0.6, 1.0), (1.0, 0.5)])


@dataclass(frozen=True)
class CutoffPair:
    """Medians over paths, in L², at one α, T and K."""

    alpha: float
    horizon: float
    modes: int
    error: Interval  # of the sharp cutoff
    share: Interval  # the difference of the two, over that error
    loss: Interval  # that error, over the smooth cutoff's

    @property
    def practical(self) -> bool:
        return self.modes >= ENOUGH_MODES and self.error.high < SMALL


@dataclass(frozen=True)
class CutoffComparison:
    pairs: list[CutoffPair]
    sizes: Sequence[int]
    steps: int
    paths: int

    @classmethod
    def measure(cls, sizes: Sequence[int], steps: int, paths: int, seed: int) -> CutoffComparison:
        fine, pairs = gpe.Brownian(paths, 8 * steps, seed), []
        for alpha, horizon in CASES:
            problem, increments = experiment(horizon, alpha), fine.increments(horizon)
            truth = truth_of(problem, increments, max(sizes))
            for modes in sizes:
                sharp, smooth = (
                    solve(problem, gpe.CrankNicolsonHermite(modes, cutoff), coarsen(increments, steps)).final
                    for cutoff in (gpe.sharp_cutoff, gpe.smooth_cutoff)
                )
                error = truth.distance(sharp)
                ratios = norm(smooth - sharp, 0) / error, error / truth.distance(smooth)
                pairs.append(CutoffPair(alpha, horizon, modes, median(error), *map(median, ratios)))
        return cls(pairs, sizes, steps, paths)

    def _panel(self) -> Panel:
        curves = []
        for modes in self.sizes:
            long = [pair.share for pair in self.pairs if (pair.modes, pair.horizon) == (modes, 4)]
            curves.append(band(f"$K={modes}$", PAPER_ALPHAS, long))
        curves.append(Series("the bar", PAPER_ALPHAS, [LITTLE] * len(PAPER_ALPHAS), style="guide"))
        return Panel(r"$\alpha$", "difference / error", curves, log="y", title="$T=4$")

    def evidence(self) -> Evidence:
        practical = max((pair.share.value for pair in self.pairs if pair.practical), default=np.nan)
        few = max((pair.share.value for pair in self.pairs if pair.error.high < SMALL), default=np.nan)
        strongest, loss = self.pairs[-1], max(pair.loss for pair in self.pairs)
        rows = [
            (p.alpha, p.horizon, p.modes, "yes" if p.practical else "no", str(p.error), str(p.share), str(p.loss))
            for p in self.pairs
        ]
        columns = [r"$\alpha$", "$T$", "$K$", "practical", "error, sharp", "difference / error", "sharp / smooth"]
        return Evidence(
            key_figure=f"difference/error {practical:.0e} in practical cases; {strongest.share.value:.2f} at α=1, T=4",
            method=(
                r"Run both on the same paths, with $\theta = 1/2$, at every $\alpha$ of Figure 3: to its $T = 4$, and "
                f"to a horizon that is short enough for the scheme to be accurate. {TRUTH}"
            ),
            regime=f"α=0.2 to 1, d=1, K≥{ENOUGH_MODES}, error under {SMALL}",
            parameters={**CHOICES, "α": PAPER_ALPHAS, "N": self.steps, "K": self.sizes, "paths": self.paths},
            tables=[Table("Medians over paths, in $L^2$. Unrelated states are about 1.4 apart.", columns, rows)],
            plots=[Plot("Medians over paths. The choice shows as the noise grows.", [self._panel()])],
            notes=[
                r"The two differ only above mode $\theta K$, so the choice matters once the solution reaches that far. "
                rf"At $\alpha = 1$, $T = 4$ and $K = {strongest.modes}$ they differ by {strongest.share.value:.0%} of "
                f"the error, which is {strongest.error.value:.2g} there. With fewer modes they differ by up "
                f"to {few:.0%} of it even where it is small. In no row is the sharp cutoff's error over "
                f"{loss.value:.2f} times the smooth one's."
            ],
        )
