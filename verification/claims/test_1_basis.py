"""The Hermite basis and the spaces Σᵏ."""

import math
from functools import reduce
from itertools import product

import numpy as np
from scipy import sparse

from gpe_numba.analysis import bounded
from gpe_numba.analysis.bounded import bounded_in_k
from gpe_numba.analysis.constants import largest_eigenvalue
from gpe_numba.analysis.evidence import SUPPORTED, Finding, Number, Panel, Plot, Series, Table, all_of, holds
from gpe_numba.bases import hermite
from gpe_numba.bases.tensor import outer_sum
from gpe_numba.checks.operator import SIZES

from ..harness import Run, claim
from ..studies.cutoff_constants import small_sizes, with_carried_bounds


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


@claim(
    "hermite.spectrum",
    r"""The products of Hermite functions are orthonormal eigenfunctions of $A$, with eigenvalues
    $2(m_1 + \dots + m_d) + d$. In one dimension,
    $2 x^2 e_m = \sqrt{(m-1)m}\, e_{m-2} + (2m+1) e_m + \sqrt{(m+1)(m+2)}\, e_{m+2}$.""",
    place="Section 1",
    expect=SUPPORTED,
)
def spectrum(run: Run) -> Finding:
    sizes = [K for K in (4, 15, 64, 255, 512, 2048) if run.pick(quick=512, full=2048) >= K]
    defects = [recurrence_defects(K) for K in sizes]
    curves = [Series(name, sizes, [each[name] for each in defects]) for name in defects[0]]
    eigen = {(d, K): eigenvalue_defect(K, d, run.generator()) for d, K in ((1, sizes[-1]), (2, 64), (3, 12))}
    worst = max(*eigen.values(), *(max(each.values()) for each in defects))
    return Finding(
        verdict=holds(worst < 1e-10),
        key_figure=f"largest relative defect {worst:.1e}",
        method=r"The matrices of $1$, $x$ and $x^2$ come from Gauss-Hermite quadrature. $A$ is applied to a random "
        r"combination of all modes on a uniform grid, with $\Delta$ by Fourier transform.",
        rule=r"Supported if every relative defect is below $10^{-10}$.",
        parameters={"$d$": [1, 2, 3], "$K$": sizes},
        numbers=[Number(f"defect of the eigenvalues, $d={d}$, $K={K}$", value) for (d, K), value in eigen.items()],
        plots=[Plot("Defects of the three matrices.", [Panel("$K$", "relative defect", curves)])],
    )


def norm_ratios(K: int, k: int, dim: int) -> tuple[float, float]:
    """The largest ratio of Σ‖x^β ∂^α φ‖² to ⟨Aᵏφ, φ⟩ on Σ_K, and the largest of its inverse."""
    x, derivative, power = hermite.position(K + k), hermite.derivative(K + k), sparse.linalg.matrix_power
    words = [[(power(x, j - a) @ power(derivative, a)).tocsr()[:, :K] for a in range(j + 1)] for j in range(k + 1)]
    by_degree = [sum(word.T @ word for word in same_degree) for same_degree in words]
    degrees = [each for each in product(range(k + 1), repeat=dim) if sum(each) <= k]
    gram = sum(reduce(sparse.kron, [by_degree[j] for j in each]) for each in degrees)
    weight = sparse.diags_array(hermite.levels(K, dim).ravel() ** (-k / 2))
    ratio = weight @ gram @ weight
    return largest_eigenvalue(ratio).value, -1 / largest_eigenvalue(-ratio).value


@claim(
    "sigma.norm-equivalence",
    r"""The squared norms $\sum_{|\alpha| + |\beta| \le k} \|x^\beta \partial^\alpha \phi\|_0^2$ and
    $\langle A^k \phi, \phi \rangle$ are equivalent.""",
    place="Section 1",
    label="eq:Sigmakp",
    expect=SUPPORTED,
)
def norm_equivalence(run: Run) -> Finding:
    ratios = {k: np.array([norm_ratios(K, k, 1) for K in SIZES]).T for k in (1, 2, 3)}
    growth = {k: [bounded_in_k(SIZES, side) for side in sides] for k, sides in ratios.items()}
    panels = [
        Panel("$K$", name, [Series(f"$k={k}$", SIZES, sides[i]) for k, sides in ratios.items()])
        for i, name in enumerate(("largest ratio", "largest inverse ratio"))
    ]
    rows = [[k, *(side.reason for side in sides)] for k, sides in growth.items()]
    finding = Finding(
        verdict=all_of(side.verdict for sides in growth.values() for side in sides),
        key_figure=f"d=1, k=2: the ratio lies in [{1 / ratios[2][1].max():.3g}, {ratios[2][0].max():.3g}]",
        method=r"The extreme ratios on $\Sigma_K$ are the extreme eigenvalues of the first form's matrix, weighted by "
        r"$A^{-k/2}$ on both sides.",
        rule="Both extremes must be bounded in $K$. " + bounded.RULE,
        parameters={"$K$": f"{SIZES[0]} to {SIZES[-1]}, doubling"},
        tables=[Table("One dimension.", ["$k$", "Largest ratio", "Largest inverse ratio"], rows)],
        plots=[Plot("The first squared norm over the second, and its inverse.", panels)],
    )
    c = max(ratios[1].max(), ratios[2].max())
    higher = [
        (d, sizes, [max(norm_ratios(K, 2, d)) for K in sizes], d**2 * c**2) for d, sizes in small_sizes(run).items()
    ]
    return with_carried_bounds(finding, higher, "$d^2 c^2$, where $c$ bounds both ratios for $k \\le 2$", "k=2")
