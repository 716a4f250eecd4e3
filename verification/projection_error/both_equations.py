"""The projected truncated equation (4.2) beside the unprojected one (4.3), on the same paths."""

from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.weighted import x_squared
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from ..time_error.setting import cutoff

HORIZON = 1 / 64
STRETCH = 2.0  # of W(T), in sampling
SAMPLING = (
    "High norms are carried by the rare paths with a large $|W(T)|$, so that is drawn twice as wide, and each path is "
    "weighted by its likelihood ratio."
)


def on_a_line(run: Run, initial: np.ndarray, modes: int, k: int = 1, **sizes: Any) -> Regime:
    """The projected equation with α = λ = 1. Its L puts the initial state where θ falls, so that it acts."""
    truncation = gpe.Truncation(float(hermite.sigma_norm(initial, k, 1)) ** 2 / 1.4, k)
    regime = Regime(noise_strength=1, coupling=1, dim=1, initial=initial, norm=k, truncation=truncation)
    return regime.but(modes=modes, operator=cutoff(run), **sizes)


def unprojected(regime: Regime, modes: int) -> Regime:
    """The equation with x² itself, on so many modes that their edge does not matter."""
    return regime.but(modes=modes, operator=x_squared)


def evolve(regime: Regime, increments: np.ndarray, saves: int, modes: int | None = None) -> np.ndarray:
    """The states (paths, saves + 1, …), padded to `modes`."""
    start = regime.problem().initial_coefficients(regime.need("modes"))
    states = regime.equation().evolve(start, regime.need("horizon"), increments, saves)
    return hermite.resize(states, modes or regime.need("modes"), regime.need("dim"))


def ground_state_and_mode(modes: int, mode: int) -> np.ndarray:
    """The ground state keeps the nonlinearity alive, and a little of the other mode carries the high norms."""
    initial = np.zeros(modes)
    initial[[0, mode]] = 1, 1e-2
    return initial


class WidePaths:
    """Increments whose sum is `STRETCH` times too wide, and as `weights` the likelihood ratio of each path."""

    def __init__(self, regime: Regime, seed: int) -> None:
        steps = regime.need("steps")
        horizon = regime.need("horizon")
        increments = gpe.Brownian(regime.need("paths"), steps, seed).increments(horizon)
        end = increments.sum(axis=1)
        self.increments = increments + (STRETCH - 1) * end[:, None] / steps
        self.weights = STRETCH * np.exp(-(STRETCH**2 - 1) * end**2 / (2 * horizon))

    def at_worst_time(self, squares: np.ndarray) -> np.ndarray:
        """Weighted samples of the column of (paths, times) whose mean is largest."""
        weighted = self.weights[:, None] * squares
        return weighted[:, weighted.mean(axis=0).argmax()]
