"""Lemma 3.4 and the lines of its proof: the conditional moments of one step's terms."""

from dataclasses import replace

from gpe_numba.testing import AtMost, claim
from gpe_numba.testing.evidence import REFUTED, Erratum, Finding
from gpe_numba.testing.run import Run

from .step_moments import CUBIC, ITO, NOISE, Constant, Scale, factor, judge_constants, step_moments, twin

OF_A_STEP = (
    r"A user's step has no terms $I$ and $II$. Its $I + II + III$ is four times its rise of $\|\phi\|_j^2$ at "
    r"$\lambda = 0$: the part that is even in $\Delta W$ is held to the first bound, and the odd part, which has mean "
    r"zero, to the second. One constant must serve every $K$ and $\delta t$, so an explicit step fails here even if "
    "it satisfies Lemma 3.2."
)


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
        return replace(
            judge_constants(run, even + study.constants("odd part", lambda K, dt: dt**0.5)), notes=[OF_A_STEP]
        )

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
    means, sizes = study.moments["mean of III"], study.moments["III"]
    centred = AtMost(1e-12).judge("relative mean of $III$", max(means[j].max() / max(1, sizes[j].max()) for j in means))
    return judge_constants(run, constants, twins, [centred], sharp="the powers of K and δt are the best")


@claim(
    "proof.term-bounds",
    r"""Given $\mathcal{F}_n$: $E[I^2]^{1/2}$ and $E[II^2]^{1/2}$ are at most
    $C \delta t (1 + K^2 \delta t^{1/2}) \|\phi^n\|_j^2$, and $E[i^2]^{1/2} \le C \delta t^{3/2} K \|\phi^n\|_j^2$.""",
    place="(3.25) and the lines around it, in the proof of Lemma 3.4",
    role="line",
    label="eq:II-i",
    rests_on=(
        "proof.step-identities",
        "proof.midpoint",
        "proof.commutator-form",
        "assumption-1.growth",
        "projection.inverse",
    ),
    varies={"operator"},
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
    return judge_constants(run, constants, twins, slack="i and II need no factor of K", sharp="I does")


@claim(
    "proof.ito-correction",
    r"$E[ii^2 \mid \mathcal{F}_n]^{1/2} \le C \delta t (\chi^{n+1})^2 \|\phi^n\|_j^2$.",
    place="(3.26), in the proof of Lemma 3.4",
    role="line",
    label="eq:II-ii",
    rests_on=("proof.step-identities", "assumption-1.double-commutator", "lemma-3.1"),
    erratum=Erratum(
        "typo",
        r"$C(j) \delta t (\chi^{n+1})^2 \|\phi^n\|_j^2$",
        r"$C(j) \delta t \|\phi^n\|_j^2$",
        r"The left side has averaged $\chi^{n+1}$ out. The next line uses the bound without it.",
        weight="local",
    ),
    expect=REFUTED,
    varies={"operator"},
)
def ito_correction(run: Run) -> Finding:
    study = step_moments(run)
    finding = judge_constants(run, study.constants("ii", lambda K, dt: dt / K**2))
    rule = rf"Take the right side where $|\chi|$ is under about $1/K$, which has positive probability. {finding.rule}"
    least = study.constants("ii", lambda K, dt: dt)[0].lower[:, -1].max()
    return replace(finding, rule=rule, key_figure=f"the left side reaches {least:.3g} δt; the right vanishes with χ")


@claim(
    "proof.ito-correction.corrected",
    r"$E[ii^2 \mid \mathcal{F}_n]^{1/2} \le C \delta t \|\phi^n\|_j^2$.",
    place="(3.26), in the proof of Lemma 3.4",
    role="line",
    label="eq:II-ii",
    rests_on=("proof.step-identities", "assumption-1.double-commutator", "lemma-3.1"),
    varies={"operator"},
)
def ito_correction_corrected(run: Run) -> Finding:
    study = step_moments(run)
    twins = [twin(r"It holds with $\delta t^{9/8}$.", study.constants("ii", lambda K, dt: dt**1.125), ITO)]
    return judge_constants(run, study.constants("ii", lambda K, dt: dt), twins, sharp="the power of δt is the best")
