"""Paired steps along ladders: δt falls on smooth data, or K rises on data that live in the highest modes.

A power of δt too many shows on the first kind. A Σ index too few shows on the second, as a factor K.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import special

import gpe_numba as gpe
from gpe_numba.testing.run import Run, shared

from .paired_steps import HISTORY_SUBSTEPS, SUBSTEPS, paired_step
from .step_records import StepRecord, record
from .tensor_equation import DATA, TensorEquation

Rung = TypeVar("Rung")
DIMENSIONS = (1, 2, 3)
K0 = 6  # in d = 1, K = K₀ δt^(−1/4) rises as δt falls
FIXED_MODES = {2: 12, 3: 6}  # in d = 2 and 3 it is held, which K ≤ K₀ δt^(−1/4) allows
HORIZONS = {1: 2**-4, 2: 2**-5, 3: 2**-6}
LONGEST_STEPS = {1: 2**-10, 2: 2**-9, 3: 2**-9}
RISING_MODES = {1: (32, 64, 128), 2: (16, 32, 48), 3: (8, 12, 16)}
SHORT_STEP = 2**-22  # K ≤ 3 δt^(−1/4) for all of these
LONG_RUN_MODES = {1: (24, 40, 64)}  # runs at that step are very short; these show what indices a finite time costs
BRIDGES = 128  # drawn for each path that is run
LADDER_METHOD = (
    "The solver runs the full scheme (smooth $B_K$, exact $P_K$, an active $L$) beside the projected equation, which "
    f"is solved apart from the kernels by splitting, with {SUBSTEPS} substeps in step $n$ and {HISTORY_SUBSTEPS} in "
    "each earlier one. $C_0$ is so large that no path stops. On some ladders "
    rf"$\delta t$ falls, from a Gaussian, with $K = {K0}\,\delta t^{{-1/4}}$ in $d = 1$ and a fixed $K$ in $d = 2, 3$. "
    r"On the others $K$ rises at one short $\delta t$, from mode $K/4$ and from rough data; only one of these runs, in "
    "$d = 1$, is longer than 32 steps. Step $n$ is run with its noise and with the opposite. The paths are a Latin "
    "hypercube sample, so the constants miss the far tails."
)


@dataclass(frozen=True)
class Ladder(Generic[Rung]):
    dim: int
    datum: str
    place: str  # which step is looked at
    varies: str  # "δt" or "K"
    modes: Sequence[int]
    sizes: Sequence[float]
    paths: int
    rungs: Sequence[Rung]

    @property
    def label(self) -> str:
        return f"d={self.dim}, {self.datum}, {self.place}"

    @property
    def description(self) -> str:
        modes, steps = (dict.fromkeys(values) for values in (self.modes, [round(1 / size) for size in self.sizes]))
        return f"K = {', '.join(map(str, modes))}; 1/δt = {', '.join(map(str, steps))}; {self.paths} paths"

    @property
    def scale(self) -> np.ndarray:
        """What rises along the ladder: K or 1/δt."""
        return np.array(self.modes, float) if self.varies == "K" else 1 / np.array(self.sizes)


def regime(ladders: Sequence[Ladder[Any]]) -> str:
    """The dimensions, and the longest run in each."""
    dims = sorted({ladder.dim for ladder in ladders})
    if any(ladder.place.startswith("T=") for ladder in ladders):
        span = "T=" + ",".join(str(Fraction(HORIZONS[dim])) for dim in dims)
    else:
        span = "n=" + ",".join(sorted({ladder.place.removeprefix("n=") for ladder in ladders}))
    return f"α=1, d={','.join(map(str, dims))}, {span}"


def coupled_noise(seed: int, count: int, steps: int, substeps: int) -> np.ndarray:
    """Fine increments (count, steps × substeps) over steps of unit size, alike for all `steps` where it matters.

    The state follows W(T) and the area under the bridge, and the error follows the sum of the cubed increments, which
    has a heavy tail. So path i has the same quantile of each for any `steps`, from a Latin hypercube: it is chosen by
    the rank of its cubes among many bridges with that end and that area.
    """
    rng = np.random.default_rng(seed)
    end_quantiles, cube_quantiles = ((rng.permutation(count) + 0.5) / count for _ in range(2))
    ends = rng.choice([-1, 1], count) * special.ndtri((1 + end_quantiles) / 2) * np.sqrt(steps)
    areas = special.ndtri((rng.spawn(1)[0].permutation(count) + 0.5) / count)
    ramp = np.arange(steps) - (steps - 1) / 2  # the direction in which the increments change the area
    ramp /= np.linalg.norm(ramp) or 1
    paths = np.empty((count, steps, substeps))
    for path, end, area, quantile in zip(paths, ends, areas, cube_quantiles, strict=True) if steps else ():
        bridges = rng.normal(size=(BRIDGES, steps))
        bridges += end / steps - bridges.mean(axis=1, keepdims=True) + np.outer(area - bridges @ ramp, ramp)
        chosen = bridges[np.sum(bridges * bridges**2, axis=1).argsort()[int(quantile * BRIDGES)]]
        inside = rng.normal(scale=substeps**-0.5, size=path.shape)
        path[:] = inside - inside.mean(axis=1, keepdims=True) + chosen[:, None] / substeps
    return paths.reshape(count, -1)


def _climb(
    run: Run, dim: int, datum: str, place: str, rungs: Sequence[tuple[int, float, int]], pairs: int
) -> Ladder[StepRecord]:
    """Each rung is (K, δt, n + 1). The step itself has the same noise on all of them, rescaled."""
    modes, sizes, _ = zip(*rungs, strict=True)
    last = coupled_noise(run.seed + 1, pairs, 1, SUBSTEPS)
    records = []
    for K, size, count in rungs:
        equation = TensorEquation(dim, K, gpe.smooth_cutoff)
        start = equation.scaled(DATA[datum](K, dim))
        history = np.sqrt(size) * coupled_noise(run.seed, pairs, count - 1, HISTORY_SUBSTEPS)
        records.append(record(paired_step(equation, start, size, history, np.sqrt(size) * last), start))
    return Ladder(dim, datum, place, "δt" if sizes[0] > sizes[-1] else "K", modes, sizes, 2 * pairs, records)


def _modes_at(dim: int, size: float) -> int:
    return FIXED_MODES.get(dim) or round(K0 * size**-0.25)


def _few_pairs(run: Run, dim: int) -> int:
    """Enough where K rises: all rungs then have the very same noise."""
    return {1: 32, 2: 16, 3: 8}[dim] * run.pick(quick=1, full=2)


@shared("first_steps")
def first_steps(run: Run) -> list[Ladder[StepRecord]]:
    """The steps n = 0 and n = 1."""
    ladders, sizes = [], 2.0 ** -np.arange(11, 18, 2)
    for dim in DIMENSIONS:
        for n in (0, 1):
            rungs = [(_modes_at(dim, size), size, n + 1) for size in sizes]
            ladders.append(_climb(run, dim, "Gaussian", f"n={n}", rungs, run.pick(quick=48, full=192)))
        for datum in ("mode K/4", "rough"):
            rungs = [(K, SHORT_STEP, 1) for K in RISING_MODES[dim]]
            ladders.append(_climb(run, dim, datum, "n=0", rungs, _few_pairs(run, dim)))
    return ladders


@shared("last_steps")
def last_steps(run: Run) -> list[Ladder[StepRecord]]:
    """The last step of whole runs."""
    ladders = []
    for dim in DIMENSIONS:
        horizon, sizes = HORIZONS[dim], LONGEST_STEPS[dim] / 4 ** np.arange(run.pick(quick=3, full=4))
        rungs = [(_modes_at(dim, size), size, round(horizon / size)) for size in sizes]
        pairs = run.pick(quick=128 if dim == 1 else 64, full=128)
        ladders.append(_climb(run, dim, "Gaussian", f"T={Fraction(horizon)}", rungs, pairs))
        N = {1: 32, 2: 32, 3: 8}[dim]
        for datum in ("mode K/4", "rough"):
            rungs = [(K, SHORT_STEP, N) for K in RISING_MODES[dim]]
            ladders.append(_climb(run, dim, datum, f"n={N - 1}", rungs, _few_pairs(run, dim)))
        if dim in LONG_RUN_MODES:
            rungs = [(K, 2**-16, 2**11) for K in LONG_RUN_MODES[dim]]
            ladders.append(_climb(run, dim, "rough", "T=1/32", rungs, run.pick(quick=16, full=32)))
    return ladders


def at_first_step(run: Run) -> list[Ladder[StepRecord]]:
    return [ladder for ladder in first_steps(run) if ladder.place == "n=0"]


def levelled_off(run: Run) -> list[Ladder[StepRecord]]:
    """The last steps, without the K ladders of d = 3 and of the long run."""
    return [
        ladder
        for ladder in last_steps(run)
        if ladder.varies == "δt" or (ladder.dim < 3 and ladder.sizes[0] == SHORT_STEP)
    ]


def all_steps(run: Run) -> list[Ladder[StepRecord]]:
    return first_steps(run) + last_steps(run)
