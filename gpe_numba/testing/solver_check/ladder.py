"""Judge a solver on Brownian paths: its limit over the whole horizon, and its rate where it is stable."""

from collections.abc import Iterator

import numpy as np

from ..analysis.order import IMPOSSIBLE, MARGIN, OrderEstimate, percentile_interval, resampled_means, strong_order
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED
from .cases import Case
from .diagnosis import Diagnosis
from .runs import USUAL_STEPS, Outcome, Runs
from .trial import SolverFault, Trial
from .truth import MOST_STEPS, PATHS, REFERENCE_ERROR, brownian, brownian_solution

STEPS = 32, 128, 512, USUAL_STEPS
SHORT_STEPS = 8, 32, 128, 512
_SHORTER = 4, 16, 64, 256  # the horizon is divided by each in turn
_TINY, _TINY_WITH_AREAS, _TINY_IN_SINGLE = 1e-6, 1e-4, 1e-2  # horizons at which errors are still above rounding
_ROUNDING = 1e-12
_BATCH_PATHS, _BATCHES = {1: 64, 2: 32}, 6
_FEW_PATHS = 8
_BIAS_HORIZON, _SMALLEST_BIAS = 1e-2, 1e-11
_SIGNIFICANT = 4  # standard errors
_SETTLED = 0.04
_FALLING = 0.2  # rounding and tolerances give errors that stay or grow; a defect gives one that falls


def brownian_runs(trial: Trial, case: Case) -> Runs:
    truth = brownian_solution(case, trial.seed, trial.areas)
    runs = Runs(trial, case, lambda steps: brownian(trial, case, steps, PATHS[trial.dim]), truth)
    runs.add(*STEPS)
    return runs


def _estimate(trial: Trial, case: Case, counts: tuple[int, ...], errors: np.ndarray, floor: float = 0) -> OrderEstimate:
    steepest = 1.7 if trial.areas else 1.2  # terms of order two steepen the 3/2 or 1 that the noise allows
    return strong_order(case.horizon / np.array(counts), errors, trial.seed, floor, scale=1, possible=steepest)


def against_truth(runs: Runs) -> OrderEstimate:
    errors = runs.case.grid.norms(np.array([runs.values[steps] - runs.truth for steps in STEPS]))
    return _estimate(runs.trial, runs.case, STEPS, errors)


def _against_itself(trial: Trial, case: Case) -> Iterator[OrderEstimate]:
    """The rate of the changes from each count of steps to the next, which see no floor; with ever more paths."""
    paths, changes = _BATCH_PATHS[trial.dim], []
    for batch in range(_BATCHES):
        values = [trial.run(case, brownian(trial, case, steps, paths, batch * paths)) for steps in SHORT_STEPS]
        changes.append(case.grid.norms(np.diff(values, axis=0)) / case.norm)
        yield _estimate(trial, case, SHORT_STEPS[:-1], np.hstack(changes), floor=max(4 * trial.precision, _ROUNDING))


def _slopes(estimate: OrderEstimate) -> np.ndarray:
    errors = np.maximum([error.value for error in estimate.errors], np.finfo(float).tiny)
    return np.diff(np.log(errors)) / np.diff(np.log(estimate.step_sizes))


def slow_defect(trial: Trial, case: Case) -> Outcome | None:
    """Over a tiny horizon the steps are so short that even a small error of lower order outweighs all others."""
    case = case.until(_TINY_IN_SINGLE if trial.is_single else _TINY_WITH_AREAS if trial.areas else _TINY)
    bar = trial.order - MARGIN
    try:
        for estimate in _against_itself(trial, case):
            slopes = _slopes(estimate)
            if estimate.left_out or not estimate.resolved or slopes.min() < _FALLING or slopes.mean() > bar:
                break
            if estimate.order.high < bar and slopes.max() < bar:
                words = f"the error has a term of order {estimate.order.value:.1f}, short of {trial.order:g}"
                reason = f"over T={case.horizon:g} the order is {estimate.order}, short of {trial.order:g}"
                return Outcome(REFUTED, reason, estimate.order, diagnosis=words)
    except SolverFault as fault:
        trial.not_tested.append(f"the order with {case}: {fault.summary}")
    return None


def _even_changes(trial: Trial, case: Case, batch: int) -> np.ndarray:
    """The changes between the three finest counts of steps, each the mean over a path and its mirror image."""
    pairs = _BATCH_PATHS[trial.dim] // 4
    noises = (brownian(trial, case, steps, pairs, batch * pairs) for steps in STEPS[1:])
    values = [trial.run(case, noise.changed(lambda dw: np.vstack([dw, -dw]))) for noise in noises]
    return np.asarray(np.diff(values, axis=0).reshape(2, 2, pairs, -1).mean(axis=1))


def slow_bias(trial: Trial, case: Case) -> Outcome | None:
    """The mean error falls at least at the strong order, and is not hidden by the random error of order 3/2."""
    bar, case, batches = trial.order - MARGIN, case.until(_BIAS_HORIZON), []
    if bar <= 1 or trial.is_single:
        return None
    try:
        for batch in range(_BATCHES):
            batches.append(_even_changes(trial, case, batch))
            changes = np.hstack(batches)
            mean = changes[-1].mean(axis=0)
            along = (changes @ mean.conj()).real
            if np.linalg.norm(mean) < _SMALLEST_BIAS:
                break
            certainty = along[-1].mean() * np.sqrt(len(along[-1])) / (along[-1].std(ddof=1) or np.finfo(float).tiny)
            coarse, fine = np.log(np.maximum(resampled_means(along, trial.seed), np.finfo(float).tiny))
            order = percentile_interval((coarse - fine) / np.log(STEPS[-1] / STEPS[-2]))
            if certainty < _SIGNIFICANT or order.low > bar:
                break
            if order.low > _FALLING and order.high < bar:
                words = f"the mean error has a term of order {order.value:.1f}, short of {trial.order:g}"
                reason = f"over T={case.horizon:g} the mean error falls at order {order}, short of {trial.order:g}"
                return Outcome(REFUTED, reason, order, diagnosis=words)
    except SolverFault as fault:
        trial.not_tested.append(f"the mean error with {case}: {fault.summary}")
    return None


def judge_rate(runs: Runs) -> Outcome:
    """Against the truth if that decides. Else against itself, on the longest horizon over which it is stable."""
    trial, order, found = runs.trial, runs.trial.order, against_truth(runs)
    if found.verdict(order) == SUPPORTED and _is_stable(found):
        return Outcome(SUPPORTED, found.reason(order), found.order)
    for divisor in _SHORTER:
        case = runs.case.until(runs.case.horizon / divisor)
        try:
            for found in _against_itself(trial, case):
                if not _is_stable(found) or found.verdict(order) != INCONCLUSIVE:
                    break
        except SolverFault:
            continue
        if _is_stable(found):
            verdict, reason = found.verdict(order), found.reason(order)
            rounded = found.errors[-1].value < trial.rounding(SHORT_STEPS[-1]) and _slopes(found)[-1] < order - MARGIN
            if verdict == REFUTED and rounded:
                verdict, reason = INCONCLUSIVE, "rounding or a tolerance hides the rate"
            return Outcome(verdict, f"against itself over T={case.horizon:g}, {reason}", found.order)
    return Outcome(INCONCLUSIVE, "the solver is not stable enough to show its rate, even over a short horizon")


def _is_stable(estimate: OrderEstimate) -> bool:
    return not estimate.left_out and _slopes(estimate).max() < estimate.possible + IMPOSSIBLE


def worst_paths(runs: Runs) -> Runs:
    """The runs on the few paths with the largest error, since finer steps are dear."""
    errors = np.nan_to_num(runs.case.grid.norms(runs.values[runs.finest] - runs.truth), nan=np.inf)
    chosen = np.sort(np.argsort(errors)[-_FEW_PATHS:])
    truth = runs.case.norm * runs.truth[chosen]
    few = Runs(runs.trial, runs.case, lambda steps: runs.noise(steps).changed(lambda dw: dw[chosen]), truth)
    few.values, few.faults = {steps: values[chosen] for steps, values in runs.values.items()}, dict(runs.faults)
    return few


def _is_time_error(runs: Runs, coarse: int, fine: int, least_share: float = 0) -> bool:
    """Whether the error at `fine` steps is no more than the change from `coarse` leaves at the stated order."""
    share = 1 / ((fine / coarse) ** max(min(runs.trial.order, 1) - MARGIN, 0.1) - 1)
    change = runs.change(coarse, fine)
    return change < _SETTLED and runs.error(fine) <= max(share, least_share) * change


def _settles_nearby(few: Runs, steps: int) -> bool:
    """An explicit scheme may have just become stable. Half or twice the steps then cost less than four times."""
    for fine in (steps, 2 * steps) if few.error(steps) < _SETTLED else ():
        if fine <= MOST_STEPS:
            few.add(fine // 2, fine)
            if _is_time_error(few, fine // 2, fine):
                return True
    return False


def judge_bias(runs: Runs, few: Runs, known: Diagnosis, baseline: float) -> Outcome:
    """Whether the error is all time error; if it is not, the verdict on the floor. Finer runs take the `few` paths."""
    if _is_time_error(runs, *STEPS[-2:]) or runs.error(USUAL_STEPS) < REFERENCE_ERROR:
        return Outcome(SUPPORTED)
    steps, settled = USUAL_STEPS, runs.change(*STEPS[-2:]) < _SETTLED
    while steps == USUAL_STEPS or not few.change(steps // 4, steps) < _SETTLED:
        if not settled and _settles_nearby(few, steps):
            return Outcome(SUPPORTED)
        if steps == MOST_STEPS:
            return few.unsettled()
        few.add(steps := 4 * steps)
    if _is_time_error(few, steps // 4, steps, least_share=1):
        return Outcome(SUPPORTED)
    # The worst paths overstate a floor, so it is scaled to all of them where they have settled.
    scale = runs.error(USUAL_STEPS) / few.error(USUAL_STEPS) if settled else 1
    return few.judge_floor(scale * (few.values[steps] - few.truth), known, baseline)
