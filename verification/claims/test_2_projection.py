"""What the projection P_K on K modes per axis costs and loses."""

import numpy as np
from scipy import sparse

from gpe_numba.analysis import bounded, weighted
from gpe_numba.analysis.bounded import bounded_in_k
from gpe_numba.analysis.constants import Extremum
from gpe_numba.analysis.evidence import (
    REFUTED,
    SUPPORTED,
    Finding,
    Number,
    Panel,
    Plot,
    Series,
    Statement,
    Table,
    all_of,
    holds,
)
from gpe_numba.bases import hermite
from gpe_numba.checks.assumptions import Inequality, room_past
from gpe_numba.checks.ladders import climb_all, judge
from gpe_numba.checks.operator import SIZES

from ..harness import Run, claim, claim_of
from ..studies.constants_by_order import one_constant_for_all
from ..studies.cutoff_constants import small_sizes, with_carried_bounds

DIMENSIONS = (1, 2, 3)
ALL_SIZES = [1, 2, 4, *SIZES]
DIAGONAL = r"Both sides are diagonal in the Hermite basis, and $k$ cancels. "


def inverse_constant(K: int, p: int, dim: int) -> float:
    """Attained by the corner of the box, the highest mode that is kept."""
    return float(dim * hermite.levels(K).max() / K) ** p


def tail_constant(K: int, p: int, dim: int) -> float:
    """Attained by the lowest mode that is dropped: index K on one axis, and 0 on the others."""
    levels = hermite.levels(K + 1)
    return float(K / (levels[K] + (dim - 1) * levels[0])) ** p


def tail_x2_constant(x2: sparse.csr_array, K: int, lowest: int, dim: int, k: int, p: int) -> Extremum:
    size = x2.shape[0]
    dropped = np.ones(size**dim)
    dropped[weighted.indices(range(K), size, dim)] = 0
    error = sparse.diags_array(dropped) @ weighted.kronecker_sum(x2, dim)
    return weighted.approximation(error, size, K, k, p, range(lowest, size - 2), dim)


TAIL_X2 = Inequality(
    Statement(
        "projection.tail-x2.corrected",
        r"For each $k$ and $p$ there is a $C(k,p)$ with "
        r"$\|(1 - P_K) |x|^2 \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$.",
        "Section 2.2",
        "eq:diff_truncx2",
    ),
    "kp",
    ((0, 1), (0, 2), (2, 1), (2, 2)),
    tail_x2_constant,
    r"The best constant is $K^p$ times the squared norm of $A^{k/2} (1 - P_K) |x|^2 A^{-(k+p+2)/2}$, "
    r"on a quarter more modes than $K$.",
)


@claim(
    "projection.inverse",
    r"There is one $C$ with $\|P_K \phi\|_{k+p}^2 \le C K^p \|\phi\|_k^2$ for all $K$, $k$ and $p$.",
    place="Section 2.2",
    label="eq:estim_trunc",
    expect=REFUTED,
)
def inverse_as_printed(run: Run) -> Finding:
    orders, top_mode = range(1, 17), np.eye(8)[-1]
    ratios = [float(hermite.sigma_norm(top_mode, p, 1)) ** 2 / 8**p for p in orders]
    return one_constant_for_all(
        "p",
        orders,
        ratios,
        case="e₇ at K=8",
        method=r"The ratio of the two sides for $\phi = e_{K-1}$, which attains the best constant.",
        parameters={"$d$": 1, "$K$": 8, "$k$": 0},
        slip=r"The highest eigenvalue on $\Sigma_K$ is $d(2K-1)$, not $K$, so the best constant is "
        r"$(d(2K-1)/K)^p$ and depends on $p$.",
    )


@claim(
    "projection.inverse.corrected",
    r"For all $K$, $k$ and $p$, $\|P_K \phi\|_{k+p}^2 \le C(p,d) K^p \|\phi\|_k^2$, with $C(p,d) = (2d)^p$.",
    place="Section 2.2",
    label="eq:estim_trunc",
    expect=SUPPORTED,
)
def inverse(run: Run) -> Finding:
    best = {(d, p): [inverse_constant(K, p, d) for K in ALL_SIZES] for d in DIMENSIONS for p in (1, 2, 4)}
    growth = {case: bounded_in_k(ALL_SIZES, constants) for case, constants in best.items()}
    share = max(max(constants) / (2 * d) ** p for (d, p), constants in best.items())
    curves = [Series(f"$d={d}$", ALL_SIZES, best[d, 2]) for d in DIMENSIONS]
    rows = [[d, p, best[d, p][-1], (2 * d) ** p, growth[d, p].reason] for d, p in best]
    return Finding(
        verdict=all_of([holds(share <= 1), *(each.verdict for each in growth.values())]),
        key_figure=f"the best constant reaches {share:.5f} of (2d)^p",
        method=DIAGONAL + "The highest mode that is kept attains the best constant.",
        rule="No best constant may exceed $(2d)^p$, and each must be bounded in $K$. " + bounded.RULE,
        parameters={"$d$": DIMENSIONS, "$K$": f"1 to {SIZES[-1]}, doubling"},
        tables=[Table("Best constants.", ["$d$", "$p$", f"At $K={SIZES[-1]}$", "$(2d)^p$", "As $K$ grows"], rows)],
        plots=[Plot("The best constant for $p=2$.", [Panel("$K$", "best constant", curves)])],
    )


@claim(
    "projection.tail",
    r"There is one $C$ with $\|(1 - P_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p}^2$ for all $K$, $k$ and $p$.",
    place="Section 2.2",
    label="eq:diff_trunc",
    expect=SUPPORTED,
)
def tail(run: Run) -> Finding:
    best = {(d, p): [tail_constant(K, p, d) for K in ALL_SIZES] for d in DIMENSIONS for p in range(17)}
    largest = max(max(constants) for constants in best.values())
    curves = [Series(f"$d={d}$, $p={p}$", ALL_SIZES, best[d, p]) for d in (1, 3) for p in (1, 4)]
    curves.append(Series("$C=1$", ALL_SIZES, np.ones(len(ALL_SIZES)), style="guide"))
    return Finding(
        verdict=holds(largest <= 1),
        key_figure=f"the largest best constant is {largest:g}",
        method=DIAGONAL + "The lowest mode that is dropped attains the best constant.",
        rule="Supported if $C=1$ serves in every case.",
        parameters={"$d$": DIMENSIONS, "$p$": "0 to 16", "$K$": f"1 to {SIZES[-1]}, doubling"},
        numbers=[Number(f"largest for $p={p}$", max(max(best[d, p]) for d in DIMENSIONS)) for p in (0, 1, 16)],
        plots=[Plot("The best constant.", [Panel("$K$", "best constant", curves)])],
    )


@claim(
    "projection.tail-x2",
    r"There is one $C$ with $\|(1 - P_K) |x|^2 \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$, $k$ and $p$.",
    place="Section 2.2",
    label="eq:diff_truncx2",
    expect=REFUTED,
)
def tail_x2_as_printed(run: Run) -> Finding:
    orders, dropped = range(1, 17), weighted.x_squared(3) @ np.eye(3)[0] * [0, 1, 1]
    return one_constant_for_all(
        "k",
        orders,
        [float(hermite.sigma_norm(dropped, k, 1)) ** 2 for k in orders],
        case="e₀ at K=1",
        method=r"The left side for $\phi = e_0$, all of whose norms are 1. It bounds the best constant from below.",
        parameters={"$d$": 1, "$K$": 1},
        slip=r"$|x|^2 e_0$ has the part $e_2 / \sqrt{2}$, so the left side is $5^k / 2$ while the right side is $C$. "
        r"The constant must depend on $k$, which the proofs allow.",
    )


@claim_of(TAIL_X2.statement, expect=SUPPORTED)
def tail_x2(run: Run) -> Finding:
    def x2(K: int, dim: int) -> sparse.csr_array:
        return weighted.x_squared(room_past(K, dim))

    finding = judge(TAIL_X2, climb_all(TAIL_X2, {K: x2(K, 1) for K in ALL_SIZES}))
    norm = max(weighted.mapping_norm(x2(256, 1), k + 2, k, range(256)).value for k in (0, 4))
    rows = [
        (d, sizes, [tail_x2_constant(x2(K, d), K, 0, d, 2, 2).value for K in sizes], 2 * (d * norm) ** 2)
        for d, sizes in small_sizes(run).items()
    ]
    formula = r"$2 d^2 c^2$, where $c$ bounds $x^2$ from $\Sigma^{k+2}$ to $\Sigma^k$ for $k$ = 0 and 4"
    return with_carried_bounds(finding, rows, formula, "k=2, p=2")
