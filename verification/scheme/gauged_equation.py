"""The gauged equation of the appendix, integrated and carried back, beside the solution on the same path."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, density
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from ..experiments.experiment_setup import CHOICES, experiment, grid_norms

PROBLEM, MODES, JUMPS, PATHS = experiment(horizon=1 / 32, noise_strength=1), 128, 8, 4
X = np.linspace(-8, 8, 161)


def through_the_gauge(share: float, jumps: np.ndarray) -> np.ndarray:
    """e^(−iG) ψ at the horizon, for G = share·x²s, s = t + αW and i∂ψ/∂t = −(∇ − 2i·share·xs)²ψ + λ|ψ|²ψ."""
    position, derivative = hermite.position(MODES), hermite.derivative(MODES)
    nodes, weights = hermite.quadrature(MODES)
    basis = hermite.functions(MODES, nodes)

    def rate(t: float, psi: np.ndarray, noise: float) -> np.ndarray:
        once = derivative @ psi - 2j * share * (t + noise) * (position @ psi)
        twice = derivative @ once - 2j * share * (t + noise) * (position @ once)
        values = along(basis.T, psi, 0)
        return 1j * twice - 1j * PROBLEM.coupling * along(basis, weights * density(values) * values, 0)

    times = np.r_[0, (np.arange(JUMPS) + 0.5) / JUMPS, 1] * PROBLEM.horizon
    psi, noises = PROBLEM.initial_coefficients(MODES), PROBLEM.noise_strength * np.r_[0, jumps.cumsum()]
    for start, stop, noise in zip(times[:-1], times[1:], noises, strict=True):
        psi = solve_ivp(rate, (start, stop), psi, "DOP853", args=(noise,), rtol=1e-9, atol=1e-10).y[:, -1]
    return np.exp(-1j * share * X**2 * (PROBLEM.horizon + noises[-1])) * hermite.evaluate(psi, X)


def solution(jumps: np.ndarray, share: float = 1.0) -> np.ndarray:
    """φ at the horizon when the potential is share·x²(1 + αẆ). The weaker trap is a drift in finer increments."""
    increments = np.zeros((JUMPS, 255))
    increments[:, 127] = share * jumps
    increments += (share - 1) * PROBLEM.horizon / increments.size / PROBLEM.noise_strength
    return solve(PROBLEM, gpe.Comoving(64, steps=2048), increments.ravel()).values(X)[0]


@dataclass(frozen=True)
class Gauged:
    """Values at the horizon, as (paths, points): through the gauge, and those that they are compared with."""

    gauged: np.ndarray
    others: dict[str, np.ndarray]

    def distance(self, other: str = "the solution") -> float:
        """In L², on the worst path."""
        return float(grid_norms(self.gauged - self.others[other], X).max())

    def evidence(self) -> Evidence:
        worst = grid_norms(self.gauged - self.others["the solution"], X).argmax()
        curves = [Series(r"$e^{-iG}\psi$", X, self.gauged[worst].real, style="line")]
        curves += [Series(name, X, values[worst].real, style="guide") for name, values in self.others.items()]
        return Evidence(
            key_figure=", ".join(f"{self.distance(name):.1e} from {name}" for name in self.others),
            regime="α=1, T=1/32, d=1",
            method=r"Integrate the gauged equation for $\psi$ with a Runge-Kutta method, on paths $W$ that move by "
            r"jumps, and compare $e^{-iG}\psi$ with the co-moving scheme's solution for the same jumps.",
            parameters={**CHOICES, "K": MODES, "jumps of W": JUMPS, "paths": PATHS},
            numbers=[Number(f"largest distance to {name}", self.distance(name)) for name in self.others],
            plots=[Plot("The worst path at the horizon.", [Panel("$x$", r"$\mathrm{Re}\,\phi$", curves, log="")])],
        )


def gauged(run: Run, share: float) -> Gauged:
    paths = gpe.Brownian(PATHS, JUMPS, run.seed).increments(PROBLEM.horizon)
    shares = {"the solution": 1.0} | ({"the half trap's": share} if share != 1 else {})
    return Gauged(
        np.stack([through_the_gauge(share, jumps) for jumps in paths]),
        {name: np.stack([solution(jumps, each) for jumps in paths]) for name, each in shares.items()},
    )
