"""Mean-square convergence to the projected equation, and the recursion that gives it."""

from __future__ import annotations

from dataclasses import replace

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement
from gpe_numba.testing.run import Run

from .closing_steps import SETTLING_RULE, gronwall_constant
from .ladder_constants import GROWTH_RULE, LadderConstants
from .ladder_slack import Slack, sharpness_of
from .pathwise_lines import sharpness
from .step_bounds import CUBE, PAIRED, RECURSION, each_alone, recursion, summed, worst_error
from .step_ladders import at_first_step

BEHIND_RECURSION = ("proof.splits", "proof.inner-products", "proof.estimates")


@claim(
    "proposition-3",
    r"""For $K \le K_0 \delta t^{-1/4}$, the scheme and the projected equation, stopped at $\tau$, have
    $\sup_n E\|\phi^n - \psi^n\|_k^2 \le C \delta t^2 \|\phi_0\|_{k+12}^2$.""",
    place="Proposition 3",
    label="prop:conv_ms",
    rests_on=("proof.error-recursion", "proof.gronwall", "proposition-2"),
    expect=SUPPORTED,
)
def mean_square_order(run: Run) -> Finding:
    bound = Slack(
        "the error", worst_error(run), 2, 12, 6, r"The error sums $\Delta W^3 B_K^3 \phi / 12$ over the steps"
    )
    study = bound.printed
    evidence = study.evidence("The mean square is taken at the step of the run where it is largest.")
    evidence = replace(evidence, key_figure=study.orders(1)) if study.verdict == SUPPORTED else evidence
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=bound.twins, sharpness=sharpness_of(bound))


@claim(
    "proof.error-recursion",
    r"""$E\|e^{n+1}\|_k^2 \le (1 + C \delta t) E\|e^n\|_k^2 + C \delta t^3 \|\phi_0\|_{k+12}^2$, because
    $|\mathrm{Re}\, E \langle u, A^k e^{n+1/2} \rangle| \le C \delta t (E\|e^n\|_k^2 + \delta t^2 \|\phi_0\|_k^2)$ for
    $u = e^{n+1} - e^n$, and for $u = a_{1,1}$, $a_{2,1}$, $a_{3,1}$ and $f$ on $\tau > n + 1$.""",
    place="Proof of Proposition 3",
    label="eq:goal_th1, eq:goal_th1bis, eq:ggoal1, eq:ggoal2",
    rests_on=BEHIND_RECURSION,
    erratum=Erratum(
        "typo",
        r"$\|\phi_0\|_k^2$ in eq:goal_th1bis, eq:ggoal1 and eq:ggoal2",
        r"$\|\phi_0\|_{k+12}^2$",
        "None: their proofs have $k + 8$ or $k + 12$, and eq:goal_th1, which they serve, has $k + 12$.",
    ),
    expect=REFUTED,
)
def error_recursion(run: Run) -> Finding:
    lines = each_alone({text: side for text, side in RECURSION.items() if "bis" in text or "ggoal2" in text}, 3, 0)
    study = LadderConstants(run, at_first_step(run), lines)
    method = r"At $n = 0$ the left sides of eq:goal_th1bis and eq:ggoal2 are $E\|e^1\|_k^2 / 2$ to leading order."
    note = "eq:ggoal1 is printed with the same right side. It is tested in the corrected form only."
    return study.evidence(method, notes=[note]).judged(Judgement(study.verdict, GROWTH_RULE))


@claim(
    "proof.error-recursion.corrected",
    r"The same lines, all with $\|\phi_0\|_{k+12}^2$.",
    place="Proof of Proposition 3",
    label="eq:goal_th1, eq:goal_th1bis, eq:ggoal1, eq:ggoal2",
    rests_on=BEHIND_RECURSION,
    expect=SUPPORTED,
)
def error_recursion_corrected(run: Run) -> Finding:
    bound = Slack("the left sides", recursion(run, "the sum of the left sides", summed(RECURSION)), 3, 12, 6, CUBE)
    study = bound.printed
    evidence = study.evidence(PAIRED, tables=[study.shares(each_alone(RECURSION, 3, 12))])
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=bound.twins, sharpness=sharpness_of(bound))


@claim(
    "proof.gronwall",
    r"eq:goal_th1 gives $E\|e^{n+1}\|_k^2 \le C e^{C n \delta t} \delta t^2 \|\phi_0\|_{k+12}^2$.",
    place="Proof of Proposition 3",
    label="after eq:proved_ggoal2",
    expect=SUPPORTED,
)
def gronwall(run: Run) -> Finding:
    study = gronwall_constant(2)
    twins = {"with δt^3": gronwall_constant(3).twin(r"The same with $\delta t^3$", "The sources of $N$ steps add up.")}
    evidence = study.evidence(
        "Sum the recursion with equality, which gives the largest sequence it allows.", "T=1, C=3"
    )
    return evidence.judged(Judgement(study.verdict, SETTLING_RULE), twins=[*twins.values()], sharpness=sharpness(twins))
