"""The proof of Proposition 3, third part: the inner product with f, and the estimates that make up the recursion."""

from __future__ import annotations

import numpy as np

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, all_of
from gpe_numba.testing.run import Run

from .closing_steps import SETTLING_RULE, stopping_constant
from .ladder_constants import GROWTH_RULE
from .ladder_slack import Slack, sharpness_of
from .pathwise_lines import PATHWISE_RULE, PathwiseLines, sharpness
from .step_bounds import CROSS_VARIATION, CUBE, ESTIMATES, PAIRED, each_alone, recursion, summed
from .step_ladders import at_first_step, first_steps
from .step_lines import mean_against_f2, stopping

PLACE = "Proof of Proposition 3"
ODD_PART = r"$f_2$ is that of lemma-4.4, the part of $f$ that is odd in the step's noise. The size is $E\|f_2\|_k^2$."


@claim(
    "proof.cross-term",
    r"By Lemma 4.4, $(b) = |E \langle f_2, A^k e^{n+1/2} \rangle| = 0$.",
    place=PLACE,
    label="estim_fb",
    rests_on=("lemma-4.4",),
    erratum=Erratum(
        "typo",
        "$e^{n+1/2}$ in $(b)$ and $(c)$",
        "$e^n$",
        "None: Lemma 4.4 is about $e^n$, and $(a)$ already holds the difference $(e^{n+1} - e^n) / 2$.",
    ),
    expect=REFUTED,
)
def cross_term(run: Run) -> Finding:
    study = PathwiseLines(at_first_step(run), {"$(b) = 0$": mean_against_f2("f2")}, rung=-1)
    note = r"At $n = 0$, $(b)$ is $\frac12 E\|f\|_k^2$ to leading order, for any split that Lemma 4.4 allows."
    return study.evidence(ODD_PART, [note]).judged(Judgement(study.verdict, PATHWISE_RULE))


@claim(
    "proof.cross-term.corrected",
    r"$E \langle f_2, A^k e^n \rangle = 0$.",
    place=PLACE,
    label="estim_fb",
    rests_on=("lemma-4.4",),
    expect=SUPPORTED,
)
def cross_term_corrected(run: Run) -> Finding:
    study = PathwiseLines(first_steps(run), {"$(b) = 0$": mean_against_f2("f2, before")})
    method = f"{ODD_PART} The solver runs a path and its mirror apart, so this fails if $e^n$ knows the coming noise."
    return study.evidence(method).judged(Judgement(study.verdict, PATHWISE_RULE))


@claim(
    "proof.young-step",
    r"""$(a) = \frac12 E|\langle A^2 f_2, A^{k-2} (e^{n+1} - e^n) \rangle|
    \le C (E\|e^n\|_k^2 + \delta t^3 \|\phi_0\|_{k+12}^2)$.""",
    place=PLACE,
    label="estim_fa",
    rests_on=("lemma-4.4", "lemma-4.5"),
    expect=SUPPORTED,
)
def young_step(run: Run) -> Finding:
    printed = recursion(run, "the printed line", CROSS_VARIATION, error_power=0)(3, 12)
    needed = Slack("(a)", recursion(run, r"the line with $\delta t$", CROSS_VARIATION), 3, 12, 6, CUBE)
    study, with_step = printed + needed.printed, needed.printed.twin(r"The same with $\delta t\, E\|e^n\|_k^2$")
    note = (
        r"The line is true but too weak: eq:proved_ggoal2 needs a factor $\delta t$ before $E\|e^n\|_k^2$, which "
        "Lemma 4.5 gives with $j = k - 2$, though it is stated for $j > 0$ only. So the verdict asks for that version "
        "too, and the other twins start from it."
    )
    slack = f"{sharpness_of(needed)}; the missing factor δt is {with_step.verdict}"
    evidence = study.evidence("$f_2$ is the part of $f$ that is odd in the step's noise.", notes=[note])
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=[with_step, *needed.twins], sharpness=slack)


@claim(
    "proof.stopped-term",
    r"""$P(\tau \le n + 1)^{1/2} \le C \delta t$, and so the part $(c)$ of the paths that stop is at most
    $\delta t\, E\|e^{n+1}\|_k^2 + C \delta t^3 \|\phi_0\|_{k+8}$.""",
    place=PLACE,
    label="estim_fc",
    rests_on=("lemma-2.1", "lemma-4.4"),
    expect=SUPPORTED,
)
def stopped_term(run: Run) -> Finding:
    study = stopping_constant(1)
    stopped = PathwiseLines(first_steps(run), {"$(c) = 0$": mean_against_f2("f2, before", stopping)})
    twins = {
        "with δt^8": stopping_constant(8).twin(r"The first bound with $\delta t^8$"),
        "with C₀ = √δt": stopping_constant(1, np.sqrt).twin(
            r"The first bound with $C_0 = \sqrt{\delta t}$", "Then every step stops a third of the paths."
        ),
    }
    evidence = study.evidence(
        r"The probability is exact. On a path that stops, $e^{n+1/2} = e^n$, and stopping is even in the noise; "
        r"so $(c)$ must vanish for the odd $f_2$ of lemma-4.4. That is checked at $n = 0, 1$, on $|\chi| \ge 1$.",
        "α=1, d=1,2,3, n=0,1; P for T=1, C₀=1/3",
        rf"$(c) = 0$ {stopped.key_figure}. The paper's argument gives the square of $\|\phi_0\|_{{k+8}}$, as it needs.",
    )
    verdict, rule = all_of([study.verdict, stopped.verdict]), f"{SETTLING_RULE} For $(c)$: {PATHWISE_RULE}"
    return evidence.judged(Judgement(verdict, rule), twins=[*twins.values()], sharpness=sharpness(twins))


@claim(
    "proof.estimates",
    r"""$E|I|$, $E|II|$ and their parts, and the means of $\mathrm{Re} \langle u, A^k e^{n+1/2} \rangle$
    for $u = a_{2,1}$, $a_{3,1}$, $f_1$ and $f$, are at most
    $C (\delta t\, E\|e^n\|_k^2 + \delta t^3 \|\phi_0\|_{k+8}^2)$.""",
    place=PLACE,
    label="eq:estim_I to eq:proved_ggoal2",
    rests_on=(
        *("proof.inner-products", "proof.nonlinear-term", "proof.second-split", "proof.product-sizes"),
        *("proof.cross-term", "proof.young-step", "proof.stopped-term"),
        *("lemma-4.1", "lemma-4.4", "lemma-4.6", "lemma-3.3"),
        *("assumption-1.growth", "assumption-1.commutator", "assumption-1.double-commutator"),
    ),
    expect=SUPPORTED,
)
def estimates(run: Run) -> Finding:
    bound = Slack("the left sides", recursion(run, "the sum of the left sides", summed(ESTIMATES)), 3, 8, 6, CUBE)
    study = bound.printed
    note = (
        r"eq:proved_ggoal2 has $k + 8$, though estim_fa, which it collects, has $k + 12$. It holds with $k + 8$ here."
    )
    notes = [note] if study.verdict == SUPPORTED else []
    evidence = study.evidence(PAIRED, tables=[study.shares(each_alone(ESTIMATES, 3, 8))], notes=notes)
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=bound.twins, sharpness=sharpness_of(bound))
