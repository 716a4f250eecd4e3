"""How far the computed Hermite functions are from their orthonormality, recurrences and eigenvalues."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import outer_sum
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.run import Run


@dataclass(frozen=True)
class HermiteDefects:
    matrices: Mapping[int, Mapping[str, float]]  # by K
    eigenvalues: Mapping[tuple[int, int], float]  # by d and K

    @classmethod
    def of(cls, run: Run) -> "HermiteDefects":
        sizes = [K for K in (4, 15, 64, 255, 512, 2048) if run.pick(quick=512, full=2048) >= K]
        eigenvalues = {(d, K): eigenvalue_defect(K, d, run.generator()) for d, K in ((1, sizes[-1]), (2, 64), (3, 12))}
        return cls({K: recurrence_defects(K) for K in sizes}, eigenvalues)

    @property
    def worst(self) -> float:
        of_matrices = [defect for each in self.matrices.values() for defect in each.values()]
        return float(np.max([*self.eigenvalues.values(), *of_matrices]))

    def evidence(self) -> Evidence:
        sizes, defects = list(self.matrices), list(self.matrices.values())
        curves = [Series(name, sizes, [each[name] for each in defects]) for name in defects[0]]
        return Evidence(
            key_figure=f"largest relative defect {self.worst:.1e}",
            method=r"The matrices of $1$, $x$ and $x^2$ come from Gauss-Hermite quadrature. $A$ is applied to a random "
            r"combination of all modes on a uniform grid, with $\Delta$ by Fourier transform.",
            regime=f"K ≤ {sizes[-1]}, d ≤ 3",
            parameters={"$d$": [1, 2, 3], "$K$": sizes},
            numbers=[
                Number(f"defect of the eigenvalues, $d={d}$, $K={K}$", v) for (d, K), v in self.eigenvalues.items()
            ],
            plots=[Plot("Defects of the three matrices.", [Panel("$K$", "relative defect", curves)])],
        )


def recurrence_defects(K: int) -> dict[str, float]:
    """Matrices of 1, x and x² by quadrature, against the recurrences."""
    x, weights = hermite.quadrature(K + 1)
    e, m = hermite.functions(K, x), np.arange(K)
    first, second = np.diag(np.sqrt(m[1:] / 2), 1), np.diag(np.sqrt(m[2:] * m[1:-1]) / 2, 2)
    expected = {"orthonormality": np.eye(K), "$x$": first + first.T, "$x^2$": np.diag(m + 0.5) + second + second.T}
    return {
        name: abs((e * weights * x**power) @ e.T - matrix).max() / matrix.max()
        for power, (name, matrix) in enumerate(expected.items())
    }


def eigenvalue_defect(K: int, dim: int, generator: np.random.Generator) -> float:
    """Aφ on a uniform grid, with −Δ by Fourier transform and so free of any recurrence, against the eigenvalues."""
    edge = math.sqrt(2 * K) + 7
    points = 2 * math.ceil(edge**2 / math.pi)
    x, spacing = np.linspace(-edge, edge, points, endpoint=False, retstep=True)
    coefficients = generator.standard_normal((K,) * dim)
    values = hermite.evaluate(coefficients, *[x] * dim)
    squared_frequencies = outer_sum([(2 * np.pi * np.fft.fftfreq(points, spacing)) ** 2] * dim)
    applied = np.fft.ifftn(squared_frequencies * np.fft.fftn(values)) + outer_sum([x**2] * dim) * values
    expected = hermite.evaluate(hermite.levels(K, dim) * coefficients, *[x] * dim)
    return float(abs(applied - expected).max() / abs(expected).max())
