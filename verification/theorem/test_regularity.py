"""How smooth the initial state must be for order one."""

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import band, order_panel
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Panel, Plot, Series, Table, Twin, every
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import rough_state

from .refinement import PAPER, halvings, modes_along, refine
from .true_errors import TrueErrors, measure

ROUGH_MODES = 144
AT_WORST = HasOrder(1, margin=0.3)
AT_START = HasOrder(1, margin=1 / 16)  # half of what one index is worth


@claim(
    "regularity",
    r"""With $K \propto \delta t^{-1/4}$, an initial state in $\Sigma^{k+8}$ is enough for order one in $\Sigma^k$.
    Theorem 1 assumes $\Sigma^{k+12}$.""",
    place="Theorem 1",
    label="thm:conv_proba",
    ours=True,
    varies={"operator"},
)
def smoothness_for_order_one(run: Run) -> Finding:
    studies = {s: with_rough_data(run, s) for s in run.pick(quick=(5, 8, 9, 13), full=(5, 6, 7, 8, 9, 11, 13))}
    starts = {s: order_at_start(study) for s, study in studies.items()}
    judgements = {s: studies[s].judge(AT_WORST) & AT_START.judge("error at $n = 0$", starts[s]) for s in studies}
    figures = {s: f"{studies[s].figure()} at the worst time, {starts[s].order.value:.2f} at n=0" for s in studies}
    too_rough = r"$P_K$ alone then drops more than $\delta t$ of the initial state."
    twins = [Twin(rf"$\Sigma^{{k+{s - 1}}}$ is enough.", judgements[s].verdict, figures[s], too_rough) for s in (8, 5)]

    judgement = every(judgements[s] for s in studies if s >= 9)
    is_least = judgement.verdict == SUPPORTED and judgements[8].verdict == REFUTED
    found = "order one needs Σ^(k+8)"
    headline = f"With K ∝ δt^(−1/4), {found}, where the theorem assumes k+12 (α=1, T=1/64, d=1, k=1)."
    rows = [[s, figures[s], judgements[s].verdict] for s in studies]
    return judgement.finding(
        key_figure=f"{found}; the paper asks for k+12" if is_least else judgement.reason,
        method="Measure the order as for theorem-1, but with the lack of modes as no excuse, from Hermite coefficients "
        rf"that follow, from mode 4 to {ROUGH_MODES}, a power law that lies in $\Sigma^s$ but not in "
        r"$\Sigma^{s+0.1}$. The error at $n = 0$ is that of $P_K$, and is exact.",
        tables=[Table("Orders by smoothness.", ["$s$", "orders", "order one"], rows)],
        plots=_plots(studies, starts),
        notes=[
            r"The modes decide. $P_K$ drops $K^{-(s-k)/2}$ of the state, which is $\delta t^{(s-k)/8}$ under the "
            r"paper's scaling. The leading error of the step holds $|x|^6 \phi$, which suggests that $k + 6$ "
            "would do with more modes. That is not measured here."
        ],
        headline=headline if is_least else "",
        arrays={"step_sizes": studies[9].step_sizes} | {f"errors_s={s}": studies[s].errors for s in studies},
    ).with_twins(twins, sharp="k+7 is too little")


def with_rough_data(run: Run, smoothness: int) -> TrueErrors:
    """The first five modes are levelled, so that the tail is large enough to show beside the step's error."""
    state = rough_state(ROUGH_MODES, smoothness + 0.1).real
    state = np.minimum(state, state[4])
    regime = PAPER.but(horizon=1 / 64, initial=state / np.linalg.norm(state), paths=run.pick(quick=40, full=96))
    steps = halvings(run.pick(quick=2048, full=4096), levels=5)[::2]
    regimes = refine(regime.with_choices(run.chosen), steps, modes_along(steps, run.pick(quick=80, full=92)))
    return measure(run, regimes, run.seed).without_spatial_floor()


def order_at_start(study: TrueErrors) -> OrderEstimate:
    """Against K⁻⁴ for δt, so that rounding K to whole modes does not show."""
    state = study.regimes[0].initial
    dropped = hermite.sigma_norm(state * (np.arange(len(state)) >= study.modes[:, None]), 1, 1)
    return strong_order(study.modes**-4.0, dropped[:, None])


def _plots(studies: dict[int, TrueErrors], starts: dict[int, OrderEstimate]) -> list[Plot]:
    fits = {s: study.typical.estimate for s, study in studies.items() if study.typical}
    if not fits:
        return []
    line = np.arange(min(studies), max(studies) + 1)
    curves = [
        band("worst time", list(fits), [fit.order for fit in fits.values()]),
        Series("$n=0$", list(starts), [start.order.value for start in starts.values()]),
        Series(r"$\min(1, (s-k)/8)$", line, np.minimum(1, (line - 1) / 8), style="guide"),
    ]
    errors = order_panel("typical error", {f"$s={s}$": fits[s] for s in reversed(fits)}, 1)
    return [Plot("The order against smoothness.", [Panel("$s$", "order", curves, log=""), errors])]
