"""The last lines of the proof of Lemma 3.2: the sums of I, II and III over a whole run."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, Number, all_of, holds
from gpe_numba.testing.run import Run

from .run_moments import run_moments
from .stability_rules import RATE_RULE, rate_twin, sharpness, stated_orders

WALK = r"$S$ is a random walk, of size $\sqrt{T}$."
DRIFT = "the Itô correction acts at a positive rate."
INDEX = "each term is a form of order $j$."


@claim(
    "proof.run-moments",
    r"""With $G = e^{C T (1 + K^2 \delta t^{1/2})^2}$ and $S_p$ the sum of $III$:
    $(E\|\phi^n\|_j^4)^{1/2} \le G \|\phi_0\|_j^2$, $E \sup_p S_p \le 2 (E S_N^2)^{1/2}$,
    $E S_N^2 \le C T G \|\phi_0\|_j^4$, $(E \sup_p \sum (II + III))^2 \le N E \sum (II + III)^2$ and
    $E \sup_p \sum (II + III) \le C(j, T, K^4 \delta t) \|\phi_0\|_j^2$.""",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq3 and after, eq:lemma_stab_lin_eq5",
    rests_on=("proof.fourth-moment-step", "lemma-3.4"),
    expect=SUPPORTED,
)
def moments_of_a_run(run: Run) -> Finding:
    study, rise = run_moments(run), "rise of the fourth moment"
    rates = [*study.rates(rise, 1, power=4), *study.rates("S²", 1, power=4), *study.rates("sup Σ(II+III)", 0)]
    twins = [
        rate_twin("The first holds with $T^{5/4}$ in $G$.", study.rates(rise, 1.25, power=4), DRIFT),
        rate_twin("The third holds with $T^{5/4}$.", study.rates("S²", 1.25, power=4), WALK),
        rate_twin("It holds with $j-1$ on the right.", study.rates("S²", 1, power=4, lower_index=True), INDEX),
    ]
    ratios = {"Doob's inequality": study.doob, "the Cauchy-Schwarz step": study.cauchy_schwarz}
    numbers = [Number(f"left side over right in {name}", ratio) for name, ratio in ratios.items()]
    judgement = Judgement(
        all_of([stated_orders(rates), *(holds(ratio <= 1) for ratio in ratios.values())]),
        f"The two bounds with explicit constants must hold on the sample. {RATE_RULE}",
    )
    return study.evidence(rates, *numbers).judged(
        judgement,
        twins=twins,
        sharpness=sharpness(twins, sharp="the powers of T and the index are the best"),
    )


@claim(
    "proof.martingale-bound",
    r"$E \sup_{p \le N} S_p \le C(j) T e^{C(j) T (1 + K^2 \delta t^{1/2})} \|\phi_0\|_j^2$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq4",
    rests_on=("proof.run-moments",),
    erratum=Erratum(
        "typo",
        r"$T e^{C(j) T (1 + K^2 \delta t^{1/2})}$",
        r"$\sqrt{T} e^{C(j) T (1 + K^2 \delta t^{1/2})^2}$",
        "This is the root of the line before; only the missing root can be shown false, and only for small $T$. "
        r"Either factor is a constant $C(j, T, K^4 \delta t)$, which is all that the lemma states.",
    ),
    expect=REFUTED,
)
def martingale_bound(run: Run) -> Finding:
    study = run_moments(run)
    rates = study.rates("sup S", 1)
    return study.evidence(rates).judged(Judgement(stated_orders(rates), RATE_RULE))


@claim(
    "proof.martingale-bound.corrected",
    r"$E \sup_{p \le N} S_p \le C(j) \sqrt{T} e^{C(j) T (1 + K^2 \delta t^{1/2})^2} \|\phi_0\|_j^2$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq4",
    rests_on=("proof.run-moments",),
    expect=SUPPORTED,
)
def martingale_bound_corrected(run: Run) -> Finding:
    study = run_moments(run)
    rates = study.rates("sup S", 0.5)
    twins = [
        rate_twin("It holds with $T^{3/4}$.", study.rates("sup S", 0.75), WALK),
        rate_twin("It holds with $j-1$ on the right.", study.rates("sup S", 0.5, lower_index=True), INDEX),
    ]
    line = sharpness(twins, sharp="the power of T and the index are the best")
    return study.evidence(rates).judged(Judgement(stated_orders(rates), RATE_RULE), twins=twins, sharpness=line)


@claim(
    "proof.drift-sum",
    r"""$(E \sup_{p \le N} \sum_{n \le p} (II + III))^2
    \le C(j) N^2 \delta t^2 (1 + K^2 \delta t^{1/2})^2 e^{C(j) T (1 + K^2 \delta t^{1/2})^2} \|\phi_0\|_j^2$.""",
    place="Proof of Lemma 3.2",
    label="before eq:lemma_stab_lin_eq5",
    rests_on=("proof.run-moments", "lemma-3.4"),
    erratum=Erratum(
        "typo",
        r"$II + III$, and $\|\phi_0\|_j^2$",
        r"$I + II$ throughout the paragraph, and $\|\phi_0\|_j^4$",
        "$I + II$ is what the summed identity leaves beside the martingale, and what Lemma 3.4 bounds. The root of "
        "the corrected line is the next one, with $I + II$.",
    ),
    expect=REFUTED,
)
def drift_sum(run: Run) -> Finding:
    study = run_moments(run)
    rates, with_full_power = (study.rates("sup Σ(II+III)", 1, power=power) for power in (1, 2))
    printed, mended = (each[0].estimate.order.value for each in (rates, with_full_power))
    figure = f"the root has order {printed:.2f} in T, or {mended:.2f} with the norm's power mended; stated 1"
    rule = f"Take the root of both sides. {RATE_RULE}"
    return study.evidence(rates).judged(Judgement(stated_orders(rates), rule), key_figure=figure)


@claim(
    "proof.drift-sum.corrected",
    r"""$(E \sup_{p \le N} \sum_{n \le p} (I + II))^2
    \le C(j) N^2 \delta t^2 (1 + K^2 \delta t^{1/2})^2 e^{C(j) T (1 + K^2 \delta t^{1/2})^2} \|\phi_0\|_j^4$.""",
    place="Proof of Lemma 3.2",
    label="before eq:lemma_stab_lin_eq5",
    rests_on=("proof.run-moments", "lemma-3.4"),
    expect=SUPPORTED,
)
def drift_sum_corrected(run: Run) -> Finding:
    study, drift = run_moments(run), "sup Σ(I+II)"
    rates = study.rates(drift, 1)
    twins = [
        rate_twin("It holds for $II + III$.", study.rates("sup Σ(II+III)", 1), WALK),
        rate_twin(r"It holds with $\|\phi_0\|_j^2$.", study.rates(drift, 1, power=1), "the left side is quartic."),
        rate_twin("It holds with $T^{5/2}$ for $T^2$.", study.rates(drift, 1.25), DRIFT),
        rate_twin("It holds with $j-1$ on the right.", study.rates(drift, 1, lower_index=True), INDEX),
    ]
    line = sharpness(twins, sharp="it needs both corrections, and the power of T and the index are the best")
    rule = f"Take the root of both sides. {RATE_RULE}"
    return study.evidence(rates).judged(Judgement(stated_orders(rates), rule), twins=twins, sharpness=line)
