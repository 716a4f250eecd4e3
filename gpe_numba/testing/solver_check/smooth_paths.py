"""Judge a solver on smooth paths, or without noise, where its error is a series in the step."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from ..analysis.order import MARGIN, Interval
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED
from .cases import USUAL_STEPS, SolverCase
from .diagnosis import Diagnosis
from .fit import TIME_ERROR_BOUND, Extrapolated, Fit, Term, extrapolate, richardson
from .reference import (
    MOST_STEPS,
    REFERENCE_ERROR,
    smooth_increments,
    smooth_solution,
    split_steps,
    straight_increments,
    with_zigzag,
)
from .runs import GROWING_ERROR, Outcome, Runs
from .terms import lower_order, scaled
from .trial import Trial, TrialNoise

_STEPS = 32, 64, 128, 256, 512, 1024, USUAL_STEPS
_CONFIRMING_STEPS = 8192
_LARGEST_TIME_ERROR = 0.05
_PARALLEL = 0.98  # changes that are one power of the step have at least this cosine
_STEADY = 0.1  # and slopes that differ by less than this
_SMALLEST_CHANGE = 1e-8  # per unit of time


def _noise(path: Callable[[SolverCase, int], np.ndarray], case: SolverCase, steps: int) -> TrialNoise:
    smooth = path(case, steps)
    return TrialNoise.of(with_zigzag(smooth, case.horizon / steps) if case.noise_strength else smooth)


def run(trial: Trial, case: SolverCase) -> Runs:
    return Runs(trial, case, partial(_noise, smooth_increments, case), smooth_solution(case) / case.norm).add(*_STEPS)


def judge_limit(runs: Runs, diagnosis: Diagnosis, noiseless_floor: float = 0) -> Outcome:
    """Judge the limit of small steps. Without noise judge the rate too; with it, only Brownian paths show the rate."""
    noisy = bool(runs.case.noise_strength)
    while len(runs.stable) < (3 if noisy else 4):
        if runs.finest == MOST_STEPS:
            return runs.judge_instability()
        runs.add(2 * runs.finest)
    if not noisy and (refutation := _lower_order(runs)):
        return refutation
    outcome = _judge_extrapolation(runs, diagnosis, noiseless_floor)
    if outcome.verdict == SUPPORTED or runs.finest >= _CONFIRMING_STEPS:
        return outcome
    # A solver that divides long steps has one error at all of them, which looks like a limit.
    runs.add(_CONFIRMING_STEPS // 2, _CONFIRMING_STEPS)
    return _judge_extrapolation(runs, diagnosis, noiseless_floor) if len(runs.stable) >= 3 else outcome


def _judge_extrapolation(runs: Runs, diagnosis: Diagnosis, noiseless_floor: float) -> Outcome:
    grid = runs.case.grid
    limit = extrapolate([runs.values[steps] for steps in runs.stable], finest=not runs.trial.is_single)
    bias = Extrapolated(limit.values - runs.reference, limit.change)
    error, change = map(grid.size, bias)
    if error > REFERENCE_ERROR:
        terms, spatial_shapes = _sensitivities(runs.case)
        if named := Fit(grid, bias, spatial_shapes).mistakes(terms, "", 1.0, most=1):
            return Outcome(REFUTED, f"its limit is {error:.2g} from the solution", diagnosis=named[0])
        if error > TIME_ERROR_BOUND * change:
            return runs.judge_floor(bias.values, diagnosis, noiseless_floor)
    if error > _LARGEST_TIME_ERROR:
        return Outcome(INCONCLUSIVE, f"the error is still {error:.2g} with {runs.finest} steps")
    return Outcome(SUPPORTED, f"the limit is within {max(error, change):.1e} of the solution")


@lru_cache(maxsize=8)
def _sensitivities(case: SolverCase, steps: int = 128, nudge: float = 1e-6) -> tuple[list[Term], list[np.ndarray]]:
    """Return how the final state moves with each coefficient, and with a stencil or an interpolation."""
    increments = smooth_increments(case, steps)
    time = (np.arange(steps) + 0.5) * case.horizon / steps
    end = split_steps(case, increments)

    def derivative(coefficient: int, profile: np.ndarray, stencil: float = 0) -> np.ndarray:
        factors = 1 + nudge * np.outer(profile, np.eye(4)[coefficient])
        return (split_steps(case, increments, factors, nudge * stencil) - end) / nudge / case.norm

    terms = []
    coefficients = {"kinetic term": 1, "trap": 1, "nonlinear coupling": case.coupling, "noise": case.noise_strength}
    for j, (name, value) in enumerate(coefficients.items()):
        if value:
            drifting = f"the {name} changes with time, like 1{{:+.2g}}·t".format
            terms.append(Term(derivative(j, np.ones(steps)), partial(scaled, name), is_coefficient=True))
            terms.append(Term(derivative(j, time), drifting, is_coefficient=True))
    return terms, [derivative(0, np.zeros(steps), stencil=1), case.grid.kinetic(end)]


def faint_lower_order(trial: Trial, case: SolverCase) -> Outcome | None:
    """Over a short horizon the higher powers of the step are too small to hide even a faint lower one."""
    if trial.is_single:
        return None
    case = case.until(1e-3)
    with trial.attempt(f"the order with {case}", listed=False):
        runs = Runs(trial, case, partial(_noise, straight_increments, case), case.start / case.norm)
        refutation = _lower_order(runs.add(*_STEPS[:5]))
        if refutation and refutation.order and refutation.order.low > _STEADY:
            return refutation
    return None


def _lower_order(runs: Runs) -> Outcome | None:
    """Look for a power of the step below the stated order, once the whole powers that could hide it are taken out."""
    order = runs.trial.order
    bar = (min(order, 1) if runs.case.noise_strength else order) - MARGIN  # these paths have no areas
    table = richardson([runs.values[steps] for steps in runs.stable])
    low = [slopes for column in table for slopes in _steady_slopes(runs, column) if slopes.max() < bar]
    if not low:
        return None
    slopes = min(low, key=np.ptp)
    found = Interval(float(slopes.mean()), float(slopes.min()), float(slopes.max()))
    words = GROWING_ERROR if found.value < -_STEADY else lower_order("error", found.value, order)
    return Outcome(REFUTED, words, found, diagnosis=words)


def _steady_slopes(runs: Runs, column: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield the two slopes of any three changes in a row that are one power of the step, which finer steps bear out."""
    grid = runs.case.grid
    changes = [fine - coarse for coarse, fine in pairwise(column)]
    directions = [change / (np.linalg.norm(change) or 1) for change in changes]
    sizes = np.array([grid.size(change) for change in changes]) + np.finfo(float).tiny
    for last in range(2, len(changes)):
        slopes = -np.diff(np.log2(sizes[last - 2 : last + 1]))
        cosines = [np.vdot(a, b).real for a, b in pairwise(directions[last - 2 : last + 1])]
        expected = sizes[last] * 2 ** (-slopes[-1] * np.arange(len(sizes) - last))
        rounding = runs.trial.rounding(runs.stable[last - len(changes)])
        least = _SMALLEST_CHANGE * runs.case.horizon if slopes[-1] > _STEADY else rounding
        is_steady = np.ptp(slopes) < _STEADY and min(cosines) > _PARALLEL and np.all(sizes[last:] > expected / 2)
        if is_steady and sizes[last] > least and not grid.is_fine_scale(changes[last], runs.reference):
            yield slopes
