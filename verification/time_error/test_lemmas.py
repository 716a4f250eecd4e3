"""The lemmas behind the mean-square convergence."""

from __future__ import annotations

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, all_of
from gpe_numba.testing.run import Run

from .ladder_constants import GROWTH_RULE, LadderConstants
from .ladder_slack import Slack, sharpness_of
from .mode_moments import MOMENT_METHOD, moment_constants, moment_ladders, with_long_jump
from .next_error import NextError
from .pathwise_lines import PATHWISE_RULE, PathwiseLines, sharpness
from .step_bounds import CUBE, DEFECT, FOURTH_POWER, fourth_moments, recursion
from .step_ladders import all_steps, at_first_step, first_steps
from .step_lines import mean_against_f2

SOLVERS = " It is taken again as what the solver's step leaves for it in eq:decomp_e2. Here $j = k$."
BEHIND_LEMMA_5 = ("proof.splits", "proof.triangle", "proof.term-sizes", "lemma-4.1")


@claim(
    "lemma-4.1",
    r"The one-step defect has $(E\|f\|_j^4)^{1/2} \le C \delta t^3 \|\phi_0\|_{j+8}^2$.",
    place="Lemma 4.1",
    label="lem:conv_lem3",
    rests_on=("lemma-4.2", "lemma-4.3", "proof.remainder", "assumption-1.bounded", "lemma-3.3"),
    expect=SUPPORTED,
)
def defect(run: Run) -> Finding:
    bound = Slack("f", fourth_moments(run, {"$f$": "f", "the solver's $f$": "solver's f"}), 3, 8, 6, CUBE)
    study = bound.printed
    evidence = study.evidence(DEFECT + SOLVERS)
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=bound.twins, sharpness=sharpness_of(bound))


@claim(
    "lemma-4.2",
    r"The projected equation has $\sup_{t \le T} (E\|\phi_{K,L}(t)\|_j^4)^{1/2} \le C \|\phi_0\|_j^2$, for every $K$.",
    place="Lemma 4.2",
    label="lem:conv_lem1",
    rests_on=("assumption-1.symmetric", "assumption-1.commutator", "assumption-1.double-commutator", "lemma-3.3"),
    expect=SUPPORTED,
)
def moments(run: Run) -> Finding:
    ladders = moment_ladders(run, gpe.smooth_cutoff)
    study = moment_constants(run, ladders)
    twins = {
        "with the sharp cutoff": moment_constants(run, moment_ladders(run, gpe.sharp_cutoff, dims=(1,))).twin(
            r"The same for $P_K x^2 P_K$, which lacks as:eq:4, in $d = 1$"
        ),
        "with an index fewer": moment_constants(run, ladders, loss=1).twin(
            r"The same with $\|\phi_0\|_{j-1}^2$", "At $t = 0$ it bounds a norm by a weaker one."
        ),
        "without the commutator bounds": moment_constants(run, moment_ladders(run, with_long_jump, dims=(1,))).twin(
            r"The same for a $B_K$ that also ties mode $\sqrt{K}$ to the last one, in $d = 1$",
            r"Within a time $K^{-2}$ that moves half of the mass of mode $\sqrt{K}$ to the last mode.",
        ),
    }
    evidence = study.evidence(MOMENT_METHOD, ladders="")
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=[*twins.values()], sharpness=sharpness(twins))


@claim(
    "lemma-4.3",
    r"""The projected equation has $(E\|\phi(t) - \phi(s)\|_j^4)^{1/2} \le C (t - s) \|\phi_0\|_{j+4}^2$ and
    $(E\|R(t, s)\|_j^4)^{1/2} \le C (t - s)^2 \|\phi_0\|_{j+4}^2$.""",
    place="Lemma 4.3",
    label="lem:conv_lem2",
    rests_on=("lemma-4.2", "assumption-1.bounded", "lemma-3.3"),
    expect=SUPPORTED,
)
def increments(run: Run) -> Finding:
    motion = fourth_moments(run, {"the increment": "motion"})
    remainder = fourth_moments(run, {"$R$ as printed": "R printed", "$R$ as corrected": "R corrected"})
    bounds = [
        Slack("the increment", motion, 1, 4, 2, r"The increment's leading term is $-i \Delta W B_K \phi$"),
        Slack("R", remainder, 2, 4, 4, r"$R$ holds a multiple of $\delta t B_K^2 \phi$"),
    ]
    study = bounds[0].printed + bounds[1].printed
    evidence = study.evidence(r"Here $t - s = \delta t$ and $j = k$. For the two forms of $R$, see proof.remainder.")
    twins = bounds[0].twins + bounds[1].twins
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=twins, sharpness=sharpness_of(*bounds))


@claim(
    "lemma-4.4",
    r"""$f = f_1 + f_2$, with $(E\|f_1\|_j^4)^{1/2} \le C \delta t^4 \|\phi_0\|_{j+8}^2$,
    $(E\|f_2\|_j^4)^{1/2} \le C \delta t^3 \|\phi_0\|_{j+8}^2$ and $E \langle f_2, A^k e^n \rangle = 0$.""",
    place="Lemma 4.4",
    label="lem:conv_lem4",
    rests_on=("lemma-4.2", "lemma-4.3", "proof.remainder", "assumption-1.bounded", "lemma-3.3"),
    expect=SUPPORTED,
)
def conditional_mean(run: Run) -> Finding:
    bounds = [
        Slack("f₁", fourth_moments(run, {"$f_1$": "f1", "the solver's $f_1$": "solver's f1"}), 4, 8, 8, FOURTH_POWER),
        Slack("f₂", fourth_moments(run, {"$f_2$": "f2"}), 3, 8, 6, CUBE),
    ]
    study = bounds[0].printed + bounds[1].printed
    mean = PathwiseLines(first_steps(run), {"the mean": mean_against_f2("f2, before")})
    evidence = study.evidence(
        f"{DEFECT} Its part $f_1$ is even in the step's noise, and $f_2$ is odd, so of conditional mean zero.{SOLVERS}",
        notes=[rf"$E \langle f_2, A^k e^n \rangle = 0$ {mean.key_figure}, as a share of $E\|f_2\|^2$."],
    )
    rule, twins = f"{GROWTH_RULE} For the mean: {PATHWISE_RULE}", bounds[0].twins + bounds[1].twins
    judgement = Judgement(all_of([study.verdict, mean.verdict]), rule)
    return evidence.judged(judgement, twins=twins, sharpness=sharpness_of(*bounds))


@claim(
    "lemma-4.5",
    r"$E\|e^{n+1} - e^n\|_j^2 \le C (\delta t\, E\|e^n\|_{j+2}^2 + \delta t^3 E\|f\|_{j+10}^2)$.",
    place="Lemma 4.5",
    label="lem:conv_lem6",
    rests_on=BEHIND_LEMMA_5,
    erratum=Erratum(
        "typo",
        r"$\delta t^3 E\|f\|_{j+10}^2$",
        r"$\delta t^3 \|\phi_0\|_{j+10}^2$",
        r"None: that is what Lemma 4.1 makes of $E\|f\|_{j+2}^2$, and it is the form that estim_fa uses.",
    ),
    expect=REFUTED,
)
def error_change(run: Run) -> Finding:
    line = {"the lemma": lambda s: s.moment("change") / (s.size**3 * s.moment("f", 10))}
    study = LadderConstants(run, at_first_step(run), line)
    return study.evidence(r"Take $j = k$ and $n = 0$, where $e^0 = 0$.").judged(Judgement(study.verdict, GROWTH_RULE))


@claim(
    "lemma-4.5.corrected",
    r"$E\|e^{n+1} - e^n\|_j^2 \le C (\delta t\, E\|e^n\|_{j+2}^2 + \delta t^3 \|\phi_0\|_{j+10}^2)$.",
    place="Lemma 4.5",
    label="lem:conv_lem6",
    rests_on=BEHIND_LEMMA_5,
    expect=SUPPORTED,
)
def error_change_corrected(run: Run) -> Finding:
    change = recursion(run, "the lemma", lambda s: s.moment("change"), error_index=2)
    bound = Slack("the change", change, 3, 10, 6, CUBE)
    alone = recursion(run, "the lemma", lambda s: s.moment("change"), error_power=np.inf)(3, 10)
    twins = [*bound.twins, alone.twin("The same without the term in $e^n$")]
    evidence = bound.printed.evidence("Here $j = k$. The first, the second and the last step are each judged alone.")
    return evidence.judged(Judgement(bound.printed.verdict, GROWTH_RULE), twins=twins, sharpness=sharpness_of(bound))


@claim(
    "lemma-4.6",
    r"Almost surely $\|e^{n+1}\|_k^2 \le C (\|e^n\|_k^2 + \|f\|_k^2)$.",
    place="Lemma 4.6",
    label="lem:conv_lem5",
    rests_on=(
        "proof.splits",
        "proof.inner-products",
        "proof.product-sizes",
        "proof.absorption",
        "lemma-3.1",
        "lemma-3.3",
    ),
    expect=SUPPORTED,
)
def next_error(run: Run) -> Finding:
    ladders = all_steps(run)
    study = NextError(ladders, lambda s: s.square("before") + s.square("f"))
    twins = {
        "with f an index lower": NextError(ladders, lambda s: s.square("before") + s.square("f", -1)).twin(
            r"The same with $\|f\|_{k-1}^2$", 4, "At $n = 0$, $e^1$ is $f$ to leading order."
        ),
        "with eⁿ an index lower": NextError(ladders, lambda s: s.square("before", -1) + s.square("f")).twin(
            r"The same with $\|e^n\|_{k-1}^2$", 4, "After many steps, $e^{n+1}$ is $e^n$ to leading order."
        ),
    }
    rule = (
        r"As $e^{n+1} = S e^n + T^{-1} f$ up to a share $O(\delta t)$, Lemma 3.1 gives $C = 4$. Supported if no ratio "
        "exceeds 4. Refuted if the largest ratio doubles along a ladder, and ends above 8."
    )
    evidence = study.evidence(f"Take the largest ratio over the paths. {DEFECT}")
    return evidence.judged(Judgement(study.verdict(4), rule), twins=[*twins.values()], sharpness=sharpness(twins))
