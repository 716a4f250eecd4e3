"""Existence and uniqueness, for the equation and for the scheme."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import INCONCLUSIVE, NOT_CHECKABLE, SUPPORTED, Finding, Judgement, all_of, decide, holds
from gpe_numba.testing.run import Run

from ..stability.stability_rules import (
    RATE_RULE,
    SHARE,
    SHARE_RULE,
    index_twin,
    rate_twin,
    sharpness,
    stated_orders,
    within,
)
from .mild_map import map_estimates, mild_form
from .well_posedness import one_path, scheme_solution


@claim(
    "proposition-1",
    r"""For $\lambda = \sigma = 1$, $d \le 3$ and $\phi_0 \in \Sigma^j$, the equation has a unique global adapted
    solution, almost surely continuous in $\Sigma^j$.""",
    place="Proposition 1",
    label="prop:exist_Sk",
    rests_on=("gauge", "lemma-6.1", "lemma-6.2", "proof.pointwise-cubic"),
    expect=NOT_CHECKABLE,
)
def global_existence(run: Run) -> Finding:
    study = one_path()
    rule = "Not checkable. Inconclusive instead if the two runs differ by 5%, since the picture would then mislead."
    return study.evidence().judged(Judgement(NOT_CHECKABLE if study.gap < 0.05 else INCONCLUSIVE, rule))


@claim(
    "proof.mild-form",
    r"""The scheme's solution is a fixed point of $\mathcal{T}(\phi)(t_n) = S_n \cdots S_1 \phi_0
    - i \lambda \delta t \sum_{m=1}^n S_n \cdots S_{m+1} P_K T_m^{-1} g_L^k(\phi(t_{m-1}), \phi(t_m))$.""",
    place="Proof of Proposition 2",
    label="eq:Lambda_def",
    expect=SUPPORTED,
)
def solution_is_a_fixed_point(run: Run) -> Finding:
    study = mild_form(run)
    verdict = decide(supported=study.residual < 1e-9 < 1e-6 * study.nonlinear_part, refuted=not study.residual < 1e-9)
    rule = "Supported if the residual is below 1e-9, and the nonlinear part is a million times that."
    return study.evidence().judged(Judgement(verdict, rule))


@claim(
    "proof.fixed-point",
    r"""With $\|\phi\|_{X(j)}^2 = E \sup_{t \le \Delta} \|\phi(t)\|_j^2$:
    $\|\mathcal{T}\phi\|_{X(j)}^2 \le 2 e^{C\Delta} \|\phi_0\|_j^2 + 4 \Delta^2 C e^{C\Delta} \|\phi\|_{X(j)}^2$ and
    $\|\mathcal{T}\phi - \mathcal{T}\psi\|_{X(k)}^2 \le 4 \Delta^2 C e^{C\Delta} \|\phi - \psi\|_{X(k)}^2$.""",
    place="Proof of Proposition 2",
    label="eq:T_ball_disc, eq:T_contraction_disc",
    rests_on=("proof.mild-form", "lemma-3.1", "lemma-3.2", "lemma-3.3"),
    expect=SUPPORTED,
)
def map_contracts(run: Run) -> Finding:
    study, adds_up = map_estimates(run), r"a constant source adds up to $\Delta$ times itself."
    rates = study.rates(2, "ball", "contraction")
    twins = [
        rate_twin(r"The first holds with $\Delta^{9/4}$.", study.rates(2.25, "ball"), adds_up),
        rate_twin(r"The second holds with $\Delta^{9/4}$.", study.rates(2.25, "contraction"), adds_up),
        rate_twin(
            "The first holds with $X(j-1)$ on the right.", study.rates(2, "ball, from j-1"), "$g$ does not smooth."
        ),
        rate_twin("The second holds without the truncation.", study.rates(2, "untruncated"), "$g$ is cubic."),
    ]
    judgement = Judgement(
        all_of([stated_orders(rates), decide(supported=study.free.high < 2, refuted=study.free.low > 2)]),
        f"On the shortest span the linear part must grow by less than 2. {RATE_RULE}",
    )
    return study.evidence(rates).judged(
        judgement,
        twins=twins,
        sharpness=sharpness(twins, sharp="they need Δ², the full index j, and the truncation"),
    )


@claim(
    "proposition-2",
    r"""For small $\delta t$ and $K \le K_0 \delta t^{-1/4}$ the scheme has a unique adapted solution, and
    $E \sup_n \|\phi^n\|_j^2 \le C \|\phi_0\|_j^2$.""",
    place="Proposition 2",
    label="prop:exist_scheme",
    rests_on=("proof.fixed-point",),
    expect=SUPPORTED,
)
def scheme_is_well_posed(run: Run) -> Finding:
    study = scheme_solution(run)
    unique = holds(study.distance < 1e-9) if study.contractions.max() < 0.25 else INCONCLUSIVE
    adapted = decide(supported=study.past < 1e-12 < study.future, refuted=study.past >= 1e-12)
    twins = [index_twin(study.suprema)]
    judgement = Judgement(
        all_of([unique, adapted, within([each.shares for each in study.suprema], SHARE)]),
        "Every start must reach the solver's state to 1e-9; that is inconclusive if the steps are too long for the map "
        f"to contract by 1/4. Earlier states must not depend on later noise. {SHARE_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness=sharpness(twins, sharp="the index is the best"),
    )
