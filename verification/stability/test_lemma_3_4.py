"""Lemma 3.4, on the conditional moments of one step's terms; its proof; and what Lemma 3.2 draws from it."""

from dataclasses import replace

import numpy as np

from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.rules import AtMost
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .linear_scheme import twin, with_twins
from .step_moments import Constant, Scale, judge_constants, step_moments

ITO = r"$ii / \delta t$ tends to the Itô correction, which is not zero."
CUBIC = r"$I$ is of size $K^2 \delta t^{3/2}$ while $K^2 \delta t \le 1$."
NOISE = r"$III$ is $\Delta W$ times a form that is not zero."
OF_A_STEP = (
    r"A user's step has no terms $I$ and $II$. Its $I + II + III$ is four times its rise of $\|\phi\|_j^2$ at "
    r"$\lambda = 0$: the part that is even in $\Delta W$ is held to the first bound, and the odd part, which has mean "
    r"zero, to the second. One constant must serve every $K$ and $\delta t$, so an explicit step fails here even if "
    "it satisfies Lemma 3.2."
)


def factor(K: np.ndarray, dt: np.ndarray) -> np.ndarray:
    return 1 + K**2 * dt**0.5


@claim(
    "lemma-3.4",
    r"""Given $\mathcal{F}_n$: $E[I^2 + II^2]^{1/2} \le C \delta t (1 + K^2 \delta t^{1/2}) \|\phi^n\|_j^2$,
    $E[III^2] \le C \delta t \|\phi^n\|_j^4$ and $E[III] = 0$, where $C$ depends only on $j$.""",
    place="Lemma 3.4",
    role="result",
    label="lem:stab_lin_first_estimates",
    rests_on=("proof.term-bounds", "proof.ito-correction", "proof.commutator-form"),
    varies={"problem", "operator", "step", "norm", "modes"},
)
def conditional_moments(run: Run) -> Finding:
    study = step_moments(run)
    if run.chosen.step:
        even = study.constants("even part", lambda K, dt: dt * factor(K, dt))
        odd = study.constants("odd part", lambda K, dt: dt**0.5)
        return replace(judge_constants(even + odd), notes=[OF_A_STEP])

    def first(scale: Scale) -> list[Constant]:
        """I is judged alone too, because the plateau of II would hide its growth.

        It nears its limit only like 1/√K, so in a user's regime it counts only where it is shown to grow.
        """
        alone = [each for each in study.constants("I", scale) if not run.chosen.names or each.growing()]
        return study.constants("I and II", scale) + alone

    constants = first(lambda K, dt: dt * factor(K, dt)) + study.constants("III", lambda K, dt: dt**0.5)
    twins = [
        twin("The first holds with $K^{3/2}$ for $K^2$.", first(lambda K, dt: dt + (K * dt) ** 1.5), CUBIC),
        twin("It holds without the 1.", first(lambda K, dt: K**2 * dt**1.5), ITO),
        twin(r"The second holds with $\delta t^{5/4}$.", study.constants("III", lambda K, dt: dt**0.625), NOISE),
    ]
    means = study.moments["mean of III"]
    sizes = study.moments["III"]
    centred = AtMost(1e-12).judge("relative mean of $III$", max(means[j].max() / max(1, sizes[j].max()) for j in means))
    return with_twins(run, judge_constants(constants, centred), twins, sharp="the powers of K and δt are the best")


@proof_line(
    "proof.term-bounds",
    r"""Given $\mathcal{F}_n$: $E[I^2]^{1/2}$ and $E[II^2]^{1/2}$ are at most
    $C \delta t (1 + K^2 \delta t^{1/2}) \|\phi^n\|_j^2$, and $E[i^2]^{1/2} \le C \delta t^{3/2} K \|\phi^n\|_j^2$.""",
    place="(3.25) and the lines around it, in the proof of Lemma 3.4",
    label="eq:II-i",
    rests_on=(
        *("proof.step-identities", "proof.midpoint", "proof.commutator-form"),
        *("assumption-1.growth", "projection.inverse"),
    ),
)
def term_bounds(run: Run) -> Finding:
    study = step_moments(run)
    constants = [each for term in ("I", "II") for each in study.constants(term, lambda K, dt: dt * factor(K, dt))]
    constants += study.constants("i", lambda K, dt: dt**1.5 * K)
    third = r"$i$ is $\delta t \, \Delta W$ times a form that is not zero."
    twins = [
        twin("The bound on $i$ holds without $K$.", study.constants("i", lambda K, dt: dt**1.5)),
        twin(r"That on $II$ holds without $K^2 \delta t^{1/2}$.", study.constants("II", lambda K, dt: dt)),
        twin(r"That on $i$ holds with $\delta t^2$.", study.constants("i", lambda K, dt: dt**2), third),
        twin(r"That on $I$ holds without $K^2 \delta t^{1/2}$.", study.constants("I", lambda K, dt: dt), CUBIC),
    ]
    return with_twins(run, judge_constants(constants), twins, slack="i and II need no factor of K", sharp="I does")


@proof_line(
    "proof.ito-correction",
    r"$E[ii^2 \mid \mathcal{F}_n]^{1/2} \le C \delta t (\chi^{n+1})^2 \|\phi^n\|_j^2$.",
    place="(3.26), in the proof of Lemma 3.4",
    label="eq:II-ii",
    rests_on=("proof.step-identities", "assumption-1.double-commutator", "lemma-3.1"),
    erratum=Erratum(
        "typo",
        r"$C(j) \delta t (\chi^{n+1})^2 \|\phi^n\|_j^2$",
        r"$C(j) \delta t \|\phi^n\|_j^2$",
        r"The left side has averaged $\chi^{n+1}$ out. The next line uses the bound without it.",
    ),
)
def ito_correction(run: Run) -> Finding:
    study = step_moments(run)
    finding = judge_constants(study.constants("ii", lambda K, dt: dt / K**2))
    rule = rf"Take the right side where $|\chi|$ is under about $1/K$, which has positive probability. {finding.rule}"
    least = study.constants("ii", lambda K, dt: dt)[0].lower[:, -1].max()
    return replace(finding, rule=rule, key_figure=f"the left side reaches {least:.3g} δt; the right vanishes with χ")


@corrected(ito_correction, r"$E[ii^2 \mid \mathcal{F}_n]^{1/2} \le C \delta t \|\phi^n\|_j^2$.")
def ito_correction_corrected(run: Run) -> Finding:
    study = step_moments(run)
    twins = [twin(r"It holds with $\delta t^{9/8}$.", study.constants("ii", lambda K, dt: dt**1.125), ITO)]
    constants = study.constants("ii", lambda K, dt: dt)
    return with_twins(run, judge_constants(constants), twins, sharp="the power of δt is the best")


@proof_line(
    "proof.moment-bounds",
    r"""With $X = I + II + III$: $E X^2 \le C \delta t (1 + K^2 \delta t^{1/2})^2 E\|\phi^n\|_j^4$ and
    $E[\|\phi^n\|_j^2 X] \le C \delta t (1 + K^2 \delta t^{1/2}) E\|\phi^n\|_j^4$.""",
    place="(3.20) and (3.21), in the proof of Lemma 3.2",
    label="eq:stability_lin_proof2, eq:stability_lin_proof3",
    rests_on=("lemma-3.4",),
)
def moment_bounds(run: Run) -> Finding:
    study = step_moments(run)
    constants = study.constants("sum", lambda K, dt: dt**0.5 * factor(K, dt))
    constants += study.constants("mean", lambda K, dt: dt * factor(K, dt))
    any_size = study.constants("sum", lambda K, dt: dt**0.5) + study.constants("mean", lambda K, dt: dt)
    twins = [
        twin(r"Both hold without $K^2 \delta t^{1/2}$.", any_size),
        twin(r"The first holds with $\delta t^{5/4}$.", study.constants("sum", lambda K, dt: dt**0.625), NOISE),
        twin(r"The second holds with $\delta t^{9/8}$.", study.constants("mean", lambda K, dt: dt**1.125), ITO),
    ]
    finding = judge_constants(constants)
    return with_twins(run, finding, twins, slack="neither needs the factor in K", sharp="δt's power is the best")


@proof_line(
    "proof.fourth-moment-step",
    r"For $\delta t \le 1$, $E\|\phi^{n+1}\|_j^4 \le C \delta t (1 + K^2 \delta t^{1/2})^2 E\|\phi^n\|_j^4$.",
    place="After (3.21), in the proof of Lemma 3.2",
    label="after eq:stability_lin_proof3",
    rests_on=("ito.discrete", "proof.stopped-step", "proof.moment-bounds"),
    erratum=Erratum(
        "typo",
        r"$C(j) \delta t (1 + K^2 \delta t^{1/2})^2$",
        r"$1 + C(j) \delta t (1 + K^2 \delta t^{1/2})^2$",
        "The three lines before it give the 1, and Gronwall's inequality in the next line takes this form.",
    ),
)
def fourth_moment_step(run: Run) -> Finding:
    return judge_constants(step_moments(run).constants("fourth moment", lambda K, dt: dt * factor(K, dt) ** 2))


@corrected(
    fourth_moment_step,
    r"For $\delta t \le 1$, $E\|\phi^{n+1}\|_j^4 \le (1 + C \delta t (1 + K^2 \delta t^{1/2})^2) E\|\phi^n\|_j^4$.",
    label="eq:stability_lin_proof1 and after eq:stability_lin_proof3",
)
def fourth_moment_step_corrected(run: Run) -> Finding:
    study = step_moments(run)
    rise = "rise of the fourth moment"
    constants = study.constants(rise, lambda K, dt: dt * factor(K, dt) ** 2)
    growth = "the equation's own moments grow at a positive rate."
    twins = [
        twin(r"It holds without $K^2 \delta t^{1/2}$.", study.constants(rise, lambda K, dt: dt)),
        twin(r"It holds with $\delta t^{9/8}$.", study.constants(rise, lambda K, dt: dt**1.125), growth),
    ]
    finding = judge_constants(constants)
    return with_twins(run, finding, twins, slack="it needs no factor in K", sharp="the power of δt is the best")
