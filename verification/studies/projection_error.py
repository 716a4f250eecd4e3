"""The projected truncated equation beside the unprojected one, at α=1: their distance, and their moments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.evidence import Evidence, Panel, Plot, Series, Table
from gpe_numba.analysis.order import OrderEstimate, strong_order
from gpe_numba.analysis.weighted import x_squared
from gpe_numba.bases import hermite

from ..harness import Run
from .order_figures import band, order_panel, orders
from .rigorous_scheme import Projected, norm
from .true_errors import rough_state

HORIZON = 1 / 64
REGIME = "α=1, T=1/64, d=1, k=1"
STRETCH = 2.0  # of W(T), in sampling
SAMPLING = (
    "High norms are carried by the rare paths with a large $|W(T)|$, so that is drawn twice as wide, and each path is "
    "weighted by its likelihood ratio."
)


@dataclass(frozen=True)
class WidePaths:
    """Increments whose sum is `STRETCH` times too wide, and the square roots of their likelihood ratios."""

    increments: np.ndarray
    weights: np.ndarray

    def evolve(self, initial: np.ndarray, modes: int, projected: bool) -> np.ndarray:
        """States (paths, times, modes). L puts the initial state where θ falls, so the truncation acts."""
        truncation = gpe.Truncation(float(norm(initial, 1)) ** 2 / 1.4, 1)
        equation = Projected(modes, gpe.smooth_cutoff if projected else x_squared, 1.0, 1.0, truncation)
        return equation.evolve(initial, HORIZON, self.increments, saves=4)

    def at_worst_time(self, norms: np.ndarray) -> np.ndarray:
        """Weighted samples of the column of (paths, times) whose mean square is largest."""
        weighted = self.weights[:, None] * norms
        return weighted[:, np.mean(weighted**2, axis=0).argmax()]


def wide_paths(paths: int, steps: int, seed: int) -> WidePaths:
    increments = gpe.Brownian(paths, steps, seed).increments(HORIZON)
    end = increments.sum(axis=1)
    ratios = STRETCH * np.exp(-(STRETCH**2 - 1) * end**2 / (2 * HORIZON))
    return WidePaths(increments + (STRETCH - 1) * end[:, None] / steps, np.sqrt(ratios))


@dataclass(frozen=True)
class ProjectionError:
    """‖φ_{K,L} − φ_L‖₁ / ‖φ₀‖ₛ against δt = K⁻⁴, for data that lie only just in Σˢ, by s."""

    modes: tuple[int, ...]
    paths: int
    by_index: dict[int, OrderEstimate]

    def figure(self, index: int) -> str:
        return f"the mean square falls like δt^{2 * self.by_index[index].order.value:.2f}"

    def evidence(self) -> Evidence:
        named = {rf"$\Sigma^{{{index}}}$": estimate for index, estimate in self.by_index.items()}
        return Evidence(
            key_figure=f"{self.figure(13)} on the roughest data allowed",
            regime=REGIME,
            method=r"Solve both equations by splitting, on the same paths and steps, the unprojected one with $x^2$ "
            r"itself and three times the most modes. Each $K$ stands for $\delta t = K^{-4}$. The data lie in "
            rf"$\Sigma^s$ but not in $\Sigma^{{s+0.1}}$, and errors are divided by $\|\phi_0\|_s$. {SAMPLING}",
            parameters={"α": 1, "λ": 1, "θ": 0.5, "K": self.modes, "paths": self.paths, "L": "‖φ0‖² / 1.4"},
            numbers=orders(named),
            plots=[Plot(r"The cost of projecting.", [order_panel(r"rms error $/\,\|\phi_0\|_s$", named, 1)])],
        )


def projection_error(run: Run) -> ProjectionError:
    sizes = (48, 64, 96, 128, 192)
    paths = wide_paths(run.pick(quick=96, full=384), run.pick(quick=8, full=16), run.seed)
    by_index, most = {}, 3 * sizes[-1]
    for index in (13, 9, 7):
        initial = rough_state(index, most)
        whole = paths.evolve(initial, most, projected=False)
        gaps = [norm(hermite.resize(paths.evolve(initial, K, projected=True), most, 1) - whole, 1) for K in sizes]
        errors = [paths.at_worst_time(gap / norm(initial, index)) for gap in gaps]
        by_index[index] = strong_order(np.array(sizes) ** -4.0, errors, run.seed)
    return ProjectionError(sizes, len(paths.weights), by_index)


@dataclass(frozen=True)
class TruncatedMoments:
    """The root of eq:maj_trunc's left side over ‖φ₀‖ₛ, by s, against 1/K: an order of zero means bounded in K."""

    modes: tuple[int, ...]
    paths: int
    by_index: dict[int, OrderEstimate]

    def figure(self, index: int) -> str:
        return f"the ratio goes like K^{-2 * self.by_index[index].order.value:.2f}"

    def evidence(self) -> Evidence:
        curves: list[Series] = [band(f"$s={s}$", self.modes, each.errors) for s, each in self.by_index.items()]
        ratios = [ratio.value**2 for ratio in self.by_index[13].errors]
        return Evidence(
            key_figure=f"C is about {max(ratios):.3g}; {self.figure(13)}",
            regime=REGIME,
            method=r"Solve both equations by splitting. For each $K$ the initial state is the ground state, which "
            r"keeps the nonlinearity alive, plus $10^{-2}$ of mode $K/2$, where $B_K$ starts to taper; that mode "
            rf"carries the high norms. The unprojected equation has $4K$ modes. {SAMPLING}",
            parameters={"α": 1, "λ": 1, "θ": 0.5, "K": self.modes, "paths": self.paths, "L": "‖φ0‖² / 1.4"},
            tables=[Table("The ratio of the two sides.", ["$K$", "ratio"], list(zip(self.modes, ratios, strict=True)))],
            plots=[Plot("Moments against K.", [Panel("$K$", r"rms $\Sigma^{13}$ norm $/\,\|\phi_0\|_s$", curves)])],
        )


def truncated_moments(run: Run) -> TruncatedMoments:
    sizes = (32, 64, 128)
    paths = wide_paths(run.pick(quick=128, full=512), run.pick(quick=8, full=16), run.seed)
    ratios: dict[int, list[np.ndarray]] = {13: [], 12: []}
    for K in sizes:
        initial = np.zeros(K)
        initial[[0, K // 2]] = 1, 1e-2
        both = paths.evolve(initial, K, projected=True), paths.evolve(initial, 4 * K, projected=False)
        size = np.hypot(*(paths.at_worst_time(norm(states, 13)) for states in both))
        for index, found in ratios.items():
            found.append(size / norm(initial, index))
    by_index = {index: strong_order(1 / np.array(sizes), found, run.seed) for index, found in ratios.items()}
    return TruncatedMoments(sizes, len(paths.weights), by_index)
