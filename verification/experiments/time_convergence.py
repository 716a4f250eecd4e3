"""The runs behind the paper's Figures 3 and 4: Crank-Nicolson and splitting on the same paths and modes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import norm
from .experiment_setup import experiment, truth_of

CRANK_NICOLSON, SPLITTING = 0, 1
NAMES = ("Crank-Nicolson", "splitting")


@dataclass(frozen=True)
class TimeStudy:
    """Squared Σʲ norms at the horizon. The axes are, of those that apply: scheme, K, step, path."""

    modes: Sequence[int]
    step_sizes: np.ndarray
    changes: np.ndarray  # from each step to the next finer one
    between: np.ndarray  # the two schemes
    errors: np.ndarray  # against the true solution
    outside: np.ndarray  # the part of the true solution beyond K modes
    whole: np.ndarray  # the true solution


def refine_time(
    horizon: float, alpha: float, modes: Sequence[int], steps: np.ndarray, paths: int, seed: int, j: int
) -> TimeStudy:
    problem = experiment(horizon, alpha)
    truth = truth_of(problem, gpe.Brownian(paths, 8 * steps[-1], seed), max(modes))
    finals = [
        np.array(
            [
                [solve(problem, scheme(size), gpe.Brownian(paths, count, seed)).final for count in steps]
                for scheme in (gpe.CrankNicolsonHermite, gpe.SplitHermite)
            ]
        )
        for size in modes
    ]
    return TimeStudy(
        modes=modes,
        step_sizes=horizon / steps,
        changes=np.stack([norm(np.diff(final, axis=1), j) ** 2 for final in finals], axis=1),
        between=np.array([norm(final[CRANK_NICOLSON] - final[SPLITTING], j) ** 2 for final in finals]),
        errors=np.stack([truth.squared_distance(final, j) for final in finals], axis=1),
        outside=np.array([truth.outside(size, j) for size in modes]),
        whole=truth.squared_norms[j],
    )
