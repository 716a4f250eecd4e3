"""Figure 3: how much each Hermite scheme changes when its step is halved, as α and K grow."""

from itertools import pairwise

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import AtLeast, claim
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.evidence import Finding, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run, shared

from .both_schemes import CRANK_NICOLSON, SCHEME_NAMES, SPLITTING, BothSchemes, run_both_schemes
from .intervals import ABOVE_ONE, BOOTSTRAP, judge_each, mean, median, ratio_of_means
from .setting import GAUSSIAN, PAPER_ALPHAS, TRUTH, experiment, run_scheme

HORIZON = 4.0
STEPS = 2 ** np.arange(8, 12)
LEGEND = "Crank-Nicolson has markers, and splitting has none."


@claim(
    "figure-3",
    r"""Between successive steps, splitting always changes less than Crank-Nicolson. The latter gets worse as $\alpha$
    grows and, for large $\alpha$, as $K$ grows.""",
    place="Figure 3",
    label="fig:convh",
)
def splitting_against_crank_nicolson(run: Run) -> Finding:
    runs, seed = halve_steps(run)
    strongest = runs[1.0]
    fewest, *_, most = strongest.modes
    cells = (each.changes.reshape(2, -1, len(each.whole)) for each in runs.values())
    schemes = [ratio_of_means(worse, better, seed) for both in cells for worse, better in zip(*both, strict=True)]
    ratios = {"Crank-Nicolson over splitting, at its lowest bound": min(schemes, key=lambda ratio: ratio.low)}
    for weaker, stronger in pairwise(PAPER_ALPHAS):
        above, below = (runs[alpha].changes[CRANK_NICOLSON] for alpha in (stronger, weaker))
        ratios[rf"$\alpha = {stronger:g}$ over $\alpha = {weaker:g}$"] = ratio_of_means(above, below, seed)
    short_steps = run.pick(quick=2**11, full=2**15)
    above, below = (squared_change(run, modes, short_steps, seed) for modes in (most, fewest))
    name = rf"$K = {most}$ over $K = {fewest}$, at $\alpha = 1$ from $N = {short_steps}$, on {len(above)} paths"
    ratios[name] = ratio_of_means(above, below, seed)

    change, error = (squares[SPLITTING, -1, -1].mean() for squares in (strongest.changes, strongest.errors))
    by_modes = strongest.changes[CRANK_NICOLSON, :, -1].mean(-1)
    changes = [against_the_step(each, each.changes, "mean square change", alpha) for alpha, each in runs.items()]
    errors = [against_the_step(each, each.errors, "mean square error", alpha) for alpha, each in runs.items()]
    judgement = judge_each("ratio of mean square changes, in each comparison,", [*schemes, *ratios.values()], ABOVE_ONE)
    return judgement.finding(
        key_figure=f"least ratio {min(ratios.values()).value:.2f}; at α=1 splitting is still {error:.2f} off",
        method="Halve the step on the same paths. The paper's text gives no steps, so they are ours. Compare the "
        r"schemes at every $\alpha$, $K$ and step; Crank-Nicolson at successive $\alpha$, in geometric mean over $K$ "
        rf"and the steps; and at $\alpha = 1$ with the most and the fewest modes. {BOOTSTRAP} {TRUTH}",
        regime=GAUSSIAN,
        numbers=[number(name, ratio) for name, ratio in ratios.items()],
        tables=[finest_runs(runs, seed)],
        plots=[
            Plot(f"Figure 3, redrawn: the squared $L^2$ change when the step is halved. {LEGEND}", changes),
            Plot(f"The same runs against the true solution. {LEGEND}", errors),
        ],
        notes=[
            rf"At $\alpha = 1$ and $N = {STEPS[-1]}$, Crank-Nicolson's change is {by_modes[0]:.2g} with the fewest "
            f"modes and {by_modes[-1]:.2g} with the most. Once it saturates it cannot grow with $K$, so that "
            "comparison is made at a step where the fewest modes begin to converge."
        ],
        headline=rf"A small change between steps need not mean a small error: at $\alpha = 1$, $T = 4$, $d = 1$, "
        f"$N = {STEPS[-1]}$ and $K = {most}$, splitting changes by {change:.2g} in mean square but is {error:.2g} from "
        f"the true solution, {strongest.outside[-1].mean():.0%} of whose mass lies beyond the basis on average.",
        arrays={"modes": np.array(strongest.modes), "steps": STEPS}
        | {f"squared_changes_alpha={alpha:g}": each.changes for alpha, each in runs.items()}
        | {f"squared_errors_alpha={alpha:g}": each.errors for alpha, each in runs.items()},
    )


@claim(
    "figure-3.sensitivity",
    r"Splitting is much less sensitive to $\alpha$ than Crank-Nicolson.",
    place="Figure 3",
    label="fig:convh",
)
def sensitivity_to_the_noise(run: Run) -> Finding:
    runs, seed = halve_steps(run)
    modes = runs[1.0].modes
    changes = np.array([each.changes[:, :, -1] for each in runs.values()])  # (α, scheme, K, path)
    errors = np.array([each.errors[:, :, -1] for each in runs.values()])
    rises = [ratio_of_means(above, below, seed) for above, below in (changes[-1] - changes[0]).swapaxes(0, 1)]
    growth = changes[1] / changes[0]  # the weakest noise is doubled, before either scheme is saturated
    factors = [median(ratio) for ratio in growth[CRANK_NICOLSON] / growth[SPLITTING]]

    def against_the_noise(squares: np.ndarray, y_label: str) -> Panel:
        curves = [
            band(name, PAPER_ALPHAS, [mean(row, seed) for row in squares[:, scheme, -1]])
            for scheme, name in enumerate(SCHEME_NAMES)
        ]
        return Panel(r"$\alpha$", y_label, curves)

    rows = [(size, str(rise), str(factor)) for size, rise, factor in zip(modes, rises, factors, strict=True)]
    columns = ["$K$", r"rise, $\alpha$ from 0.2 to 1", r"factor, $\alpha$ from 0.2 to 0.4"]
    change, error = (squares[-1, :, -1].mean(-1) for squares in (changes, errors))
    panels = [against_the_noise(changes, "mean square change"), against_the_noise(errors, "mean square error")]
    compared = "ratio of the sensitivities, on both readings and at every $K$,"
    return judge_each(compared, rises + factors, AtLeast(3)).finding(
        key_figure=f"doubling α=0.2 costs Crank-Nicolson {min(factors).value:.0f}× more than splitting",
        method="The runs of Figure 3, at their finest step. Sensitivity is read in two ways: the rise of the mean "
        r"square change from $\alpha = 0.2$ to 1, and the factor by which a path's squared change grows from 0.2 to "
        f"0.4, in the median. {BOOTSTRAP} {TRUTH}",
        regime=GAUSSIAN,
        tables=[Table("Crank-Nicolson over splitting.", columns, rows)],
        plots=[Plot(f"Between steps, and against the true solution, at $K = {modes[-1]}$.", panels)],
        notes=[
            rf"At $\alpha = 1$ and $K = {modes[-1]}$ the mean square change between steps is {change[SPLITTING]:.2g} "
            f"for splitting and {change[CRANK_NICOLSON]:.2g} for Crank-Nicolson. That is the paper's measure. Their "
            f"true errors are {error[SPLITTING]:.2g} and {error[CRANK_NICOLSON]:.2g}."
        ],
        arrays={"noise_strengths": np.array(PAPER_ALPHAS), "modes": np.array(modes), "squared_changes": changes},
    )


@shared("halve_steps")
def halve_steps(run: Run) -> tuple[dict[float, BothSchemes], int]:
    """The runs at each α, and the seed of their paths."""
    modes, paths = run.pick(quick=((10, 20, 40), 64), full=((40, 80, 120, 160, 200), 100))
    runs = {
        alpha: run_both_schemes(run, experiment(HORIZON, alpha), modes, STEPS, paths, j=0) for alpha in PAPER_ALPHAS
    }
    return runs, run.seed


def squared_change(run: Run, modes: int, steps: int, seed: int) -> np.ndarray:
    """How far Crank-Nicolson moves at α = 1, on each of 64 paths, when `steps` is doubled."""
    coarse, fine = (
        run_scheme(run, experiment(HORIZON, 1.0), gpe.CrankNicolsonHermite(modes), gpe.Brownian(64, count, seed)).final
        for count in (steps, 2 * steps)
    )
    return np.linalg.norm(fine - coarse, axis=-1) ** 2


def against_the_step(runs: BothSchemes, squares: np.ndarray, y_label: str, alpha: float) -> Panel:
    step_sizes = runs.step_sizes[: squares.shape[2]]
    curves = []
    for colour, modes in enumerate(runs.modes):
        crank_nicolson, splitting = squares[:, colour].mean(-1)
        curves.append(Series(f"$K={modes}$", step_sizes, crank_nicolson, colour=colour))
        curves.append(Series("", step_sizes, splitting, style="line", colour=colour))
    return Panel(r"$\delta t$", y_label, curves, title=rf"$\alpha={alpha:g}$")


def finest_runs(runs: dict[float, BothSchemes], seed: int) -> Table:
    rows = [
        [alpha, each.modes[k], name]
        + [str(mean(squares[scheme, k, -1], seed)) for squares in (each.changes, each.errors)]
        + [each.outside[k].mean()]
        for alpha, each in runs.items()
        for k in (0, -1)
        for scheme, name in enumerate(SCHEME_NAMES)
    ]
    columns = [r"$\alpha$", "$K$", "scheme", "change", "error", "mass beyond $K$ modes"]
    return Table("Mean squares at the finest step. Unrelated states of unit mass are at about 2.", columns, rows)
