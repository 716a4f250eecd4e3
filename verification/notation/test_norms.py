"""The paper's two norms on Σᵏ are equivalent."""

from functools import reduce
from itertools import chain, product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import matrix_power as power

from gpe_numba.spaces import hermite
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.constants import largest_eigenvalue
from gpe_numba.testing.evidence import Finding, Panel, Plot, Series, Table, Twin, every
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtMost, BoundedInK
from gpe_numba.testing.run import Run

from ..cutoff.every_size import BASIS, doubling_sizes, small_sizes

SIDES = ("largest ratio", "largest inverse ratio")


@claim(
    "sigma.norm-equivalence",
    r"""The squared norms $\sum_{|\alpha| + |\beta| \le k} \|x^\beta \partial^\alpha \phi\|_0^2$ and
    $\langle A^k \phi, \phi \rangle$ are equivalent.""",
    place="After (1.2)",
    label="eq:Sigmakp",
    rests_on=BASIS,
)
def norm_equivalence(run: Run) -> Finding:
    sizes = doubling_sizes(run)
    ratios = {k: np.array([norm_ratios(K, k, 1) for K in sizes]).T for k in (1, 2, 3)}  # each as (side, K)
    higher = {d: {K: max(norm_ratios(K, 2, d)) for K in each} for d, each in small_sizes(run).items()}
    run.record(*(Regime(dim=1, modes=K, norm=k) for K in sizes for k in ratios), *(Regime(dim=d) for d in higher))

    bounded = {k: [BoundedInK().judge("it", (sizes, side)) for side in sides] for k, sides in ratios.items()}
    carried = {d: float(d * max(ratios[1].max(), ratios[2].max())) ** 2 for d in higher}
    share = max(max(higher[d].values()) / carried[d] for d in higher)
    twins = [shifted_power(sizes, -1), shifted_power(sizes, +1)]
    panels = [
        Panel("$K$", name, [Series(f"$k={k}$", sizes, sides[i]) for k, sides in ratios.items()])
        for i, name in enumerate(SIDES)
    ]
    rows = [[k, *(side.reason for side in sides)] for k, sides in bounded.items()]
    higher_rows = [[d, list(each), list(each.values()), carried[d]] for d, each in higher.items()]
    largest, inverse = ratios[2].max(axis=1)
    judgement = every(chain(*bounded.values())) & AtMost(1).judge("share of $d^2 c^2$ that is reached", share)
    return judgement.finding(
        key_figure=f"d=1, k=2: the ratio lies in [{1 / inverse:.3g}, {largest:.3g}]",
        method=r"The extreme ratios on $\Sigma_K$ are the extreme eigenvalues of the first form's matrix, weighted "
        r"by $A^{-k/2}$ on both sides. If $c$ bounds both in one dimension for $k \le 2$, then $d^2 c^2$ bounds them "
        "in $d$ dimensions at $k = 2$, for every $K$.",
        tables=[
            Table("One dimension.", ["$k$", *map(str.capitalize, SIDES)], rows),
            Table("Two and three dimensions, $k=2$.", ["$d$", "$K$", "Larger ratio", "$d^2 c^2$"], higher_rows),
        ],
        plots=[Plot("The first squared norm over the second, and its inverse.", panels)],
        arrays={"modes": np.array(sizes), **{f"ratios_k={k}": sides for k, sides in ratios.items()}},
    ).with_twins(twins, sharp="no other power of A will do")


def shifted_power(sizes: list[int], shift: int) -> Twin:
    """One side of the equivalence at k = 2, with the power of A moved against it."""
    side, relation = (0, "at most") if shift < 0 else (1, "at least")
    judged = BoundedInK().judge("the ratio", (sizes, [norm_ratios(K, 2, 1, shift)[side] for K in sizes]))
    text = rf"The sum is {relation} a constant times $\langle A^{{k{shift:+}}} \phi, \phi \rangle$."
    return judged.twin(text, "On $e_m$ it is of order $m^k$.")


def norm_ratios(K: int, k: int, dim: int, shift: int = 0) -> tuple[float, float]:
    """The largest ratio of Σ‖x^β ∂^α φ‖² to ‖φ‖²_(k+shift) on Σ_K, and the largest of its inverse."""
    x, derivative = hermite.position(K + k), hermite.derivative(K + k)
    words = [[(power(x, j - a) @ power(derivative, a)).tocsr()[:, :K] for a in range(j + 1)] for j in range(k + 1)]
    by_degree = [sum(word.T @ word for word in same_degree) for same_degree in words]
    degrees = [each for each in product(range(k + 1), repeat=dim) if sum(each) <= k]
    gram = sum(reduce(sparse.kron, [by_degree[j] for j in each]) for each in degrees)
    weight = sparse.diags_array(hermite.levels(K, dim).ravel() ** (-(k + shift) / 2))
    ratio = weight @ gram @ weight
    return largest_eigenvalue(ratio).value, -1 / largest_eigenvalue(-ratio).value
