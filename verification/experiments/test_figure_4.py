"""Figure 4: the difference in Σ¹ between Crank-Nicolson and splitting, one K and one step at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import Interval
from gpe_numba.testing.evidence import INCONCLUSIVE, Finding, Judgement, Panel, Plot, Series, Table, all_of, decide
from gpe_numba.testing.run import Run

from .both_schemes import SCHEME_NAMES, BothSchemes, run_both_schemes
from .intervals import BOOTSTRAP, mean, ratio_of_means
from .setting import GAUSSIAN, PAPER_SIZE, PAPER_STEP, TRUTH, experiment, stiffness

HORIZON = 5.0
PAPER_STIFFNESS = 0.44


@claim(
    "figure-4",
    r"""The mean square difference in $\Sigma^1$ between Crank-Nicolson and splitting grows with the number of modes for
    a given step, and falls with the step for a given number of modes.""",
    place="Figure 4",
    label="fig:stabK",
    expect=INCONCLUSIVE,
)
def difference_of_the_schemes(run: Run) -> Finding:
    modes, log_steps = run.pick(quick=((12, 25, 50), (8, 11, 14)), full=((25, 50, 100, 200), (10, 14, 18)))
    runs = run_both_schemes(run, experiment(HORIZON, 1.0), modes, 2 ** np.array(log_steps), paths=32, j=1)
    with_modes = compare(runs, runs.between[1:], runs.between[:-1], run.seed)
    with_step = compare(runs, runs.between[:, :-1], runs.between[:, 1:], run.seed)

    finest = runs.step_sizes[-1]
    last = [each for each in with_step if each.step_size == finest]
    shown = ", ".join(str(each.modes) for each in last if each.ratio.low > 1) or "none"
    falls = ", ".join(f"{tally([each for each in with_step if each.modes == K])} at K={K}" for K in modes)
    reach = "which is" if finest <= PAPER_STEP else "which is longer than"
    return is_monotone(with_modes + with_step).finding(
        key_figure=f"shown to grow in {tally(with_modes)}; to fall in {falls}",
        method=rf"The paper's text gives $K = {PAPER_SIZE}$ and $\delta t = {step_label(PAPER_STEP)}$, but not its "
        r"other steps, its initial state, $\alpha$ or the number of paths. We take $\alpha = 1$, as its remark on the "
        f"matrices $C$ and $D$ does. {BOOTSTRAP} {TRUTH}",
        regime=GAUSSIAN,
        tables=[
            table("For a given number of modes: the step before, over this one.", with_step),
            table("For a given step: this $K$, over the one before.", with_modes),
        ],
        plots=[plot_of(runs, run.seed)],
        notes=[
            rf"On reaching $\delta t = {step_label(finest)}$, {reach} the paper's, the sizes with a clear fall are "
            rf"{shown}; at $K = {modes[-1]}$ it is by a factor {last[-1].ratio}. While $\sqrt{{\delta t}}K/2$ is large "
            "the two runs are all but unrelated on many paths, so the difference has no room to move. That leaves the "
            "sentence open at those steps, and says nothing against the paper's own figure.",
            f"On the average path {(runs.outside[-1] / runs.whole).mean():.0%} of the true squared norm lies beyond "
            f"{modes[-1]} modes, so a larger basis also holds more to disagree about. Where a path reaches the last "
            "mode the difference cannot vanish with the step: there Crank-Nicolson's $P_K x^2 P_K$ and splitting's "
            "$(P_K x P_K)^2$ differ.",
        ],
        arrays={
            "modes": np.array(modes),
            "step_sizes": runs.step_sizes,
            "squared_differences": runs.between,
            "squared_errors": runs.errors,
        },
    )


class Neighbours(NamedTuple):
    """A ratio of two neighbouring mean squares, which the paper says is above 1."""

    modes: int  # the larger, if they differ
    step_size: float  # the shorter, if they differ
    ratio: Interval

    @property
    def stiffness(self) -> float:
        return stiffness(self.step_size, self.modes)


def compare(runs: BothSchemes, above: np.ndarray, below: np.ndarray, seed: int) -> list[Neighbours]:
    sizes = runs.modes[-above.shape[0] :]
    step_sizes = runs.step_sizes[-above.shape[1] :]
    return [
        Neighbours(sizes[k], step_sizes[n], ratio_of_means(above[k, n], below[k, n], seed))
        for k, n in np.ndindex(above.shape[:2])
    ]


def is_monotone(comparisons: Sequence[Neighbours]) -> Judgement:
    verdict = all_of(
        decide(supported=each.ratio.low > 1, refuted=each.ratio.high < 1 and each.stiffness <= PAPER_STIFFNESS)
        for each in comparisons
    )
    rule = (
        "Take the ratio of mean squares for neighbouring $K$ at each step, and for neighbouring steps at each $K$. "
        r"Supported if every interval lies above 1. Refuted if one lies below where $\sqrt{\delta t}K/2$ is at most "
        f"the paper's {PAPER_STIFFNESS}; at longer steps that is inconclusive."
    )
    return Judgement(verdict, rule)


def step_label(step_size: float) -> str:
    return rf"5 \cdot 2^{{{np.log2(step_size / HORIZON):.0f}}}"


def tally(comparisons: Sequence[Neighbours]) -> str:
    return f"{sum(each.ratio.low > 1 for each in comparisons)}/{len(comparisons)}"


def table(caption: str, comparisons: Sequence[Neighbours]) -> Table:
    rows = [(each.modes, f"${step_label(each.step_size)}$", each.stiffness, str(each.ratio)) for each in comparisons]
    return Table(caption, ["$K$", r"$\delta t$", r"$\sqrt{\delta t}K/2$", "ratio"], rows)


def plot_of(runs: BothSchemes, seed: int) -> Plot:
    def means(label: str, rows: np.ndarray) -> Series:
        return band(label, runs.modes, [mean(row, seed) for row in rows])

    between = [means(rf"$\delta t = {step_label(dt)}$", runs.between[:, n]) for n, dt in enumerate(runs.step_sizes)]
    errors = [means(name, runs.errors[scheme, :, -1] / runs.whole) for scheme, name in enumerate(SCHEME_NAMES)]
    errors.append(Series("best that $K$ modes allow", runs.modes, (runs.outside / runs.whole).mean(-1), style="guide"))
    panels = [
        Panel("$K$", r"mean square difference in $\Sigma^1$", between, title="Figure 4, redrawn"),
        Panel("$K$", r"mean of $\|\mathrm{error}\|_1^2 / \|\phi\|_1^2$", errors, "x", "Against the true solution"),
    ]
    return Plot("The two schemes against each other and, at the finest step, against the true solution.", panels)
