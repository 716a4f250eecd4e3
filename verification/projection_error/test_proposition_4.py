"""Proposition 4: the cost of projecting."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement, Twin
from gpe_numba.testing.run import Run

from .projection_error import projection_error

DROPPED = r"$P_K$ alone then drops too much of the initial state."


@claim(
    "proposition-4",
    r"""For $K \ge K_1 \delta t^{-1/4}$, the projected and the unprojected truncated equations have
    $\sup_n E\|\phi_{K,L}(t_n) - \phi_L(t_n)\|_k^2 \le C \delta t^2 \|\phi_0\|_{k+12}^2$.""",
    place="Proposition 4",
    label="prop:conv_ms2",
    rests_on=("proof.truncated-moments", "proof.projection-gronwall", "proof.modes-to-step"),
    expect=SUPPORTED,
)
def cost_of_projecting(run: Run) -> Finding:
    study, room = projection_error(run), 0.125

    def twin(power: int, index: int, false_because: str = "") -> Twin:
        text = rf"The bound is $C \delta t^{power} \|\phi_0\|_{{k+{index - 1}}}^2$."
        return Twin(text, study.by_index[index].verdict(power / 2, room), study.figure(index), false_because)

    twins = [twin(3, 13), twin(4, 13, DROPPED), twin(2, 9), twin(2, 7, DROPPED)]
    slack = [twin.verdict for twin in twins] == [SUPPORTED, REFUTED] * 2
    judgement = Judgement(
        study.by_index[13].verdict(1, room),
        rf"On data only just in $\Sigma^{{k+12}}$ the root mean square at its worst time must have order one, with a "
        f"margin of {room}. {ORDER_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness="slack: δt³ holds, or k+8 in place of k+12; δt⁴ and k+6 fail" if slack else "",
    )
