"""Lemma 4.1: the size of the one-step defect."""

from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.run import Run

from .bounds import DatumBound
from .chosen_steps import STEP_METHOD, first_steps
from .constants import Constants


@claim(
    "lemma-4.1",
    r"The one-step defect has $(E\|f\|_j^4)^{1/2} \le C \delta t^3 \|\phi_0\|_{j+8}^2$.",
    place="Lemma 4.1",
    label="lem:conv_lem3",
    role="result",
    rests_on=("lemma-4.2", "lemma-4.3", "proof.remainder", "assumption-1.bounded", "lemma-3.3"),
    varies={"operator"},
)
def defect(run: Run) -> Finding:
    bound = DatumBound({"$f$": lambda s: s.f, "the solver's $f$": lambda s: s.solvers_f}, power=3, index=8)
    finding = Constants(run, first_steps(run), bound.lines()).finding(
        "The term $f$ is what the equation's solution lacks to be one step of the scheme. It is taken again as what "
        "the solver's step leaves for it in (4.15). Here $j = k$ and $n = 0$; Lemma 4.2 carries the bound to any $n$. "
        + STEP_METHOD
    )
    return finding.with_twins(bound.twins(run), slack="k+6 will do for k+8", sharp="k+5 and δt⁴ fail")
