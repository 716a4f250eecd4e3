"""Mistakes in a solver's use of the noise. Each function returns a sentence if it finds one, and otherwise nothing.

Most use a horizon so short that the response to the noise is linear, and every scheme is stable.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...spaces.tensor import total
from .cases import USUAL_STEPS, SolverCase
from .reference import brownian, solution, with_zigzag
from .short_runs import LONGER, SHORT
from .terms import scaled
from .trial import SolverFault, Trial, TrialNoise

_GROSS = 0.1  # as a share of W(T); the loss of one increment in 512 is 0.04
_MISREADINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "reversed in time": lambda dw: dw[:, ::-1],
    "shifted one step late": lambda dw: np.pad(dw[:, :-1], ((0, 0), (1, 0))),
    "shifted one step early": lambda dw: np.pad(dw[:, 1:], ((0, 0), (0, 1))),
    "shifted one step late, the last coming first": lambda dw: np.roll(dw, 1, axis=1),
    "shifted one step early, the first coming last": lambda dw: np.roll(dw, -1, axis=1),
    "used without the last, which is dropped": lambda dw: np.pad(dw[:, :-1], ((0, 0), (0, 1))),
    "used without the first, which is dropped": lambda dw: np.pad(dw[:, 1:], ((0, 0), (1, 0))),
}


def _effective_w(case: SolverCase, change: np.ndarray) -> np.ndarray:
    """Return the W on each path for which −iα|x|²Wφ(0) is nearest to the change in the values."""
    shape = -1j * case.noise_strength * case.grid.squared_radius * case.start[0]
    return np.asarray(total((shape.conj() * change).real, case.grid.dim) / np.vdot(shape, shape).real)


def do_not_add_up(trial: Trial) -> str:
    """The effect of the noise must tend to a multiple of W(T). Which multiple is another question."""
    case = trial.standard.only(noise=True).until(SHORT if trial.is_single else 2e-5)

    def misfit(steps: int) -> float:
        noise = brownian(trial, case, steps, paths=32)
        effective = _effective_w(case, trial.run(case, noise))
        effective -= effective.mean()  # what all paths share is not from the noise
        w = noise.increments.sum(axis=1)
        w -= w.mean()
        gain = (w @ effective) / (w @ w)
        share = float(np.linalg.norm(effective - gain * w) / np.linalg.norm(w))
        return share if share > _GROSS else share / max(1, abs(gain) / 1.5) ** 3  # a strong noise bends the response

    if (fine := misfit(512)) < (0.01 if trial.is_single else 5e-4):
        return ""
    coarse = misfit(32)  # a time error falls from here, and what a tolerance leaves grows
    is_wrong = fine > coarse / 1.6 and (fine > _GROSS or fine < 1.6 * coarse)
    return "the noise that acts on a path is not the sum of that path's increments" if is_wrong else ""


def are_clipped(trial: Trial) -> str:
    """A bound of a few standard deviations is a lasting error. One that grows like √|log δt| is none, and passes."""
    step = 1e-6 if trial.is_single else 1e-12
    outlier = 5 if trial.is_single else 6
    case = trial.standard.only(noise=True).until(32 * step)
    increments = np.zeros((4, 32))
    increments[:, 16] = np.sqrt(step) * np.array([1, -1, outlier, -outlier])
    values = trial.run(case, increments)
    usual, large = _effective_w(case, values[::2] - values[1::2]) / (2 * np.sqrt(step))
    if abs(usual - 1) < 0.01 and large < 0.97 * outlier:
        return f"large increments are clipped: one of {outlier} standard deviations acts like {large:.2g}"
    return ""


def areas_are_misused(trial: Trial, stencil_error: float, steps: int = 32) -> str:
    """An area η on every step is a path that is shifted by η, which adds αηT·[|x|², −Δ]φ."""
    grid = trial.grid
    case = trial.standard.only(noise=True).until(LONGER if trial.is_single else SHORT)
    increments = with_zigzag(np.zeros((2, steps)), case.horizon / steps)
    area = np.sqrt(case.horizon / steps / 12)
    above, below = (trial.run(case, TrialNoise(increments, np.full((2, steps), each))) for each in (area, -area))
    state = (case.start + (above + below) / 2) / 2
    commutator = grid.squared_radius * grid.kinetic(state) - grid.kinetic(grid.squared_radius * state)
    true = grid.low_modes(case.noise_strength * area * case.horizon * commutator)
    error = grid.low_modes((above - below) / 2) - true
    excess = float(true @ error / (true @ true))
    misfit = np.linalg.norm(error - excess * true) / np.linalg.norm(true)
    least = (0.03 if trial.is_single else 1e-3) + 4 * misfit + 10 * stencil_error
    return scaled("effect of the areas", excess) if abs(excess) > least else ""


def are_dropped(trial: Trial, steps: int = 32) -> str:
    """One path for each step, with an impulse there, shows the steps at which the noise has no effect."""
    case = trial.standard.only(noise=True).until(SHORT)
    impulses = np.sqrt(case.horizon / steps) * np.eye(steps)
    with suppress(SolverFault):
        effects = case.grid.norms(trial.run(case, impulses) - trial.run(case, -impulses))
        if effects.max() <= 10 * trial.precision:
            return "the noise is missing: the increments have no effect"
        if np.any(effects[1:-1] < 0.02 * effects.max()):
            return "some increments are dropped: within a run, they have no effect"
    return ""


def are_misread(trial: Trial, case: SolverCase) -> str:
    """Name the readings of the increments that cut the error eightfold. An explicit solver needs the shorter run."""
    for tried in (case, case.until(case.horizon / 16)):
        increments = brownian(trial, tried, USUAL_STEPS, paths=4).increments
        with suppress(SolverFault):
            values = trial.run(tried, increments)
            errors = {
                name: case.grid.size(solution(tried, read(increments)) - values) for name, read in _MISREADINGS.items()
            }
            best = min(errors.values())
            if best < case.grid.size(solution(tried, increments) - values) / 8:
                return "the increments are " + ", or ".join(name for name in errors if errors[name] <= 2 * best)
    return ""
