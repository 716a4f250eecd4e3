"""The symmetry of B_K, the bounds on |x|² itself, and the edge of the sharp cutoff."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.analysis.bounded import Growth, bounded_in_k
from gpe_numba.testing.evidence import SUPPORTED, Evidence, Finding, Panel, Plot, Series, Table, Twin, Verdict
from gpe_numba.testing.operator_check.assumptions import BOUNDED, COMMUTATOR, DOUBLE_COMMUTATOR, GROWTH, Inequality
from gpe_numba.testing.operator_check.ladders import Ladder, climb, climb_all, judge, judge_symmetry
from gpe_numba.testing.run import Run

from ..proofs.cutoff import Bound, Case
from ..proofs.families import proves_sharp_growth
from ..proofs.prover import Enclosure, enclose_x2
from . import proved_constants as proved
from .cutoff_constants import ladder_sizes
from .proved_constants import CUTOFFS, DIMENSIONS, NOT_THE_SOLVERS, ORDERS
from .stronger_bounds import twin_of


@dataclass(frozen=True)
class Symmetry:
    """The solver's B_K against its adjoint, and against the closed form, which is symmetric as it is written."""

    measured: Finding
    applies: bool

    @classmethod
    def of(cls, run: Run) -> "Symmetry":
        family = {K: gpe.smooth_cutoff(K) for K in (5, 33, *ladder_sizes(run))}
        return cls(judge_symmetry(family), proved.smooth_cutoff_is_as_proved(run))

    def evidence(self) -> Evidence:
        if not self.applies:
            return replace(self.measured, regime="θ=1/2, d=1", notes=[NOT_THE_SOLVERS])
        zero = {"lower": 0.0, "upper": 0.0}  # the norm of B_K − B_K*
        records = [{"k": 0, "theta": float(each.theta), "dim": d} | zero for d in DIMENSIONS for each in CUTOFFS]
        note = (
            r"The proof is the definition: $\gamma_m = \alpha_{m+2}$, and the taper is zero from mode $K$ on. What is "
            r"computed is that the solver's matrix has those entries."
        )
        return replace(
            self.measured,
            key_figure="by construction; " + self.measured.key_figure,
            regime="every K and θ, d ≤ 3",
            notes=[note],
            data={"proved": records},
        )


def form_mismatch() -> float:
    """The matrix of Re⟨[A², B]φ, Bφ⟩ against ½[B, [A², B]], relatively, at K = 64."""
    B, A2 = gpe.smooth_cutoff(64).toarray(), np.diag(hermite.levels(64) ** 2)
    inner = A2 @ B - B @ A2
    form, nested = (B.T @ inner + inner.T @ B) / 2, (B @ inner - inner @ B) / 2
    return float(abs(form - nested).max() / abs(form).max())


@dataclass(frozen=True)
class X2Constants:
    """The bounds of Assumption 1 for |x|², not cut off. `norms` are those from Σ¹ to Σ¹ on K modes."""

    symmetry: Verdict
    ladders: Mapping[tuple[Bound, int], Ladder]
    norms: Mapping[int, float]
    enclosures: Sequence[Enclosure]
    twins: Sequence[Twin]

    @classmethod
    def of(cls, run: Run) -> "X2Constants":
        bounds: dict[Bound, Inequality] = {
            "bounded": BOUNDED,
            "commutator": COMMUTATOR,
            "double-commutator": DOUBLE_COMMUTATOR,
        }
        family = {K: weighted.x_squared(K + 4) for K in ladder_sizes(run)}
        cases = [Case(bound, CUTOFFS[0], k, d) for bound in bounds for d in DIMENSIONS for k in ORDERS]
        return cls(
            judge_symmetry(family).verdict,
            {(bound, k): climb(inequality, family, (k,)) for bound, inequality in bounds.items() for k in (1, 2)},
            {K: K * GROWTH.best(B, K, 0, 1, 1).value for K, B in family.items()},
            [enclose_x2(case) for case in cases] if proved.x2_is_as_proved() else [],
            [twin_of(bound, inequality, family) for bound, inequality in bounds.items()],
        )

    @property
    def norm_growth(self) -> Growth:
        return bounded_in_k(list(self.norms), list(self.norms.values()))

    def evidence(self) -> Evidence:
        uppers = {(each.case.bound, each.case.k): each.upper for each in self.enclosures if each.case.dim == 1}
        rows = [(*case, each.constants[-1], uppers.get(case, math.inf)) for case, each in self.ladders.items()]
        finite = all(each.upper < math.inf for each in self.enclosures)
        holds = finite and all(best <= upper < math.inf for *_, best, upper in rows)
        records = [
            {"bound": each.case.bound, "k": each.case.k, "theta": None, "dim": each.case.dim}
            | {"lower": each.lower, "upper": each.upper}
            for each in self.enclosures
        ]
        curves = [
            Series(f"{bound}, $k={k}$", ladder.sizes, ladder.constants) for (bound, k), ladder in self.ladders.items()
        ]
        curves.append(Series(r"$\Sigma^1 \to \Sigma^1$", list(self.norms), list(self.norms.values())))
        count, top = sum(each.growth.verdict == SUPPORTED for each in self.ladders.values()), max(self.norms)
        return Evidence(
            key_figure=f"{count} of {len(rows)} constants bounded; its norm {self.norm_growth.reason}",
            method=r"On a finite sum of modes $|x|^2$ is $B_K$ for large $K$, so it inherits the proved bounds. It is "
            r"unbounded because its diagonal is. As a check, the best constants are computed on $\Sigma_K$.",
            regime=f"k ≤ {ORDERS[-1]}, d ≤ 3" if holds else f"K ≤ {top}, d=1",
            tables=[Table("One dimension.", ["Bound", "$k$", f"Best constant at $K={top}$", "Proved bound"], rows)],
            plots=[Plot(r"Best constants of $|x|^2$ on $\Sigma_K$.", [Panel("$K$", "best constant", curves)])],
            data={"proved": records if holds else []},
        )


@dataclass(frozen=True)
class SharpEdge:
    """The sharp cutoff's double commutator. At each of `orders` it is proved to be at least (K − 3)/2."""

    ladders: Sequence[Ladder]
    orders: Sequence[int]

    @classmethod
    def of(cls, run: Run) -> "SharpEdge":
        ladders = climb_all(DOUBLE_COMMUTATOR, {K: gpe.sharp_cutoff(K) for K in ladder_sizes(run)})
        applies = proved.sharp_cutoff_is_as_proved()
        return cls(ladders, [k for k in ORDERS if applies and proves_sharp_growth(k, Fraction(1, 2))])

    @property
    def measured(self) -> Finding:
        return judge(DOUBLE_COMMUTATOR, self.ladders)

    def evidence(self) -> Evidence:
        measured = self.measured
        points = [point for ladder in self.ladders for point in zip(ladder.sizes, ladder.constants, strict=True)]
        if not (self.orders and all(constant >= (K - 3) / 2 for K, constant in points)):
            return replace(measured, regime=f"K ≤ {self.ladders[0].sizes[-1]}, d=1", notes=[NOT_THE_SOLVERS])
        records = [{"k": k, "dim": 1, "at_least": "(K - 3)/2", "vector": "e_(K-1)"} for k in self.orders]
        return replace(
            measured,
            key_figure=f"C ≥ (K − 3)/2 for k={self.orders[0]} to {self.orders[-1]}",
            method=r"On the last mode the ratio is a fraction of polynomials in $K$, and exact arithmetic shows it to "
            r"be at least $(K-3)/2$ (docs/proofs.md). As a check, best constants are computed. " + measured.method,
            regime=f"every K ≥ 3, k ≤ {self.orders[-1]}, d=1",
            notes=["At $k=4$ the constant rests on a plateau for small $K$, where the sharp cutoff seems to pass."],
            data={**measured.data, "proved": records},
        )
