"""The next stronger version of each bound on B_K, which the same rule must refute."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy import sparse

from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.analysis.constants import Extremum
from gpe_numba.testing.evidence import Twin
from gpe_numba.testing.operator_check.assumptions import Family, Inequality
from gpe_numba.testing.operator_check.best_constants import best_constants

from ..proofs.cutoff import Bound


@dataclass(frozen=True)
class Stronger:
    """Its best constant is that of `best`, or else the inequality's own, times K to the `power`."""

    text: str
    false_because: str
    best: Callable[..., Extremum] | None = None
    power: float = 0

    def twin(self, inequality: Inequality, family: Family) -> Twin:
        """Judge it at k = 1 (and p = 2)."""

        def best(B: sparse.csr_array, K: int, *more: int) -> Extremum:
            value, vector = (self.best or inequality.best)(B, K, *more)
            return Extremum(value * K**self.power, vector)

        growth = best_constants(replace(inequality, best=best), family, (1, 2)[: len(inequality.order_names)]).growth
        return Twin(self.text, growth.verdict, f"the constant {growth.reason}", self.false_because)


LIKE_THE_ROOT = r"On a mode $e_m$ below the knee, the ratio grows like $\sqrt m$."
ONE_MORE_POWER = Stronger("$K^{-p-1}$ in place of $K^{-p}$", "On the mode $e_K$, the ratio grows like $K$.", power=1)
STRONGER: dict[Bound, Stronger] = {
    "bounded": Stronger(
        r"$\|\phi\|_{k+1}$ in place of $\|\phi\|_{k+2}$",
        LIKE_THE_ROOT,
        lambda B, K, lowest, dim, k: weighted.mapping_norm(B, k + 1, k, range(lowest, K), dim),
    ),
    "growth": Stronger(r"$\sqrt K$ in place of $K$", r"The diagonal entry at the knee is about $\theta K$.", power=0.5),
    "commutator": Stronger(
        r"$\|\phi\|_{2k-1}$ in place of $\|\phi\|_{2k}$",
        LIKE_THE_ROOT,
        lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim, source=2 * k - 1),
    ),
    "commutator-form": Stronger(
        r"$\|\phi\|_{k-1}$ in place of $\|\phi\|_k$",
        LIKE_THE_ROOT,
        lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim, source=k - 1, target=-k),
    ),
    "double-commutator": Stronger(
        r"$\|\phi\|_{k-1}^2$ in place of $\|\phi\|_k^2$",
        "On a mode $e_m$ below the knee, the ratio grows like $m$.",
        lambda B, K, lowest, dim, k: weighted.double_commutator(B, k, range(lowest, K), dim, loss=1),
    ),
    "approximation": ONE_MORE_POWER,
    "tail-x2": ONE_MORE_POWER,
}
