"""The runs behind the paper's Figures 1 and 2: every scheme on the same paths, as its space discretisation grows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.lens import trace_lens
from gpe_numba.model.noise import Drawn
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.analysis.order import Interval, coarsen, percentile_interval, resampled_means
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from .experiment_setup import CHOICES, TRUE_SCHEME, experiment, grid_norms, listed

PROBLEM, BOX, BOXES = experiment(horizon=10.0, noise_strength=0.3), 10, (4, 6, 8, 10)
X = np.linspace(-24, 24, 3073)  # holds every basis function and resolves every grid
SIZES = (8, 16, 32, 64, 128, 256)  # only Fourier, the cheapest, takes the last
COMPARED_AT = 64
WANTED_CHANGE = 0.05  # reached in the middle of the ladder, where Crank-Nicolson's time error does not yet show
PATHS, CANDIDATES = 16, 256
REGIME = "α=0.3, T=10, d=1, paths of median width"
PATH_CHOICE = (
    f"The paper shows one path and does not say which. Of {CANDIDATES} paths we take the {PATHS} in the middle, by the "
    r"cloud's greatest width, and geometric means over them. Its step is $10 \cdot 2^{-20}$."
)
CRANK_NICOLSON, SPLITTING, DIFFERENCES = "Crank-Nicolson Hermite", "split Hermite", "finite differences"


def fourier(box: int = BOX) -> str:
    return f"Fourier, $L={box}$"


SPECTRAL = (CRANK_NICOLSON, SPLITTING, fourier())


@dataclass(frozen=True)
class SpaceRuns:
    """L² norms at the horizon. Each is a geometric mean over the paths, and then over each resample of them."""

    changes: dict[str, np.ndarray]  # from each size to the next, as (sizes − 1, resamples)
    distances: dict[int, np.ndarray]  # of the Fourier runs in each box from the finest split Hermite run
    hermite_error: np.ndarray  # of that run
    parameters: dict[str, Any]


def typical_increments(steps: int, seed: int) -> np.ndarray:
    widest = np.abs(trace_lens(PROBLEM, gpe.Brownian(CANDIDATES, 1024, seed), saves=256).z).max(axis=1)
    chosen = np.argsort(widest)[(CANDIDATES - PATHS) // 2 :][:PATHS]
    return np.concatenate([Drawn(seed, int(path), 1, steps, PROBLEM.horizon).window(0, steps) for path in chosen])


@shared("refine_space")
def refine_space(run: Run) -> SpaceRuns:
    # Crank-Nicolson needs the finer step before its time error stops moving its curve.
    # The bias of the smaller boxes is far above any time error.
    hermite_steps, grid_steps, box_steps = run.pick(quick=(2**15, 2**13, 2**12), full=(2**20, 2**20, 2**16))
    increments = typical_increments(hermite_steps, run.seed)

    def ladder(scheme: Callable[[int], Any], steps: int, sizes: tuple[int, ...] = SIZES) -> np.ndarray:
        coarse = coarsen(increments, steps)
        return np.array([solve(PROBLEM, scheme(size), coarse).values(X) for size in sizes])

    def typical(differences: np.ndarray) -> np.ndarray:
        return np.exp(resampled_means(np.log(grid_norms(differences, X)), run.seed))

    values = {
        CRANK_NICOLSON: ladder(gpe.CrankNicolsonHermite, hermite_steps, SIZES[:-1]),
        SPLITTING: ladder(gpe.SplitHermite, hermite_steps, SIZES[:-1]),
        DIFFERENCES: ladder(lambda size: gpe.CrankNicolsonFiniteDifference(size + 1, BOX), grid_steps, SIZES[:-1]),
    }
    for box in BOXES:
        count = grid_steps if box == BOX else box_steps
        values[fourier(box)] = ladder(partial(gpe.SplitFourier, half_width=box), count)
    finest = values[SPLITTING][-1]
    steps = {"N, Hermite": hermite_steps, "N, grids": grid_steps, "N, smaller boxes": box_steps}
    return SpaceRuns(
        changes={name: typical(np.diff(found, axis=0)) for name, found in values.items()},
        distances={box: typical(values[fourier(box)] - finest) for box in BOXES},
        hermite_error=typical(solve(PROBLEM, TRUE_SCHEME, increments).values(X) - finest),
        parameters={**CHOICES, "T": PROBLEM.horizon, "α": PROBLEM.noise_strength, **steps, "paths": PATHS},
    )


def curve(label: str, norms: np.ndarray) -> Series:
    return band(label, SIZES[: len(norms)], [percentile_interval(row) for row in norms])


def size_needed(changes: np.ndarray) -> np.ndarray:
    """Where each resample's change falls to WANTED_CHANGE, in logarithms; the last slope is continued for one size."""
    falls = -np.log(np.minimum.accumulate(changes))
    falls, sizes = np.vstack([falls, 2 * falls[-1] - falls[-2]]), np.log(SIZES[: len(changes) + 1])
    return np.exp([np.interp(-np.log(WANTED_CHANGE), fall, sizes) for fall in falls.T])


@dataclass(frozen=True)
class SpeedInSpace:
    runs: SpaceRuns

    @property
    def lead(self) -> Interval:
        """The change of finite differences over the largest spectral one."""
        at = {name: changes[SIZES.index(COMPARED_AT)] for name, changes in self.runs.changes.items()}
        return percentile_interval(at[DIFFERENCES] / np.max([at[name] for name in SPECTRAL], axis=0))

    def size_ratio(self, name: str) -> Interval:
        """The degrees of freedom that a scheme needs, over those of split Hermite."""
        return percentile_interval(size_needed(self.runs.changes[name]) / size_needed(self.runs.changes[SPLITTING]))

    def evidence(self) -> Evidence:
        needed = {name: percentile_interval(size_needed(self.runs.changes[name])) for name in SPECTRAL}
        _, hermite, periodic = (size.value for size in needed.values())
        curves = [curve(name, self.runs.changes[name]) for name in (*SPECTRAL, DIFFERENCES)]
        return Evidence(
            key_figure=(
                f"{WANTED_CHANGE:.0%} takes {hermite:.0f} Hermite or {periodic:.0f} Fourier modes; "
                f"FD {self.lead.value:.0f}× worse at {COMPARED_AT}"
            ),
            method=f"Double the degrees of freedom, and take the $L^2$ change at the horizon. {PATH_CHOICE}",
            regime=REGIME,
            parameters=self.runs.parameters,
            numbers=[
                number(f"change of finite differences over the largest spectral one, at {COMPARED_AT}", self.lead),
                *(number(f"modes for a change of {WANTED_CHANGE}, {name}", size) for name, size in needed.items()),
                *(number(f"{name} over {SPLITTING}", self.size_ratio(name)) for name in (CRANK_NICOLSON, fourier())),
            ],
            plots=[Plot("Figure 1, redrawn.", [Panel("degrees of freedom", "$L^2$ change on doubling", curves)])],
            notes=["The lead over finite differences depends on the path: it is far larger where the cloud is narrow."],
        )


@dataclass(frozen=True)
class BiasOfTheBox:
    runs: SpaceRuns

    def over_last_change(self, box: int) -> Interval:
        return percentile_interval(self.runs.distances[box][-1] / self.runs.changes[fourier(box)][-1])

    def over_that_of(self, box: int, larger: int) -> Interval:
        return percentile_interval(self.runs.distances[box][-1] / self.runs.distances[larger][-1])

    def evidence(self) -> Evidence:
        bias = {box: percentile_interval(distances[-1]) for box, distances in self.runs.distances.items()}
        yardstick = percentile_interval(self.runs.hermite_error)
        curves = [curve(f"$L={box}$", distances) for box, distances in self.runs.distances.items()]
        curves.append(Series("error of the Hermite run", [SIZES[0], SIZES[-1]], [yardstick.value] * 2, style="guide"))
        return Evidence(
            key_figure=f"bias {', '.join(f'{each.value:.1g}' for each in bias.values())} for L={listed(BOXES)}",
            method=(
                "The $L^2$ distance to the finest split Hermite run, whose own error is taken against the co-moving "
                f"scheme. The paper does not list its boxes. {PATH_CHOICE}"
            ),
            regime=REGIME,
            parameters=self.runs.parameters,
            numbers=[
                *(number(f"distance with {SIZES[-1]} points, $L = {box}$", each) for box, each in bias.items()),
                number("error of the Hermite run", yardstick),
            ],
            plots=[Plot("Figure 2, redrawn.", [Panel("Fourier modes", "$L^2$ distance to Hermite", curves)])],
        )
