"""Mean-square convergence to the projected equation."""

from __future__ import annotations

from gpe_numba.analysis.evidence import SUPPORTED, Finding, Number, Plot
from gpe_numba.analysis.order import ORDER_RULE

from ..harness import Run, claim
from ..studies.order_figures import number, order_panel
from ..studies.projected_errors import SUBSTEPS, at_worst_time, ladder_parameters, order_along, whole_runs
from ..studies.rigorous_scheme import TRUNCATED_REGIME

STEEP = "A slope a little above one comes from the coarsest steps, where errors of higher order still count."


@claim(
    "proposition-3",
    r"""For $K \le K_0 \delta t^{-1/4}$, the scheme and the projected equation, stopped at $\tau$, have
    $\sup_n E\|\phi^n - \psi^n\|_k^2 \le C \delta t^2 \|\phi_0\|_{k+12}^2$.""",
    place="Proposition 3",
    label="prop:conv_ms",
    expect=SUPPORTED,
)
def mean_square_order(run: Run) -> Finding:
    levels = run.shared(whole_runs)
    estimate = order_along(levels, [at_worst_time(level.errors[1]) for level in levels], run.seed)
    return Finding(
        verdict=estimate.verdict(1),
        key_figure=f"order {estimate.order}",
        method=r"Run the full scheme (smooth $B_K$, exact $P_K$, $L$ and $C_0$) with $K = 8\,\delta t^{-1/4}$. The "
        f"projected equation is solved apart from the kernels, by splitting with {SUBSTEPS} substeps on the same "
        "paths. The truncation acts on every path; $C_0$ is far above the proof's, which would stop them all.",
        rule=f"The root-mean-square error, at its worst step, must have order one. {ORDER_RULE}",
        parameters=TRUNCATED_REGIME | ladder_parameters(levels),
        numbers=[
            number("order", estimate.order),
            number("order between the two finest steps", estimate.finest_order),
            number("error at the finest step", estimate.errors[-1]),
            Number("paths stopped at the coarsest step", levels[0].stopped),
        ],
        plots=[Plot("Mean-square convergence.", [order_panel(r"$\Sigma^1$ error", {"scheme": estimate}, 1)])],
        notes=[STEEP],
    )
