"""The projected truncated equation beside the unprojected one, at α=1: their distance, and their moments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import band, order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.analysis.weighted import x_squared
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Table
from gpe_numba.testing.run import Run

from ..scheme.rigorous_scheme import Projected, norm
from ..theorem.true_errors import rough_state

HORIZON = 1 / 64
REGIME = "α=1, T=1/64, d=1, k=1"
SIZES = (32, 64, 128)
STRETCH = 2.0  # of W(T), in sampling
SAMPLING = (
    "High norms are carried by the rare paths with a large $|W(T)|$, so that is drawn twice as wide, and each path is "
    "weighted by its likelihood ratio."
)


def _equation(initial: np.ndarray, modes: int, projected: bool) -> Projected:
    """L puts the initial state where θ falls, so that the truncation acts."""
    truncation = gpe.Truncation(float(norm(initial, 1)) ** 2 / 1.4, 1)
    return Projected(modes, gpe.smooth_cutoff if projected else x_squared, truncation=truncation)


@dataclass(frozen=True)
class WidePaths:
    """Increments whose sum is `STRETCH` times too wide, and the square roots of their likelihood ratios."""

    increments: np.ndarray
    weights: np.ndarray

    def evolve(self, initial: np.ndarray, modes: int, projected: bool) -> np.ndarray:
        """States (paths, times, modes)."""
        return _equation(initial, modes, projected).evolve(initial, HORIZON, self.increments, saves=4)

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
class RatiosInModes:
    """Roots of the ratio of a bound's sides against 1/K, by a Σ index s. An order of zero means bounded in K."""

    modes: tuple[int, ...]
    by_index: dict[int, OrderEstimate]
    method: str
    regime: str
    paths: int

    def figure(self, index: int) -> str:
        return f"the ratio goes like K^{-2 * self.by_index[index].order.value:.2f}"

    def evidence(self) -> Evidence:
        curves = [band(f"$s={s}$", self.modes, each.errors) for s, each in self.by_index.items()]
        ratios = [ratio.value**2 for ratio in self.by_index[13].errors]
        return Evidence(
            key_figure=f"C is at most {max(ratios):.2g}; {self.figure(13)}",
            regime=self.regime,
            method=self.method,
            parameters={"α": 1, "λ": 1, "θ": 0.5, "K": self.modes, "paths": self.paths, "L": "‖φ0‖² / 1.4"},
            tables=[Table("The ratio of the two sides.", ["$K$", "ratio"], list(zip(self.modes, ratios, strict=True)))],
            plots=[Plot("With $\\Sigma^s$ on the right.", [Panel("$K$", "root of the ratio of the sides", curves)])],
        )


def _ground_state_and_mode(modes: int, mode: int) -> np.ndarray:
    """The ground state keeps the nonlinearity alive, and a little of the other mode carries the high norms."""
    initial = np.zeros(modes)
    initial[[0, mode]] = 1, 1e-2
    return initial


def _orders_in_modes(ratios: dict[int, list[np.ndarray]], seed: int) -> dict[int, OrderEstimate]:
    return {index: strong_order(1 / np.array(SIZES), found, seed) for index, found in ratios.items()}


def truncated_moments(run: Run) -> RatiosInModes:
    paths = wide_paths(run.pick(quick=256, full=1024), run.pick(quick=8, full=16), run.seed)
    ratios: dict[int, list[np.ndarray]] = {13: [], 12: []}
    for K in SIZES:
        initial = _ground_state_and_mode(K, K // 2)
        both = paths.evolve(initial, K, projected=True), paths.evolve(initial, 4 * K, projected=False)
        size = np.hypot(*(paths.at_worst_time(norm(states, 13)) for states in both))
        for index, found in ratios.items():
            found.append(size / norm(initial, index))
    method = (
        r"Solve both equations by splitting, from the ground state plus $10^{-2}$ of mode $K/2$, where $B_K$ starts to "
        f"taper. The unprojected equation has $4K$ modes. {SAMPLING}"
    )
    return RatiosInModes(SIZES, _orders_in_modes(ratios, run.seed), method, REGIME, len(paths.weights))


def _collected_ratio(K: int, mode: int, noise: gpe.Brownian) -> dict[int, np.ndarray]:
    """‖Φ(t)‖ on each path over the root of ∫E‖Φ‖² + K⁻⁸∫E‖φ_L‖ₛ², by s. Φ(0) is zero."""
    initial, horizon = _ground_state_and_mode(K, mode), (4 * K) ** -2.0
    projected, whole = (
        _equation(initial, modes, modes == K).evolve(initial, horizon, noise.increments(horizon), noise.steps)
        for modes in (K, 2 * K)
    )
    gap = norm(hermite.resize(projected, 2 * K, 1) - whole, 1)
    integrands = {s: np.mean(gap**2 + K**-8.0 * norm(whole, s) ** 2, axis=0) for s in (13, 11, 10)}
    return {s: gap[:, -1] / trapezoid(each, dx=horizon / noise.steps) ** 0.5 for s, each in integrands.items()}


def collected_terms(run: Run) -> RatiosInModes:
    noise = gpe.Brownian(run.pick(quick=128, full=512), 8, run.seed)
    ratios: dict[int, list[np.ndarray]] = {}
    for K in SIZES:
        low, high = (_collected_ratio(K, mode, noise) for mode in (8, 3 * K // 4))
        for index in low:
            ratios.setdefault(index, []).append(max(low[index], high[index], key=np.linalg.norm))
    method = (
        r"Solve both equations by splitting, from the ground state plus $10^{-2}$ of mode 8, or of mode $3K/4$ on the "
        r"taper, and keep the worse. Compare the sides at $t = (4K)^{-2}$, while the distance grows at its fastest."
    )
    return RatiosInModes(SIZES, _orders_in_modes(ratios, run.seed), method, "α=1, t=(4K)⁻², d=1, k=1", noise.paths)
