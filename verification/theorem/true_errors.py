"""The rigorous scheme against the equation itself, for which an unrelated scheme on finer noise stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.moments import second_moments
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import FLOOR_SHARE, coarsen
from gpe_numba.testing.analysis.pathwise import PATHWISE_RULE, OrderInProbability, order_in_probability, roughness
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Verdict
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import scheme

FINER_NOISE = 16  # steps of the reference's noise in the scheme's finest
UNREACHED = 8  # C₀, in standard deviations of the coarsest increment
ONSET = 0.002  # order one has begun once η is under this; see `stiffness`

WEIGHT = (
    r"Each error is divided by its path's roughness $w = (1/4 + S^2)^{1/2}$, where $S$ is the largest "
    r"$|\sum \Delta W^3| / (\delta t \sqrt{T})$. That removes most of a path's luck, and cannot change an order in "
    r"probability, since $w \ge 1/2$ and $E S^2 \le 60$."
)
DOUBTS = (
    "The verdict is inconclusive if a path was stopped, if the reference's error exceeds "
    rf"{FLOOR_SHARE:.0%} of the scheme's, or if the order falls short on steps that start at $\eta > {ONSET}$ (see "
    "onset)."
)
RULE = f"{PATHWISE_RULE} {DOUBTS}"


@dataclass(frozen=True)
class Ladder:
    """Runs to be made on the same paths.

    Errors are taken at t = 0 and at `checkpoints` evenly spaced times; a run with no more steps gives every step.
    """

    problem: gpe.Problem
    steps: Sequence[int]
    modes: Sequence[int]
    paths: int
    reference: gpe.Comoving | gpe.SplitHermite
    rival: gpe.Comoving  # on half the noise: its distance from the reference stands for the error of that
    checkpoints: int
    practical: bool = False  # the scheme of section 5, in place of the one that is analysed

    @property
    def k(self) -> int:
        """The least integer above d/2."""
        return self.problem.dim // 2 + 1

    @property
    def step_sizes(self) -> np.ndarray:
        return self.problem.horizon / np.array(self.steps)

    @property
    def description(self) -> str:
        sizes = f"N = {self.steps[0]} … {self.steps[-1]}, K = {self.modes[0]} … {self.modes[-1]}"
        times = "every step" if self.checkpoints == self.steps[-1] else f"{self.checkpoints} checkpoints"
        return f"T = {self.horizon}, k = {self.k}, {sizes}, {self.paths} paths, {times}"

    @cached_property
    def first_eta(self) -> float:
        """η at the longest step."""
        return float(stiffness(self.problem) * self.step_sizes[0])

    @property
    def horizon(self) -> Fraction:
        return Fraction(self.problem.horizon)

    def method(self, level: int, squared_norm: float) -> gpe.CrankNicolsonHermite:
        if self.practical:
            return gpe.CrankNicolsonHermite(self.modes[level])
        truncation = gpe.Truncation(64 * squared_norm * (self.steps[level] / self.steps[0]) ** 0.25, self.k)
        return scheme(self.modes[level], truncation, UNREACHED * self.step_sizes[0] ** 0.5)


def comoving_pair(modes: int, steps: int) -> tuple[gpe.Comoving, gpe.Comoving]:
    """A reference, and a poorer rival."""
    return gpe.Comoving(modes, steps), gpe.Comoving(3 * modes // 4, steps // 2)


def modes_along(steps: Sequence[int], first: float, power: float = 0.25) -> list[int]:
    """K ∝ δt^(−power), starting from `first`."""
    return [round(first * (n / steps[0]) ** power) for n in steps]


def rough_state(smoothness: int, modes: int) -> np.ndarray:
    """Unit mass, and beyond the first five modes a power law that lies in Σ^smoothness and in no Σ^(smoothness+0.1)."""
    state = np.maximum(hermite.levels(modes), 9) ** (-(smoothness + 1.1) / 2)
    return state / np.linalg.norm(state)


def stiffness(problem: gpe.Problem) -> float:
    """η/δt = α³·√T·X³, where X is the largest mean of ⟨|x|²⟩ up to T under the linear equation.

    The midpoint rule turns the phase at x wrongly by Σ(αx²ΔW)³/12, which is of the size of η where x² = X.
    """
    spread = second_moments(replace(problem, coupling=0), np.linspace(0, problem.horizon, 33))[:, 0].max()
    return float(abs(problem.noise_strength * spread) ** 3 * problem.horizon**0.5)


@dataclass(frozen=True)
class TrueErrors:
    """What a `Ladder` measured. The last three arrays have one entry for each path."""

    ladder: Ladder
    seed: int
    initial: np.ndarray  # ‖φ⁰ − φ(0)‖ₖ at each level
    worst: np.ndarray  # the largest ‖φⁿ − φ(tₙ)‖ₖ over the checkpoints, as (levels, paths)
    roughness: np.ndarray  # (levels, paths)
    stopped: np.ndarray  # whether τ ≤ N at any level
    reference_error: np.ndarray  # at T
    tapered: np.ndarray  # the norm of φ(T) beyond the modes where the last B_K is x²

    @property
    def weighted(self) -> np.ndarray:
        return self.worst / self.roughness

    @cached_property
    def order(self) -> OrderInProbability:
        floors = self.tapered + self.reference_error
        return order_in_probability(self.ladder.step_sizes, self.worst, self.seed, floors, self.roughness)

    @property
    def reference_share(self) -> float:
        """The reference's error over the scheme's finest, which nine paths in ten stay under."""
        return float(np.quantile(self.reference_error / self.worst[-1], 0.9))

    def without_floor(self) -> TrueErrors:
        """For statements about too few modes, where the lack of them is no excuse."""
        return replace(self, tapered=np.zeros_like(self.tapered))

    def verdict(self, order: float, margin: float) -> Verdict:
        return self.judge(order, margin)[0]

    def judge(self, order: float, margin: float, median_only: bool = False) -> tuple[Verdict, str]:
        """The verdict by `RULE`, or by the median and `DOUBTS`, and its reason."""
        found = self.order.median if median_only else self.order
        verdict, eta = found.verdict(order, margin), self.ladder.first_eta
        if verdict != SUPPORTED and eta > ONSET:
            return INCONCLUSIVE, f"the steps are too long: η starts at {eta:.2g}, above {ONSET}"
        if self.stopped.any():
            return INCONCLUSIVE, f"{self.stopped.sum()} paths were stopped, which bends the slope"
        if self.reference_share > FLOOR_SHARE:
            return INCONCLUSIVE, f"the reference's own error is {self.reference_share:.0%} of the scheme's"
        return verdict, found.reason(order, margin)


def _distance(states: np.ndarray, truth: np.ndarray, k: int, dim: int) -> np.ndarray:
    return hermite.sigma_norm(hermite.resize(states, truth.shape[-1], dim) - truth, k, dim)


def _laboratory(reference: gpe.Solution, save: int, modes: int, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The first `modes` Hermite coefficients of φ, and the norm of what lies beyond them."""
    dim = reference.problem.dim
    wide = reference.coefficients(max(3 * modes // 2, reference.states.shape[-1]), save)
    kept = hermite.resize(wide, modes, dim)
    return kept, _distance(kept, wide, k, dim)


def measure(ladder: Ladder, seed: int) -> TrueErrors:
    problem, saves, k, dim = ladder.problem, ladder.checkpoints, ladder.k, ladder.problem.dim
    width = max(ladder.modes)
    fine = gpe.Brownian(ladder.paths, FINER_NOISE * ladder.steps[-1], seed).increments(problem.horizon)
    reference = solve(problem, ladder.reference, fine, saves)
    parts = [_laboratory(reference, save, width, k) for save in range(saves + 1)]
    truth, beyond = (np.stack(part, axis=1) for part in zip(*parts, strict=True))
    squared_norm = float(hermite.sigma_norm(truth[0, 0], k, dim)) ** 2

    errors, weights, stopped = [], [], np.zeros(ladder.paths, bool)
    for level, steps in enumerate(ladder.steps):
        increments, own_saves = coarsen(fine, steps), min(saves, steps)
        solution = solve(problem, ladder.method(level, squared_norm), increments, own_saves)
        times = np.s_[:, :: saves // own_saves]
        inside = [_distance(*path, k, dim) for path in zip(solution.states, truth[times], strict=True)]
        errors.append(np.hypot(inside, beyond[times]))
        weights.append(roughness(increments, problem.horizon, own_saves))
        stopped |= solution.stopped_at <= steps

    rival = solve(problem, ladder.rival, coarsen(fine, fine.shape[1] // 2)).coefficients(width)
    exact = hermite.resize(truth[:, -1], ladder.modes[-1] // (1 if ladder.practical else 2), dim)
    return TrueErrors(
        ladder,
        seed,
        initial=np.array([level[0, 0] for level in errors]),
        worst=np.array([level.max(axis=1) for level in errors]),
        roughness=np.array(weights),
        stopped=stopped,
        reference_error=_distance(rival, truth[:, -1], k, dim),
        tapered=np.hypot(_distance(exact, truth[:, -1], k, dim), beyond[:, -1]),
    )
