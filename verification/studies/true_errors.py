"""The rigorous scheme against the equation itself, for which the co-moving scheme stands."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.order import Interval, OrderEstimate, coarsen, strong_order
from gpe_numba.analysis.tails import binomial_interval
from gpe_numba.bases import hermite

from ..harness import Run
from .rigorous_scheme import MAX_INCREMENT, PROBLEM, modes_for, scheme, solve

NOISY = replace(PROBLEM, noise_strength=0.3)  # convergence in probability does not mind a few wild paths
TYPICAL = 0.01  # a moment this low is the geometric mean
REFERENCES = {1: (48, 256), 2: (24, 128)}  # the co-moving scheme's modes and steps, by dimension


@dataclass(frozen=True)
class TrueErrors:
    """‖φᴺ − φ(T)‖ₖ as (levels, paths), with k = d."""

    steps: np.ndarray
    modes: list[int]
    errors: np.ndarray
    tapered: np.ndarray  # the norm of φ(T) beyond the modes where the last B_K is x²

    @property
    def step_sizes(self) -> np.ndarray:
        return 1 / self.steps

    @property
    def description(self) -> str:
        ranges = f"N = {self.steps[0]} … {self.steps[-1]}, K = {self.modes[0]} … {self.modes[-1]}"
        return f"{ranges}, {self.errors.shape[1]} paths, C0 = {MAX_INCREMENT}, L = 16 N^(1/2)"

    def order(self, seed: int, moment: float = TYPICAL) -> OrderEstimate:
        floor = float(np.mean(self.tapered**moment) ** (1 / moment))
        return strong_order(self.step_sizes, self.errors, seed, floor, moment)

    def _exceeds(self, exponent: float) -> np.ndarray:
        scaled = self.errors / self.step_sizes[:, None] ** exponent
        return scaled >= np.median(scaled)

    def probabilities(self, exponent: float) -> list[Interval]:
        """P(error ≥ C δt^exponent) at each level."""
        return [binomial_interval(events) for events in self._exceeds(exponent)]

    def trend(self, exponent: float) -> str:
        """A sign test on the paths that exceed the threshold at only one end of the ladder."""
        coarsest, *_, finest = self._exceeds(exponent)
        if np.array_equal(coarsest, finest):
            return "unclear"
        share = binomial_interval(finest[coarsest != finest])
        return "falls" if share.high < 0.5 else "rises" if share.low > 0.5 else "unclear"


def measure(problem: gpe.Problem, steps: np.ndarray, modes: list[int], paths: int, seed: int) -> TrueErrors:
    dim, width = problem.dim, 2 * max(modes)
    fine = gpe.Brownian(paths, 8 * steps[-1], seed).increments(problem.horizon)
    truth = solve(problem, gpe.Comoving(*REFERENCES[dim]), fine).coefficients(width)
    errors = []
    for n, size in zip(steps, modes, strict=True):
        method = scheme(size, gpe.Truncation(level=16 * n**0.5, order=dim), MAX_INCREMENT)
        final = solve(problem, method, coarsen(fine, n)).final
        errors.append(hermite.sigma_norm(hermite.resize(final, width, dim) - truth, dim, dim))
    tapered = truth - hermite.resize(hermite.resize(truth, modes[-1] // 2, dim), width, dim)
    return TrueErrors(steps, modes, np.array(errors), hermite.sigma_norm(tapered, dim, dim))


def _along_the_curve(problem: gpe.Problem, steps: np.ndarray, k0: float, paths: int, seed: int) -> TrueErrors:
    return measure(problem, steps, [modes_for(n, k0) for n in steps], paths, seed)


def on_a_line(run: Run) -> TrueErrors:
    steps = 2 ** np.arange(5, run.pick(quick=11, full=13))
    return _along_the_curve(NOISY, steps, 16, run.pick(quick=96, full=256), run.seed)


def in_a_plane(run: Run) -> TrueErrors:
    steps = 2 ** np.arange(4, run.pick(quick=9, full=10))
    return _along_the_curve(
        replace(NOISY, dim=2), steps, run.pick(quick=8, full=10), run.pick(quick=48, full=96), run.seed
    )


def short_of_modes(run: Run) -> dict[str, TrueErrors]:
    """Two regimes that the theorem covers, but in which the asymptotic rate lies beyond any practical step."""
    steps, paths = 2 ** np.arange(5, run.pick(quick=11, full=12)), run.pick(quick=32, full=128)
    return {
        r"$K=4\,\delta t^{-1/4}$": _along_the_curve(NOISY, steps, 4, paths, run.seed),
        r"$K=4\,\delta t^{-1/4}$, $\alpha=1$": _along_the_curve(
            replace(NOISY, noise_strength=1), steps, 4, paths, run.seed
        ),
    }


def with_shrinking_basis(run: Run) -> TrueErrors:
    steps = 4 ** np.arange(3, 7)
    study = measure(NOISY, steps, [round(48 * n**-0.25) for n in steps], run.pick(quick=32, full=128), run.seed)
    return replace(study, tapered=np.zeros(1))
