"""The two grid schemes, refined towards the true solution with either sign of their Laplacian."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.testing.analysis.figures import band, number, order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot
from gpe_numba.testing.solving import solve

from .experiment_setup import CHOICES, TRUE_SCHEME, experiment, grid_norms

HORIZON, ALPHA, HALF_WIDTH = 0.5, 0.3, 8.0
STEPS = np.array([16, 64, 256, 1024])
POINTS = np.array([65, 129, 257, 513])  # δx² falls with δt
X = np.linspace(-HALF_WIDTH, HALF_WIDTH, POINTS[0])  # nodes of every grid, so nothing is interpolated
FOURIER = [gpe.SplitFourier(128, HALF_WIDTH)] * len(STEPS)
DIFFERENCES = [gpe.CrankNicolsonFiniteDifference(points, HALF_WIDTH) for points in POINTS]
REGIME = f"α={ALPHA}, T=1/2, d=1"
REFERENCE = (
    r"The $L^2$ error is taken against the exact solution for $\lambda = 0$ and the co-moving scheme for "
    r"$\lambda = 1$, on 16 times finer increments."
)


def final_values(scheme: Any, coupling: float, increments: np.ndarray, printed: bool) -> np.ndarray:
    if not printed:
        return solve(experiment(HORIZON, ALPHA, coupling), scheme, increments).values(X)
    reversed_trap = -increments - 2 * HORIZON / increments.shape[1] / ALPHA  # δt + αΔW changes sign
    return solve(experiment(HORIZON, ALPHA, -coupling), scheme, reversed_trap).values(X).conj()


@dataclass(frozen=True)
class SignRefinement:
    """A scheme's errors along STEPS, and the changes between its successive runs, for λ = 0 and λ = 1."""

    errors: dict[str, OrderEstimate]
    changes: dict[str, OrderEstimate]
    printed: bool
    parameters: dict[str, Any]

    @classmethod
    def measure(cls, schemes: Sequence[Any], *, printed: bool, paths: int, seed: int) -> SignRefinement:
        fine, errors, changes = gpe.Brownian(paths, 16 * STEPS[-1], seed).increments(HORIZON), {}, {}
        for coupling in (0, 1):
            problem, name = experiment(HORIZON, ALPHA, coupling), rf"$\lambda = {coupling}$"
            truth = (solve(problem, TRUE_SCHEME, fine) if coupling else exact.linear_solution(problem, fine)).values(X)
            runs = [final_values(s, coupling, coarsen(fine, n), printed) for s, n in zip(schemes, STEPS, strict=True)]
            errors[name] = strong_order(HORIZON / STEPS, grid_norms(np.array(runs) - truth, X), seed)
            changes[name] = strong_order(HORIZON / STEPS[:-1], grid_norms(np.diff(runs, axis=0), X), seed)
        sizes = {"box": HALF_WIDTH, "N": STEPS, "points": [scheme.points for scheme in schemes], "paths": paths}
        return cls(errors, changes, printed, {**CHOICES, "λ": "0 and 1", "T": HORIZON, "α": ALPHA, **sizes})

    def _orders(self) -> list[Number]:
        return orders({f"the error, {name}": found for name, found in self.errors.items()})

    def evidence(self) -> Evidence:
        if self.printed:
            return self._another_limit()
        linear, _ = self.errors.values()
        refines_space = len(set(self.parameters["points"])) > 1
        return Evidence(
            key_figure=f"order {linear.order} in {'δt=δx²/2' if refines_space else 'δt'} to the exact solution",
            method=REFERENCE,
            regime=REGIME,
            parameters=self.parameters,
            numbers=self._orders(),
            plots=[Plot("Convergence to the solution.", [order_panel("$L^2$ error", self.errors, 1)])],
        )

    def _another_limit(self) -> Evidence:
        (_, error), (_, change) = ([found.errors[-1] for found in p.values()] for p in (self.errors, self.changes))
        curves = [
            band(f"{kind}, {name}", found.step_sizes, found.errors)
            for kind, part in (("error", self.errors), ("change", self.changes))
            for name, found in part.items()
        ]
        panel = Panel(r"$\delta t$", "$L^2$ norm", curves)
        return Evidence(
            key_figure=f"with that sign it settles to {change.value:.0e}, {error.value:.2f} from the solution",
            method=(
                "The formula as printed is the complex conjugate of the corrected one with the trap, the noise and "
                f"the coupling reversed, and is run that way. {REFERENCE}"
            ),
            regime=REGIME,
            parameters=self.parameters,
            numbers=[*self._orders(), number(r"error at the finest step, $\lambda = 1$", error)],
            plots=[Plot("Our runs of the printed formula approach one another, not the solution.", [panel])],
        )
