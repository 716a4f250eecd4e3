"""How a solver responds to the noise over a horizon so short that the response is linear, and every scheme stable.

Each function returns a sentence if the response is wrong, and otherwise nothing.
"""

import numpy as np

from ...spaces.tensor import total
from .cases import Case
from .terms import scaled
from .trial import Noise, Trial
from .truth import brownian, with_zigzag

_SHORTER, _SHORT, _LONGER = 2e-5, 2e-4, 0.016
_PATHS = 32
_GROSS = 0.1  # of W(T); the loss of one increment in 512 is 0.04


def _felt(case: Case, change: np.ndarray) -> np.ndarray:
    """The W on each path for which −iα|x|²Wφ(0) is nearest to the change in the values."""
    shape = -1j * case.noise_strength * case.grid.squared_radius * case.start[0]
    return np.asarray(total((shape.conj() * change).real, case.grid.dim) / np.vdot(shape, shape).real)


def strays_from_the_path(trial: Trial) -> str:
    """The effect of the noise must tend to a multiple of W(T). Which multiple is another question."""
    horizon, smallest = (_SHORT, 0.01) if trial.is_single else (_SHORTER, 5e-4)
    case = trial.standard.only(noise=True).until(horizon)

    def stray(steps: int) -> float:
        noise = brownian(trial, case, steps, _PATHS)
        felt, w = _felt(case, trial.run(case, noise)), noise.increments.sum(axis=1)
        felt, w = felt - felt.mean(), w - w.mean()  # what all paths share is not from the noise
        gain = (w @ felt) / (w @ w)
        left = float(np.linalg.norm(felt - gain * w) / np.linalg.norm(w))
        return left if left > _GROSS else left / max(1, abs(gain) / 1.5) ** 3  # a strong noise bends the response

    if (fine := stray(512)) < smallest:
        return ""
    coarse = stray(32)  # a time error falls from here, and what a tolerance leaves grows
    wrong = fine > coarse / 1.6 and (fine > _GROSS or fine < 1.6 * coarse)
    return "the noise that acts on a path is not the sum of that path's increments" * wrong


def clips_increments(trial: Trial) -> str:
    """A bound of a few standard deviations is a lasting error. One that grows like √|log δt| is none, and passes."""
    step, outlier = (1e-6, 5) if trial.is_single else (1e-12, 6)
    case, increments = trial.standard.only(noise=True).until(32 * step), np.zeros((4, 32))
    increments[:, 16] = np.sqrt(step) * np.array([1, -1, outlier, -outlier])
    values = trial.run(case, increments)
    usual, large = _felt(case, values[::2] - values[1::2]) / (2 * np.sqrt(step))
    wrong = abs(usual - 1) < 0.01 and large < 0.97 * outlier
    return f"large increments are clipped: one of {outlier} standard deviations acts like {large:.2g}" * bool(wrong)


def misuses_areas(trial: Trial, stencil_error: float) -> str:
    """An area η on every step is a path that is shifted by η, which adds αηT·[|x|², −Δ]φ."""
    horizon, smallest = (_LONGER, 0.03) if trial.is_single else (_SHORT, 1e-3)
    case, grid, steps = trial.standard.only(noise=True).until(horizon), trial.grid, 32
    increments, area = with_zigzag(np.zeros((2, steps)), horizon / steps), np.sqrt(horizon / steps / 12)
    above, below = (trial.run(case, Noise(increments, np.full((2, steps), each))) for each in (area, -area))
    state, r2 = (case.start + (above + below) / 2) / 2, grid.squared_radius
    true = grid.low_modes(case.noise_strength * area * horizon * (r2 * grid.kinetic(state) - grid.kinetic(r2 * state)))
    error = grid.low_modes((above - below) / 2) - true
    excess = float(true @ error / (true @ true))
    left = np.linalg.norm(error - excess * true) / np.linalg.norm(true)
    return scaled("effect of the areas", excess) if abs(excess) > smallest + 4 * left + 10 * stencil_error else ""
