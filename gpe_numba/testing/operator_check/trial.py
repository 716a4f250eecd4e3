"""One family of operators, built once at growing K and then put to any inequality."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.operators import OperatorFamily
from ...process import cached_property
from ..analysis.row_sums import Bracket
from ..evidence import Finding
from .assumptions import Inequality
from .best_constants import at_every_order, judge, judge_symmetry
from .far_sizes import far_brackets, with_far_sizes
from .matrices import MatrixSource

ODD_SIZES = (9, 33)


class OperatorTrial:
    """A cutoff under test. With `go_far`, a narrow sparse band is followed on to 256 times the last of the `sizes`."""

    def __init__(self, build: OperatorFamily, sizes: Sequence[int], go_far: bool, name: str = "build") -> None:
        self._matrices = MatrixSource(build, name)
        self._go_far = go_far
        self.family = self._matrices.family(list(sizes))

    @cached_property
    def _far(self) -> dict[str, list[Bracket]]:
        return far_brackets(self._matrices, self.family) if self._go_far else {}

    def symmetry(self) -> Finding:
        return judge_symmetry(self.family | {K: self._matrices.matrix(K) for K in ODD_SIZES})

    def bound(self, inequality: Inequality) -> Finding:
        """Judge whether the inequality holds with one constant for all K, and say how far K went."""
        with np.errstate(over="ignore", invalid="ignore"):  # a constant that overflows is reported as not finite
            finding, top = judge(inequality, at_every_order(inequality, self.family)), max(self.family)
            if brackets := self._far.get(inequality.statement.id):
                finding, top = with_far_sizes(finding, inequality, self._far), brackets[-1].K
        obstacle = self._matrices.obstacle
        note = f"The sizes end at K={top}, because {obstacle}. A small jump in a taper could hide beyond that."
        data = {**finding.data, "reach": {"K": top, "obstacle": obstacle}}
        return replace(finding, notes=[note] if obstacle else [], quoted=self._matrices.message, data=data)
