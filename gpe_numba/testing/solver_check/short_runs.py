"""Read a solver's right-hand side off very short runs.

Over a short horizon i(φ(T) − φ(0))/T is the right-hand side of whatever equation the solver solves. Extrapolated in
the step, it is free of the time error, and of any blow-up later in a run. Its defect is its difference from ours.
"""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from ...spaces.tensor import density
from .cases import SolverCase
from .fit import SMALLEST_MISTAKE, Extrapolated, Fit, extrapolate
from .reference import split_steps, with_zigzag
from .trial import INSTANT, SolverFault, Trial

SHORT = 2e-4  # a horizon
LONGER = 0.016  # a horizon that lifts a small mistake above the rounding of single precision
RATES = np.array([16.0, -16.0])  # W(T)/T on the two paths


def _increments(case: SolverCase, steps: int, zigzag: bool = True) -> np.ndarray:
    """W rests near either end, so that the loss of an increment there cannot hide a wrong coefficient."""
    if not case.noise_strength:
        return np.zeros((2, steps))
    moving = 3 * steps // 4
    smooth = np.outer(RATES, np.full(moving, case.horizon / moving))
    return np.pad(with_zigzag(smooth, case.horizon / moving) if zigzag else smooth, ((0, 0), (steps // 8, steps // 8)))


def _residual(case: SolverCase, end: np.ndarray) -> np.ndarray:
    """Return the residual of the midpoint rule between φ(0) and `end`."""
    middle = (case.start + end) / 2
    potential = np.multiply.outer(1 + case.noise_strength * RATES, case.grid.squared_radius)
    potential += case.coupling * density(middle) ** case.sigma
    return 1j * (end - case.start) / case.horizon - case.grid.kinetic(middle) - potential * middle


@lru_cache(maxsize=64)
def _reference_residual(case: SolverCase) -> np.ndarray:
    coarse, fine = (split_steps(case, _increments(case, steps, zigzag=False)) for steps in (16, 32))
    return _residual(case, fine + (fine - coarse) / 3)


def moves_in_no_time(trial: Trial) -> str:
    """Return a sentence if the kinetic term or the trap acts even over an instant.

    A solver that keeps exp(−iδt·k²) from an earlier call does this. It would seem to lack the term, since the term's
    effect is the same over every horizon.
    """
    case = trial.standard.only().until(INSTANT)
    grid = case.grid
    with suppress(SolverFault):
        motion = grid.low_modes(trial.run_without_noise(case) - case.start)
        terms = grid.kinetic(case.start), grid.squared_radius * case.start
        shapes = np.array([grid.low_modes(-1j * term) for term in terms]).T
        misfit = motion - shapes @ np.linalg.lstsq(shapes, motion, rcond=None)[0]
        if np.linalg.norm(motion) > max(10 * np.linalg.norm(misfit), SMALLEST_MISTAKE):
            return (
                f"the state moves even over T={INSTANT:g}, so a term does not use this call's δt: "
                "look for a table that is kept from an earlier call, or a fixed step"
            )
    return ""


class ShortRuns:
    """Short runs from one initial state. `start_error` is the solver's error in φ(0)."""

    def __init__(self, trial: Trial, case: SolverCase) -> None:
        self.trial = trial
        self.case = case
        self.start_error = self._displacement(INSTANT)
        self.start_size = case.grid.size(self.start_error)
        self._defects: dict[SolverCase, tuple[Extrapolated, np.ndarray]] = {}

    def _displacement(self, horizon: float, steps: int = 32) -> np.ndarray:
        return self.trial.run_without_noise(self.case.only().until(horizon), steps) - self.case.start

    def motion(self, horizon: float) -> float:
        """Return how far the state moves over `horizon`, without noise or coupling."""
        return self.case.grid.size(self._displacement(horizon) - self.start_error)

    def ignores_horizon(self) -> bool:
        try:
            return self.motion(self.case.horizon) < 1e-6
        except SolverFault:
            return False

    def start_fit(self) -> Fit:
        finer = self._displacement(INSTANT, 64) if self.start_size > SMALLEST_MISTAKE else self.start_error
        interpolation = [self.case.grid.kinetic(self.case.start, power) for power in (1, 2)]
        return Fit(self.case.grid, Extrapolated(self.start_error, finer - self.start_error), interpolation)

    def defect(self, case: SolverCase) -> tuple[Extrapolated, np.ndarray]:
        """Return the defect, and the state in mid-run at which it is taken."""
        if case not in self._defects:
            counts = (16, 32, 64, 128) if case.noise_strength else (4, 8, 16, 32)
            # The error in φ(0) is taken out, as it would be divided by the horizon.
            ends = [self.trial.run(case, _increments(case, steps)) - self.start_error for steps in counts]
            defects = [_residual(case, end) - _reference_residual(case) for end in ends]
            self._defects[case] = extrapolate(defects, finest=not self.trial.is_single), (case.start + ends[-1]) / 2
        return self._defects[case]

    def added_defect(self, case: SolverCase) -> tuple[Extrapolated, np.ndarray]:
        """Return the part of the defect that the noise or the coupling adds, and the state in mid-run."""
        whole, state = self.defect(case)
        linear, _ = self.defect(case.only())
        return Extrapolated(whole.values - linear.values, whole.change - linear.change), state

    @property
    def largest_defect(self) -> float:
        sizes = [self.case.grid.size(defect.values) for defect, _ in self._defects.values()]
        return max(self.start_size, *sizes) if sizes else np.inf
