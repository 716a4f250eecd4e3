"""Judge a solver over a whole horizon where nothing is random, so that its limit can be extrapolated."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from ..analysis.order import MARGIN, Interval
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED
from .cases import Case
from .diagnosis import Diagnosis
from .fit import LASTING, Fit, Limit, Term, extrapolate, richardson
from .runs import USUAL_STEPS, Outcome, Runs
from .terms import scaled
from .trial import SolverFault, Trial
from .truth import (
    MOST_STEPS,
    REFERENCE_ERROR,
    smooth_increments,
    split_steps,
    steered_noise,
    steered_solution,
    straight_noise,
)

STEPS = 32, 64, 128, 256, 512, 1024, USUAL_STEPS
_CONFIRMING_STEPS = 8192
_SHORT = 1e-3
_UNSETTLED = 0.05
_COEFFICIENTS = "kinetic term", "trap", "nonlinear coupling", "noise"
_PARALLEL, _STEADY = 0.98, 0.1  # the cosine between changes, and the spread of slopes, of one power of the step
_SMALLEST_CHANGE = 1e-8  # per unit of time


def steered_runs(trial: Trial, case: Case) -> Runs:
    runs = Runs(trial, case, partial(steered_noise, case), steered_solution(case))
    runs.add(*STEPS)
    return runs


@lru_cache(maxsize=8)
def _sensitivities(case: Case) -> tuple[list[Term], list[np.ndarray]]:
    """How the final state moves with each coefficient, and with a stencil or an interpolation."""
    steps, nudge = 128, 1e-6
    increments, time = smooth_increments(case, steps), (np.arange(steps) + 0.5) * case.horizon / steps
    end = split_steps(case, increments)

    def moved(coefficient: int, profile: np.ndarray, stencil: float = 0) -> np.ndarray:
        factors = 1 + nudge * np.outer(profile, np.eye(4)[coefficient])
        return (split_steps(case, increments, factors, nudge * stencil) - end) / nudge / case.norm

    def drifting(name: str, rate: float) -> str:
        return f"the {name} changes with time, like 1{rate:+.2g}·t"

    terms = []
    for j, name in enumerate(_COEFFICIENTS):
        if (1, 1, case.coupling, case.noise_strength)[j]:
            terms.append(Term(moved(j, np.ones(steps)), partial(scaled, name), plain=True))
            terms.append(Term(moved(j, time), partial(drifting, name), plain=True))
    return terms, [moved(0, np.zeros(steps), stencil=1), case.grid.kinetic(end)]


def _steady_slopes(runs: Runs, column: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The two slopes of any three changes in a row that are one power of the step, which finer steps bear out."""
    grid, changes = runs.case.grid, [fine - coarse for coarse, fine in pairwise(column)]
    sizes = np.array([grid.size(change) for change in changes]) + np.finfo(float).tiny
    for last in range(2, len(changes)):
        slopes = -np.diff(np.log2(sizes[last - 2 : last + 1]))
        cosines = [np.vdot(a, b).real for a, b in pairwise(map(_unit, changes[last - 2 : last + 1]))]
        expected = sizes[last] * 2 ** (-slopes[-1] * np.arange(len(sizes) - last))
        rounding = runs.trial.rounding(runs.stable[last - len(changes)])
        least = _SMALLEST_CHANGE * runs.case.horizon if slopes[-1] > _STEADY else rounding
        steady = np.ptp(slopes) < _STEADY and min(cosines) > _PARALLEL and np.all(sizes[last:] > expected / 2)
        if steady and sizes[last] > least and not grid.is_fine_scale(changes[last], runs.truth):
            yield slopes


def _slow_term(runs: Runs) -> Outcome | None:
    """A power of the step below the stated order, once the whole powers that could hide it are taken out."""
    order, table = runs.trial.order, richardson([runs.values[steps] for steps in runs.stable])
    bar = (min(order, 1) if runs.case.noise_strength else order) - MARGIN  # steered paths have no areas
    slow = [slopes for column in table for slopes in _steady_slopes(runs, column) if slopes.max() < bar]
    if not slow:
        return None
    slopes = min(slow, key=np.ptp)
    found = Interval(float(slopes.mean()), float(slopes.min()), float(slopes.max()))
    words = f"the error has a term of order {found.value:.1f}, short of {order:g}"
    words = "the error grows as the step shrinks" if found.value < -_STEADY else words
    return Outcome(REFUTED, words, found, diagnosis=words)


def small_slow_term(trial: Trial, case: Case) -> Outcome | None:
    """Over a short horizon the higher powers of the step are too small to hide even a faint lower one."""
    if trial.is_single:
        return None
    case = case.until(_SHORT)
    runs = Runs(trial, case, partial(straight_noise, case), case.start)
    try:
        runs.add(*STEPS[:5])
    except SolverFault as fault:
        trial.not_tested.append(f"the order with {case}: {fault.summary}")
        return None
    slow = _slow_term(runs)
    return slow if slow and slow.order and slow.order.low > _STEADY else None


def _unit(values: np.ndarray) -> np.ndarray:
    return values / (np.linalg.norm(values) or 1)


def _judge(runs: Runs, known: Diagnosis, baseline: float | None) -> Outcome:
    case = runs.case
    limit = extrapolate([runs.values[steps] for steps in runs.stable], finest=not runs.trial.is_single)
    bias = Limit(limit.values - runs.truth, limit.change)
    error, doubt = map(case.grid.size, bias)
    if error > REFERENCE_ERROR:
        terms, honest = _sensitivities(case)
        if named := Fit(case.grid, bias, honest).mistakes(terms, "", 1.0, most=1):
            return Outcome(REFUTED, f"its limit is {error:.2g} from the solution", diagnosis=named[0])
        if error > LASTING * doubt:
            return runs.judge_floor(bias.values, known, baseline)
    if error > _UNSETTLED:
        return Outcome(INCONCLUSIVE, f"the error is still {error:.2g} with {runs.finest} steps")
    return Outcome(SUPPORTED, f"the limit is within {max(error, doubt):.1e} of the solution")


def judge_limit(runs: Runs, known: Diagnosis, baseline: float | None) -> Outcome:
    """Without noise the rate is judged too. With it, only Brownian paths can show the rate."""
    quiet = not runs.case.noise_strength
    while len(runs.stable) < 3 + quiet:
        if runs.finest == MOST_STEPS:
            return runs.unsettled()
        runs.add(2 * runs.finest)
    if quiet and (slow := _slow_term(runs)):
        return slow
    outcome = _judge(runs, known, baseline)
    if outcome.verdict == SUPPORTED or runs.finest >= _CONFIRMING_STEPS:
        return outcome
    # A solver that divides long steps has one error at all of them, which looks like a limit.
    runs.add(_CONFIRMING_STEPS // 2, _CONFIRMING_STEPS)
    return _judge(runs, known, baseline) if len(runs.stable) >= 3 else outcome
