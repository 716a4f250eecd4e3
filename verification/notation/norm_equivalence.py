"""The extreme ratios of the paper's two norms on Σᵏ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from scipy import sparse

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.bounded import Growth, bounded_in_k
from gpe_numba.testing.analysis.constants import largest_eigenvalue
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table, Twin
from gpe_numba.testing.run import Run

from ..cutoff.cutoff_constants import ladder_sizes, small_sizes

SIDES = ("largest ratio", "largest inverse ratio")


@dataclass(frozen=True)
class NormRatios:
    sizes: Sequence[int]
    ratios: Mapping[int, np.ndarray]  # k ↦ (side, K), in one dimension
    higher: Mapping[int, Mapping[int, float]]  # d ↦ K ↦ the larger side at k = 2

    @classmethod
    def of(cls, run: Run) -> "NormRatios":
        sizes = ladder_sizes(run)
        ratios = {k: np.array([norm_ratios(K, k, 1) for K in sizes]).T for k in (1, 2, 3)}
        higher = {d: {K: max(norm_ratios(K, 2, d)) for K in each} for d, each in small_sizes(run).items()}
        return cls(sizes, ratios, higher)

    @property
    def growth(self) -> dict[int, list[Growth]]:
        return {k: [bounded_in_k(self.sizes, side) for side in sides] for k, sides in self.ratios.items()}

    def carried(self, dim: int) -> float:
        """A bound for every K at k = 2 that follows from one dimension, where c bounds both sides for k ≤ 2: d²c²."""
        return float(dim * max(self.ratios[1].max(), self.ratios[2].max())) ** 2

    def twins(self) -> list[Twin]:
        """Each side with the power of A moved against it, at k = 2."""
        twins = []
        for side, (shift, text) in enumerate([(-1, "at most"), (1, "at least")]):
            growth = bounded_in_k(self.sizes, [norm_ratios(K, 2, 1, shift)[side] for K in self.sizes])
            statement = rf"The sum is {text} a constant times $\langle A^{{k{shift:+}}} \phi, \phi \rangle$"
            twins.append(
                Twin(statement, growth.verdict, f"the ratio {growth.reason}", "On $e_m$ it is of order $m^k$.")
            )
        return twins

    def evidence(self) -> Evidence:
        panels = [
            Panel("$K$", name, [Series(f"$k={k}$", self.sizes, sides[i]) for k, sides in self.ratios.items()])
            for i, name in enumerate(SIDES)
        ]
        rows = [[k, *(side.reason for side in sides)] for k, sides in self.growth.items()]
        higher = [[d, list(each), list(each.values()), self.carried(d)] for d, each in self.higher.items()]
        largest, inverse = self.ratios[2].max(axis=1)
        return Evidence(
            key_figure=f"d=1, k=2: the ratio lies in [{1 / inverse:.3g}, {largest:.3g}]",
            method=r"The extreme ratios on $\Sigma_K$ are the extreme eigenvalues of the first form's matrix, weighted "
            r"by $A^{-k/2}$ on both sides.",
            regime=f"k ≤ 3, K ≤ {self.sizes[-1]}, d=1; small K for d=2, 3",
            tables=[
                Table("One dimension.", ["$k$", *map(str.capitalize, SIDES)], rows),
                Table("Two and three dimensions, $k=2$.", ["$d$", "$K$", "Larger ratio", "Bound for all $K$"], higher),
            ],
            plots=[Plot("The first squared norm over the second, and its inverse.", panels)],
        )


def norm_ratios(K: int, k: int, dim: int, shift: int = 0) -> tuple[float, float]:
    """The largest ratio of Σ‖x^β ∂^α φ‖² to ‖φ‖²_(k+shift) on Σ_K, and the largest of its inverse."""
    x, derivative, power = hermite.position(K + k), hermite.derivative(K + k), sparse.linalg.matrix_power
    words = [[(power(x, j - a) @ power(derivative, a)).tocsr()[:, :K] for a in range(j + 1)] for j in range(k + 1)]
    by_degree = [sum(word.T @ word for word in same_degree) for same_degree in words]
    degrees = [each for each in product(range(k + 1), repeat=dim) if sum(each) <= k]
    gram = sum(reduce(sparse.kron, [by_degree[j] for j in each]) for each in degrees)
    weight = sparse.diags_array(hermite.levels(K, dim).ravel() ** (-(k + shift) / 2))
    ratio = weight @ gram @ weight
    return largest_eigenvalue(ratio).value, -1 / largest_eigenvalue(-ratio).value
