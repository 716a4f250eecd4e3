"""Puts a family of operators to the paper's Assumptions 1 and 2."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...model.operators import OperatorFamily
from ...process import ignoring_underflow
from ..analysis import weighted
from ..analysis.constants import Extremum
from ..evidence import Finding, Statement
from ..result import CheckResult
from .assumptions import INEQUALITIES, SYMMETRIC, Inequality
from .far_ladder import climb_far, extended
from .ladders import climb_all, judge, judge_symmetry
from .operator_source import Source

SIZES = [2**power for power in range(3, 15)]
ODD_SIZES = (9, 33)


class OperatorCheck(CheckResult):
    """`verdicts` and `findings` by claim id, and `write_report(folder)`."""

    kind = "check-operator"

    def __repr__(self) -> str:
        from ..report.table import printable

        last = self.results[-1][1]
        return "\n".join([super().__repr__(), *(printable(line) for line in (*last.notes, last.quoted) if line)])


@ignoring_underflow
def check_operator(build: OperatorFamily) -> OperatorCheck:
    """Check the five parts of Assumption 1 and the corrected Assumption 2 of arXiv:1701.05834.

    `build(K)` returns the one-dimensional B_K in the Hermite basis, as a dense or sparse K × K matrix of any
    bandwidth. It is called with K = 8, 16, … 16384 and two odd sizes, and then, if it returns a narrow sparse band,
    with four sizes up to 2²². Past K = 1024 the ladder ends early, and the result says so, if the function returns
    dense arrays or wide bands, fails, or would take too much time or memory.
    """
    source = Source(build)
    family = source.ladder(SIZES)
    odd = {K: source.matrix(K) for K in ODD_SIZES}
    results = [(SYMMETRIC, judge_symmetry({**family, **odd}))]
    with np.errstate(over="ignore", invalid="ignore"):  # a constant that overflows is reported as not finite
        far = climb_far(source, family)
        for each in INEQUALITIES:
            finding = judge(each, climb_all(each, family))
            finding = extended(finding, each, far) if far else finding
            results.append((each.statement, _with_reach(finding, source, far[each][-1].K if far else max(family))))
    return OperatorCheck(getattr(build, "__name__", type(build).__name__), results)


def check_mapping(build: OperatorFamily, source: float, target: float) -> Finding:
    """Judge whether `build(K)` maps Σ^source to Σ^target, uniformly in K."""

    def best(B: sparse.csr_array, K: int, lowest: int, dim: int, *order: int) -> Extremum:
        return weighted.mapping_norm(B, source, target, range(lowest, K), dim)

    method = rf"The best constant is the norm of $A^{{{target:g}/2}} B_K A^{{{-source:g}/2}}$, in one dimension."
    inequality, operators = Inequality(Statement("", ""), "d", ((1,),), best, method), Source(build)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        (growth,) = climb_all(inequality, operators.ladder(SIZES))
    finding = _with_reach(judge(inequality, [growth]), operators, growth.sizes[-1])
    arrays = {"modes": np.array(growth.sizes), "constants": np.array(growth.constants)}
    return replace(finding, regime=f"d=1; K={SIZES[0]} to {growth.sizes[-1]}", arrays=arrays)


def _with_reach(finding: Finding, source: Source, top: int) -> Finding:
    notes = [f"The ladder ends at K={top}, because {source.obstacle}. A small jump in a taper could hide beyond it."]
    data = {**finding.data, "reach": {"K": top, "obstacle": source.obstacle}}
    return replace(finding, notes=notes if source.obstacle else [], quoted=source.message, data=data)
