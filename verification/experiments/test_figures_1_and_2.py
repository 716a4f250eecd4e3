"""Figures 1 and 2: every scheme on the same paths, as its discretisation of space is refined."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.lens import trace_lens
from gpe_numba.model.noise import Drawn
from gpe_numba.testing import AtLeast, claim
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.analysis.order import coarsen, percentile_interval, resampled_means
from gpe_numba.testing.evidence import Finding, Panel, Plot, Series
from gpe_numba.testing.rules import Between
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from .intervals import BOOTSTRAP, judge_each
from .setting import GAUSSIAN, TRUE_SCHEME, experiment, grid_norms, run_scheme

REGIME = experiment(horizon=10.0, noise_strength=0.3)
BOX = 10
BOXES = (4, 6, 8, BOX)
X = np.linspace(-24, 24, 3073)  # holds every basis function and resolves every grid
SIZES = (8, 16, 32, 64, 128, 256)  # only Fourier, the cheapest, takes the last
COMPARED_AT = 64
WANTED_CHANGE = 0.05  # reached at the middle sizes, where Crank-Nicolson's time error does not yet show
PATHS = 16
CANDIDATES = 256
PATH_CHOICE = (
    f"The paper shows one path and does not say which. Of {CANDIDATES} paths we take the {PATHS} in the middle, by the "
    rf"cloud's greatest width, and geometric means over them. Its step is $10 \cdot 2^{{-20}}$. {BOOTSTRAP}"
)
SPECTRAL = ("Crank-Nicolson Hermite", "split Hermite", f"Fourier L={BOX}")
DIFFERENCES = "finite differences"


@claim(
    "figure-1",
    r"""For the same degrees of freedom the spectral discretisations beat finite differences, the two Hermite schemes
    behave alike, and Fourier converges about as fast as Hermite.""",
    place="Figure 1",
    label="fig:convK1",
)
def speed_in_space(run: Run) -> Finding:
    runs = refine_space(run)
    changes = {name: runs.typical(runs.changes[name]) for name in (*SPECTRAL, DIFFERENCES)}
    at = SIZES.index(COMPARED_AT)
    lead = percentile_interval(changes[DIFFERENCES][at] / np.max([changes[name][at] for name in SPECTRAL], axis=0))
    needed = {name: size_needed(changes[name]) for name in SPECTRAL}
    midpoint, splitting, fourier = needed.values()
    alike = percentile_interval(midpoint / splitting)
    as_fast = percentile_interval(fourier / splitting)
    lead_name = f"change of finite differences over the largest spectral one, at {COMPARED_AT} degrees of freedom,"
    wanted = f"modes for a change of {WANTED_CHANGE}"
    curves = [curve(name, found) for name, found in changes.items()]
    judgement = AtLeast(10).judge(lead_name, lead)
    judgement &= Between(1 / 1.25, 1.25).judge(f"ratio between the Hermite schemes of the {wanted}", alike)
    judgement &= Between(1 / 2, 2).judge("same ratio between Fourier and Hermite", as_fast)
    return judgement.finding(
        key_figure=f"{WANTED_CHANGE:.0%} takes {splitting[0]:.0f} Hermite or {fourier[0]:.0f} Fourier modes; "
        f"FD {lead.value:.0f}× worse at {COMPARED_AT}",
        method=f"Double the degrees of freedom, and take the $L^2$ change at the horizon. {PATH_CHOICE}",
        regime=f"paths of median width, {GAUSSIAN}",
        parameters=runs.steps,
        numbers=[
            number(lead_name.rstrip(","), lead),
            *(number(f"{wanted}, {name}", percentile_interval(size)) for name, size in needed.items()),
            number("Crank-Nicolson Hermite over split Hermite", alike),
            number("Fourier over split Hermite", as_fast),
        ],
        plots=[Plot("Figure 1, redrawn.", [Panel("degrees of freedom", "$L^2$ change on doubling", curves)])],
        notes=["The lead over finite differences depends on the path: it is far larger where the cloud is narrow."],
        arrays={"sizes": np.array(SIZES)} | {name.replace(" ", "_"): runs.changes[name] for name in changes},
    )


@claim(
    "figure-2",
    r"The Fourier scheme converges to a solution that is biased by its box $[-L, L]$, and less so as $L$ grows.",
    place="Figure 2",
    label="fig:convK2",
)
def bias_of_the_box(run: Run) -> Finding:
    runs = refine_space(run)
    distances = {box: runs.typical(runs.distances[box]) for box in BOXES}
    bias = {box: found[-1] for box, found in distances.items()}
    settled = [percentile_interval(bias[box] / runs.typical(runs.changes[f"Fourier L={box}"][-1])) for box in (4, 6)]
    # Beyond L = 8 the time error takes over.
    falls = [percentile_interval(bias[box] / bias[larger]) for box, larger in ((4, 6), (6, 8), (6, 10))]
    yardstick = percentile_interval(runs.typical(runs.hermite_error))
    curves = [curve(f"$L={box}$", found) for box, found in distances.items()]
    curves.append(Series("error of the Hermite run", [SIZES[0], SIZES[-1]], [yardstick.value] * 2, style="guide"))
    judgement = judge_each("bias over the change that the last doubling made, for $L = 4$ and 6,", settled, AtLeast(3))
    judgement &= judge_each("factor by which it falls from $L = 4$ to 6, and from 6 to 8 and to 10,", falls, AtLeast(2))
    return judgement.finding(
        key_figure=f"bias {', '.join(f'{each[0]:.1g}' for each in bias.values())} for L={', '.join(map(str, BOXES))}",
        method="The bias is the $L^2$ distance, with the most points, to the finest split Hermite run. That run's own "
        f"error is taken against the co-moving scheme. The paper does not list its boxes. {PATH_CHOICE}",
        regime=f"paths of median width, {GAUSSIAN}",
        parameters=runs.steps,
        numbers=[
            *(number(f"bias with {SIZES[-1]} points, $L = {box}$", percentile_interval(bias[box])) for box in BOXES),
            number("error of the Hermite run", yardstick),
        ],
        plots=[Plot("Figure 2, redrawn.", [Panel("Fourier modes", "$L^2$ distance to Hermite", curves)])],
        arrays={"sizes": np.array(SIZES), "hermite_error": runs.hermite_error}
        | {f"distances_L={box}": runs.distances[box] for box in BOXES},
    )


@dataclass(frozen=True)
class SpaceRuns:
    """L² norms at the horizon, as (sizes, paths)."""

    changes: dict[str, np.ndarray]  # of each scheme, from each size to the next
    distances: dict[int, np.ndarray]  # of the Fourier runs in each box from the finest split Hermite run
    hermite_error: np.ndarray  # of that run
    steps: dict[str, int]
    seed: int

    def typical(self, norms: np.ndarray) -> np.ndarray:
        """The geometric mean over the paths, and then over each resample of them."""
        return np.exp(resampled_means(np.log(norms), self.seed))


@shared("refine_space")
def refine_space(run: Run) -> SpaceRuns:
    # Crank-Nicolson needs the finer step before its time error stops moving its curve.
    # The bias of the smaller boxes is far above any time error.
    hermite_steps, grid_steps, box_steps = run.pick(quick=(2**15, 2**13, 2**12), full=(2**20, 2**20, 2**16))
    increments = typical_increments(hermite_steps, run.seed)

    def refined(scheme: Callable[[int], Any], steps: int, sizes: tuple[int, ...] = SIZES) -> np.ndarray:
        coarse = coarsen(increments, steps)
        return np.array([run_scheme(run, REGIME, scheme(size), coarse).values(X) for size in sizes])

    values = {
        SPECTRAL[0]: refined(gpe.CrankNicolsonHermite, hermite_steps, SIZES[:-1]),
        SPECTRAL[1]: refined(gpe.SplitHermite, hermite_steps, SIZES[:-1]),
        DIFFERENCES: refined(lambda size: gpe.CrankNicolsonFiniteDifference(size + 1, BOX), grid_steps, SIZES[:-1]),
    }
    for box in BOXES:
        steps = grid_steps if box == BOX else box_steps
        values[f"Fourier L={box}"] = refined(partial(gpe.SplitFourier, half_width=box), steps)
    finest = values["split Hermite"][-1]
    return SpaceRuns(
        changes={name: grid_norms(np.diff(found, axis=0), X) for name, found in values.items()},
        distances={box: grid_norms(values[f"Fourier L={box}"] - finest, X) for box in BOXES},
        hermite_error=grid_norms(solve(REGIME.problem(), TRUE_SCHEME, increments).values(X) - finest, X),
        steps={"N, Hermite": hermite_steps, "N, grids": grid_steps, "N, smaller boxes": box_steps},
        seed=run.seed,
    )


def typical_increments(steps: int, seed: int) -> np.ndarray:
    problem = REGIME.problem()
    widest = np.abs(trace_lens(problem, gpe.Brownian(CANDIDATES, 1024, seed), saves=256).z).max(axis=1)
    chosen = np.argsort(widest)[(CANDIDATES - PATHS) // 2 :][:PATHS]
    return np.concatenate([Drawn(seed, int(path), 1, steps, problem.horizon).window(0, steps) for path in chosen])


def curve(label: str, norms: np.ndarray) -> Series:
    return band(label, SIZES[: len(norms)], [percentile_interval(row) for row in norms])


def size_needed(changes: np.ndarray) -> np.ndarray:
    """Where each resample's change falls to WANTED_CHANGE, in logarithms; the last slope is continued for one size."""
    falls = -np.log(np.minimum.accumulate(changes))
    falls = np.vstack([falls, 2 * falls[-1] - falls[-2]])
    sizes = np.log(SIZES[: len(falls)])
    return np.exp([np.interp(-np.log(WANTED_CHANGE), fall, sizes) for fall in falls.T])
