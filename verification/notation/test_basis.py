"""The Hermite basis and the spaces Σᵏ."""

from gpe_numba.testing import claim
from gpe_numba.testing.analysis import bounded
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement, all_of, holds
from gpe_numba.testing.run import Run

from ..cutoff.operator_rules import BASIS, sharpness
from .hermite_defects import HermiteDefects
from .norm_equivalence import NormRatios


@claim(
    "hermite.spectrum",
    r"""The products of Hermite functions are orthonormal eigenfunctions of $A$, with eigenvalues
    $2(m_1 + \dots + m_d) + d$. In one dimension,
    $2 x^2 e_m = \sqrt{(m-1)m}\, e_{m-2} + (2m+1) e_m + \sqrt{(m+1)(m+2)}\, e_{m+2}$.""",
    place="Section 1",
    expect=SUPPORTED,
)
def spectrum(run: Run) -> Finding:
    study = HermiteDefects.of(run)
    rule = r"Supported if every relative defect is below $10^{-10}$."
    return study.evidence().judged(Judgement(holds(study.worst < 1e-10), rule))


@claim(
    "sigma.norm-equivalence",
    r"""The squared norms $\sum_{|\alpha| + |\beta| \le k} \|x^\beta \partial^\alpha \phi\|_0^2$ and
    $\langle A^k \phi, \phi \rangle$ are equivalent.""",
    place="Section 1",
    label="eq:Sigmakp",
    rests_on=BASIS,
    expect=SUPPORTED,
)
def norm_equivalence(run: Run) -> Finding:
    study = NormRatios.of(run)
    verdicts = [side.verdict for sides in study.growth.values() for side in sides]
    verdicts += [holds(max(ratios.values()) <= study.carried(d)) for d, ratios in study.higher.items()]
    rule = (
        f"Both extremes must be bounded in $K$. {bounded.RULE} In two and three dimensions they must stay under "
        r"$d^2 c^2$, which follows for every $K$ if $c$ bounds both in one dimension for $k \le 2$."
    )
    twins = study.twins()
    return study.evidence().judged(Judgement(all_of(verdicts), rule), twins=twins, sharpness=sharpness(twins))
