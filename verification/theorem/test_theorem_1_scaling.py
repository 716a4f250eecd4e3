"""How K must grow as the step shrinks."""

from __future__ import annotations

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import number, order_panel
from gpe_numba.testing.evidence import REFUTED, Erratum, Evidence, Finding, Plot, Twin
from gpe_numba.testing.rules import HasOrder, sharpness
from gpe_numba.testing.run import Run

from .refinement import halvings, modes_along, refine
from .true_errors import METHOD, TrueErrors, measure

PLACE = "Before Theorem 1, in a parenthesis"
STEPS = halvings(1024, levels=6)


@claim(
    "theorem-1.scaling",
    r"""A parenthesis restates that $K$ grows at the speed $\delta t^{-1/4}$ as
    $K_1 \le K \delta t^{-1/4} \le K_0$.""",
    place=PLACE,
    label="before thm:conv_proba",
    erratum=Erratum(
        "typo",
        printed=r"$K_1 \le K \delta t^{-1/4} \le K_0$",
        meant=r"$K_1 \le K \delta t^{1/4} \le K_0$",
        effect="None. The sentence around the parenthesis is right, and Propositions 2 to 4 state the bounds as meant.",
        weight="implementation",
    ),
    expect=REFUTED,
    varies={"operator"},
)
def printed_scaling(run: Run) -> Finding:
    study = errors_under(run, power=-0.25, finest=8).without_spatial_floor()
    return _evidence(study, "Even order 1/2 would do, and the lack of modes is no excuse.").judged(
        study.judge(HasOrder(0.5))
    )


@claim(
    "theorem-1.scaling.corrected",
    r"""$K$ grows at the speed $\delta t^{-1/4}$, that is $K_1 \le K \delta t^{1/4} \le K_0$, and the scheme then
    converges.""",
    place=PLACE,
    label="before thm:conv_proba",
    varies={"operator"},
)
def corrected_scaling(run: Run) -> Finding:
    study = errors_under(run, power=0.25, finest=72).without_spatial_floor()
    fixed = errors_under(run, power=0, finest=8).without_spatial_floor()
    dropped = r"$P_K$ alone then drops too much of the solution."
    twins = [Twin("It converges with $K$ fixed.", fixed.judge(HasOrder(1)).verdict, fixed.figure(), dropped)]
    return _evidence(study, "The lack of modes is no excuse.").judged(
        study.judge(HasOrder(1)), twins=twins, sharpness=sharpness(twins, sharp="a fixed K fails")
    )


def errors_under(run: Run, power: float, finest: int) -> TrueErrors:
    """The errors with K ∝ δt^(−power), up to K = `finest`."""
    regime = run.regime(
        dim=1,
        noise_strength=1,
        coupling=1,
        horizon=1 / 16,
        initial=displaced_gaussian(0.5),
        norm=1,
        paths=run.pick(quick=96, full=192),
        operator=gpe.smooth_cutoff,
    )
    return measure(run, refine(regime, STEPS, modes_along(STEPS, finest, power)), run.seed, checkpoints=4)


def _evidence(study: TrueErrors, remark: str) -> Evidence:
    fits = {"scheme": study.typical.estimate} if study.typical else {}
    return Evidence(
        key_figure=f"K goes from {study.regimes[0].modes} to {study.regimes[-1].modes}, {study.figure()}",
        method=f"Scale $K$ as stated, and measure the order as for theorem-1. {remark} {METHOD}",
        numbers=[number("order", fit.order) for fit in fits.values()],
        plots=[Plot("Errors under this scaling.", [order_panel("typical error", fits, 1)])] if fits else [],
        arrays=study.arrays(),
    )
