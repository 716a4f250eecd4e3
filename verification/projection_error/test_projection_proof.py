"""The displayed lines in the proof of Proposition 4."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis import bounded
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import (
    REFUTED,
    SUPPORTED,
    Erratum,
    Finding,
    Judgement,
    Twin,
    Verdict,
    all_of,
    decide,
    holds,
)
from gpe_numba.testing.run import Run

from .projection_error import collected_terms, truncated_moments
from .projection_ito import MEANT, PRINTED, ItoResiduals, ito_residuals
from .projection_nonlinear_terms import NonlinearTerms, nonlinear_terms
from .projection_terms import INDICES, ModesToStep, term_constants

PLACE = "Proof of Proposition 4"
CORRECTION = r"""$\|x^2 \phi_L - B_K \phi_{K,L}\|_k^2 = \mathrm{Re}\langle A^k B_K \Phi, B_K %s \rangle
    + \|(x^2 - B_K)\phi_L\|_k^2 + 2\,\mathrm{Re}\langle A^k B_K \Phi, (x^2 - B_K)\phi_L \rangle$, where
    $\Phi = \phi_L - \phi_{K,L}$."""
MARGIN = 0.25  # half of what one Σ index is worth
NO_GROWTH = f"must not grow with $K$: its order in $1/K$ must be zero, with a margin of {MARGIN}. {ORDER_RULE}"
EXACTLY = "The ratio of the sides must not exceed one."


def identity(study: ItoResiduals, tolerance: float) -> Finding:
    verdict = decide(supported=study.largest < tolerance, refuted=study.largest > 1e-3)
    rule = f"Supported: every residual is under {tolerance:g}. Refuted: one is over 0.001."
    return study.evidence().judged(Judgement(verdict, rule))


@claim(
    "proof.truncated-moments",
    r"""$\sup_t E\|\phi_L(t)\|_{k+12}^2 + \sup_t E\|\phi_{K,L}(t)\|_{k+12}^2 \le C(k, L, T) \|\phi_0\|_{k+12}^2$.""",
    place=PLACE,
    label="eq:maj_trunc",
    rests_on=("lemma-3.3", "assumption-1.double-commutator", "x2.assumption-1"),
    expect=SUPPORTED,
)
def moments_stay_bounded(run: Run) -> Finding:
    study = truncated_moments(run)
    lower = study.by_index[12].verdict(0, MARGIN)
    judgement = Judgement(study.by_index[13].verdict(0, MARGIN), f"The root of the ratio of the sides {NO_GROWTH}")
    return study.evidence().judged(
        judgement,
        twins=[Twin(r"It holds with $\|\phi_0\|_{k+11}$ on the right.", lower, study.figure(12), "it fails at $t=0$.")],
        sharpness="sharp: k+11 on the right fails" if lower == REFUTED else "",
    )


@claim(
    "proof.projection-correction",
    "The Itô correction is " + CORRECTION % r"\phi_{K,L}",
    place=PLACE,
    label="after eq:bigIto",
    erratum=Erratum(
        "typo",
        printed=r"$\mathrm{Re}\langle A^k B_K \Phi_{K,L}, B_K \phi_{K,L} \rangle$",
        meant=r"$\mathrm{Re}\langle A^k B_K \Phi_{K,L}, B_K \Phi_{K,L} \rangle$",
        effect=r"None. The next display, eq:bigIto2, has the capital $\Phi$.",
    ),
    expect=REFUTED,
)
def printed_correction(run: Run) -> Finding:
    return identity(ito_residuals(run).only(PRINTED), 1e-12)


@claim(
    "proof.projection-correction.corrected",
    "The Itô correction is " + CORRECTION % r"\Phi",
    place=PLACE,
    label="after eq:bigIto",
    expect=SUPPORTED,
)
def corrected_correction(run: Run) -> Finding:
    return identity(ito_residuals(run).only(MEANT), 1e-12)


@claim(
    "proof.projection-ito",
    r"""Itô's formula for $\|\phi_L - \phi_{K,L}\|_k^2$ has the eleven terms shown, in either form. The second is zero,
    the fifth and ninth add up to $\mathrm{Re}\langle [A^k, B_K]\Phi, B_K \Phi \rangle$, and
    $x^4 - B_K^2 = x^2 (x^2 - B_K) + (x^2 - B_K) B_K$.""",
    place=PLACE,
    label="eq:bigIto, eq:bigIto2",
    rests_on=("proof.projection-correction", "assumption-1.symmetric"),
    expect=SUPPORTED,
)
def ito_formula(run: Run) -> Finding:
    return identity(ito_residuals(run).without(PRINTED, MEANT), 1e-5)


@claim(
    "proof.projection-terms",
    r"""The third, sixth, tenth and last terms of that formula are at most $C(\|\Phi\|_k^2 + K^{-8}\|\phi_L\|_s^2)$,
    with $s - k$ = 10, 12, 10 and 12. The fifth and ninth together are at most $C\|\Phi\|_k^2$, and
    $\|\Phi(0)\|_k^2 \le C K^{-8} \|\phi_0\|_{k+8}^2$.""",
    place=PLACE,
    label="after eq:bigIto2",
    rests_on=(
        *("projection.tail", "assumption-2"),
        *("assumption-1.bounded", "assumption-1.commutator", "assumption-1.double-commutator"),
    ),
    expect=SUPPORTED,
)
def term_by_term(run: Run) -> Finding:
    study, lower = term_constants(run), term_constants(run, fewer=1)
    twins = [
        Twin(f"The {term} term needs only $s = k + {index - 1}$.", lower.verdict(term), lower.growths[term, 1].reason)
        for term, index in INDICES.items()
    ]
    sharpness = "sharp: no index can be lowered" if all(twin.verdict == REFUTED for twin in twins) else ""
    return study.evidence().judged(Judgement(study.verdict(), bounded.RULE), twins=twins, sharpness=sharpness)


@claim(
    "proof.projection-nonlinear-terms",
    r"""The seventh term of that formula is at most $C(L, k)\|\Phi\|_k^2$, and the eighth at most
    $C(L, k)(\|\Phi\|_k^2 + K^{-8}\|\phi_L\|_{k+8}^2)$.""",
    place=PLACE,
    label="after eq:bigIto2",
    rests_on=("lemma-3.3", "projection.tail"),
    expect=SUPPORTED,
)
def terms_of_the_nonlinearity(run: Run) -> Finding:
    def judge(study: NonlinearTerms) -> tuple[Verdict, str]:
        return all_of(order.verdict(0, MARGIN) for order in study.orders.values()), study.figure

    study = nonlinear_terms()
    twins = [
        Twin("The eighth term needs only $k + 7$.", *judge(nonlinear_terms(index=8))),
        Twin("They hold without the truncation.", *judge(nonlinear_terms(truncation=None)), "$f$ is cubic."),
    ]
    sharpness = "sharp: k+7 fails, and L is needed" if all(twin.verdict == REFUTED for twin in twins) else ""
    judgement = Judgement(judge(study)[0], f"Each constant {NO_GROWTH}")
    return study.evidence().judged(judgement, twins=twins, sharpness=sharpness)


@claim(
    "proof.projection-gronwall",
    r"""Collected, the terms give $E\|\Phi(t)\|_k^2 \le \|\Phi(0)\|_k^2 + C \int_0^t E\|\Phi\|_k^2\,ds
    + C K^{-8} \int_0^t E\|\phi_L\|_{k+12}^2\,ds$, to which Gronwall's lemma is applied.""",
    place=PLACE,
    label="end of the proof of prop:conv_ms2",
    rests_on=("proof.projection-ito", "proof.projection-terms", "proof.projection-nonlinear-terms"),
    expect=SUPPORTED,
)
def collected(run: Run) -> Finding:
    study = collected_terms(run)
    twins = [
        Twin(f"It holds with $k + {s - 1}$.", study.by_index[s].verdict(0, MARGIN), study.figure(s), false_because)
        for s, false_because in ((11, ""), (10, "the tenth term alone needs $k + 10$."))
    ]
    slack = [twin.verdict for twin in twins] == [SUPPORTED, REFUTED]
    judgement = Judgement(study.by_index[13].verdict(0, MARGIN), f"The root of the ratio of the sides {NO_GROWTH}")
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness="slack: on these data k+10 holds, and k+9 fails" if slack else "",
    )


@claim(
    "proof.modes-to-step",
    r"The choice $K \ge K_1 \delta t^{-1/4}$ gives $K^{-8} \le K_1^{-4} \delta t^2$.",
    place=PLACE,
    label="end of the proof of prop:conv_ms2",
    erratum=Erratum(
        "typo",
        printed=r"$K^{-8} \le K_1^{-4} \delta t^2$",
        meant=r"$K^{-8} \le K_1^{-8} \delta t^2$",
        effect="None. It matters only for $K_1 < 1$, and the proposition's constant may depend on $K_1$ in any way.",
    ),
    expect=REFUTED,
)
def printed_power(run: Run) -> Finding:
    study = ModesToStep(4)
    return study.evidence().judged(Judgement(holds(study.worst <= 1), EXACTLY))


@claim(
    "proof.modes-to-step.corrected",
    r"The choice $K \ge K_1 \delta t^{-1/4}$ gives $K^{-8} \le K_1^{-8} \delta t^2$.",
    place=PLACE,
    label="end of the proof of prop:conv_ms2",
    expect=SUPPORTED,
)
def corrected_power(run: Run) -> Finding:
    study, other = ModesToStep(8), ModesToStep(9)
    twin = Twin("It holds with $K_1^{-9}$.", holds(other.worst <= 1), other.figure, "$K$ may equal its bound.")
    sharpness = "sharp: equality is reached" if study.worst == 1 else ""
    return study.evidence().judged(Judgement(holds(study.worst <= 1), EXACTLY), twins=[twin], sharpness=sharpness)
