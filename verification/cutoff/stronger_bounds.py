"""The twins of the bounds on B_K, |x|² and P_K."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy import sparse

from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.analysis.constants import Extremum
from gpe_numba.testing.evidence import Twin
from gpe_numba.testing.operator_check.assumptions import APPROXIMATION, GROWTH, Family, Inequality
from gpe_numba.testing.operator_check.ladders import climb

from ..proofs.cutoff import Bound
from .other_inequalities import TAIL_X2


@dataclass(frozen=True)
class Stronger:
    """`best` is called like an inequality's."""

    text: str
    false_because: str
    best: Callable[..., Extremum]


def _times_size(inequality: Inequality, power: float) -> Callable[..., Extremum]:
    def best(B: sparse.csr_array, K: int, *more: int) -> Extremum:
        value, vector = inequality.best(B, K, *more)
        return Extremum(value * K**power, vector)

    return best


_BELOW_THE_KNEE = r"On a mode $e_m$ below the knee, the ratio grows like "
_DROPPED = r"On the mode $e_K$, the ratio grows like $K$."
STRONGER: dict[Bound, Stronger] = {
    "bounded": Stronger(
        r"$\|\phi\|_{k+1}$ in place of $\|\phi\|_{k+2}$",
        _BELOW_THE_KNEE + r"$\sqrt m$.",
        lambda B, K, lowest, dim, k: weighted.mapping_norm(B, k + 1, k, range(lowest, K), dim),
    ),
    "growth": Stronger(
        r"$\sqrt K$ in place of $K$",
        r"The diagonal entry at the knee is about $\theta K$.",
        _times_size(GROWTH, 0.5),
    ),
    "commutator": Stronger(
        r"$\|\phi\|_{2k-1}$ in place of $\|\phi\|_{2k}$",
        _BELOW_THE_KNEE + r"$\sqrt m$.",
        lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim, source=2 * k - 1),
    ),
    "commutator-form": Stronger(
        r"$\|\phi\|_{k-1}$ in place of $\|\phi\|_k$",
        _BELOW_THE_KNEE + r"$\sqrt m$.",
        lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim, source=k - 1, target=-k),
    ),
    "double-commutator": Stronger(
        r"$\|\phi\|_{k-1}^2$ in place of $\|\phi\|_k^2$",
        _BELOW_THE_KNEE + "$m$.",
        lambda B, K, lowest, dim, k: weighted.double_commutator(B, k, range(lowest, K), dim, loss=1),
    ),
    "approximation": Stronger(r"$K^{-p-1}$ in place of $K^{-p}$", _DROPPED, _times_size(APPROXIMATION, 1)),
    "tail-x2": Stronger(r"$K^{-p-1}$ in place of $K^{-p}$", _DROPPED, _times_size(TAIL_X2, 1)),
}


def twin_of(bound: Bound, inequality: Inequality, family: Family) -> Twin:
    """The stronger bound on the bound's own ladder, at k = 1 (and p = 2)."""
    stronger = STRONGER[bound]
    ladder = climb(replace(inequality, best=stronger.best), family, (1, 2)[: len(inequality.order_names)])
    return Twin(stronger.text, ladder.growth.verdict, f"the constant {ladder.growth.reason}", stronger.false_because)
