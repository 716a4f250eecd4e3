"""The runs behind the paper's Figures 1 and 2: every scheme on the same paths, as its space discretisation grows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.order import Interval, coarsen
from gpe_numba.exact.lens import trace_lens
from gpe_numba.noise import Drawn

from ..harness import Run
from .experiment_setup import CHOICES, TRUE_SCHEME, experiment, grid_norms
from .rigorous_scheme import solve

PROBLEM, BOX, BOXES = experiment(horizon=10.0, noise_strength=0.3), 10, (4, 6, 8, 10)
X = np.linspace(-24, 24, 1537)  # holds every basis function and resolves every grid
SIZES = 2 ** np.arange(3, 8)
PATHS, CANDIDATES, WIDENING = 8, 256, 2.0
PATH_CHOICE = (
    f"The paper shows one path and does not say which. Of {CANDIDATES} paths we take the {PATHS} on which the "
    f"cloud's greatest width is nearest to {WIDENING:g} times its first, since on many wider ones it leaves the box."
)
CRANK_NICOLSON, SPLITTING, DIFFERENCES = "Crank-Nicolson Hermite", "split Hermite", "finite differences"


def fourier(box: int = BOX) -> str:
    return f"Fourier, $L={box}$"


@dataclass(frozen=True)
class SpaceStudy:
    """Final values on X, as (sizes, paths, len(X)) for each scheme."""

    sizes: np.ndarray
    values: dict[str, np.ndarray]
    truth: np.ndarray
    parameters: dict[str, Any]

    def changes(self, name: str) -> np.ndarray:
        """The distance from each size to the next, as (sizes − 1, paths)."""
        return grid_norms(np.diff(self.values[name], axis=0), X)

    def from_finest_hermite(self, values: np.ndarray) -> np.ndarray:
        return grid_norms(values - self.values[SPLITTING][-1], X)

    def size_for(self, name: str, change: float) -> float:
        """The degrees of freedom at which the median change falls to `change`, interpolated in logarithms."""
        falling = np.minimum.accumulate(np.median(self.changes(name), axis=1))
        return float(np.exp(np.interp(-np.log(change), -np.log(falling), np.log(self.sizes[:-1]), right=np.inf)))


def spread(samples: np.ndarray) -> list[Interval]:
    """The median and the range over paths, at each size."""
    return [Interval(float(np.median(row)), float(row.min()), float(row.max())) for row in samples]


def chosen_increments(steps: int, seed: int) -> np.ndarray:
    widest = np.abs(trace_lens(PROBLEM, gpe.Brownian(CANDIDATES, 1024, seed), saves=256).z).max(axis=1)
    chosen = np.argsort(np.abs(widest - WIDENING))[:PATHS]
    return np.concatenate([Drawn(seed, int(path), 1, steps, PROBLEM.horizon).window(0, steps) for path in chosen])


def refine_space(run: Run) -> SpaceStudy:
    # Crank-Nicolson needs the finer step before its time error stops moving its curve.
    hermite_steps, grid_steps = run.pick(quick=(2**15, 2**13), full=(2**20, 2**20))
    increments = chosen_increments(hermite_steps, run.seed)

    def ladder(scheme: Callable[[int], Any], steps: int) -> np.ndarray:
        coarse = coarsen(increments, steps)
        return np.array([solve(PROBLEM, scheme(size), coarse).values(X) for size in SIZES.tolist()])

    values = {
        CRANK_NICOLSON: ladder(gpe.CrankNicolsonHermite, hermite_steps),
        SPLITTING: ladder(gpe.SplitHermite, hermite_steps),
        DIFFERENCES: ladder(lambda size: gpe.CrankNicolsonFiniteDifference(size + 1, BOX), grid_steps),
        **{fourier(box): ladder(partial(gpe.SplitFourier, half_width=box), grid_steps) for box in BOXES},
    }
    steps = {"N, Hermite": hermite_steps, "N, grids": grid_steps}
    parameters = {**CHOICES, "T": PROBLEM.horizon, "α": PROBLEM.noise_strength, **steps, "paths": PATHS}
    return SpaceStudy(SIZES, values, solve(PROBLEM, TRUE_SCHEME, increments).values(X), parameters)
