"""The Hermite functions: their orthonormality, recurrences and eigenvalues."""

import math

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import outer_sum
from gpe_numba.testing import AtMost, claim, judge
from gpe_numba.testing.evidence import Finding, Number, Panel, Plot, Series
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run


@claim(
    "hermite.spectrum",
    r"""The products of Hermite functions are orthonormal eigenfunctions of $A$, with eigenvalues
    $2(m_1 + \dots + m_d) + d$. In one dimension,
    $2 x^2 e_m = \sqrt{(m-1)m}\, e_{m-2} + (2m+1) e_m + \sqrt{(m+1)(m+2)}\, e_{m+2}$.""",
    place="Section 1",
)
def spectrum(run: Run) -> Finding:
    sizes = [K for K in (4, 15, 64, 255, 512, 2048) if run.pick(quick=512, full=2048) >= K]
    by_size = [recurrence_defects(K) for K in sizes]
    matrices = {name: [defects[name] for defects in by_size] for name in by_size[0]}
    eigenvalues = {(d, K): eigenvalue_defect(K, d, run.generator()) for d, K in ((1, sizes[-1]), (2, 64), (3, 12))}
    run.record(*(Regime(modes=K) for K in sizes), *(Regime(dim=d, modes=K) for d, K in eigenvalues))
    arrays = {"matrix_defects": np.array([*matrices.values()]), "eigenvalue_defects": np.array([*eigenvalues.values()])}
    curves = [Series(name, sizes, defects) for name, defects in matrices.items()]
    return judge(
        "largest relative defect",
        np.max([defects.max() for defects in arrays.values()]),
        AtMost(1e-10),
        method=r"The matrices of $1$, $x$ and $x^2$ come from Gauss-Hermite quadrature. $A$ is applied to a random "
        r"combination of all modes on a uniform grid, with $\Delta$ by Fourier transform.",
        numbers=[Number(f"defect of the eigenvalues, $d={d}$, $K={K}$", v) for (d, K), v in eigenvalues.items()],
        plots=[Plot("Defects of the three matrices.", [Panel("$K$", "relative defect", curves)])],
        arrays={"modes": np.array(sizes), **arrays},
    )


def recurrence_defects(K: int) -> dict[str, float]:
    """Matrices of 1, x and x² by quadrature, against the recurrences."""
    x, weights = hermite.quadrature(K + 1)
    e = hermite.functions(K, x)
    m = np.arange(K)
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
