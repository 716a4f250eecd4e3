"""What the prover finds, as records and tables, and whether it speaks of the solver's matrices."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from flint import arb
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.evidence import Table
from gpe_numba.testing.run import Run, shared

from ..proofs.cutoff import SHARP, Bound, Case, Cutoff, x2_entry
from ..proofs.prover import enclose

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


class ProvedConstants:
    """Enclosures of one bound's constant over every K."""

    def __init__(self, run: Run, bound: Bound) -> None:
        self.has_p = bound in ("approximation", "tail-x2")
        self.has_theta = bound != "tail-x2"
        self.powers = run.pick(quick=range(9), full=range(13)) if self.has_p else range(1)
        self.shown_p = 8 if self.has_p else 0  # the theorem uses p = 8, at k and k + 2
        cases = product(DIMENSIONS, CUTOFFS if self.has_theta else [SHARP], ORDERS, self.powers)
        self.enclosures = [enclose(Case(bound, cutoff, k, dim, p)) for dim, cutoff, k, p in cases]

    @property
    def finite(self) -> bool:
        return all(each.lower <= each.upper < math.inf for each in self.enclosures)

    def upper(self, dim: int, k: int, p: int = 0) -> float:
        """The proved upper bound, at θ = ½ if it depends on θ."""
        same = [each for each in self.enclosures if (each.case.dim, each.case.k, each.case.p) == (dim, k, p)]
        return min(same, key=lambda each: abs(each.case.cutoff.theta - Fraction(1, 2))).upper

    @property
    def regime(self) -> str:
        orders = f"p ≤ {self.powers[-1]}, " * self.has_p + "θ=1/4, 1/2, 3/4, " * self.has_theta
        return f"every K, k ≤ {ORDERS[-1]}, {orders}d ≤ 3"

    @property
    def key_figure(self) -> str:
        uppers = ", ".join(three_digits(self.upper(1, k, self.shown_p), ROUND_CEILING) for k in (1, 2, 14))
        where = ", p=8" * self.has_p + ", θ=1/2" * self.has_theta
        return f"C ≤ {uppers} for k=1, 2, 14{where}, d=1"

    def records(self) -> list[dict[str, Any]]:
        return [
            {"k": each.case.k, "theta": float(each.case.cutoff.theta) if self.has_theta else None}
            | {"dim": each.case.dim, "lower": each.lower, "upper": each.upper}
            | ({"p": each.case.p} if self.has_p else {})
            for each in self.enclosures
        ]

    def table(self) -> Table:
        rows: dict[tuple[int, int], list[str]] = {}
        for each in self.enclosures:
            if each.case.k in SHOWN and each.case.p == self.shown_p:
                rows.setdefault((each.case.dim, each.case.k), []).append(f"{each.lower:.7g} to {each.upper:.7g}")
        columns = [rf"$\theta={each.theta}$" for each in CUTOFFS] if self.has_theta else ["Constant"]
        widest_gap = max(each.upper / each.lower - 1 for each in self.enclosures if each.case.dim == 1 and each.lower)
        caption = (
            f"Proved: the supremum over every $K$ of the best constant{' at $p=8$' * self.has_p}. claims.json has all "
            f"{len(self.enclosures)} enclosures. In one dimension the widest is {widest_gap:.1%}."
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
