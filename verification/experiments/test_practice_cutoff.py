"""Whether the cutoff matters in practice: B_K against P_K|x|²P_K on the same paths, at each α of Figure 3."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import AtMost, claim
from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import SMALL, Interval, coarsen
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Finding, Judgement, Panel, Plot, Series, Table
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .intervals import judge_each, median
from .setting import GAUSSIAN, LITTLE, PAPER_ALPHAS, TRUTH, experiment, run_scheme, truth_of

ENOUGH_MODES = 120
PAPER_HORIZON = 4.0
# (α, T): those of Figure 3, and a horizon at which the steps still resolve each of the stronger noises.
CASES = sorted([(alpha, PAPER_HORIZON) for alpha in PAPER_ALPHAS] + [(0.4, 2.0), (0.6, 1.0), (1.0, 0.5)])


@claim(
    "practice.cutoff",
    r"""The cutoff does not seem to have a significant impact in practical cases, so one can simply take
    $P_K|x|^2P_K$ for $B_K$.""",
    place="Before (5.1)",
    label="eq:schemeimpl",
    varies={"operator"},
)
def cutoff_makes_no_difference(run: Run) -> Finding:
    sizes, steps, paths = run.pick(quick=((40, 120), 1024, 48), full=((40, 120, 200), 2048, 64))
    # The schemes come first, so that an operator that the solver cannot take is refused at once.
    schemes = [replace(run.regime(modes=modes).scheme(), dealias=False) for modes in sizes]
    regimes = [experiment(horizon, alpha).but(steps=steps, paths=paths) for alpha, horizon in CASES]
    pairs = [pair for regime in regimes for pair in compare_with_sharp(run, regime, schemes)]

    practical = [pair for pair in pairs if pair.is_practical]
    judgement = judge_cases(pairs)
    largest = max((pair.share.value for pair in practical), default=np.nan)
    rare = max((np.quantile(pair.difference / pair.error, 0.9) for pair in practical), default=np.nan)
    accurate = max((pair.share.value for pair in pairs if pair.median_error.high < SMALL), default=np.nan)
    strongest = pairs[-1]
    rows = [pair.row() for pair in pairs]
    columns = [r"$\alpha$", "$T$", "$K$", "practical", "error, sharp", "difference / error", "sharp / $B_K$"]
    curves = [
        band(f"$K={modes}$", PAPER_ALPHAS, [p.share for p in pairs if (p.modes, p.horizon) == (modes, PAPER_HORIZON)])
        for modes in sizes
    ]
    curves.append(Series("the bar", PAPER_ALPHAS, [LITTLE] * len(PAPER_ALPHAS), style="guide"))
    panel = Panel(r"$\alpha$", "difference / error", curves, log="y", title="$T=4$")
    key_figure = f"difference/error {largest:.1g} in practical cases; {strongest.share.value:.2f} at α=1, T=4"
    return judgement.finding(
        key_figure=key_figure if judgement.verdict == SUPPORTED else judgement.reason,
        method=r"Run the scheme with $B_K$ and with $P_K|x|^2P_K$ on the same paths, at every $\alpha$ of Figure 3: to "
        f"its $T = 4$, and to a horizon that is short enough for the scheme to be accurate. {TRUTH}",
        regime=GAUSSIAN,
        tables=[Table("Medians over paths, in $L^2$. Unrelated states are about 1.4 apart.", columns, rows)],
        plots=[Plot("Medians over paths.", [panel])],
        notes=[
            rf"The choice matters once the solution reaches the modes on which the two differ. At $\alpha = 1$, "
            f"$T = 4$ and $K = {strongest.modes}$ the runs differ by {strongest.share.value:.0%} of the error, which "
            f"is {np.median(strongest.error):.2g} there. Where the error is small they differ by up to {accurate:.0%} "
            f"of it. In no row is the sharp cutoff's error over {max(pair.loss for pair in pairs).value:.2f} times the "
            "other's.",
            f"The verdict is about the median path. On one path in ten the difference reaches {rare:.2g} of the error "
            "in a practical case.",
        ],
        arrays={
            "alpha_horizon_modes": np.array([row[:3] for row in rows]),
            "errors_sharp": np.array([pair.error for pair in pairs]),
            "errors_cutoff": np.array([pair.other_error for pair in pairs]),
            "differences": np.array([pair.difference for pair in pairs]),
        },
    )


@dataclass(frozen=True)
class CutoffPair:
    """L² norms on each path, at one α, T and K."""

    alpha: float
    horizon: float
    modes: int
    error: np.ndarray  # of the sharp cutoff
    other_error: np.ndarray  # of B_K
    difference: np.ndarray

    @cached_property
    def median_error(self) -> Interval:
        return median(self.error)

    @cached_property
    def share(self) -> Interval:
        return median(self.difference / self.error)

    @cached_property
    def loss(self) -> Interval:
        return median(self.error / self.other_error)

    @property
    def is_practical(self) -> bool:
        return self.modes >= ENOUGH_MODES and self.median_error.high < SMALL

    def row(self) -> tuple[float | str, ...]:
        practical = "yes" if self.is_practical else "no"
        return self.alpha, self.horizon, self.modes, practical, str(self.median_error), str(self.share), str(self.loss)


def compare_with_sharp(run: Run, regime: Regime, schemes: Sequence[gpe.CrankNicolsonHermite]) -> list[CutoffPair]:
    horizon = regime.need("horizon")
    fine = gpe.Brownian(regime.need("paths"), 8 * regime.need("steps"), run.seed).increments(horizon)
    increments = coarsen(fine, regime.need("steps"))
    truth = truth_of(regime, fine, schemes[-1].modes)
    pairs = []
    for scheme in schemes:
        sharp = run_scheme(run, regime, gpe.CrankNicolsonHermite(scheme.modes), increments).final
        other = run_scheme(run, regime, scheme, increments).final
        norms = truth.distance(sharp), truth.distance(other), np.linalg.norm(other - sharp, axis=-1)
        pairs.append(CutoffPair(regime.need("noise_strength"), horizon, scheme.modes, *norms))
    return pairs


def judge_cases(pairs: Sequence[CutoffPair]) -> Judgement:
    practical = [pair for pair in pairs if pair.is_practical]
    judgement = Judgement(
        SUPPORTED if {pair.alpha for pair in practical} == set(PAPER_ALPHAS) else INCONCLUSIVE,
        rf"A case is practical if $K \ge {ENOUGH_MODES}$ and its median error is shown to be under {SMALL}. Every "
        r"$\alpha$ must have one.",
        "some α has no practical case",
    )
    if practical:
        judgement &= judge_each("difference/error in a practical case", [p.share for p in practical], AtMost(LITTLE))
    losses = [pair.loss for pair in pairs]
    return judgement & judge_each("sharp cutoff's error over the other's, in any case,", losses, AtMost(1 + LITTLE))
