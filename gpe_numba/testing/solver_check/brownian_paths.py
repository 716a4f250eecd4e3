"""Judge a solver on Brownian paths: its limit over the whole horizon, and its rate where it is stable."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..analysis.order import IMPOSSIBLE, MARGIN, OrderEstimate, percentile_interval, resampled_means, strong_order
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED
from .cases import USUAL_STEPS, SolverCase
from .diagnosis import Diagnosis
from .reference import MOST_STEPS, PATHS, REFERENCE_ERROR, brownian, brownian_solution
from .runs import Outcome, Runs
from .terms import lower_order
from .trial import SolverFault, Trial

STEPS = 32, 128, 512, USUAL_STEPS
_SHORT_STEPS = 8, 32, 128, 512
_BATCH_PATHS = {1: 64, 2: 32}  # by dimension
_MOST_BATCHES = 6
_WORST_PATHS = 8
_SETTLED = 0.04  # a larger change between two counts of steps is a sign of instability
_FALLING = 0.2  # rounding and tolerances give errors that stay or grow, and a mistake one of at least this order
_TINY = np.finfo(float).tiny


def run(trial: Trial, case: SolverCase) -> Runs:
    reference = brownian_solution(case, trial.seed, trial.areas) / case.norm
    return Runs(trial, case, lambda steps: brownian(trial, case, steps, PATHS[trial.dim]), reference).add(*STEPS)


def worst_paths(runs: Runs) -> Runs:
    """Return the runs on the few paths with the largest error, since finer steps are dear."""
    errors = np.nan_to_num(runs.case.grid.norms(runs.values[runs.finest] - runs.reference), nan=np.inf)
    chosen = np.sort(np.argsort(errors)[-_WORST_PATHS:])
    return replace(
        runs,
        noise=lambda steps: runs.noise(steps).changed(lambda dw: dw[chosen]),
        reference=runs.reference[chosen],
        values={steps: values[chosen] for steps, values in runs.values.items()},
        faults=dict(runs.faults),
    )


def judge_limit(runs: Runs, worst: Runs, diagnosis: Diagnosis, noiseless_floor: float) -> Outcome:
    """The error must be all time error, or else a floor that passes. Finer runs take only the `worst` paths."""
    if _is_time_error(runs, *STEPS[-2:]) or runs.error(USUAL_STEPS) < REFERENCE_ERROR:
        return Outcome(SUPPORTED)
    is_settled = runs.change(*STEPS[-2:]) < _SETTLED
    steps = USUAL_STEPS
    while steps == USUAL_STEPS or not worst.change(steps // 4, steps) < _SETTLED:
        if not is_settled and _settles_nearby(worst, steps):
            return Outcome(SUPPORTED)
        if steps == MOST_STEPS:
            return worst.judge_instability()
        steps *= 4
        worst.add(steps)
    if _is_time_error(worst, steps // 4, steps, least_share=1):
        return Outcome(SUPPORTED)
    # The worst paths overstate a floor, so it is scaled to all of them where they have settled.
    scale = runs.error(USUAL_STEPS) / worst.error(USUAL_STEPS) if is_settled else 1
    return worst.judge_floor(scale * (worst.values[steps] - worst.reference), diagnosis, noiseless_floor)


def _is_time_error(runs: Runs, coarse: int, fine: int, least_share: float = 0) -> bool:
    """Tell whether the error at `fine` steps is no more than the change from `coarse` leaves at the stated order."""
    share = 1 / ((fine / coarse) ** max(min(runs.trial.order, 1) - MARGIN, 0.1) - 1)
    change = runs.change(coarse, fine)
    return change < _SETTLED and runs.error(fine) <= max(share, least_share) * change


def _settles_nearby(worst: Runs, steps: int) -> bool:
    """An explicit scheme may have just become stable. Half or twice the steps then cost less than four times."""
    counts = [fine for fine in (steps, 2 * steps) if fine <= MOST_STEPS and worst.error(steps) < _SETTLED]
    return any(_is_time_error(worst.add(fine // 2, fine), fine // 2, fine) for fine in counts)


def judge_rate(runs: Runs) -> Outcome:
    """Use the reference if that decides. Else compare the solver with itself, on the longest stable horizon."""
    trial = runs.trial
    found = against_reference(runs)
    if found.verdict(trial.order) == SUPPORTED and _is_stable(found):
        return Outcome(SUPPORTED, found.reason(trial.order), found.order)
    for divisor in (4, 16, 64, 256):
        case = runs.case.until(runs.case.horizon / divisor)
        with suppress(SolverFault):
            for found in _against_itself(trial, case):
                if not _is_stable(found) or found.verdict(trial.order) != INCONCLUSIVE:
                    break
            if _is_stable(found):
                opening = f"against itself over T={case.horizon:g}, "
                is_rounding = found.errors[-1].value < trial.rounding(_SHORT_STEPS[-1])
                stalls = found.finest_order.value < trial.order - MARGIN
                if found.verdict(trial.order) == REFUTED and is_rounding and stalls:
                    return Outcome(INCONCLUSIVE, opening + "rounding or a tolerance hides the rate", found.order)
                return Outcome(found.verdict(trial.order), opening + found.reason(trial.order), found.order)
    return Outcome(INCONCLUSIVE, "the solver is not stable enough to show its rate, even over a short horizon")


def _fit(trial: Trial, sizes: np.ndarray, errors: np.ndarray, floor: float = 0) -> OrderEstimate:
    steepest = 1.7 if trial.areas else 1.2  # terms of order two steepen the 3/2 or 1 that the noise allows
    return strong_order(sizes, errors, trial.seed, floor, scale=1, possible=steepest)


def against_reference(runs: Runs) -> OrderEstimate:
    errors = runs.case.grid.norms(np.array([runs.values[steps] - runs.reference for steps in STEPS]))
    return _fit(runs.trial, runs.case.horizon / np.array(STEPS), errors)


def _against_itself(trial: Trial, case: SolverCase) -> Iterator[OrderEstimate]:
    """Yield the order of the changes from each count of steps to the next, which see no floor, with ever more paths."""
    paths = _BATCH_PATHS[trial.dim]
    sizes = case.horizon / np.array(_SHORT_STEPS[:-1])
    changes = []
    for batch in range(_MOST_BATCHES):
        values = [trial.run(case, brownian(trial, case, steps, paths, batch * paths)) for steps in _SHORT_STEPS]
        changes.append(case.grid.norms(np.diff(values, axis=0)) / case.norm)
        yield _fit(trial, sizes, np.hstack(changes), floor=max(4 * trial.precision, 1e-12))


def _local_orders(estimate: OrderEstimate) -> np.ndarray:
    errors = np.maximum([error.value for error in estimate.errors], _TINY)
    return np.diff(np.log(errors)) / np.diff(np.log(estimate.step_sizes))


def _is_stable(estimate: OrderEstimate) -> bool:
    return not estimate.left_out and _local_orders(estimate).max() < estimate.possible + IMPOSSIBLE


def faint_lower_order(trial: Trial, case: SolverCase) -> Outcome | None:
    """Over a tiny horizon the steps are so short that even a small error of lower order outweighs all others."""
    case = case.until(1e-2 if trial.is_single else 1e-4 if trial.areas else 1e-6)  # errors are still above rounding
    bar = trial.order - MARGIN
    with trial.attempt(f"the order with {case}", listed=False):
        for found in _against_itself(trial, case):
            orders = _local_orders(found)
            if found.left_out or not found.resolved or orders.min() < _FALLING or orders.mean() > bar:
                break
            if found.order.high < bar and orders.max() < bar:
                reason = f"over T={case.horizon:g} the order is {found.order}, short of {trial.order:g}"
                words = lower_order("error", found.order.value, trial.order)
                return Outcome(REFUTED, reason, found.order, diagnosis=words)
    return None


def lower_order_of_the_mean(trial: Trial, case: SolverCase) -> Outcome | None:
    """The mean error falls at least at the strong order, and is not hidden by the random error of order 3/2."""
    bar = trial.order - MARGIN
    if bar <= 1 or trial.is_single:
        return None
    case = case.until(1e-2)
    batches = []
    with trial.attempt(f"the mean error with {case}", listed=False):
        for batch in range(_MOST_BATCHES):
            batches.append(_antithetic_changes(trial, case, batch))
            changes = np.hstack(batches)
            mean = changes[-1].mean(axis=0)
            if np.linalg.norm(mean) < 1e-11:
                break
            along = (changes @ mean.conj()).real
            standard_errors = along[-1].mean() * np.sqrt(len(along[-1])) / (along[-1].std(ddof=1) or _TINY)
            coarse, fine = np.log(np.maximum(resampled_means(along, trial.seed), _TINY))
            order = percentile_interval((coarse - fine) / np.log(STEPS[-1] / STEPS[-2]))
            if standard_errors < 4 or order.low > bar:
                break
            if order.low > _FALLING and order.high < bar:
                reason = f"over T={case.horizon:g} the mean error falls at order {order}, short of {trial.order:g}"
                return Outcome(REFUTED, reason, order, diagnosis=lower_order("mean error", order.value, trial.order))
    return None


def _antithetic_changes(trial: Trial, case: SolverCase, batch: int) -> np.ndarray:
    """Return the changes between the three finest counts of steps, each averaged over a path and its mirror image."""
    pairs = _BATCH_PATHS[trial.dim] // 4
    noises = (brownian(trial, case, steps, pairs, batch * pairs) for steps in STEPS[1:])
    values = [trial.run(case, noise.changed(lambda dw: np.vstack([dw, -dw]))) for noise in noises]
    return np.asarray(np.diff(values, axis=0).reshape(2, 2, pairs, -1).mean(axis=1))
