"""How smooth the initial state must be for order one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpe_numba.testing.analysis.figures import band, order_panel
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Evidence, Panel, Plot, Series, Table, Verdict, all_of
from gpe_numba.testing.run import Run

from .theorem_order import ROUGH_MODES, with_rough_data
from .true_errors import WEIGHT, TrueErrors

MARGIN = 0.2
EXACT_MARGIN = 1 / 16  # half of what one index is worth


@dataclass(frozen=True)
class LeastSmoothness:
    """Errors in Σ¹ from data that lie only just in Σˢ, by s."""

    by_index: dict[int, TrueErrors]

    def at_start(self, index: int) -> OrderEstimate:
        """Against K⁻⁴ for δt, so that rounding K to whole modes does not show."""
        study = self.by_index[index]
        return strong_order(np.array(study.ladder.modes) ** -4.0, study.initial[:, None])

    def verdict(self, index: int) -> Verdict:
        """On order one, for these data."""
        worst, _ = self.by_index[index].judge(1, MARGIN, median_only=True)
        return all_of([worst, self.at_start(index).verdict(1, EXACT_MARGIN)])

    def figure(self, index: int) -> str:
        worst, start = self.by_index[index].order.median.order, self.at_start(index).order
        return f"order {worst.value:.2f} at the worst step, {start.value:.2f} at n=0"

    @property
    def least(self) -> int | None:
        """The least index from which every one that was tried keeps order one, if the one below is shown to lose it."""
        failed = max((index for index in self.by_index if self.verdict(index) != SUPPORTED), default=0)
        return failed + 1 if failed + 1 in self.by_index and self.verdict(failed) == REFUTED else None

    def evidence(self) -> Evidence:
        indices, runs = list(self.by_index), next(iter(self.by_index.values())).ladder
        worst = {index: study.order.median for index, study in self.by_index.items()}
        start = [self.at_start(index).order.value for index in indices]
        regime = f"α=1, T={runs.horizon}, d=1, k=1"
        found = f"order one needs Σ^(k+{self.least - 1})" if self.least else "the least index is not found"
        line = np.arange(indices[0], indices[-1] + 1)
        curves = [
            band("worst step", indices, [estimate.order for estimate in worst.values()]),
            Series("$n=0$", indices, start),
            Series(r"$\min(1, (s-k)/8)$", line, np.minimum(1, (line - 1) / 8), style="guide"),
        ]
        errors = order_panel(r"median $\Sigma^1$ error $/\,w$", {f"$s={s}$": worst[s] for s in reversed(indices)}, 1)
        rows = [[s, str(worst[s].order), first, self.verdict(s)] for s, first in zip(indices, start, strict=True)]
        return Evidence(
            key_figure=f"{found}; the paper asks for k+12",
            regime=regime,
            method=r"Run the scheme as for theorem-1, from Hermite coefficients that follow, up to mode "
            rf"{ROUGH_MODES}, a power law that lies in $\Sigma^s$ but not in $\Sigma^{{s+0.1}}$. {WEIGHT} The error at "
            "$n = 0$ is that of $P_K$, and is exact.",
            parameters={"α": 1, "λ": 1, "s": indices, "runs": runs.description},
            tables=[Table("Orders by smoothness.", ["$s$", "worst step", "$n=0$", "order one"], rows)],
            plots=[Plot("The order against smoothness.", [Panel("$s$", "order", curves, log=""), errors])],
            notes=[
                r"The modes decide. $P_K$ drops $K^{-(s-k)/2}$ of the state, which is $\delta t^{(s-k)/8}$ under the "
                r"paper's scaling. The leading error of the step holds $|x|^6 \phi$, which suggests that $k + 6$ "
                "would do with more modes. That is not measured here."
            ],
            headline=f"With K ∝ δt^(−1/4), {found}, where the theorem assumes k+12 ({regime})." if self.least else "",
        )


def least_smoothness(run: Run) -> LeastSmoothness:
    indices = run.pick(quick=(5, 8, 9, 13), full=(5, 6, 7, 8, 9, 11, 13))
    return LeastSmoothness({index: with_rough_data(run, index) for index in indices})
