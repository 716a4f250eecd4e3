"""The measurements that the claims of section 4 share: the scheme beside the projected equation, on the same paths."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.analysis.tails import stopping_times
from gpe_numba.analysis.weighted import x_squared
from gpe_numba.bases import hermite
from gpe_numba.bases.tensor import along
from gpe_numba.operators import OperatorFamily

from ..harness import Run
from .rigorous_scheme import MAX_INCREMENT, PROBLEM, TRUNCATION, Projected, modes_for, norm, scheme, solve

SUBSTEPS = 4  # of the reference, in each step of the scheme
LOCAL_SUBSTEPS = 32


@dataclass(frozen=True)
class Reference:
    """ψⁿ of eq:psi-stopped at one step size, with its increments and the defect f of each step."""

    increments: np.ndarray
    states: np.ndarray
    defects: np.ndarray  # ‖f‖₁, zero from τ on


def references(run: Run) -> list[Reference]:
    """The projected equation for each (δt, K) of the ladder. It does not involve the solver."""
    ladder = 2 ** np.arange(5, run.pick(quick=10, full=11))
    fine = gpe.Brownian(run.pick(quick=48, full=256), SUBSTEPS * ladder[-1], run.seed).increments(PROBLEM.horizon)
    levels = []
    for steps in ladder.tolist():
        equation, increments = Projected(modes_for(steps), gpe.smooth_cutoff), coarsen(fine, steps)
        initial = PROBLEM.initial_coefficients(equation.modes)
        states = equation.evolve(initial, PROBLEM.horizon, coarsen(fine, SUBSTEPS * steps), saves=steps)
        defects = [
            norm(equation.defect(p[:-1], p[1:], 1 / steps, w), 1) for p, w in zip(states, increments, strict=True)
        ]
        last = stopping_times(increments, MAX_INCREMENT)[:, None] - 1
        stopped = states[np.arange(len(states))[:, None], np.minimum(np.arange(steps + 1), last)]
        levels.append(Reference(increments, stopped, np.where(np.arange(steps) < last, defects, 0)))
    return levels


@dataclass(frozen=True)
class Level:
    """Norms along whole runs at one step size, as (paths, steps + 1), or (paths, steps) for what belongs to a step."""

    errors: dict[int, np.ndarray]  # ‖eⁿ‖ⱼ, by j
    changes: np.ndarray  # ‖eⁿ⁺¹ − eⁿ‖₁
    defects: np.ndarray  # ‖f‖₁
    sizes: np.ndarray  # ‖φⁿ‖₂
    stopped: int

    @property
    def steps(self) -> int:
        return self.changes.shape[1]


def whole_runs(run: Run) -> list[Level]:
    """The rigorous scheme against `references`."""
    levels = []
    for reference in run.shared(references):
        steps = reference.increments.shape[1]
        method = scheme(modes_for(steps), TRUNCATION, MAX_INCREMENT)
        solution = solve(PROBLEM, method, reference.increments, saves=steps)
        error, stopped = solution.states - reference.states, int(np.sum(solution.stopped_at <= steps))
        errors = {j: norm(error, j) for j in (1, 3)}
        levels.append(
            Level(errors, norm(np.diff(error, axis=1), 1), reference.defects, solution.sigma_norm(2), stopped)
        )
    return levels


def ladder_parameters(levels: list[Level]) -> dict[str, object]:
    steps = [level.steps for level in levels]
    return {"C0": MAX_INCREMENT, "N": steps, "K": list(map(modes_for, steps)), "paths": len(levels[0].changes)}


def order_along(levels: list[Level], samples: list[np.ndarray], seed: int) -> OrderEstimate:
    return strong_order([1 / level.steps for level in levels], samples, seed)


@dataclass(frozen=True)
class Step:
    """One step from a given state, which is what conditioning on Fₙ means. Path i + paths/2 is path i, negated."""

    size: float
    defect: np.ndarray  # f
    error: np.ndarray  # e¹, the solver's state less the equation's
    motion: np.ndarray  # φ(δt) − φ(0)
    remainder: np.ndarray  # R(δt, 0) of eq:Rts


def _one_step(start: np.ndarray, steps: int, unit_increments: np.ndarray) -> Step:
    equation, size = Projected(modes_for(steps), gpe.smooth_cutoff), 1 / steps
    fine = np.sqrt(size) * np.vstack([unit_increments, -unit_increments])
    states, increments = equation.evolve(start, size, fine, saves=LOCAL_SUBSTEPS), coarsen(fine, 1)
    first, last = states[:, 0], states[:, -1]
    solved = solve(replace(PROBLEM, initial=start, horizon=size), scheme(equation.modes, TRUNCATION), increments).final
    integrand = equation.levels * states + along(equation.noise @ equation.noise / 2, states, -1) + equation.f(states)
    remainder = np.trapezoid(integrand, dx=size / LOCAL_SUBSTEPS, axis=1)
    return Step(size, equation.defect(first, last, size, increments[:, 0]), solved - last, last - first, remainder)


def single_steps(run: Run) -> dict[str, list[Step]]:
    """Steps of falling size, on rescaled copies of the same Brownian paths, from two states."""
    ladder = 2 ** np.arange(6, run.pick(quick=12, full=14))
    unit = gpe.Brownian(run.pick(quick=32, full=256), LOCAL_SUBSTEPS, run.seed).increments(1.0)
    initial = PROBLEM.initial_coefficients(64)
    history = gpe.Brownian(1, 256, run.seed + 1).increments(0.5)
    starts = {"$t=0$": initial, "$t=1/2$": Projected(64, gpe.smooth_cutoff).evolve(initial, 0.5, history, 1)[0, -1]}
    return {name: [_one_step(start, steps, unit) for steps in ladder.tolist()] for name, start in starts.items()}


def step_parameters(studies: dict[str, list[Step]]) -> dict[str, object]:
    steps = studies["$t=0$"]
    return {
        "1/δt": [round(1 / step.size) for step in steps],
        "K": [step.defect.shape[1] for step in steps],
        "antithetic pairs": len(steps[0].defect) // 2,
    }


@dataclass(frozen=True)
class ModeStudy:
    """The projected equation at several K, and the unprojected one, as (paths, times, modes) on the same paths."""

    projected: dict[int, np.ndarray]
    full: np.ndarray

    def distance(self, modes: int) -> np.ndarray:
        """‖φ_{K,L} − φ_L‖₁ on each path, at the time where its mean square is largest."""
        return at_worst_time(norm(hermite.resize(self.projected[modes], self.full.shape[-1], 1) - self.full, 1))


def at_worst_time(norms: np.ndarray, moment: int = 2) -> np.ndarray:
    """The column of (paths, times) that attains supₙ of the mean of norm^moment."""
    return norms[:, np.mean(norms**moment, axis=0).argmax()]


def mode_study(run: Run, initial: np.ndarray, sizes: tuple[int, ...], noise_strength: float) -> ModeStudy:
    """All runs share their time steps, so the error of the splitting is common to them and cancels."""
    noise = gpe.Brownian(run.pick(quick=16, full=64), run.pick(quick=128, full=256), run.seed)
    increments = noise.increments(PROBLEM.horizon)

    def evolve(modes: int, operator: OperatorFamily) -> np.ndarray:
        return Projected(modes, operator, noise_strength).evolve(initial, PROBLEM.horizon, increments, saves=8)

    return ModeStudy({K: evolve(K, gpe.smooth_cutoff) for K in sizes}, evolve(2 * sizes[-1], x_squared))


def rough_state(smoothness: int, modes: int = 1024) -> np.ndarray:
    """A state of unit mass that lies in Σ^smoothness, and not in Σ^(smoothness + 0.2)."""
    state = (1 + np.arange(modes) / 4) ** (-(smoothness + 1.2) / 2)
    return state / np.linalg.norm(state)
