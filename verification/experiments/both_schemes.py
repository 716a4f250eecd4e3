"""Crank-Nicolson and splitting on the same paths, as Figures 3 and 4 compare them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .setting import run_scheme, truth_of

CRANK_NICOLSON, SPLITTING = range(2)
SCHEME_NAMES = ("Crank-Nicolson", "splitting")


@dataclass(frozen=True)
class BothSchemes:
    """Squared Σʲ norms at the horizon. The axes are, of those that apply: scheme, K, step, path."""

    modes: Sequence[int]
    step_sizes: np.ndarray
    changes: np.ndarray  # from each step to the next finer one
    between: np.ndarray  # the two schemes
    errors: np.ndarray  # against the true solution
    outside: np.ndarray  # the part of the true solution beyond K modes
    whole: np.ndarray  # the true solution


def run_both_schemes(
    run: Run, regime: Regime, modes: Sequence[int], steps: np.ndarray, paths: int, j: int
) -> BothSchemes:
    """Run Crank-Nicolson and splitting on the same paths, at every size."""

    def refined(scheme: Any) -> list[np.ndarray]:
        return [run_scheme(run, regime, scheme, gpe.Brownian(paths, count, run.seed)).final for count in steps]

    def squared_norm(states: np.ndarray) -> np.ndarray:
        return hermite.sigma_norm(states, j, 1) ** 2

    truth = truth_of(regime, gpe.Brownian(paths, 8 * steps[-1], run.seed), max(modes))
    finals = [np.array([refined(gpe.CrankNicolsonHermite(size)), refined(gpe.SplitHermite(size))]) for size in modes]
    return BothSchemes(
        modes=modes,
        step_sizes=regime.need("horizon") / steps,
        changes=np.stack([squared_norm(np.diff(final, axis=1)) for final in finals], axis=1),
        between=np.array([squared_norm(final[CRANK_NICOLSON] - final[SPLITTING]) for final in finals]),
        errors=np.stack([truth.squared_distance(final, j) for final in finals], axis=1),
        outside=np.array([truth.outside(size, j) for size in modes]),
        whole=truth.squared_norms[j],
    )
