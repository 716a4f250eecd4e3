"""How K must grow as the step shrinks."""

from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.figures import number, order_panel
from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding, Plot, Twin
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run

from .refinement import PAPER, halvings, modes_along, refine
from .true_errors import METHOD, TrueErrors, measure

STEPS = halvings(1024, levels=6)


@claim(
    "theorem-1.scaling",
    r"""A parenthesis restates that $K$ grows at the speed $\delta t^{-1/4}$ as
    $K_1 \le K \delta t^{-1/4} \le K_0$.""",
    place="Before Theorem 1, in a parenthesis",
    label="before thm:conv_proba",
    erratum=Erratum(
        "typo",
        r"$K_1 \le K \delta t^{-1/4} \le K_0$",
        r"$K_1 \le K \delta t^{1/4} \le K_0$",
        "None. The sentence around the parenthesis is right, and Propositions 2 to 4 state the bounds as meant.",
        weight="implementation",
    ),
    varies={"operator"},
)
def printed_scaling(run: Run) -> Finding:
    study = errors_under(run, power=-0.25, finest=8)
    return _finding(study, 0.5, "Even order 1/2 would do, and the lack of modes is no excuse.")


@corrected(
    printed_scaling,
    r"""$K$ grows at the speed $\delta t^{-1/4}$, that is $K_1 \le K \delta t^{1/4} \le K_0$, and the scheme then
    converges.""",
)
def corrected_scaling(run: Run) -> Finding:
    study = errors_under(run, power=0.25, finest=72)
    fixed = errors_under(run, power=0, finest=8)
    dropped = r"$P_K$ alone then drops too much of the solution."
    twins = [Twin("It converges with $K$ fixed.", fixed.judge(HasOrder(1)).verdict, fixed.figure(), dropped)]
    return _finding(study, 1, "The lack of modes is no excuse.").with_twins(twins, sharp="a fixed K fails")


def errors_under(run: Run, power: float, finest: int) -> TrueErrors:
    """The errors with K ∝ δt^(−power), up to K = `finest`."""
    regime = PAPER.but(horizon=1 / 16, initial=displaced_gaussian(0.5), paths=run.pick(quick=96, full=192))
    regimes = refine(regime.with_choices(run.chosen), STEPS, modes_along(STEPS, finest, power))
    return measure(run, regimes, run.seed).without_spatial_floor()


def _finding(study: TrueErrors, order: float, remark: str) -> Finding:
    fits = {"scheme": study.typical.estimate} if study.typical else {}
    return study.judge(HasOrder(order)).finding(
        key_figure=f"K goes from {study.modes[0]} to {study.modes[-1]}, {study.figure()}",
        method=f"Scale $K$ as stated, and measure the order as for theorem-1. {remark} {METHOD}",
        numbers=[number("order", fit.order) for fit in fits.values()],
        plots=[Plot("Errors under this scaling.", [order_panel("typical error", fits, 1)])] if fits else [],
        arrays=study.arrays(),
    )
