"""The error in Σ¹ of the naive scheme: no cutoff, no truncation, and so many modes at every step that K drops out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve
from gpe_numba.testing.truth import Truth

from ..scheme.rigorous_scheme import norm
from .experiment_setup import TRUTH, limited_state

HORIZON, SAVES, DATUM_MODES = 1 / 8, 4, 128
STATISTICS = {"the median": 0.5, "the 90th percentile": 0.9, "the root mean square": None}


@dataclass(frozen=True)
class NaiveErrors:
    """Errors over ‖φ₀‖₁ at the worst of SAVES times, as (K, steps, paths), from a datum only just in Σ^smoothness."""

    smoothness: int
    modes: Sequence[int]
    steps: np.ndarray
    errors: np.ndarray
    seed: int

    @classmethod
    def measure(cls, smoothness: int, modes: Sequence[int], steps: Sequence[int], paths: int, run: Run) -> NaiveErrors:
        datum = limited_state(smoothness + 0.1, DATUM_MODES, run.generator())
        problem = gpe.Problem(datum, horizon=HORIZON)
        true = solve(problem, gpe.Comoving(DATUM_MODES, 512), gpe.Brownian(paths, 16 * steps[-1], run.seed), SAVES)
        truths = {save: Truth.at(true, modes[-1], save) for save in range(1, SAVES + 1)}

        def worst_error(size: int, count: int) -> np.ndarray:
            states = solve(problem, gpe.CrankNicolsonHermite(size), gpe.Brownian(paths, count, run.seed), SAVES).states
            return np.max([truth.distance(states[:, save], 1) for save, truth in truths.items()], axis=0)

        errors = np.array([[worst_error(size, count) for count in steps] for size in modes]) / norm(datum, 1)
        return cls(smoothness, modes, np.array(steps), errors, run.seed)

    @property
    def effect_of_modes(self) -> float:
        """The share by which the last increase of K moved a path's error: its 95th percentile, at the worst step."""
        fewer, most = self.errors[-2:]
        return float(np.quantile(np.abs(fewer / most - 1), 0.95, axis=-1).max())

    @cached_property
    def estimates(self) -> dict[str, OrderEstimate]:
        return {
            name: strong_order(HORIZON / self.steps, self.errors[-1], self.seed, quantile=quantile, scale=1)
            for name, quantile in STATISTICS.items()
        }

    def evidence(self) -> Evidence:
        estimates, paths = self.estimates, self.errors.shape[-1]
        typical, upper, _ = (estimate.order.value for estimate in estimates.values())
        by_modes = [
            Series(f"$N={count}$", self.modes, np.sqrt((self.errors[:, rung] ** 2).mean(axis=-1)))
            for rung, count in enumerate(self.steps)
        ]
        label = r"error in $\Sigma^1$ / $\|\phi_0\|_1$"
        panels = [
            order_panel(label, estimates, 1, f"$K={self.modes[-1]}$ at every step"),
            Panel("$K$", label, by_modes, title="Root mean square"),
        ]
        return Evidence(
            key_figure=f"order {typical:.2f} (median) and {upper:.2f} (90%), with K={self.modes[-1]} at every δt",
            method=(
                r"Run the scheme with $P_K|x|^2P_K$ and no truncation, from a datum only just in "
                rf"$\Sigma^{{{self.smoothness}}}$, and double $K$ to see that it no longer matters. Take each path's "
                f"worst error of {SAVES} equally spaced times. {TRUTH}"
            ),
            regime="α=1, T=1/8, d=1, k=1",
            parameters={"d": 1, "λ": 1, "α": 1, "T": HORIZON, "k": 1, "N": self.steps, "K": self.modes, "paths": paths},
            numbers=[*orders(estimates), Number("effect of the last rise of $K$", self.effect_of_modes)],
            plots=[Plot("The error against the step, and against the number of modes.", panels)],
            headline=(
                r"The paper's open Claim 2: at $\alpha = 1$, $T = 1/8$ and $d = 1$, with $K$ independent of the step, "
                rf"the naive scheme's error in $\Sigma^1$ falls at order {typical:.2f} in the median and {upper:.2f} "
                f"at the 90th percentile. Going from $K = {self.modes[-2]}$ to {self.modes[-1]} changes it by at most "
                f"{self.effect_of_modes:.0e} of itself on 95% of the paths."
            ),
        )
