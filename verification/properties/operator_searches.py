"""Searches on the bounds of B_K and P_K, and the constants that they are held to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement
from gpe_numba.testing.operator_check.assumptions import Inequality
from gpe_numba.testing.properties.finding import judge_bounds
from gpe_numba.testing.properties.search import ROUNDING, Inputs, SearchRecord, search
from gpe_numba.testing.properties.states import default_states
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.strategies import hermite_vectors

from ..cutoff.every_size import trial
from ..proofs.cutoff import SHARP, Bound, Case, Cutoff
from ..proofs.prover import upper_constant
from .declare import examples
from .operator_ratios import Matrices, Ratios, matrices

Order = tuple[int, ...]
Constant = Callable[..., float]
"""`constant(dim, *order)`."""

PROVED = r"The constants are those proved for every $K$ (docs/proofs.md); for $B_K$, at $\theta = 1/2$."
PAST_THE_CUT = " The $K$ of the bound is that of the vector, less the number of modes that is shown as dropped."
SIZES_OF_A_USER = (8, 9, 16, 32, 33, 64, 128, 256)
MODES_PAST_THE_CUT = (0, 1, 0, 1, 2, 8)
ONE_CONSTANT = 1e6
HIGHEST_ORDER = 40


def proved(bound: Bound) -> Constant:
    cutoff = SHARP if bound == "tail-x2" else Cutoff(Fraction(1, 2))
    return lambda dim, k, p=0: upper_constant(Case(bound, cutoff, k, dim, p))


def case_name(dim: int, order: Order) -> str:
    return ", ".join(f"{letter}={value}" for letter, value in zip("dkp", (dim, *order), strict=False))


@dataclass(frozen=True)
class Property:
    """`ratio(Ratios(…), *order) ≤ constant(dim, *order)`. With `past_the_cut`, φ may have modes that P_K drops."""

    ratio: Callable[..., float]
    constant: Constant
    orders: Sequence[Order]
    past_the_cut: bool = False

    def judge(self, run: Run, operator: OperatorFamily | None = None) -> Finding:
        """Search in each dimension. A bound on P_K alone has no `operator`."""
        family = matrices(operator or gpe.smooth_cutoff)
        searches = []
        for dim in (1, 2, 3):
            vectors = default_states(run, Regime(dim=dim, operator=operator))
            inputs = {"phi": vectors} | ({"dropped": st.sampled_from(MODES_PAST_THE_CUT)} if self.past_the_cut else {})
            limits = {order: self.constant(dim, *order) for order in (self.orders if dim == 1 else self.orders[1:2])}
            searches.append(self._search(run, family, dim, limits, inputs, quick=300 if dim == 1 else 20))
        found = judge_bounds(searches, PROVED + PAST_THE_CUT * self.past_the_cut)
        return replace(found, key_figure=found.key_figure + " in d=1" * (found.verdict == SUPPORTED))

    def _search(
        self, run: Run, family: Matrices, dim: int, limits: Mapping[Order, float], inputs: Inputs, quick: int
    ) -> SearchRecord:
        def ratios(phi: np.ndarray, dropped: int = 0) -> dict[str, float]:
            on_phi = Ratios(family, phi, max(len(phi) - dropped, 1))
            return {case_name(dim, order): self.ratio(on_phi, *order) for order in limits}

        named = {case_name(dim, order): limit for order, limit in limits.items()}
        return search(ratios, named, inputs, examples=examples(run, quick), seed=run.seed)

    def judge_cutoff(self, run: Run, inequality: Inequality) -> Finding:
        """Search for a counterexample to the inequality, on the paper's cutoff or on a user's.

        No constant is proved for theirs, and to exceed the paper's is no fault. So `check_operator` decides whether
        there is one, and the search is held to the best constants of their own matrices.
        """
        if not run.chosen.operator:
            return self.judge(run, gpe.smooth_cutoff)
        family = matrices(run.chosen.operator)
        run.record(*(Regime(dim=1, modes=K, operator=run.chosen.operator) for K in SIZES_OF_A_USER))
        checked = trial(run).bound(inequality)
        if checked.verdict == REFUTED:
            limits = {order: self.constant(1, *order) for order in inequality.orders}
            constants = "This cutoff has no constant, so the search is held to those proved for the paper's."
        else:
            limits = {order: _best_constant(inequality, family, order) for order in inequality.orders}
            constants = "The constants are the best ones of this cutoff at these $K$, from an eigenvalue problem."
        inputs = {"phi": hermite_vectors(modes=st.sampled_from(SIZES_OF_A_USER))}
        found = judge_bounds([self._search(run, family, 1, limits, inputs, quick=500)])
        rule = f"`check_operator` must also find the constant bounded in $K$. {checked.rule}"
        both = Judgement(found.verdict, found.rule, found.key_figure)
        both &= Judgement(checked.verdict, rule, checked.key_figure)
        notes = [*found.notes, f"As $K$ grows: {checked.key_figure}."]
        return found.judged(both, key_figure=both.reason, method=f"{constants} {found.method}", notes=notes)

    def judge_one_constant(self, run: Run, operator: OperatorFamily | None = None) -> Finding:
        """The orders are drawn too, and all are held to one constant."""
        family = matrices(operator or gpe.smooth_cutoff)
        orders = st.integers(0, HIGHEST_ORDER)

        def ratio(phi: np.ndarray, k: int, p: int) -> dict[str, float]:
            return {"d=1": self.ratio(Ratios(family, phi), k, p)}

        inputs = {"phi": default_states(run, Regime(dim=1, operator=operator)), "k": orders, "p": orders}
        return judge_bounds([search(ratio, {"d=1": ONE_CONSTANT}, inputs, examples=500, seed=run.seed)])


def _best_constant(inequality: Inequality, family: Matrices, order: Order) -> float:
    """The best constant, with room for the eigenvalues' tolerance, and for rounding where it is zero."""
    return max(inequality.best(family(K), K, 0, 1, *order).value for K in SIZES_OF_A_USER) * (1 + 1e-6) + ROUNDING
