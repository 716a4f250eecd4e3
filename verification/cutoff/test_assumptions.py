"""Assumptions 1 and 2, for the paper's smooth cutoff B_K, for x² itself and for the sharp cutoff."""

from dataclasses import replace

from gpe_numba.testing import claim
from gpe_numba.testing.claims import claim_of
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement, Number, all_of, holds, opposite
from gpe_numba.testing.operator_check import ladders
from gpe_numba.testing.operator_check.assumptions import (
    APPROXIMATION,
    BOUNDED,
    COMMUTATOR,
    DOUBLE_COMMUTATOR,
    GROWTH,
    SYMMETRIC,
)
from gpe_numba.testing.run import Run

from .constants_by_order import ConstantsByOrder
from .cutoff_constants import ConstantsForEveryK
from .cutoff_structure import SharpEdge, Symmetry, X2Constants, form_mismatch
from .operator_rules import BASIS, for_every_size, one_constant_for_all, proved_or_measured, quantifier_slip
from .other_inequalities import COMMUTATOR_FORM


@claim_of(SYMMETRIC, expect=SUPPORTED)
def symmetric(run: Run) -> Finding:
    study = Symmetry.of(run)
    return proved_or_measured(study.evidence(), study.measured.verdict, r"the asymmetry must be under $10^{-12}$.")


@claim_of(replace(BOUNDED.statement, rests_on=BASIS), expect=SUPPORTED)
def bounded(run: Run) -> Finding:
    return for_every_size(ConstantsForEveryK.of(run, "bounded", BOUNDED))


@claim_of(replace(GROWTH.statement, rests_on=BASIS), expect=SUPPORTED)
def growth(run: Run) -> Finding:
    return for_every_size(ConstantsForEveryK.of(run, "growth", GROWTH))


@claim_of(replace(COMMUTATOR.statement, rests_on=BASIS), expect=SUPPORTED)
def commutator(run: Run) -> Finding:
    return for_every_size(ConstantsForEveryK.of(run, "commutator", COMMUTATOR))


@claim_of(COMMUTATOR_FORM.statement, expect=SUPPORTED)
def commutator_form(run: Run) -> Finding:
    return for_every_size(ConstantsForEveryK.of(run, "commutator-form", COMMUTATOR_FORM))


@claim_of(replace(DOUBLE_COMMUTATOR.statement, rests_on=BASIS), expect=SUPPORTED)
def double_commutator(run: Run) -> Finding:
    finding = for_every_size(ConstantsForEveryK.of(run, "double-commutator", DOUBLE_COMMUTATOR))
    mismatch = form_mismatch()
    judgement = Judgement(
        all_of([finding.verdict, holds(mismatch < 1e-12)]),
        finding.rule + r" The two matrices of the form must agree to $10^{-12}$.",
    )
    return finding.judged(
        judgement,
        numbers=[Number("relative difference of the two matrices, $K=64$, $k=2$", mismatch)],
    )


@claim(
    "x2.assumption-1",
    r"""The operator $|x|^2$ is symmetric and obeys the bounds of Assumption 1, except that on its growth: it is
    unbounded on $\Sigma^k$.""",
    place="After Assumption 2",
    label="as:eq:6",
    rests_on=BASIS,
    expect=SUPPORTED,
)
def x2_itself(run: Run) -> Finding:
    study = X2Constants.of(run)
    bounds = [ladder.growth.verdict for ladder in study.ladders.values()]
    verdict = all_of([study.symmetry, *bounds, opposite(study.norm_growth.verdict)])
    rule = r"it must be symmetric, each constant must be bounded in $K$, and its norm on $\Sigma^1$ must not. "
    return proved_or_measured(study.evidence(), verdict, rule + ladders.RULE, study.twins)


@claim(
    "sharp-cutoff.breaks-assumption-1",
    r"""The plain choice $B_K = P_K |x|^2 P_K$ breaks the last bound of Assumption 1: the best constant of the double
    commutator is unbounded in $K$.""",
    place="Section 2.2",
    label="eq:def_BK_1",
    rests_on=BASIS,
    expect=SUPPORTED,
)
def sharp_cutoff_fails(run: Run) -> Finding:
    study = SharpEdge.of(run)
    rule = "one constant must be unbounded in $K$. "
    return proved_or_measured(study.evidence(), opposite(study.measured.verdict), rule + ladders.RULE)


@claim(
    "assumption-2",
    r"""There is one $C$ with $\|(|x|^2 - B_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$, $k$ and $p$.""",
    place="Assumption 2",
    label="as:eq:6",
    rests_on=BASIS,
    erratum=quantifier_slip(
        printed=r"There is a $C$ such that, for all $K$, $k$ and $p$, "
        r"$\|(|x|^2 - B_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$.",
        meant=r"For each $k$ and $p$ there is a $C(k,p)$: $|x|^2$ raises a mode by two, which costs a fixed factor "
        r"for each power of $A$.",
        effect=r"Proposition 4 still follows, since it uses only $p = 8$, at $k$ and $k+2$, and its constant may "
        r"depend on $k$.",
    ),
    expect=REFUTED,
)
def approximation_as_printed(run: Run) -> Finding:
    return one_constant_for_all(ConstantsByOrder.of_approximation())


@claim_of(replace(APPROXIMATION.statement, rests_on=BASIS), expect=SUPPORTED)
def approximation(run: Run) -> Finding:
    return for_every_size(ConstantsForEveryK.of(run, "approximation", APPROXIMATION))
