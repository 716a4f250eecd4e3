"""Itô's formula for ‖φ‖ⱼ² along the linear equation: against the moment equations, and summed along paths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.analysis.weighted import x_squared
from gpe_numba.testing.evidence import Evidence, Number, Plot
from gpe_numba.testing.run import Run

from ..scheme.rigorous_scheme import Projected, norm, random_state
from .step_terms import MODES, Commutator

HORIZON, PATH_MODES = 1 / 256, 16
LADDER = 2 ** np.arange(2, 8)


@dataclass(frozen=True)
class ItoFormula:
    """The relative gap of the drift at j = 1, and the order at which the formula's residual vanishes, by j."""

    gap: float
    residuals: dict[str, OrderEstimate]
    paths: int

    def evidence(self) -> Evidence:
        return Evidence(
            key_figure=f"drift meets the moment equations to {self.gap:.0e}",
            method=r"For $j = 1$ and $d = 1, 2, 3$, compare the drift at random states with the slope of "
            r"$E\|\phi\|_1^2$ from the closed moment equations. For $j = 1, 2, 3$ and $d = 1$, sum the formula along "
            r"paths, with $\Delta W^2$ for $dt$: the mean residual must vanish at order one, and would stall if a "
            "term were wrong.",
            regime="α=1, T=1/256, j ≤ 3",
            parameters={"K": PATH_MODES, "N": LADDER, "paths": self.paths},
            numbers=[Number("relative gap of the drift", self.gap), *orders(self.residuals)],
            plots=[Plot("The residual of the formula on paths.", [order_panel("mean residual", self.residuals, 1)])],
        )


def _drift_gap(state: np.ndarray) -> float:
    start, later, last = exact.mean_energy(gpe.Problem(state, state.ndim, coupling=0), [0, 1e-5, 2e-5])
    padded = hermite.resize(state, len(state) + 2, state.ndim)  # room for x²φ
    commutator = Commutator(x_squared(len(padded)).toarray(), 1, state.ndim)
    drift = commutator.form(padded, commutator.noise(padded)).real.item()
    return abs(drift * 2e-5 / (4 * later - 3 * start - last) - 1)


def _residuals(states: np.ndarray, increments: np.ndarray, j: int) -> np.ndarray:
    """What Riemann sums of eq:discreteIto leave unexplained, as (levels, paths)."""
    commutator, old = Commutator(x_squared(PATH_MODES).toarray(), j), states[:, :-1]
    diffusion, drift = commutator.form(old, old).imag, commutator.form(old, commutator.noise(old)).real
    rise, residuals = norm(states[:, -1], j) ** 2 - norm(states[:, 0], j) ** 2, []
    for steps in LADDER.tolist():
        dw, every = coarsen(increments, steps), LADDER[-1] // steps
        residuals.append(abs(rise - (diffusion[:, ::every] * dw + drift[:, ::every] * dw**2).sum(axis=1)))
    return np.array(residuals)


def ito_formula(run: Run) -> ItoFormula:
    rng, paths = run.generator(), run.pick(quick=512, full=2048)
    gap = np.max([_drift_gap(random_state(rng, modes, dim)) for dim, modes in MODES.items() for _ in range(4)])
    increments = gpe.Brownian(paths, LADDER[-1], run.seed).increments(HORIZON)
    equation = Projected(PATH_MODES, x_squared, noise_strength=1, coupling=0)
    states = equation.evolve(np.array([0.8, 0, 0.6j]), HORIZON, increments, saves=LADDER[-1])
    residuals = {
        f"$j={j}$": strong_order(HORIZON / LADDER, _residuals(states, increments, j), run.seed, moment=1)
        for j in (1, 2, 3)
    }
    return ItoFormula(float(gap), residuals, paths)
