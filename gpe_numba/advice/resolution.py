"""What a run has to say for itself: lost mass, long steps, unresolved paths and failed ones."""

import math
import warnings

import numpy as np

from .. import validation
from ..errors import ResolutionWarning
from ..model.initial.coefficients import ASSUMPTION
from ..model.problem import Problem
from ..results.solution import Solution
from ..spaces.space import Space
from ..spaces.tensor import density
from .long_steps import long_steps

_CALLER = 3  # the stack level of whoever called `solve` or `load`


def check_initial_state(problem: Problem, space: Space, initial: np.ndarray, mass: float | None = None) -> None:
    """Warn if `initial` lacks a part of the problem's initial state, whose `mass` may be known."""
    with np.errstate(over="ignore"):
        held = float(space.mass(initial[None])[0])
    if not math.isfinite(held):
        raise ValueError(f"initial has a mass of {held}: scale it down")
    if not callable(problem.initial):
        mass = float(density(np.asarray(problem.initial)).sum())
        lost = abs(1 - held / mass) if mass else 0.0
    else:  # a function that is zero wherever it was sampled has most likely been missed
        lost = 1.0 if held == 0 else 1 - held / (mass or held)
    if lost > 1e-6:
        message = f"{lost:.2g} of the initial mass is not represented: {space.limits[0].remedy}"
        if lost > 0.01 and not callable(problem.initial):
            message += f". As initial is an array, {ASSUMPTION}"
        validation.warn(message, ResolutionWarning)


def warn_of_spills(solution: Solution) -> None:
    """Warn of steps that are too long, and of paths that outgrew their space unless the steps drove them there."""
    spills = list(zip(solution._space.limits, solution._arrays["spills"].T, strict=True))
    complaints = long_steps(solution, spilt=any((shares > limit.tolerance).any() for limit, shares in spills))
    for complaint in complaints:
        warnings.warn(complaint.message, ResolutionWarning, stacklevel=_CALLER)
    if any(complaint.explains_spills for complaint in complaints):
        return
    for limit, shares in spills:
        if count := np.count_nonzero(shares > limit.tolerance):
            worst = np.nanargmax(shares)
            warnings.warn(
                f"{count} of {np.count_nonzero(solution.finished)} paths are not resolved; on path {worst}, "
                f"{shares[worst]:.2g} of the mass {limit.symptom}: {limit.remedy}",
                ResolutionWarning,
                stacklevel=_CALLER,
            )


def failures(solution: Solution, steps: int) -> str:
    """The failed paths by name, or an empty string."""
    failed = np.flatnonzero(solution.failed_at)
    if not len(failed):
        return ""
    named = ", ".join(f"path {path} at step {solution.failed_at[path]}" for path in failed[:8])
    more = ", …" if len(failed) > 8 else ""
    return f"{len(failed)} of {len(solution.failed_at)} paths failed with steps={steps} ({named}{more})"
