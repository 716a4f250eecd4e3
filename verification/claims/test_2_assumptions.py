"""Assumptions 1 and 2, for the paper's smooth cutoff B_K, for x² itself and for the sharp cutoff."""

from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.bounded import bounded_in_k
from gpe_numba.analysis.evidence import (
    REFUTED,
    SUPPORTED,
    Finding,
    Number,
    Panel,
    Plot,
    Series,
    Table,
    all_of,
    holds,
    opposite,
)
from gpe_numba.analysis.weighted import x_squared
from gpe_numba.bases import hermite
from gpe_numba.checks.assumptions import APPROXIMATION, BOUNDED, COMMUTATOR, DOUBLE_COMMUTATOR, GROWTH, SYMMETRIC
from gpe_numba.checks.ladders import RULE, climb, climb_all, judge, judge_symmetry
from gpe_numba.checks.operator import SIZES, ladder_of

from ..harness import Run, claim, claim_of
from ..studies.constants_by_order import one_constant_for_all
from ..studies.cutoff_constants import check_smooth_cutoff, smooth_family


@claim_of(SYMMETRIC, expect=SUPPORTED)
def symmetric(run: Run) -> Finding:
    small = {K: gpe.smooth_cutoff(K) for K in (1, 2, 3, 5, 33)}
    finding = judge_symmetry({**small, **run.shared(smooth_family)})
    return replace(finding, notes=[r"The paper's coefficients vanish from mode $K$ on, so $B_K$ is such a matrix."])


@claim_of(BOUNDED.statement, expect=SUPPORTED)
def bounded(run: Run) -> Finding:
    return check_smooth_cutoff(run, BOUNDED)


@claim_of(GROWTH.statement, expect=SUPPORTED)
def growth(run: Run) -> Finding:
    return check_smooth_cutoff(run, GROWTH)


@claim_of(COMMUTATOR.statement, expect=SUPPORTED)
def commutator(run: Run) -> Finding:
    return check_smooth_cutoff(run, COMMUTATOR)


@claim_of(DOUBLE_COMMUTATOR.statement, expect=SUPPORTED)
def double_commutator(run: Run) -> Finding:
    finding = check_smooth_cutoff(run, DOUBLE_COMMUTATOR)
    B, A2 = gpe.smooth_cutoff(64).toarray(), np.diag(hermite.levels(64) ** 2)
    inner = A2 @ B - B @ A2
    form, nested = (B.T @ inner + inner.T @ B) / 2, (B @ inner - inner @ B) / 2
    mismatch = abs(form - nested).max() / abs(form).max()
    return replace(
        finding,
        verdict=all_of([finding.verdict, holds(mismatch < 1e-12)]),
        rule=finding.rule + r" The two matrices of the form must agree to $10^{-12}$.",
        numbers=[Number("relative difference of the two matrices, $K=64$, $k=2$", mismatch)],
    )


@claim(
    "x2.assumption-1",
    r"""The operator $|x|^2$ is symmetric and obeys the bounds of Assumption 1, except that on its growth: it is
    unbounded on $\Sigma^k$.""",
    place="After Assumption 2",
    label="as:eq:6",
    expect=SUPPORTED,
)
def x2_itself(run: Run) -> Finding:
    family = {K: x_squared(K + 4) for K in SIZES}
    bounds = {r"$\Sigma^{k+2} \to \Sigma^k$": BOUNDED, "commutator": COMMUTATOR, "double commutator": DOUBLE_COMMUTATOR}
    ladders = {(name, k): climb(bound, family, (k,)) for name, bound in bounds.items() for k in (1, 2)}
    norms = [K * GROWTH.best(B, K, 0, 1, 1).value for K, B in family.items()]
    unbounded = bounded_in_k(SIZES, norms)
    curves = [Series(f"{name}, $k={k}$", SIZES, ladder.constants) for (name, k), ladder in ladders.items()]
    curves.append(Series(r"$\Sigma^1 \to \Sigma^1$", SIZES, norms))
    verdicts = [judge_symmetry(family).verdict, *(ladder.growth.verdict for ladder in ladders.values())]
    rows = [[name, k, ladder.constants[-1], ladder.growth.reason] for (name, k), ladder in ladders.items()]
    return Finding(
        verdict=all_of([*verdicts, opposite(unbounded.verdict)]),
        key_figure=f"{verdicts[1:].count(SUPPORTED)} of {len(ladders)} constants bounded; its norm {unbounded.reason}",
        method=r"The best constants as for $B_K$, with $\phi$ in $\Sigma_K$ and $|x|^2$ not cut off. As there, one "
        "dimension implies the others.",
        rule=RULE,
        parameters={"$d$": 1, "$K$": f"{SIZES[0]} to {SIZES[-1]}, doubling"},
        tables=[Table("Best constants.", ["Bound", "$k$", f"At $K={SIZES[-1]}$", "As $K$ grows"], rows)],
        plots=[Plot(r"Best constants of $|x|^2$ on $\Sigma_K$.", [Panel("$K$", "best constant", curves)])],
    )


@claim(
    "sharp-cutoff.breaks-assumption-1",
    r"""The plain choice $B_K = P_K |x|^2 P_K$ breaks the last bound of Assumption 1: the best constant of the double
    commutator is unbounded in $K$.""",
    place="Section 2.2",
    label="eq:def_BK_1",
    expect=SUPPORTED,
)
def sharp_cutoff_fails(run: Run) -> Finding:
    ladders = climb_all(DOUBLE_COMMUTATOR, ladder_of(gpe.sharp_cutoff))
    finding = judge(DOUBLE_COMMUTATOR, ladders)
    return replace(
        finding,
        verdict=opposite(finding.verdict),
        rule="Supported if a constant is unbounded, and refuted if all are bounded. " + finding.rule,
        notes=["At $k=4$ the constant rests on a plateau for small $K$, where the sharp cutoff would seem to pass."],
    )


@claim(
    "assumption-2",
    r"""There is one $C$ with $\|(|x|^2 - B_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$, $k$ and $p$.""",
    place="Assumption 2",
    label="as:eq:6",
    expect=REFUTED,
)
def approximation_as_printed(run: Run) -> Finding:
    orders = range(1, 17)
    constants = [APPROXIMATION.best(gpe.smooth_cutoff(4), 4, 0, 1, k, 2).value for k in orders]
    return one_constant_for_all(
        "k",
        orders,
        constants,
        case="K=4, p=2",
        method=APPROXIMATION.method,
        parameters={"$d$": 1, "$K$": 4, "$p$": 2, r"$\theta$": 0.5},
        slip=r"Only the order of the quantifiers is at fault. $|x|^2$ raises a mode by two, which costs a fixed factor "
        r"for each power of $A$, so $C$ must depend on $k$. The proofs use finitely many $k$ and $p$.",
    )


@claim_of(APPROXIMATION.statement, expect=SUPPORTED)
def approximation(run: Run) -> Finding:
    return check_smooth_cutoff(run, APPROXIMATION)
