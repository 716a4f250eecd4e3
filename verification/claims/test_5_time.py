"""The paper's Figures 3 and 4: Crank-Nicolson against splitting, and each against the true solution."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from gpe_numba.analysis.evidence import SUPPORTED, Finding, Panel, Plot, Series, Table, all_of
from gpe_numba.analysis.order import CONFIDENCE, Interval

from ..harness import Run, claim
from ..studies.experiment_setup import CHOICES, PAPER_MODES, TRUTH, exceeds, mean, ratio_of_means
from ..studies.order_figures import band, number
from ..studies.time_convergence import CRANK_NICOLSON, NAMES, SPLITTING, TimeStudy, refine_time

ALPHAS = (0.2, 0.4, 0.6, 1.0)
DECISION = (
    f"Each is a ratio of mean squares, with a {CONFIDENCE:.1%} bootstrap interval over paths. "
    "Supported if every interval lies above 1, and refuted if one lies below."
)


def both_schemes(study: TimeStudy, squares: np.ndarray, y_label: str, title: str) -> Panel:
    """Mean squares against the step: a colour for each K, with markers for Crank-Nicolson and none for splitting."""
    steps, curves = study.step_sizes[: squares.shape[2]], []
    for colour, modes in enumerate(study.modes):
        crank_nicolson, splitting = squares[:, colour].mean(-1)
        curves.append(Series(f"$K={modes}$", steps, crank_nicolson, colour=colour))
        curves.append(Series("", steps, splitting, style="line", colour=colour))
    return Panel(r"$\delta t$", y_label, curves, title=title)


def figure_3_plots(studies: dict[float, TimeStudy]) -> list[Plot]:
    legend = "Crank-Nicolson has markers, and splitting has none."
    changes = [both_schemes(s, s.changes, "mean square change", rf"$\alpha={a:g}$") for a, s in studies.items()]
    errors = [both_schemes(s, s.errors, "mean square error", rf"$\alpha={a:g}$") for a, s in studies.items()]
    return [
        Plot(f"Figure 3, redrawn: the squared $L^2$ change when the step is halved. {legend}", changes),
        Plot(f"The same runs against the true solution. {legend}", errors),
    ]


def comparisons(studies: dict[float, TimeStudy], seed: int) -> dict[str, Interval]:
    """Ratios of mean square changes, each of which the paper says is above 1."""
    cells = (study.changes.reshape(2, -1, study.changes.shape[-1]) for study in studies.values())
    schemes = [ratio_of_means(worse, better, seed) for both in cells for worse, better in zip(*both, strict=True)]
    ratios = {"Crank-Nicolson over splitting, at its lowest bound": min(schemes, key=lambda ratio: ratio.low)}
    common = min(study.changes.shape[2] for study in studies.values())
    for weaker, stronger in pairwise(ALPHAS):
        above, below = (studies[alpha].changes[CRANK_NICOLSON, :, :common] for alpha in (stronger, weaker))
        ratios[rf"$\alpha = {stronger:g}$ over $\alpha = {weaker:g}$"] = ratio_of_means(above, below, seed)
    fewest, *_, most = studies[1.0].changes[CRANK_NICOLSON, :, -2:]
    return ratios | {r"most modes over fewest, at $\alpha = 1$": ratio_of_means(most, fewest, seed)}


def finest_runs(studies: dict[float, TimeStudy], seed: int) -> Table:
    rows = [
        [alpha, study.modes[k], NAMES[scheme]]
        + [str(mean(squares, seed)) for squares in (study.changes[scheme, k, -1], study.errors[scheme, k, -1])]
        + [study.outside[k].mean()]
        for alpha, study in studies.items()
        for k in (0, -1)
        for scheme in (CRANK_NICOLSON, SPLITTING)
    ]
    columns = [r"$\alpha$", "$K$", "scheme", "change", "error", "mass beyond $K$ modes"]
    return Table("Mean squares at the finest step. Unrelated states of unit mass are at about 2.", columns, rows)


@claim(
    "figure-3",
    r"""Between successive steps, splitting always changes less than Crank-Nicolson. The latter gets worse as $\alpha$
    grows and, for large $\alpha$, as $K$ grows.""",
    place="Figure 3",
    label="fig:convh",
    expect=SUPPORTED,
)
def splitting_against_crank_nicolson(run: Run) -> Finding:
    modes, paths = run.pick(quick=((10, 20, 40), 32), full=(PAPER_MODES, 100))
    finest = run.pick(quick=(11, 11, 11, 12), full=(12, 12, 12, 14))
    studies = {
        alpha: refine_time(4.0, alpha, modes, 2 ** np.arange(8, last + 1), paths, run.seed, j=0)
        for alpha, last in zip(ALPHAS, finest, strict=True)
    }
    ratios, strongest = comparisons(studies, run.seed), studies[1.0]
    change, error = (squares[SPLITTING, -1, -1].mean() for squares in (strongest.changes, strongest.errors))
    return Finding(
        verdict=all_of(exceeds(ratio, 1) for ratio in ratios.values()),
        key_figure=f"least ratio {min(ratios.values()).value:.2f}; at alpha=1 splitting is still {error:.2f} off",
        method=f"Halve the step on the same paths. The paper gives no range of steps, so that is our choice. {TRUTH}",
        rule=(
            r"Three comparisons: the schemes at every $\alpha$, $K$ and step; Crank-Nicolson at successive $\alpha$, "
            r"in geometric mean over $K$ and the common steps; and at $\alpha = 1$ with the most and the fewest modes, "
            f"in geometric mean over the two finest steps. {DECISION}"
        ),
        parameters={**CHOICES, "T": 4, "α": ALPHAS, "K": modes, "log₂ N, from 8 to": finest, "paths": paths},
        numbers=[number(name, ratio) for name, ratio in ratios.items()],
        tables=[finest_runs(studies, run.seed)],
        plots=figure_3_plots(studies),
        headline=(
            r"A small change between steps need not mean a small error: at $\alpha = 1$, $T = 4$ and "
            f"$K = {modes[-1]}$, splitting changes by {change:.2g} in mean square but is {error:.2g} from the true "
            f"solution, {strongest.outside[-1].mean():.0%} of whose mass lies beyond the basis on average."
        ),
    )


def figure_4_plot(study: TimeStudy, seed: int) -> Plot:
    labels = [rf"$\delta t = 5 \cdot 2^{{{np.log2(dt / 5):.0f}}}$" for dt in study.step_sizes]
    between = [
        band(label, study.modes, [mean(squares, seed) for squares in study.between[:, step]])
        for step, label in enumerate(labels)
    ]
    shares = study.errors[:, :, -1] / study.whole
    errors = [band(name, study.modes, [mean(row, seed) for row in shares[scheme]]) for scheme, name in enumerate(NAMES)]
    errors.append(
        Series("best that $K$ modes allow", study.modes, (study.outside / study.whole).mean(-1), style="guide")
    )
    panels = [
        Panel("$K$", r"mean square difference in $\Sigma^1$", between, title="Figure 4, redrawn"),
        Panel("$K$", r"mean of $\|\mathrm{error}\|_1^2 / \|\phi\|_1^2$", errors, "x", "Against the true solution"),
    ]
    return Plot("The two schemes against each other and, at the finest step, against the true solution.", panels)


@claim(
    "figure-4",
    r"""The mean square difference in $\Sigma^1$ between Crank-Nicolson and splitting grows with $K$ and falls with
    the step.""",
    place="Figure 4",
    label="fig:stabK",
    expect=SUPPORTED,
)
def difference_of_the_schemes(run: Run) -> Finding:
    modes, paths = run.pick(quick=((16, 24, 36), 48), full=((25, 50, 100, 200), 32))
    steps = 2 ** np.array(run.pick(quick=(8, 11, 14), full=(10, 14, 18)))
    study = refine_time(5.0, 1.0, modes, steps, paths, run.seed, j=1)
    with_modes = ratio_of_means(study.between[-1], study.between[0], run.seed)
    with_step = ratio_of_means(study.between[:, 0], study.between[:, -1], run.seed)
    each = [ratio_of_means(squares[0], squares[-1], run.seed) for squares in study.between]
    shown = ", ".join(str(size) for size, ratio in zip(modes, each, strict=True) if ratio.low > 1)
    return Finding(
        verdict=all_of([exceeds(with_modes, 1), exceeds(with_step, 1)]),
        key_figure=f"grows {with_modes.value:.1f}x with K, falls {with_step.value:.1f}x with dt",
        method=(
            r"The paper gives neither $\alpha$ nor the number of paths. We take $\alpha = 1$, as its remark on the "
            f"matrices $C$ and $D$ does. {TRUTH}"
        ),
        rule=(
            "Two comparisons: the most modes over the fewest, in geometric mean over the steps, and the coarsest step "
            f"over the finest, in geometric mean over $K$. {DECISION}"
        ),
        parameters={**CHOICES, "T": 5, "α": 1, "K": modes, "N": steps, "paths": paths},
        numbers=[
            number("most modes over fewest", with_modes),
            number("coarsest step over finest", with_step),
            *(number(f"the same at $K = {size}$ alone", ratio) for size, ratio in zip(modes, each, strict=True)),
        ],
        plots=[figure_4_plot(study, run.seed)],
        notes=[
            f"Taken one $K$ at a time, the fall with the step is shown for $K$ = {shown or 'none of these'}. It is "
            "slow, and slower as $K$ grows, because on many paths the two runs are all but unrelated at every step.",
            f"On the average path {(study.outside[-1] / study.whole).mean():.0%} of the true squared norm lies beyond "
            f"{modes[-1]} modes, so a larger basis also holds more to disagree about. Where a path reaches the last "
            "mode the difference cannot vanish with the step: there Crank-Nicolson's $P_K x^2 P_K$ and splitting's "
            "$(P_K x P_K)^2$ differ.",
        ],
    )
