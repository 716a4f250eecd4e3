"""Solutions under Ornstein-Uhlenbeck noise, as its correlation time ε shrinks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import signal

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import band, number, orders
from gpe_numba.testing.analysis.order import Interval, OrderEstimate, strong_order
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series
from gpe_numba.testing.solving import solve

from ..experiments.experiment_setup import CHOICES, experiment, median
from ..scheme.rigorous_scheme import Projected, norm

PROBLEM, MODES, STEPS = experiment(horizon=1 / 8, noise_strength=1.0), 48, 2048
STEP_SIZE = PROBLEM.horizon / STEPS
TIMES = PROBLEM.horizon / np.array([4, 16, 64, 256])  # ε, down to eight steps
SETTING = {**CHOICES, "α": PROBLEM.noise_strength, "T": PROBLEM.horizon, "K": MODES, "N": STEPS, "ε": TIMES}
EQUATION = Projected(MODES, gpe.sharp_cutoff, PROBLEM.noise_strength, truncation=None)


def coloured(increments: np.ndarray, correlation_time: float) -> np.ndarray:
    """∫η dt over each step, where ε dη = −η dt + dW and η(0) = 0. It is exact for W joined by straight pieces."""
    decay = np.exp(-STEP_SIZE / correlation_time)
    lag = signal.lfilter([(1 - decay) * correlation_time / STEP_SIZE], [1, -decay], increments)  # εη = W − ∫η dt
    return increments - np.diff(lag, prepend=0)


def ito_terms(states: np.ndarray, increments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """φ(t) − φ(0) + i∫(Aφ + f) dt + i∫x²φ dW with Itô's sums, and ∫x⁴φ dt, for one path at every step."""
    before, kicked = states[:-1], states[:-1] @ EQUATION.noise
    pushes = STEP_SIZE * (EQUATION.levels * before + EQUATION.f(before)) + increments[:, None] * kicked
    return states[1:] - states[0] + 1j * pushes.cumsum(axis=0), STEP_SIZE * (kicked @ EQUATION.noise).cumsum(axis=0)


def size(states: np.ndarray) -> float:
    """The root mean square over time of the L² norm."""
    return float(np.sqrt(np.mean(norm(states, 0) ** 2)))


@dataclass(frozen=True)
class WhiteNoiseLimit:
    distance: OrderEstimate  # from the midpoint scheme on white noise
    stratonovich: OrderEstimate  # the residuals of the two equations
    ito: OrderEstimate
    correction: Interval  # the c with which the drift −c·x⁴φ fits best, at the shortest ε
    paths: int

    @classmethod
    def measure(cls, paths: int, seed: int) -> WhiteNoiseLimit:
        white = gpe.Brownian(paths, STEPS, seed).increments(PROBLEM.horizon)
        limit = solve(PROBLEM, gpe.CrankNicolsonHermite(MODES), white, saves=STEPS).states
        sizes, fits = np.empty((3, len(TIMES), paths)), np.empty((len(TIMES), paths))
        for rung, time in enumerate(TIMES):
            runs = solve(PROBLEM, gpe.SplitHermite(MODES, strang=True), coloured(white, time), saves=STEPS).states
            for path, states in enumerate(runs):
                residual, drift = ito_terms(states, white[path])
                sizes[:, rung, path] = size(states - limit[path]), size(residual + drift / 2), size(residual)
                fits[rung, path] = -np.vdot(drift, residual).real / np.vdot(drift, drift).real
        distance, stratonovich, ito = (strong_order(TIMES, each, seed) for each in sizes)
        return cls(distance, stratonovich, ito, median(fits[-1]), paths)

    def evidence(self) -> Evidence:
        found = {
            "the distance": self.distance,
            "Stratonovich's residual": self.stratonovich,
            "Itô's residual": self.ito,
        }
        curves = [band(name, TIMES, estimate.errors) for name, estimate in found.items()]
        guide = 0.7 * self.distance.errors[-1].value * np.sqrt(TIMES / TIMES[-1])
        panel = Panel(
            r"correlation time $\epsilon$", "$L^2$ norm", [*curves, Series("slope 1/2", TIMES, guide, style="guide")]
        )
        order, correction = self.distance.order.value, self.correction.value
        return Evidence(
            key_figure=f"order {order:.2f} in ε; Itô correction {correction:.2f}, against 1/2",
            method=(
                r"Replace $dW$ by $\eta\,dt$, where $\epsilon\,d\eta = -\eta\,dt + dW$, and solve by splitting with "
                r"steps well under $\epsilon$. Take the distance to the midpoint scheme on $W$ itself. Apart from any "
                r"scheme, put the solutions in the equation with Itô's sums and a drift $-c|x|^4\phi$: $c = 1/2$ is "
                "Stratonovich's reading, and $c = 0$ is Itô's. Norms are root mean squares over time and paths."
            ),
            regime="α=1, T=1/8, d=1",
            parameters={**SETTING, "paths": self.paths},
            numbers=[*orders(found), number(r"the $c$ that fits best at the shortest $\epsilon$", self.correction)],
            plots=[Plot("The distance to the Stratonovich solution, and the residuals of both equations.", [panel])],
        )
