"""Puts a family of operators to the paper's Assumptions 1 and 2."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...model.operators import OperatorFamily
from ...process import cached_property, ignoring_underflow
from ..analysis import weighted
from ..analysis.constants import Extremum
from ..evidence import Finding, Statement
from ..result import CheckResult
from .assumptions import INEQUALITIES, SYMMETRIC, Inequality
from .best_constants import best_constants, judge, judge_symmetry
from .far_sizes import Brackets, far_brackets, with_far_sizes
from .matrices import MatrixSource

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
    with four sizes up to 2²². Past K = 1024 the sizes end early, and the result says so, if the function returns
    dense arrays or wide bands, fails, or would take too much time or memory.
    """
    trial = OperatorTrial(build, SIZES, go_far=True)
    results = [(SYMMETRIC, trial.symmetry()), *((each.statement, trial.bound(each)) for each in INEQUALITIES)]
    return OperatorCheck(getattr(build, "__name__", type(build).__name__), results)


def check_mapping(build: OperatorFamily, source: float, target: float) -> Finding:
    """Judge whether `build(K)` maps Σ^source to Σ^target, uniformly in K."""

    def best(B: sparse.csr_array, K: int, lowest: int, dim: int, *order: int) -> Extremum:
        return weighted.mapping_norm(B, source, target, range(lowest, K), dim)

    method = rf"The best constant is the norm of $A^{{{target:g}/2}} B_K A^{{{-source:g}/2}}$, in one dimension."
    trial = OperatorTrial(build, SIZES, go_far=False)
    finding = trial.bound(Inequality(Statement("", ""), "d", ((1,),), best, method))
    arrays = {"modes": finding.arrays["modes_d=1"], "constants": finding.arrays["constants_d=1"]}
    return replace(finding, regime=f"d=1; K={SIZES[0]} to {max(trial.family)}", arrays=arrays)


class OperatorTrial:
    """A cutoff under test. With `go_far`, a narrow sparse band is followed on to 256 times the last of the `sizes`."""

    def __init__(self, build: OperatorFamily, sizes: Sequence[int], go_far: bool, name: str = "build") -> None:
        self._matrices = MatrixSource(build, name)
        self._go_far = go_far
        self.family = self._matrices.family(list(sizes))

    @cached_property
    def _far(self) -> Brackets:
        return far_brackets(self._matrices, self.family) if self._go_far else {}

    def symmetry(self) -> Finding:
        return judge_symmetry(self.family | {K: self._matrices.matrix(K) for K in ODD_SIZES})

    def bound(self, inequality: Inequality, orders: Sequence[tuple[int, ...]] = ()) -> Finding:
        """Judge whether the inequality holds with one constant for all K, and say how far K went.

        `orders` take the place of the inequality's own, except at the far sizes.
        """
        top = max(self.family)
        with np.errstate(over="ignore", invalid="ignore"):  # a constant that overflows is reported as not finite
            found = [best_constants(inequality, self.family, order) for order in orders or inequality.orders]
            finding = judge(inequality, found)
            if inequality in self._far:
                finding = with_far_sizes(finding, inequality, self._far)
                top = self._far[inequality][-1].K
        obstacle = self._matrices.obstacle
        note = f"The sizes end at K={top}, because {obstacle}. A small jump in a taper could hide beyond that."
        data = {**finding.data, "reach": {"K": top, "obstacle": obstacle}}
        return replace(finding, notes=[note] if obstacle else [], quoted=self._matrices.message, data=data)
