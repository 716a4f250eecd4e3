"""What the prover finds, as records and tables, and whether it speaks of the solver's matrices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.evidence import Table
from gpe_numba.testing.run import Run, shared

from ..proofs.cutoff import SHARP, Bound, Case, Cutoff, x2_entry
from ..proofs.prover import Enclosure, enclose

CUTOFFS = tuple(Cutoff(Fraction(n, 4)) for n in (1, 2, 3))
DIMENSIONS = (1, 2, 3)
ORDERS = range(15)  # the theorem needs k + 12
SHOWN = (0, 1, 2, 3, 13, 14)
COMPARED_SIZES = (*range(1, 13), 33, 64, 1001)
METHOD = (
    r"Proved in ball arithmetic (docs/proofs.md). The norms of the blocks between eigenspaces of $A$ form one band "
    r"matrix for every $K$, and Schur's test bounds it. One vector at one $K$ gives each lower bound."
)
NOT_THE_SOLVERS = "The solver's matrix is not the one that the proof is about, so this verdict is only measured."


@dataclass(frozen=True)
class ProvedConstants:
    """Enclosures of one bound's constant over every K."""

    bound: Bound
    enclosures: Sequence[Enclosure]

    @classmethod
    def of(cls, run: Run, bound: Bound) -> "ProvedConstants":
        orders = [(k, 0) for k in ORDERS]
        if bound in ("approximation", "tail-x2"):  # the theorem uses p = 8, at k and k + 2
            orders = [(k, p) for k in ORDERS for p in run.pick(quick=range(9), full=range(13))]
        cutoffs = (SHARP,) if bound == "tail-x2" else CUTOFFS
        cases = (Case(bound, cutoff, k, d, p) for d in DIMENSIONS for cutoff in cutoffs for k, p in orders)
        return cls(bound, [enclose(case) for case in cases])

    @property
    def has_p(self) -> bool:
        return self.bound in ("approximation", "tail-x2")

    @property
    def finite(self) -> bool:
        return all(each.lower <= each.upper < math.inf for each in self.enclosures)

    def upper(self, dim: int, k: int, p: int = 0) -> float:
        """The proved upper bound, at θ = ½ if it depends on θ."""
        same = [each for each in self.enclosures if (each.case.dim, each.case.k, each.case.p) == (dim, k, p)]
        return min(same, key=lambda each: abs(each.case.cutoff.theta - Fraction(1, 2))).upper

    @property
    def widest_gap(self) -> float:
        """The largest relative gap between an upper and a lower bound, in one dimension."""
        return max(each.upper / each.lower - 1 for each in self.enclosures if each.case.dim == 1 and each.lower)

    @property
    def regime(self) -> str:
        largest_p = max(each.case.p for each in self.enclosures)
        orders = f"p ≤ {largest_p}, " * self.has_p + "θ=1/4, 1/2, 3/4, " * (self.bound != "tail-x2")
        return f"every K, k ≤ {ORDERS[-1]}, {orders}d ≤ 3"

    @property
    def key_figure(self) -> str:
        orders, p = (1, 2, 14), 8 * self.has_p
        uppers = ", ".join(three_digits(self.upper(1, k, p), ROUND_CEILING) for k in orders)
        where = ", p=8" * self.has_p + ", θ=1/2" * (self.bound != "tail-x2")
        return f"C ≤ {uppers} for k=1, 2, 14{where}, d=1"

    def records(self) -> list[dict[str, Any]]:
        return [
            {"k": each.case.k, "theta": None if self.bound == "tail-x2" else float(each.case.cutoff.theta)}
            | {"dim": each.case.dim, "lower": each.lower, "upper": each.upper}
            | ({"p": each.case.p} if self.has_p else {})
            for each in self.enclosures
        ]

    def table(self) -> Table:
        rows: dict[tuple[int, int], list[str]] = {}
        for each in self.enclosures:
            if each.case.k in SHOWN and each.case.p == 8 * self.has_p:
                rows.setdefault((each.case.dim, each.case.k), []).append(f"{each.lower:.7g} to {each.upper:.7g}")
        columns = ["Constant"] if self.bound == "tail-x2" else [rf"$\theta={each.theta}$" for each in CUTOFFS]
        caption = (
            f"Proved: the supremum over every $K$ of the best constant{' at $p=8$' * self.has_p}. claims.json has all "
            f"{len(self.enclosures)} enclosures. In one dimension the widest is {self.widest_gap:.1%}."
        )
        return Table(caption, ["$d$", "$k$", *columns], [[*place, *cells] for place, cells in rows.items()])


def three_digits(value: float, rounding: str) -> str:
    """A bound must be rounded away from what it bounds."""
    return f"{float(Context(prec=3, rounding=rounding).create_decimal(repr(value))):.3g}"


@shared("smooth_cutoff_is_as_proved")
def smooth_cutoff_is_as_proved(run: Run) -> bool:
    return all(
        _same(gpe.smooth_cutoff(K, float(cutoff.theta)), partial(cutoff.entry, K))
        for cutoff in CUTOFFS
        for K in COMPARED_SIZES
    )


def sharp_cutoff_is_as_proved() -> bool:
    return all(_same(gpe.sharp_cutoff(K), partial(SHARP.entry, K)) for K in COMPARED_SIZES)


def x2_is_as_proved() -> bool:
    return _same(weighted.x_squared(COMPARED_SIZES[-1]), x2_entry)


def _same(matrix: sparse.sparray, entry: Callable[[int, int], arb]) -> bool:
    closed_form = np.zeros(matrix.shape)
    for m in range(len(closed_form)):
        for n in range(m - 2 if m >= 2 else m, min(m + 3, len(closed_form)), 2):
            closed_form[m, n] = float(entry(m, n))
    return np.allclose(matrix.toarray(), closed_form, rtol=1e-13, atol=0)
