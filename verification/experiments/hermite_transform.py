"""The discrete Hermite transform, and the band structure that the recursion for x·e_k gives to a step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import random_state

STEP_MODES, STEP_SIZE, INCREMENT = 200, 0.01, 0.1


def transform_defect(modes: int, degree: int) -> float:
    """How far the K-point transform of e₀ … e_degree is from their projection on K modes."""
    nodes, weights = hermite.quadrature(modes)
    basis = hermite.functions(max(degree + 1, modes), nodes)
    return float(np.abs((basis[:modes] * weights) @ basis.T - np.eye(modes, len(basis))).max())


def step_matrices(modes: int, dt: float, increment: float) -> tuple[np.ndarray, np.ndarray]:
    """C and D, with P_K x² by a quadrature that knows nothing of bands."""
    nodes, weights = hermite.quadrature(modes + 1)
    basis = hermite.functions(modes, nodes)
    generator = 0.5j * (dt * np.diag(hermite.levels(modes)) + increment * (basis * weights * nodes**2) @ basis.T)
    return np.eye(modes) - generator, np.eye(modes) + generator


@dataclass(frozen=True)
class TransformDefects:
    sizes: Sequence[int]
    inside: list[float]  # of the functions in Σ_K, at each K
    beyond: list[float]  # of those up to e_{K+1}
    off_band: float
    residual: float  # of the solver's step in C and D

    @classmethod
    def measure(cls, sizes: Sequence[int], rng: np.random.Generator) -> TransformDefects:
        inside, beyond = ([transform_defect(modes, modes + extra) for modes in sizes] for extra in (-1, 1))
        c, d = step_matrices(STEP_MODES, STEP_SIZE, INCREMENT)
        off_band = max(np.abs(matrix - np.triu(np.tril(matrix, 2), -2)).max() for matrix in (c, d))
        state = random_state(rng, STEP_MODES)
        problem = gpe.Problem(state, horizon=STEP_SIZE, coupling=0)
        stepped = solve(problem, gpe.CrankNicolsonHermite(STEP_MODES), np.array([INCREMENT])).final[0]
        return cls(sizes, inside, beyond, off_band, float(np.linalg.norm(d @ stepped - c @ state)))

    def evidence(self) -> Evidence:
        curves = [
            Series(r"$e_0, \ldots, e_{K-1}$", self.sizes, self.inside),
            Series("$e_{K+1}$", self.sizes, self.beyond),
        ]
        return Evidence(
            key_figure=f"exact to {max(self.inside):.0e} up to K={self.sizes[-1]}; {self.off_band:.0e} off the band",
            method="Transform every basis function. Build $C$ and $D$ by quadrature, and put a solver's step in them.",
            regime=f"d=1, K≤{self.sizes[-1]}",
            parameters={"K": self.sizes},
            numbers=[
                Number("largest error of a coefficient", max(self.inside)),
                Number(f"largest entry outside the five diagonals, $K = {STEP_MODES}$", self.off_band),
                Number(r"$\|D\phi^1 - C\phi^0\|$ for the solver's step", self.residual),
            ],
            plots=[Plot("The transform's largest error.", [Panel("$K$", "error of a coefficient", curves)])],
        )


@dataclass(frozen=True)
class RecursionDefects:
    modes: int
    formula: float
    basis: float  # of the solver's functions, which are built by that recursion

    @classmethod
    def measure(cls, modes: int) -> RecursionDefects:
        k, x = np.arange(modes + 1)[:, None], np.linspace(-18, 18, 721)
        log_norms = (k * np.log(2) + special.gammaln(k + 1) + np.log(np.pi) / 2) / 2
        e = special.eval_hermite(k, x) * np.exp(-x * x / 2 - log_norms)
        right = np.sqrt(k / 2) * np.roll(e, 1, axis=0) + np.sqrt((k + 1) / 2) * np.roll(e, -1, axis=0)
        return cls(modes, np.abs(x * e - right)[:-1].max(), np.abs(e - hermite.functions(modes + 1, x)).max())

    def evidence(self) -> Evidence:
        return Evidence(
            key_figure=f"holds to {self.formula:.0e} for k<{self.modes}",
            method=r"Both sides on $[-18, 18]$, with $e_k = (2^k k! \sqrt\pi)^{-1/2} H_k e^{-x^2/2}$ from SciPy.",
            regime=f"d=1, k<{self.modes}",
            numbers=[
                Number("largest difference of the two sides", self.formula),
                Number("largest difference from the solver's basis", self.basis),
            ],
        )
