"""What the projection P_K on K modes per axis costs and loses."""

from dataclasses import replace
from fractions import Fraction

from gpe_numba.testing import claim
from gpe_numba.testing.analysis import bounded
from gpe_numba.testing.claims import claim_of
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Finding,
    Judgement,
    Twin,
    Verdict,
    all_of,
    holds,
)
from gpe_numba.testing.run import Run

from .constants_by_order import ConstantsByOrder
from .cutoff_constants import ConstantsForEveryK
from .operator_rules import BASIS, for_every_size, one_constant_for_all, quantifier_slip, sharpness
from .other_inequalities import TAIL_X2
from .projection_constants import ProjectionConstants


def under_its_bound(study: ProjectionConstants, bound: str, stronger_power: str) -> Finding:
    def verdict(of: ProjectionConstants) -> Verdict:
        return all_of([holds(of.share <= 1), of.bounded, SUPPORTED if of.proved else INCONCLUSIVE])

    smaller_bases = {d: base * Fraction(99, 100) for d, base in study.bases.items()}
    stronger = {
        stronger_power: replace(study, gain=0.5),
        f"$0.99^p$ times {bound} as the constant": replace(study, bases=smaller_bases),
    }
    why = f"With the power of $K$ as printed, the best constant tends to {bound}."
    twins = [
        Twin(text, verdict(twin), f"the constant is passed {twin.share:.3g}-fold", why)
        for text, twin in stronger.items()
    ]
    rule = f"Supported if {bound} is proved, no computed constant exceeds it, and each is bounded in $K$. "
    judgement = Judgement(verdict(study), rule + bounded.RULE)
    return study.evidence().judged(judgement, twins=twins, sharpness=sharpness(twins))


@claim(
    "projection.inverse",
    r"There is one $C$ with $\|P_K \phi\|_{k+p}^2 \le C K^p \|\phi\|_k^2$ for all $K$, $k$ and $p$.",
    place="Section 2.2",
    label="eq:estim_trunc",
    rests_on=BASIS,
    erratum=quantifier_slip(
        printed=r"There is a $C$ such that, for all $k$, $p$ and $K$, "
        r"$\|P_K \phi\|_{k+p}^2 \le C K^p \|\phi\|_k^2$.",
        meant=r"$C = (2d)^p$: the highest eigenvalue on $\Sigma_K$ is $d(2K-1)$, not $K$.",
        effect=r"The estimates that use it still follow, since each takes one fixed $p$.",
    ),
    expect=REFUTED,
)
def inverse_as_printed(run: Run) -> Finding:
    return one_constant_for_all(ConstantsByOrder.of_inverse())


@claim(
    "projection.inverse.corrected",
    r"For all $K$, $k$ and $p$, $\|P_K \phi\|_{k+p}^2 \le C(p,d) K^p \|\phi\|_k^2$, with $C(p,d) = (2d)^p$.",
    place="Section 2.2",
    label="eq:estim_trunc",
    rests_on=BASIS,
    expect=SUPPORTED,
)
def inverse(run: Run) -> Finding:
    return under_its_bound(ProjectionConstants.of_inverse(), "$(2d)^p$", "$K^{p-1/2}$ in place of $K^p$")


@claim(
    "projection.tail",
    r"There is one $C$ with $\|(1 - P_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p}^2$ for all $K$, $k$ and $p$.",
    place="Section 2.2",
    label="eq:diff_trunc",
    rests_on=BASIS,
    expect=SUPPORTED,
)
def tail(run: Run) -> Finding:
    return under_its_bound(ProjectionConstants.of_tail(), "$2^{-p}$", "$K^{-p-1/2}$ in place of $K^{-p}$")


@claim(
    "projection.tail-x2",
    r"There is one $C$ with $\|(1 - P_K) |x|^2 \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$, $k$ and $p$.",
    place="Section 2.2",
    label="eq:diff_truncx2",
    rests_on=BASIS,
    erratum=quantifier_slip(
        printed=r"There is a $C$ such that, for all $k$, $p$ and $K$, "
        r"$\|(I - P_K) |x|^2 \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$.",
        meant=r"For each $k$ and $p$ there is a $C(k,p)$: at $K = 1$, $\phi = e_0$ gives $5^k/2$ on the left.",
        effect=r"Nothing is lost: the estimate only motivates Assumption 2, and no proof cites it.",
    ),
    expect=REFUTED,
)
def tail_x2_as_printed(run: Run) -> Finding:
    return one_constant_for_all(ConstantsByOrder.of_tail_x2())


@claim_of(TAIL_X2.statement, expect=SUPPORTED)
def tail_x2(run: Run) -> Finding:
    return for_every_size(ConstantsForEveryK.of(run, "tail-x2", TAIL_X2))
