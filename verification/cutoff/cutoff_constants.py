"""A bound for every K: the proof, and the best constants in floating point that check it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.evidence import Evidence, Finding, Panel, Plot, Series, Table, Twin
from gpe_numba.testing.operator_check import check as operator
from gpe_numba.testing.operator_check.assumptions import Inequality, room_past
from gpe_numba.testing.operator_check.ladders import Ladder, climb_all, judge
from gpe_numba.testing.run import Run

from ..proofs.cutoff import Bound
from .proved_constants import METHOD, NOT_THE_SOLVERS, ProvedConstants, smooth_cutoff_is_as_proved, x2_is_as_proved
from .stronger_bounds import twin_of


def ladder_sizes(run: Run) -> list[int]:
    """K = 3 is the last whose knee, at θ = ½, is below mode 2. It sets the constants of Assumption 2."""
    return [K for K in (1, 2, 3, 4, *operator.SIZES) if run.pick(quick=2**12, full=2**14) >= K]


def small_sizes(run: Run) -> dict[int, tuple[int, ...]]:
    """The K that are affordable in two and three dimensions."""
    return run.pick(quick={2: (3, 4, 8, 16), 3: (3, 4, 8)}, full={2: (3, 4, 8, 16, 32, 64), 3: (3, 4, 8, 16)})


@dataclass(frozen=True)
class ConstantsForEveryK:
    """`applies` says that the matrices measured are the ones that `proof` is about."""

    inequality: Inequality
    proof: ProvedConstants
    applies: bool
    ladders: Sequence[Ladder]
    higher: Mapping[int, Mapping[int, float]]  # d ↦ K ↦ the best constant at k = 2 (and p = 2)
    twins: Sequence[Twin]

    @classmethod
    def of(cls, run: Run, bound: Bound, inequality: Inequality) -> "ConstantsForEveryK":
        def matrix(K: int, dim: int) -> sparse.csr_array:
            return weighted.x_squared(room_past(K, dim)) if bound == "tail-x2" else gpe.smooth_cutoff(K)

        family, order = {K: matrix(K, 1) for K in ladder_sizes(run)}, (2,) * len(inequality.order_names)
        higher = {
            d: {K: inequality.best(matrix(K, d), K, 0, d, *order).value for K in sizes}
            for d, sizes in small_sizes(run).items()
        }
        applies = x2_is_as_proved() if bound == "tail-x2" else smooth_cutoff_is_as_proved(run)
        ladders, twins = climb_all(inequality, family), [twin_of(bound, inequality, family)]
        proof = ProvedConstants.of(run, bound) if applies else ProvedConstants(bound, [])
        return cls(inequality, proof, applies, ladders, higher, twins)

    @cached_property
    def measured(self) -> Finding:
        return judge(self.inequality, self.ladders)

    @property
    def proved(self) -> bool:
        """The upper bounds are finite, and no best constant in floating point passes one."""
        return self.applies and self.proof.finite and all(largest <= upper for *_, largest, upper in self._checks())

    def _checks(self) -> list[tuple[int, str, int, float, float]]:
        rows, order = [], (2,) * len(self.inequality.order_names)
        for each, ladder in zip(self.inequality.orders, self.ladders, strict=True):
            rows.append((1, f"${ladder.name}$", ladder.sizes[-1], max(ladder.constants), self.proof.upper(1, *each)))
        for d, found in self.higher.items():
            name = f"${self.inequality.name(order)}$"
            rows.append((d, name, max(found), max(found.values()), self.proof.upper(d, *order)))
        return rows

    def evidence(self) -> Evidence:
        measured = self.measured
        if not self.applies:
            return replace(measured, regime=f"K ≤ {self.ladders[0].sizes[-1]}, d=1", notes=[NOT_THE_SOLVERS])
        columns = ["$d$", "Order", "$K$ up to", "Largest best constant", "Proved bound"]
        caption = "The check in floating point" + r", at $\theta = 1/2$" * (self.proof.bound != "tail-x2") + "."
        return Evidence(
            key_figure=self.proof.key_figure if self.proved else "the proof fails, or a computed constant passes it",
            method=f"{METHOD} As a check, best constants are computed in floating point. {measured.method}",
            regime=self.proof.regime,
            tables=[self.proof.table(), Table(caption, columns, self._checks()), *measured.tables],
            plots=[Plot("The best constant in one dimension, under its proved bound (dashed).", [self._panel()])],
            data={**measured.data, "proved": self.proof.records() if self.proved else []},
        )

    def _panel(self) -> Panel:
        curves = []
        for colour, (order, ladder) in enumerate(zip(self.inequality.orders, self.ladders, strict=True)):
            sizes, constants = np.compress(np.greater(ladder.constants, 0), [ladder.sizes, ladder.constants], axis=1)
            curves.append(Series(f"${ladder.name}$", sizes, constants, colour=colour))
            curves.append(Series("", sizes, [self.proof.upper(1, *order)] * len(sizes), style="guide", colour=colour))
        return Panel("$K$", "best constant", curves)
