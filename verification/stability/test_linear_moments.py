"""Lemma 3.4, the lines of its proof, and the one-step bounds that the proof of Lemma 3.2 draws from it."""

import numpy as np

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, Number, all_of, holds
from gpe_numba.testing.run import Run

from .stability_rules import CONSTANT_RULE, bounded_constants, constant_twin, sharpness
from .step_moments import Constant, Scale, step_moments

CUBIC = r"$I$ is of size $K^2 \delta t^{3/2}$ while $K^2 \delta t \le 1$."
ITO = r"$ii / \delta t$ tends to the Itô correction, which is not zero."
NOISE = r"$III$ is $\Delta W$ times a form that is not zero."
THIRD = r"$i$ is $\delta t \, \Delta W$ times a form that is not zero."
GROWTH = "the equation's own moments grow at a positive rate."


def factor(K: np.ndarray, dt: np.ndarray) -> np.ndarray:
    return 1 + K**2 * dt**0.5


@claim(
    "proof.term-bounds",
    r"""Given $\mathcal{F}_n$: $E[I^2]^{1/2}$ and $E[II^2]^{1/2}$ are at most
    $C \delta t (1 + K^2 \delta t^{1/2}) \|\phi^n\|_j^2$, and $E[i^2]^{1/2} \le C \delta t^{3/2} K \|\phi^n\|_j^2$.""",
    place="Proof of Lemma 3.4",
    label="eq:II-i",
    rests_on=(
        "proof.step-identities",
        "proof.midpoint",
        "proof.commutator-form",
        "assumption-1.growth",
        "projection.inverse",
    ),
    expect=SUPPORTED,
)
def term_bounds(run: Run) -> Finding:
    study = step_moments(run)
    constants = [each for term in ("I", "II") for each in study.constants(term, lambda K, dt: dt * factor(K, dt))]
    constants += study.constants("i", lambda K, dt: dt**1.5 * K)
    twins = [
        constant_twin("The bound on $i$ holds without $K$.", study.constants("i", lambda K, dt: dt**1.5)),
        constant_twin(r"That on $II$ holds without $K^2 \delta t^{1/2}$.", study.constants("II", lambda K, dt: dt)),
        constant_twin(r"That on $i$ holds with $\delta t^2$.", study.constants("i", lambda K, dt: dt**2), THIRD),
        constant_twin(
            r"That on $I$ holds without $K^2 \delta t^{1/2}$.", study.constants("I", lambda K, dt: dt), CUBIC
        ),
    ]
    line = sharpness(twins, slack="i and II need no factor of K", sharp="I does")
    judgement = Judgement(bounded_constants(constants), CONSTANT_RULE)
    return study.evidence(constants).judged(judgement, twins=twins, sharpness=line)


@claim(
    "proof.ito-correction",
    r"$E[ii^2 \mid \mathcal{F}_n]^{1/2} \le C \delta t (\chi^{n+1})^2 \|\phi^n\|_j^2$.",
    place="Proof of Lemma 3.4",
    label="eq:II-ii",
    rests_on=("proof.step-identities", "assumption-1.double-commutator", "lemma-3.1"),
    erratum=Erratum(
        "typo",
        r"$C(j) \delta t (\chi^{n+1})^2 \|\phi^n\|_j^2$",
        r"$C(j) \delta t \|\phi^n\|_j^2$",
        r"The left side has averaged $\chi^{n+1}$ out. The next line uses the bound without it.",
    ),
    expect=REFUTED,
)
def ito_correction(run: Run) -> Finding:
    study = step_moments(run)
    constants = study.constants("ii", lambda K, dt: dt / K**2)
    rule = rf"Take the right side where $|\chi|$ is under about $1/K$, which has positive probability. {CONSTANT_RULE}"
    least = study.constants("ii", lambda K, dt: dt)[0].lower[:, -1].max()
    figure = f"the left side reaches {least:.3g} δt whatever χ; the right vanishes with χ"
    return study.evidence(constants).judged(Judgement(bounded_constants(constants), rule), key_figure=figure)


@claim(
    "proof.ito-correction.corrected",
    r"$E[ii^2 \mid \mathcal{F}_n]^{1/2} \le C \delta t \|\phi^n\|_j^2$.",
    place="Proof of Lemma 3.4",
    label="eq:II-ii",
    rests_on=("proof.step-identities", "assumption-1.double-commutator", "lemma-3.1"),
    expect=SUPPORTED,
)
def ito_correction_corrected(run: Run) -> Finding:
    study = step_moments(run)
    constants = study.constants("ii", lambda K, dt: dt)
    twins = [constant_twin(r"It holds with $\delta t^{9/8}$.", study.constants("ii", lambda K, dt: dt**1.125), ITO)]
    line = sharpness(twins, sharp="the power of δt is the best")
    judgement = Judgement(bounded_constants(constants), CONSTANT_RULE)
    return study.evidence(constants).judged(judgement, twins=twins, sharpness=line)


@claim(
    "lemma-3.4",
    r"""Given $\mathcal{F}_n$: $E[I^2 + II^2]^{1/2} \le C \delta t (1 + K^2 \delta t^{1/2}) \|\phi^n\|_j^2$,
    $E[III^2] \le C \delta t \|\phi^n\|_j^4$ and $E[III] = 0$, where $C$ depends only on $j$.""",
    place="Lemma 3.4",
    label="lem:stab_lin_first_estimates",
    rests_on=("proof.term-bounds", "proof.ito-correction", "proof.commutator-form"),
    expect=SUPPORTED,
)
def conditional_moments(run: Run) -> Finding:
    study = step_moments(run)

    def first(scale: Scale) -> list[Constant]:
        """I is judged alone too, because the plateau of II would hide its growth."""
        return study.constants("I and II", scale) + study.constants("I", scale)

    constants = first(lambda K, dt: dt * factor(K, dt)) + study.constants("III", lambda K, dt: dt**0.5)
    twins = [
        constant_twin("The first holds with $K^{3/2}$ for $K^2$.", first(lambda K, dt: dt + (K * dt) ** 1.5), CUBIC),
        constant_twin("It holds without the 1.", first(lambda K, dt: K**2 * dt**1.5), ITO),
        constant_twin(
            r"The second holds with $\delta t^{5/4}$.", study.constants("III", lambda K, dt: dt**0.625), NOISE
        ),
    ]
    mean = study.moments["mean of III"].max()
    judgement = Judgement(
        all_of([holds(mean < 1e-12), bounded_constants(constants)]),
        f"The mean of $III$ must be zero to 1e-12. {CONSTANT_RULE}",
    )
    return study.evidence(constants, Number("largest mean of $III$", mean)).judged(
        judgement,
        twins=twins,
        sharpness=sharpness(twins, sharp="the powers of K and δt are the best"),
    )


@claim(
    "proof.moment-bounds",
    r"""With $X = I + II + III$: $E X^2 \le C \delta t (1 + K^2 \delta t^{1/2})^2 E\|\phi^n\|_j^4$ and
    $E[\|\phi^n\|_j^2 X] \le C \delta t (1 + K^2 \delta t^{1/2}) E\|\phi^n\|_j^4$.""",
    place="Proof of Lemma 3.2",
    label="eq:stability_lin_proof2, eq:stability_lin_proof3",
    rests_on=("lemma-3.4",),
    expect=SUPPORTED,
)
def moment_bounds(run: Run) -> Finding:
    study = step_moments(run)
    constants = study.constants("sum", lambda K, dt: dt**0.5 * factor(K, dt))
    constants += study.constants("mean", lambda K, dt: dt * factor(K, dt))
    any_size = study.constants("sum", lambda K, dt: dt**0.5) + study.constants("mean", lambda K, dt: dt)
    twins = [
        constant_twin(r"Both hold without $K^2 \delta t^{1/2}$.", any_size),
        constant_twin(
            r"The first holds with $\delta t^{5/4}$.", study.constants("sum", lambda K, dt: dt**0.625), NOISE
        ),
        constant_twin(
            r"The second holds with $\delta t^{9/8}$.", study.constants("mean", lambda K, dt: dt**1.125), ITO
        ),
    ]
    line = sharpness(twins, slack="neither needs the factor in K", sharp="the power of δt is the best")
    judgement = Judgement(bounded_constants(constants), CONSTANT_RULE)
    return study.evidence(constants).judged(judgement, twins=twins, sharpness=line)


@claim(
    "proof.fourth-moment-step",
    r"For $\delta t \le 1$, $E\|\phi^{n+1}\|_j^4 \le C \delta t (1 + K^2 \delta t^{1/2})^2 E\|\phi^n\|_j^4$.",
    place="Proof of Lemma 3.2",
    label="after eq:stability_lin_proof3",
    rests_on=("ito.discrete", "proof.stopped-step", "proof.moment-bounds"),
    erratum=Erratum(
        "typo",
        r"$C(j) \delta t (1 + K^2 \delta t^{1/2})^2$",
        r"$1 + C(j) \delta t (1 + K^2 \delta t^{1/2})^2$",
        "The three lines before it give the 1, and Gronwall's inequality in the next line takes this form.",
    ),
    expect=REFUTED,
)
def fourth_moment_step(run: Run) -> Finding:
    study = step_moments(run)
    constants = study.constants("fourth moment", lambda K, dt: dt * factor(K, dt) ** 2)
    figure = f"as δt shrinks and K grows, {constants[0].summary}"
    return study.evidence(constants).judged(Judgement(bounded_constants(constants), CONSTANT_RULE), key_figure=figure)


@claim(
    "proof.fourth-moment-step.corrected",
    r"For $\delta t \le 1$, $E\|\phi^{n+1}\|_j^4 \le (1 + C \delta t (1 + K^2 \delta t^{1/2})^2) E\|\phi^n\|_j^4$.",
    place="Proof of Lemma 3.2",
    label="eq:stability_lin_proof1 and after eq:stability_lin_proof3",
    rests_on=("ito.discrete", "proof.stopped-step", "proof.moment-bounds"),
    expect=SUPPORTED,
)
def fourth_moment_step_corrected(run: Run) -> Finding:
    study, rise = step_moments(run), "rise of the fourth moment"
    constants = study.constants(rise, lambda K, dt: dt * factor(K, dt) ** 2)
    twins = [
        constant_twin(r"It holds without $K^2 \delta t^{1/2}$.", study.constants(rise, lambda K, dt: dt)),
        constant_twin(r"It holds with $\delta t^{9/8}$.", study.constants(rise, lambda K, dt: dt**1.125), GROWTH),
    ]
    line = sharpness(twins, slack="it needs no factor in K", sharp="the power of δt is the best")
    judgement = Judgement(bounded_constants(constants), CONSTANT_RULE)
    return study.evidence(constants).judged(judgement, twins=twins, sharpness=line)
