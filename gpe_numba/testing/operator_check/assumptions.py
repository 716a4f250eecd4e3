"""The paper's Assumptions 1 and 2 on a family B_K: each inequality, and how its best constant is computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...spaces import hermite
from ..analysis import weighted
from ..analysis.constants import Extremum
from ..evidence import Statement

Family = Mapping[int, sparse.csr_array]
"""B_K for each of several K. A matrix may be larger than K, if it maps Σ_K to more modes."""

ROUNDING = 1e-12
HIGHEST = 14  # the proof of convergence in Σᵏ uses the bounds up to k + 12, with k = 2 in three dimensions, and p = 8


@dataclass(frozen=True, eq=False)
class Inequality:
    """`best(B, K, lowest, dim, *order)` is the best constant over the φ that have no mode below `lowest`.

    `lost_in_rounding(extremum, K, *order)` says that rounding, and not the operator, limits that constant.
    """

    statement: Statement
    order_names: str
    orders: tuple[tuple[int, ...], ...]
    best: Callable[..., Extremum]
    method: str
    lost_in_rounding: Callable[..., bool] = lambda *arguments: False

    def name(self, order: tuple[int, ...]) -> str:
        return ", ".join(f"{letter}={value}" for letter, value in zip(self.order_names, order, strict=True))


def _growth(B: sparse.csr_array, K: int, lowest: int, dim: int, k: int) -> Extremum:
    norm, vector = weighted.mapping_norm(B, k, k, range(lowest, K), dim)
    return Extremum(norm / K, vector)


def room_past(K: int, dim: int) -> int:
    """A box that holds the worst φ when φ may have any mode: past K the weights only fall, like (K/m)ᵖ."""
    return K + K // 4 + (32 if dim == 1 else 6)


def _approximation(B: sparse.csr_array, K: int, lowest: int, dim: int, k: int, p: int) -> Extremum:
    size = room_past(K, dim)
    error = (weighted.kronecker_sum(weighted.x_squared(size), dim) - weighted.padded(B, size, dim)).tocoo()
    # Kᵖ would magnify the rounding of x²'s own entries.
    error.data[abs(error.data) < ROUNDING * hermite.levels(size, dim).ravel()[error.row]] = 0
    error.eliminate_zeros()
    return weighted.approximation(error.tocsr(), size, K, k, p, range(lowest, size - 2), dim)


def _error_is_rounding(extremum: Extremum, K: int, k: int, p: int) -> bool:
    """Whether B_K differs from x² by hardly more than rounding, on the mode that carries the worst φ.

    An error that fades into rounding towards the low modes would otherwise make a growing constant level off.
    """
    levels = hermite.levels(len(extremum.vector))
    level = levels[np.argmax(abs(extremum.vector) * levels ** ((k + p + 2) / 2))]
    return bool(0 < np.sqrt(extremum.value) * (level / K) ** (p / 2) < 30 * ROUNDING)


SYMMETRIC = Statement(
    "assumption-1.symmetric",
    r"For every $K$, $B_K$ is self-adjoint in $L^2$ and takes its values in $\Sigma_K$.",
    "Assumption 1, (2.10)",
    "as:eq:0",
    role="result",
)
BOUNDED = Inequality(
    Statement(
        "assumption-1.bounded",
        r"For each $k$ there is a $C(k)$ with $\|B_K \phi\|_k \le C(k) \|\phi\|_{k+2}$ for all $K$.",
        "Assumption 1, (2.11)",
        "as:eq:1",
        role="result",
    ),
    "k",
    ((0,), (1,), (2,), (4,), (HIGHEST,)),
    lambda B, K, lowest, dim, k: weighted.mapping_norm(B, k + 2, k, range(lowest, K), dim),
    r"The best constant is the largest singular value of $A^{k/2} B_K A^{-k/2-1}$.",
)
GROWTH = Inequality(
    Statement(
        "assumption-1.growth",
        r"For each $k$ there is a $C(k)$ with $\|B_K \phi\|_k \le C(k) K \|\phi\|_k$ for all $K$.",
        "Assumption 1, (2.12)",
        "as:eq:2",
        role="result",
    ),
    "k",
    ((0,), (1,), (2,), (4,), (HIGHEST,)),
    _growth,
    r"The best constant is the largest singular value of $A^{k/2} B_K A^{-k/2}$, divided by $K$.",
)
COMMUTATOR = Inequality(
    Statement(
        "assumption-1.commutator",
        r"For each $k$ there is a $C(k)$ with $\|[A^k, B_K] \phi\|_0 \le C(k) \|\phi\|_{2k}$ for all $K$.",
        "Assumption 1, (2.13)",
        "as:eq:3",
        role="result",
    ),
    "k",
    ((1,), (2,), (4,), (HIGHEST,)),
    lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim),
    r"The best constant is the largest singular value of $[A^k, B_K] A^{-k}$.",
)
DOUBLE_COMMUTATOR = Inequality(
    Statement(
        "assumption-1.double-commutator",
        r"For each $k$ there is a $C(k)$ with "
        r"$|\mathrm{Re} \langle [A^k, B_K] \phi, B_K \phi \rangle| \le C(k) \|\phi\|_k^2$ for all $K$.",
        "Assumption 1, (2.14)",
        "as:eq:4",
        role="result",
    ),
    "k",
    ((1,), (2,), (4,), (HIGHEST,)),
    lambda B, K, lowest, dim, k: weighted.double_commutator(B, k, range(lowest, K), dim),
    r"For a symmetric $B_K$ the form is that of $\frac{1}{2} [B_K, [A^k, B_K]]$. The best constant is the spectral "
    r"radius of its matrix, weighted by $A^{-k/2}$ on both sides.",
)
APPROXIMATION = Inequality(
    Statement(
        "assumption-2.corrected",
        r"For each $k$ and $p$ there is a $C(k,p)$ with "
        r"$\|(|x|^2 - B_K) \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$.",
        "Assumption 2, (2.15)",
        "as:eq:6",
        role="result",
    ),
    "kp",
    ((0, 1), (0, 2), (0, 8), (2, 2), (2, 8), (HIGHEST, 8)),
    _approximation,
    r"The best constant is $K^p$ times the squared norm of $A^{k/2} (|x|^2 - B_K) A^{-(k+p+2)/2}$, "
    r"on a quarter more modes than $K$. Sizes at which rounding limits it are left out.",
    _error_is_rounding,
)
INEQUALITIES = (BOUNDED, GROWTH, COMMUTATOR, DOUBLE_COMMUTATOR, APPROXIMATION)

# It follows from the others, so `check_operator` does not try it.
COMMUTATOR_FORM = Inequality(
    Statement(
        "proof.commutator-form",
        r"For each $k$ there is a $C(k)$ with $|\langle [A^k, B_K] \phi, \psi \rangle| \le C(k) \|\phi\|_k \|\psi\|_k$ "
        r"for all $K$. The proofs of stability use the bound on the commutator in this form.",
        "(3.2), in the proof of Lemma 3.1",
        "eq:trunc_maj",
        rests_on=("assumption-1.symmetric", "assumption-1.commutator"),
        role="line",
    ),
    "k",
    ((1,), (2,), (4,)),
    lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim, source=k, target=-k),
    r"The best constant is the largest singular value of $A^{-k/2} [A^k, B_K] A^{-k/2}$.",
)
