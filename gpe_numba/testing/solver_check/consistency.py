"""Compare a solver with itself, on calls that must agree. Each test returns a refutation, or nothing."""

from contextlib import suppress

import numpy as np

from ..analysis.order import SMALL
from ..evidence import REFUTED
from .cases import SolverCase
from .diagnosis import Diagnosis
from .fit import TIME_ERROR_BOUND
from .reference import PATHS, brownian
from .runs import FAINT_FLOOR, Outcome
from .short_runs import LONGER, SHORT
from .trial import SolverFault, Trial, TrialNoise

_SMALLEST_LEAK = 1e-6
_GROSS_LEAK = 0.05
_REAL_PATHS = {1: (1, 1031), 2: (1, 131)}  # by dimension; no size of batch divides a prime
_REAL_STEPS = 997, 10_000


class RepeatedCall:
    """The first call that a solver gets. Made again later, it shows whether the solver keeps state."""

    def __init__(self, trial: Trial, steps: int = 32) -> None:
        self._trial = trial
        self._steps = steps
        self._case = trial.standard.until(SHORT)
        self._noise = brownian(trial, self._case, steps, paths=2)
        self._first: np.ndarray | None = None
        with trial.attempt("that a repeated call gives the same values"):
            self._first = trial.run(self._case, self._noise)

    def refutation(self) -> Outcome | None:
        """The values may differ by rounding, and by 0.1% of their motion, which allows for a randomised scheme."""
        if self._first is None:
            return None
        size = self._case.grid.size
        allowed = 1e-3 * size(self._first - self._case.start) + self._trial.rounding(self._steps)
        for _ in range(2):  # a state may alternate
            try:
                difference = size(self._trial.run(self._case, self._noise) - self._first)
            except SolverFault as fault:
                difference = np.inf if fault.kind == "blew up" else 0
            if difference > allowed:
                reason = f"two calls with the same arguments give values that differ by {difference:.2g}"
                words = "the solver keeps state between calls, or draws random numbers of its own"
                return Outcome(REFUTED, reason, diagnosis=words)
        return None


def leak(trial: Trial, case: SolverCase, diagnosis: Diagnosis) -> Outcome | None:
    """Two paths must not move when they swap places and the others go.

    They may if that is chance, or changes with the step, as it does under a tolerance that the paths share. They may
    also move as little as the solver's spatial error, since a grid may be fitted to all paths at once.
    """
    size = case.grid.size

    def motion(case: SolverCase, steps: int, with_others: bool = True) -> np.ndarray:
        noise = brownian(trial, case, steps, PATHS[trial.dim])
        pair = noise.changed(lambda dw: dw[[-1, 1]])
        alone = trial.run(case, pair) / case.norm
        if abs(size(alone) - 1) > SMALL:
            raise SolverFault("blew up", "the steps are too long")
        again = trial.run(case, noise)[[-1, 1]] if with_others else trial.run(case, pair)
        return np.asarray(again / case.norm - alone)

    least = min(FAINT_FLOOR, _SMALLEST_LEAK + 10 * diagnosis.largest_defect)
    for tried in (case, case.until(case.horizon / 64)):
        with suppress(SolverFault):
            coarse = motion(tried, 128)
            if size(coarse) < max(least, trial.is_single * trial.rounding(128)):
                return None
            fine = motion(tried, 512)
            lasts = size(fine - coarse) < 0.3 * size(fine) or min(size(coarse), size(fine)) > _GROSS_LEAK
            if not lasts or size(motion(tried, 128, with_others=False)) >= size(coarse) / 10:
                return None
            reason = f"a path's values move by {size(fine):.2g} with the other paths, or with its place"
            return Outcome(REFUTED, reason, diagnosis="the paths leak into each other, or are mixed up")
    return None


def real_sizes(trial: Trial, diagnosis: Diagnosis) -> Outcome | None:
    """The other tests take few paths, and counts of steps that are powers of two. Real runs do not."""
    for paths in _REAL_PATHS[trial.dim]:
        with trial.attempt(f"a short run with {_counted(paths)}"):
            if refutation := _other_paths(trial, paths, diagnosis.start_error):
                return refutation
    for steps in _REAL_STEPS:
        with trial.attempt(f"a short run with {steps} steps"):
            if refutation := _other_steps(trial, steps):
                return refutation
    return None


def _counted(paths: int) -> str:
    return "1 path" if paths == 1 else f"{paths} paths"


def _apart(difference: float) -> str:
    return f"{difference:.2g} from" if np.isfinite(difference) else "blown up, unlike"


def _run_or_nan(trial: Trial, case: SolverCase, noise: TrialNoise | np.ndarray) -> np.ndarray:
    """A solver may decline a size. But where it was stable at the usual sizes, a blow-up is a wrong answer."""
    try:
        return trial.run(case, noise)
    except SolverFault as fault:
        if fault.kind != "blew up":
            raise
        return np.full_like(case.start[:1], np.nan)


def _other_paths(trial: Trial, paths: int, start_error: float, steps: int = 4) -> Outcome | None:
    """The paths are copies of a few, in random order. Each must get its original's values, to 1% of their spread."""
    case = trial.standard.until(SHORT)
    originals = brownian(trial, case, steps, PATHS[trial.dim])
    expected = trial.run(case, originals)
    chosen = np.random.default_rng(trial.seed).integers(len(expected), size=paths)
    values = _run_or_nan(trial, case, originals.changed(lambda dw: dw[chosen]))
    trial.most_paths = max(trial.most_paths, paths)
    allowed = 0.01 * case.grid.size(expected - expected.mean(axis=0)) + 2 * start_error + trial.rounding(steps)
    difference = case.grid.norms(values - expected[chosen]).max()
    if difference <= allowed:
        return None
    reason = f"with {_counted(paths)} in a call the values are {_apart(difference)} those with {len(expected)}"
    return Outcome(REFUTED, reason, diagnosis=f"with {_counted(paths)} in a call, the paths are mishandled")


def _other_steps(trial: Trial, steps: int, usual: int = 512) -> Outcome | None:
    """The values must be those of the `usual` steps on the same paths, to within a time error of the stated order."""
    case = trial.standard.until(LONGER)
    increments = brownian(trial, case, steps, paths=2).increments
    increments[:, -1] = 2 * np.sqrt(case.horizon / steps)  # the last step is the one that is most often lost

    def coarsened(count: int) -> np.ndarray:
        return trial.run(case, np.add.reduceat(increments, np.arange(count) * steps // count, axis=1))

    size = case.grid.size
    expected = coarsened(usual)
    allowed = TIME_ERROR_BOUND * size(expected - coarsened(usual // 4)) + trial.rounding(steps)
    allowed += 4 * usual ** -min(trial.order, 1) * size(expected - case.start)
    difference = size(_run_or_nan(trial, case, increments) - expected)
    if difference <= allowed:
        return None
    reason = f"over T={case.horizon:g}, the values with {steps} steps are {_apart(difference)} those with {usual}"
    return Outcome(REFUTED, reason, diagnosis=f"with {steps} steps, some are lost or mishandled")
