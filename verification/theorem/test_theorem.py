"""The main theorem, and the scaling of K that it assumes."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, Twin
from gpe_numba.testing.run import Run

from .theorem_order import OrderUnderScaling, margin, on_a_line, order_by_dimension, with_rough_data, with_scaling
from .true_errors import RULE, TrueErrors

INCREMENTS_ONLY = r"no scheme that reads only the increments passes order one, since $A$ and $|x|^2$ do not commute."
DROPPED = r"$P_K$ alone then drops too much of the initial state."


def order_one(run: Run) -> str:
    return f"The order must be one, with a margin of {margin(run)}. {RULE} {ORDER_RULE}"


@claim(
    "theorem-1",
    r"""Let $\phi_0 \in \Sigma^{k+12}$ and $K \propto \delta t^{-1/4}$. For every $C > 0$ and $a < 1$,
    $\sup_n P(\|\phi^n - \phi(t_n)\|_k \ge C \delta t^a) \to 0$ as $\delta t \to 0$, for a suitable $L(\delta t)$.""",
    place="Theorem 1",
    label="thm:conv_proba",
    rests_on=(
        *("proposition-1", "proposition-2", "proposition-3", "proposition-4", "lemma-2.1", "theorem-1.scaling"),
        *("proof.four-terms", "proof.truncation-event", "proof.markov-step"),
    ),
    expect=SUPPORTED,
)
def convergence_in_probability(run: Run) -> Finding:
    study = order_by_dimension(run)

    def weakened(text: str, errors: TrueErrors) -> Twin:
        return Twin(text, *errors.judge(1, study.margin), DROPPED)

    faster = {a: study.verdict(a) for a in (1.25, 1.5)}
    twins = [
        *(Twin(f"It holds for $a < {a}$.", faster[a], f"order {study.orders}", INCREMENTS_ONLY) for a in faster),
        weakened("It holds with $K$ fixed.", with_scaling(run, 12, power=0)),
        weakened(r"It holds for $\phi_0 \in \Sigma^{k+4}$.", with_rough_data(run, 5)),
    ]
    refuted = [a for a in faster if faster[a] == REFUTED]
    sharpness = f"sharp in δt: order {refuted[0]} fails; for the index, see regularity" if refuted else ""
    judgement = Judgement(study.verdict(1), f"On each ladder: {order_one(run)}")
    return study.evidence().judged(judgement, twins=twins, sharpness=sharpness)


@claim(
    "theorem-1.scaling",
    r"""A parenthesis restates that $K$ grows at the speed $\delta t^{-1/4}$ as
    $K_1 \le K \delta t^{-1/4} \le K_0$.""",
    place="Section 4, a parenthesis",
    label="before thm:conv_proba",
    erratum=Erratum(
        "typo",
        printed=r"$K_1 \le K \delta t^{-1/4} \le K_0$",
        meant=r"$K_1 \le K \delta t^{1/4} \le K_0$",
        effect="None. The sentence around the parenthesis is right, and Propositions 2 to 4 state the bounds as meant.",
    ),
    expect=REFUTED,
)
def printed_scaling(run: Run) -> Finding:
    errors = with_scaling(run, 17, power=-0.25)
    evidence = OrderUnderScaling(errors).evidence("a typo; read literally, ")
    rule = f"Even order 1/2 would do. No floor is allowed for: the loss of modes is the point. {RULE} {ORDER_RULE}"
    return evidence.judged(Judgement(errors.verdict(0.5, margin(run)), rule))


@claim(
    "theorem-1.scaling.corrected",
    r"""$K$ grows at the speed $\delta t^{-1/4}$, that is $K_1 \le K \delta t^{1/4} \le K_0$, and the scheme then
    converges.""",
    place="Section 4, a parenthesis",
    label="before thm:conv_proba",
    expect=SUPPORTED,
)
def corrected_scaling(run: Run) -> Finding:
    errors = on_a_line(run)
    return OrderUnderScaling(errors).evidence().judged(Judgement(errors.verdict(1, margin(run)), order_one(run)))
