"""When the standard error of a plain mean cannot be trusted: rare hot paths, which the sample lacks, carry the mean."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..exact.oscillators import LinearOscillators, M, P, X, outer
from ..results.solution import Solution

# With fewer paths than this times the squared spread, two standard errors hold the mean less than 9 times in 10.
PATHS_PER_VARIANCE = 100
_FEWEST_PATHS = 32  # the same for any spread: at first the energy rises like W², which is skewed


class Doubt(NamedTuple):
    """Each array is (saves + 1,)."""

    spread: np.ndarray  # one path's standard deviation over the mean
    paths_needed: np.ndarray
    doubtful: np.ndarray
    branched: bool = False  # see History


def relative_variance(
    oscillators: LinearOscillators,
    start: np.ndarray,
    times: np.ndarray,
    form: np.ndarray,
    earlier: Sequence[tuple[LinearOscillators, float]] = (),
) -> np.ndarray:
    """Return that of a `form` in the moments, over its squared mean. The `earlier` runs and durations come first."""
    products = outer(start)
    for before, duration in earlier:
        products = before.products(products, np.array(duration))
    products = oscillators.products(products, times)
    mean = (products[..., 0, :, M] * form).sum((-2, -1)) / start[0, M]  # the mass does not change
    return np.asarray(np.einsum("...jkab,ja,kb", products, form, form) / mean**2 - 1)


def doubt(solution: Solution, observable: str, paths: np.ndarray) -> Doubt:
    """Judge the mean of "energy" or "mean_x2" over `paths`, from the linear equation at the same width and energy."""
    share, runs, branched = solution._history(paths[0], 0)
    problem = solution.problem
    if not solution._noise_was_white:  # then only what the earlier runs did is known
        problem = replace(problem, noise_strength=0.0)
    oscillators = LinearOscillators.of(problem)
    stiffness = oscillators.at_rest
    start = np.zeros((len(stiffness), 6))
    start[:, M] = 1
    start[:, X] = share / stiffness
    start[:, P] = 1 - share
    mass = solution.mass()[paths[0], 0]
    if problem.trap is not None:  # pointing noise needs the true size, and an even share of the energy will do
        start[:, [X, P]] *= solution.sigma_norm(1)[paths[0], 0] ** 2 / (mass or 1) / problem.dim
    form = oscillators.energy(stiffness) if observable == "energy" else np.eye(6)[[X] * len(stiffness)]
    at_rest = problem.trap and replace(problem.trap, modulation=None)  # a history does not keep the modulation
    earlier = [
        (LinearOscillators.of(replace(problem, noise_strength=alpha, trap=at_rest)), time) for alpha, time in runs
    ]
    with np.errstate(all="ignore"):
        variance = relative_variance(oscillators, start, solution.times, form, earlier)
    variance = np.where(mass > 0, np.where(np.isnan(variance), np.inf, variance.clip(0)), 0)
    needed = np.maximum(PATHS_PER_VARIANCE * variance, _FEWEST_PATHS * (variance > 1e-12))
    return Doubt(np.sqrt(variance), needed, (len(paths) > 1) & ((len(paths) < needed) | branched), branched)
