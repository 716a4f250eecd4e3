"""Name a mistake in the handling of arrays, by the one repair or experiment that shows it."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..analysis.order import SMALL
from .cases import Case
from .diagnosis import Diagnosis
from .runs import FAINT, USUAL_STEPS, Runs
from .trial import SolverFault, Trial
from .truth import PATHS, brownian, solution

_REPAIRED = 8  # a repair must cut the error by this factor
_RIVAL = 2
_SMALLEST_LEAK, _GROSS_LEAK = 1e-6, 0.05
_IMPULSES = 32

_MISREADINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "reversed in time": lambda dw: dw[:, ::-1],
    "shifted one step late": lambda dw: np.pad(dw[:, :-1], ((0, 0), (1, 0))),
    "shifted one step early": lambda dw: np.pad(dw[:, 1:], ((0, 0), (0, 1))),
    "shifted one step late, the last coming first": lambda dw: np.roll(dw, 1, axis=1),
    "shifted one step early, the first coming last": lambda dw: np.roll(dw, -1, axis=1),
    "used without the last, which is dropped": lambda dw: np.pad(dw[:, :-1], ((0, 0), (0, 1))),
    "used without the first, which is dropped": lambda dw: np.pad(dw[:, 1:], ((0, 0), (1, 0))),
}


def output_mistake(runs: Runs) -> str:
    """A sentence if the values are the truth in another guise, and otherwise nothing."""
    grid, values, truth = runs.case.grid, runs.values[runs.finest], runs.truth
    overlaps = np.array([np.vdot(one, other) for one, other in zip(values, truth, strict=True)])
    space = tuple(range(1, grid.dim + 1))
    repairs = [
        (values.conj() - truth, "the values are the complex conjugate of the solution: i has the wrong sign"),
        (values.transpose(0, *space[::-1]) - truth, "the axes are transposed"),
        (np.roll(np.flip(values, space), 1, space) - truth, "the values are reflected, from x to −x"),
        (np.fft.fftshift(values, space) - truth, "the two halves of the grid are swapped, as by fftshift"),
        (np.abs(values) - np.abs(truth), "the modulus is right, but the phase is missing or wrong"),
    ]
    turned = (values.T * np.exp(1j * np.angle(overlaps))).T
    repairs.insert(-1, (turned - truth, "the values are right up to a global phase, which is missing or wrong"))
    return next((text for left, text in repairs if grid.size(left) < runs.error(runs.finest) / 30), "")


def leak(trial: Trial, case: Case, known: Diagnosis) -> float:
    """How far two paths move when they swap places and the others go.

    It is zero if that is chance, or changes with the step, as it does under a tolerance that the paths share; or
    if it is as faint as the solver's spatial error, since a grid may be fitted to all paths at once.
    """

    def moved(case: Case, steps: int, others: bool = True) -> np.ndarray:
        noise = brownian(trial, case, steps, PATHS[trial.dim])
        pair = noise.changed(lambda dw: dw[[-1, 1]])
        alone = trial.run(case, pair) / case.norm
        if abs(size(alone) - 1) > SMALL:
            raise SolverFault("blew up", "the steps are too long")
        return np.asarray((trial.run(case, noise)[[-1, 1]] if others else trial.run(case, pair)) / case.norm - alone)

    size, least = case.grid.size, min(FAINT, _SMALLEST_LEAK + 10 * known.largest_defect)
    for tried in (case, case.until(case.horizon / 64)):
        with suppress(SolverFault):
            if size(coarse := moved(tried, 128)) < max(least, trial.is_single * trial.rounding(128)):
                return 0.0
            fine = moved(tried, 512)
            lasts = size(fine - coarse) < 0.3 * size(fine) or min(size(coarse), size(fine)) > _GROSS_LEAK
            return size(fine) if lasts and size(moved(tried, 128, others=False)) < size(coarse) / 10 else 0.0
    return 0.0


def dropped_increments(trial: Trial, case: Case) -> str:
    """One path for each step, with an impulse there, shows the steps at which the noise has no effect."""
    case = case.only(noise=True).until(2e-4)
    impulses = np.sqrt(case.horizon / _IMPULSES) * np.eye(_IMPULSES)
    try:
        effects = case.grid.norms(trial.run(case, impulses) - trial.run(case, -impulses))
    except SolverFault:
        return ""
    if effects.max() <= 10 * trial.precision:
        return "the noise is missing: the increments have no effect"
    lost = np.count_nonzero(effects[1:-1] < 0.02 * effects.max())
    return "some increments are dropped: within a run, they have no effect" if lost else ""


def _readings(trial: Trial, case: Case) -> list[str]:
    increments = brownian(trial, case, USUAL_STEPS, 4).increments
    try:
        values = trial.run(case, increments)
    except SolverFault:
        return []

    def error(read: np.ndarray) -> float:
        return case.grid.size(solution(case, read) - values)

    errors = {name: error(reading(increments)) for name, reading in _MISREADINGS.items()}
    best = min(errors.values())
    return [name for name in errors if errors[name] <= _RIVAL * best] if best < error(increments) / _REPAIRED else []


def misread_increments(trial: Trial, case: Case) -> str:
    """The readings of the increments under which the solver would be right. An explicit one needs the short run."""
    names = _readings(trial, case) or _readings(trial, case.until(case.horizon / 16))
    return f"the increments are {', or '.join(names)}" if names else ""
