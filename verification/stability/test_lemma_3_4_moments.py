"""What the proof of Lemma 3.2 draws from Lemma 3.4: how one step changes the fourth moment."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, Erratum, Finding
from gpe_numba.testing.run import Run

from .step_moments import ITO, NOISE, factor, judge_constants, step_moments, twin


@claim(
    "proof.moment-bounds",
    r"""With $X = I + II + III$: $E X^2 \le C \delta t (1 + K^2 \delta t^{1/2})^2 E\|\phi^n\|_j^4$ and
    $E[\|\phi^n\|_j^2 X] \le C \delta t (1 + K^2 \delta t^{1/2}) E\|\phi^n\|_j^4$.""",
    place="(3.20) and (3.21), in the proof of Lemma 3.2",
    role="line",
    label="eq:stability_lin_proof2, eq:stability_lin_proof3",
    rests_on=("lemma-3.4",),
    varies={"operator"},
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
    return judge_constants(run, constants, twins, slack="neither needs the factor in K", sharp="δt's power is the best")


@claim(
    "proof.fourth-moment-step",
    r"For $\delta t \le 1$, $E\|\phi^{n+1}\|_j^4 \le C \delta t (1 + K^2 \delta t^{1/2})^2 E\|\phi^n\|_j^4$.",
    place="After (3.21), in the proof of Lemma 3.2",
    role="line",
    label="after eq:stability_lin_proof3",
    rests_on=("ito.discrete", "proof.stopped-step", "proof.moment-bounds"),
    erratum=Erratum(
        "typo",
        r"$C(j) \delta t (1 + K^2 \delta t^{1/2})^2$",
        r"$1 + C(j) \delta t (1 + K^2 \delta t^{1/2})^2$",
        "The three lines before it give the 1, and Gronwall's inequality in the next line takes this form.",
        weight="local",
    ),
    expect=REFUTED,
    varies={"operator"},
)
def fourth_moment_step(run: Run) -> Finding:
    return judge_constants(run, step_moments(run).constants("fourth moment", lambda K, dt: dt * factor(K, dt) ** 2))


@claim(
    "proof.fourth-moment-step.corrected",
    r"For $\delta t \le 1$, $E\|\phi^{n+1}\|_j^4 \le (1 + C \delta t (1 + K^2 \delta t^{1/2})^2) E\|\phi^n\|_j^4$.",
    place="After (3.21), in the proof of Lemma 3.2",
    role="line",
    label="eq:stability_lin_proof1 and after eq:stability_lin_proof3",
    rests_on=("ito.discrete", "proof.stopped-step", "proof.moment-bounds"),
    varies={"operator"},
)
def fourth_moment_step_corrected(run: Run) -> Finding:
    study, rise = step_moments(run), "rise of the fourth moment"
    constants = study.constants(rise, lambda K, dt: dt * factor(K, dt) ** 2)
    growth = "the equation's own moments grow at a positive rate."
    twins = [
        twin(r"It holds without $K^2 \delta t^{1/2}$.", study.constants(rise, lambda K, dt: dt)),
        twin(r"It holds with $\delta t^{9/8}$.", study.constants(rise, lambda K, dt: dt**1.125), growth),
    ]
    return judge_constants(run, constants, twins, slack="it needs no factor in K", sharp="the power of δt is the best")
