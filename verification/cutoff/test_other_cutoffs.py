"""Assumption 1 for the two operators that the paper sets aside: |x|² itself, and the sharp cutoff."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import claim
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.analysis.bounded import bounded_in_k
from gpe_numba.testing.evidence import SUPPORTED, Finding, Panel, Plot, Series, Table, all_of, opposite
from gpe_numba.testing.operator_check.assumptions import BOUNDED, COMMUTATOR, DOUBLE_COMMUTATOR, GROWTH, Inequality
from gpe_numba.testing.operator_check.best_constants import RULE, at_every_order, best_constants, judge, judge_symmetry
from gpe_numba.testing.run import Run

from ..proofs.cutoff import Bound, Case
from ..proofs.families import proves_sharp_growth
from ..proofs.prover import enclose_x2
from .every_size import BASIS, doubling_sizes, proved_and_checked
from .proved_constants import CUTOFFS, DIMENSIONS, NOT_THE_SOLVERS, ORDERS, sharp_cutoff_is_as_proved, x2_is_as_proved
from .stronger_bounds import STRONGER

BOUNDS: dict[Bound, Inequality] = {"bounded": BOUNDED, "commutator": COMMUTATOR, "double-commutator": DOUBLE_COMMUTATOR}


@claim(
    "x2.assumption-1",
    r"""The operator $|x|^2$ is symmetric and obeys the bounds of Assumption 1, except that on its growth: it is
    unbounded on $\Sigma^k$.""",
    place="After (2.15)",
    label="as:eq:6",
    rests_on=BASIS,
)
def x2_itself(run: Run) -> Finding:
    sizes = doubling_sizes(run)
    family = {K: weighted.x_squared(K + 4) for K in sizes}
    found = {(bound, k): best_constants(BOUNDS[bound], family, (k,)) for bound in BOUNDS for k in (1, 2)}
    norms = [K * GROWTH.best(B, K, 0, 1, 1).value for K, B in family.items()]
    norm_growth = bounded_in_k(sizes, norms)
    verdicts = [each.growth.verdict for each in found.values()]
    curves = [Series(f"{bound}, $k={k}$", each.sizes, each.constants) for (bound, k), each in found.items()]
    curves.append(Series(r"$\Sigma^1 \to \Sigma^1$", sizes, norms))
    twins = [STRONGER[bound].twin(inequality, family) for bound, inequality in BOUNDS.items()]
    measured = Finding(
        verdict=all_of([judge_symmetry(family).verdict, *verdicts, opposite(norm_growth.verdict)]),
        rule=rf"It must be symmetric, with each constant bounded in $K$ but not its norm on $\Sigma^1$. {RULE}",
        key_figure=f"{verdicts.count(SUPPORTED)} of {len(found)} constants bounded; its norm {norm_growth.reason}",
        method=r"On a finite sum of modes $|x|^2$ is $B_K$ for large $K$, so it inherits the proved bounds. It is "
        r"unbounded because its diagonal is. As a check, the best constants are computed on $\Sigma_K$.",
        regime=f"d=1; K ≤ {sizes[-1]}",
        plots=[Plot(r"Best constants of $|x|^2$ on $\Sigma_K$.", [Panel("$K$", "best constant", curves)])],
        arrays={"modes": np.array(sizes), "norms": np.array(norms)}
        | {f"{bound}_k={k}": np.array(each.constants) for (bound, k), each in found.items()},
    ).with_twins(twins, sharp="no index can be lowered")
    if not x2_is_as_proved():
        return replace(measured, notes=[NOT_THE_SOLVERS])

    cases = [Case(bound, CUTOFFS[0], k, dim) for bound in BOUNDS for dim in DIMENSIONS for k in ORDERS]
    enclosures = {(case.bound, case.k, case.dim): enclose_x2(case) for case in cases}
    rows = [(*case, each.constants[-1], enclosures[*case, 1].upper) for case, each in found.items()]
    holds = all(each.upper < math.inf for each in enclosures.values()) and all(best <= top for *_, best, top in rows)
    records = [
        {"bound": bound, "k": k, "theta": None, "dim": dim, "lower": each.lower, "upper": each.upper}
        for (bound, k, dim), each in enclosures.items()
    ]
    return measured.judged(
        proved_and_checked(records if holds else None, measured),
        regime=f"k ≤ {ORDERS[-1]}, d ≤ 3",
        tables=[Table("One dimension.", ["Bound", "$k$", f"Best constant at $K={sizes[-1]}$", "Proved bound"], rows)],
    )


@claim(
    "sharp-cutoff.breaks-assumption-1",
    r"""The plain choice $B_K = P_K |x|^2 P_K$ breaks the last bound of Assumption 1: the best constant of the double
    commutator is unbounded in $K$.""",
    place="Before (2.19)",
    label="eq:def_BK_1",
    rests_on=BASIS,
)
def sharp_cutoff_fails(run: Run) -> Finding:
    sizes = doubling_sizes(run)
    orders = at_every_order(DOUBLE_COMMUTATOR, {K: gpe.sharp_cutoff(K) for K in sizes})
    bounded = judge(DOUBLE_COMMUTATOR, orders)
    measured = replace(bounded, verdict=opposite(bounded.verdict), rule=f"One constant must be unbounded. {RULE}")
    respected = all(np.all(np.multiply(2, each.constants) >= np.subtract(each.sizes, 3)) for each in orders)
    proved = [k for k in ORDERS if proves_sharp_growth(k, Fraction(1, 2))]
    if not (proved and respected and sharp_cutoff_is_as_proved()):
        return replace(measured, regime=f"d=1; K ≤ {sizes[-1]}", notes=[NOT_THE_SOLVERS])
    records = [{"k": k, "dim": 1, "at_least": "(K - 3)/2", "vector": "e_(K-1)"} for k in proved]
    return measured.judged(
        proved_and_checked(records, measured),
        key_figure=f"C ≥ (K − 3)/2 for k={proved[0]} to {proved[-1]}",
        method=r"On the last mode the ratio is a fraction of polynomials in $K$, and exact arithmetic shows it to "
        r"be at least $(K-3)/2$ (docs/proofs.md). As a check, best constants are computed. " + measured.method,
        regime=f"every K ≥ 3, k ≤ {proved[-1]}, d=1",
        notes=["At $k=4$ the constant rests on a plateau for small $K$, where the sharp cutoff seems to pass."],
    )
