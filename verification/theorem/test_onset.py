"""The step at which order one begins."""

import numpy as np

from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.analysis.order import FLOOR_SHARE, Interval, percentile_interval, resampled_means
from gpe_numba.testing.analysis.pathwise import FEWEST_PATHS
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding, Panel, Plot, Series, Table
from gpe_numba.testing.rules import AtLeast
from gpe_numba.testing.run import Run

from .refinement import PAPER, halvings, refine
from .true_errors import ONSET, TrueErrors, measure

CASES = {0.25: 2, 0.5: 1, 1: 1 / 2, 2: 1 / 8}  # T by α
BEGUN = AtLeast(0.75)
SPAN = 3  # halvings of the step in a local order
NAME = "mean local order"


@claim(
    "onset",
    rf"""Order one has begun on a path once $\eta \le {ONSET}$, where $\eta$ is the error that error.leading predicts
    from the path's noise, over the size of the solution.""",
    place="Theorem 1",
    label="thm:conv_proba",
    ours=True,
    varies={"operator"},
)
def where_order_one_begins(run: Run) -> Finding:
    studies = {f"α={alpha:g}, T={horizon:g}": errors_at(run, alpha, horizon) for alpha, horizon in CASES.items()}

    def pooled(eta: float) -> Interval:
        return mean_order(np.concatenate([local_orders(study, eta) for study in studies.values()]), run.seed)

    order = pooled(ONSET)
    earlier = BEGUN.judge(NAME, pooled(30 * ONSET)).twin(rf"It has begun once $\eta \le {30 * ONSET:g}$.")
    etas = ONSET * 2.0 ** np.arange(-4, 6)
    curves = [
        Series(name, etas, [mean_order(local_orders(study, eta), run.seed).value for eta in etas])
        for name, study in studies.items()
    ]
    rows = []
    for name, study in studies.items():
        orders = local_orders(study, ONSET)
        needed = study.steps[-1] * np.quantile(study.predicted_share[-1], [0.5, 0.9]) / ONSET
        rows.append([name, str(mean_order(orders, run.seed)), len(orders), *needed])
    columns = ["case", NAME, "paths", "steps to begin on half of the paths", "on nine in ten"]
    finding = BEGUN.judge(NAME, order).finding(
        key_figure=f"local order {order.value:.2f} once η ≤ {ONSET}",
        method=r"Measure the errors as for theorem-1, with ample modes. On each path take the step whose $\eta$ is "
        f"just under the bound, and the order of the error over the next {SPAN} halvings. Pool the paths of all cases "
        "that are not stopped, and whose error the modes do not explain.",
        numbers=[number(NAME, order)],
        tables=[Table(rf"The order from $\eta = {ONSET}$ on.", columns, rows)],
        plots=[Plot("One bound on η serves every case.", [Panel(r"$\eta$", NAME, curves, log="x")])],
        arrays={
            f"{kind}_alpha={alpha:g}": array
            for alpha, study in zip(CASES, studies.values(), strict=True)
            for kind, array in {"errors": study.errors, "eta": study.predicted_share, "steps": study.steps}.items()
        },
    )
    return finding.with_twins([earlier], sharp="30 times the step is too long")


def errors_at(run: Run, noise_strength: float, horizon: float) -> TrueErrors:
    regime = PAPER.but(horizon=horizon, initial=displaced_gaussian(0.5), paths=run.pick(quick=48, full=96))
    regime = regime.but(noise_strength=noise_strength).with_choices(run.chosen)
    steps = halvings(run.pick(quick=2048, full=4096), levels=run.pick(quick=10, full=11))
    return measure(run, refine(regime, steps, [80] * len(steps)), run.seed + round(8 * horizon))


def local_orders(study: TrueErrors, eta: float) -> np.ndarray:
    """The order over `SPAN` halvings from the step whose η is within a factor two under `eta`, path by path."""
    shares = study.predicted_share[:-SPAN]
    orders = np.log2(study.errors[:-SPAN] / study.errors[SPAN:]) / SPAN
    held = study.spatial + study.reference_error < FLOOR_SHARE * study.errors
    return orders[(eta / 2 < shares) & (shares <= eta) & held[SPAN:] & ~study.stopped[:-SPAN] & np.isfinite(orders)]


def mean_order(orders: np.ndarray, seed: int) -> Interval:
    if len(orders) < FEWEST_PATHS:
        return Interval(np.nan, np.nan, np.nan)
    return percentile_interval(resampled_means(orders, seed))
