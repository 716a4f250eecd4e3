"""What the increments of W leave unknown, and what its areas add."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Evidence, Plot
from gpe_numba.testing.solving import solve

from ..experiments.experiment_setup import CHOICES, experiment, grid_norms

# These steps lie past the onset of order one.
PROBLEM, STEPS, FINER = experiment(horizon=1 / 8, noise_strength=1.0), np.array([128, 512, 2048]), 16
SCHEME, REFERENCE = gpe.CrankNicolsonHermite(128, gpe.smooth_cutoff), gpe.Comoving(40, 16, fourth_order=True)
X = np.linspace(-9, 9, 128, endpoint=False)


def mirrored(fine: np.ndarray, steps: int) -> np.ndarray:
    """The path reflected in its own chords over `steps` steps. It is Brownian too, with the same increments there."""
    within = fine.reshape(len(fine), steps, -1)
    return (2 * within.mean(-1, keepdims=True) - within).reshape(fine.shape)


@dataclass(frozen=True)
class OrderLimit:
    scheme: OrderEstimate  # the error of the paper's scheme
    least: OrderEstimate  # a lower bound on the error of any scheme that reads increments only
    with_areas: OrderEstimate
    paths: int

    @classmethod
    def measure(cls, paths: int, seed: int) -> OrderLimit:
        def final(scheme: gpe.Comoving | gpe.CrankNicolsonHermite, noise: gpe.Brownian | np.ndarray) -> np.ndarray:
            return solve(PROBLEM, scheme, noise).values(X)

        finest = gpe.BrownianWithAreas(paths, FINER * STEPS[-1], seed)
        fine = finest.increments(PROBLEM.horizon)
        truth, unmirrored = final(REFERENCE, finest), final(REFERENCE, fine)
        noises = [gpe.BrownianWithAreas(paths, steps, seed) for steps in STEPS]
        errors = [
            [grid_norms(final(SCHEME, noise) - truth, X) for noise in noises],
            [grid_norms(final(REFERENCE, mirrored(fine, steps)) - unmirrored, X) / 2 for steps in STEPS],
            [grid_norms(final(REFERENCE, noise) - truth, X) for noise in noises],
        ]
        scheme, least, with_areas = (strong_order(PROBLEM.horizon / STEPS, each, seed) for each in errors)
        return cls(scheme, least, with_areas, paths)

    def evidence(self) -> Evidence:
        found = {
            "the paper's scheme": self.scheme,
            "the lower bound": self.least,
            "Comoving with areas": self.with_areas,
        }
        scheme, least, with_areas = (f"{estimate.order.value:.2f}" for estimate in found.values())
        excess, regime = self.scheme.errors[-1].value / self.least.errors[-1].value, "α=1, T=1/8, d=1"
        return Evidence(
            key_figure=f"order {scheme}; lower bound {least}; with areas {with_areas}",
            method=(
                "Reflect each path in its chords between the grid's times. The result is a Brownian path with the same "
                "increments, so any scheme that reads only those gives both paths one answer, and its root-mean-square "
                "error is at least half that of the distance between the two true solutions. True solutions are the "
                f"co-moving scheme's, on at least {FINER} times the steps. Errors are in $L^2$ at the horizon."
            ),
            regime=regime,
            parameters={**CHOICES, "α": 1, "T": PROBLEM.horizon, "K": SCHEME.modes, "N": STEPS, "paths": self.paths},
            numbers=orders(found),
            plots=[Plot("The paper's scheme, and the least error.", [order_panel("$L^2$ error", found, 1)])],
            headline=(
                f"At {regime}, a lower bound on the error of every scheme that reads only the increments at equal "
                f"steps falls at a measured order of {least}. The paper's scheme has order {scheme}, and {excess:.2g} "
                f"times that error. Space-time areas give order {with_areas}."
            ),
        )
