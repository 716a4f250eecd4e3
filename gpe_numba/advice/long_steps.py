"""Signs that a run's steps were clearly too long. They cost no solving; `error_budget` measures what they miss."""

import math
from typing import NamedTuple

import numpy as np

from ..results.solution import Solution
from ..schemes.comoving import Comoving
from ..schemes.split_fourier import SplitFourier
from ..schemes.split_hermite import SplitHermite
from ..schemes.step_length import HARMLESS_RESONANCE, Pace
from ..spaces.grids import GridSpace

# Each is a size of a leading term of the relative L² error, past which the error itself is some per cent at least.
_NONLINEAR_ERROR, _LINEAR_ERROR = 0.1, 0.4
_STRONG_RESONANCE, _RESONANT_SHARE, _PATHS_LOOKED_AT = 3, 1e-4, 4


class Complaint(NamedTuple):
    message: str
    explains_spills: bool = False


@np.errstate(all="ignore")
def long_steps(solution: Solution, spilt: bool) -> list[Complaint]:
    """What is wrong with the steps of a run, in which some path has outgrown its space if `spilt`."""
    scheme, pace = solution.scheme, Pace(solution.problem, solution._space, _initial_state(solution))
    steps = int(np.max(solution.stopped_at)) - 1  # of the noise, unless every path has stopped
    if steps < 1 or getattr(scheme, "max_increment", None) is not None or not 0 < pace.mass < math.inf:
        return []
    of_the_noise = _of_the_linear_part(solution, pace, steps)
    if isinstance(scheme, Comoving):
        own = scheme._own_steps(solution.problem)
        # When they are this long, a step of fourth order does about as well as two of second.
        worth = max(own, len(solution.times) - 1) * (2 if scheme.fourth_order else 1)
        if not (symptom := _of_splitting(solution, pace, worth, spilt)):
            return of_the_noise
        enough = max(Comoving(scheme.modes)._own_steps(solution.problem), 4 * own)
        remedy = f"raise them to {enough}, or leave them out to have them chosen"
        return [*of_the_noise, Complaint(f"scheme.steps={own} are too few, as {symptom}: {remedy}", True)]
    if isinstance(scheme, SplitHermite | SplitFourier) and (symptom := _of_splitting(solution, pace, steps, spilt)):
        problem = solution.problem
        enough = steps * 2 ** max(2, math.ceil(math.log2(pace.frequencies.max() * problem.horizon / steps / np.pi)))
        # Strong noise drives paths out of a fixed space with any steps.
        gentle = problem.horizon * np.square(problem.noise_strength) < 0.5
        return [Complaint(f"noise.steps={steps} are too few, as {symptom}: raise them to {enough}", gentle)]
    return of_the_noise


def _initial_state(solution: Solution) -> np.ndarray:
    space, problem = solution._space, solution.problem._typical()
    if "states" in solution._arrays:
        first = int(np.argmax(solution.finished))
        return np.asarray(solution._arrays["states"][first, 0])
    if isinstance(space, GridSpace):
        return problem.initial_values(*[space.x] * space.dim)
    return problem.initial_coefficients(space.size)


def _of_the_linear_part(solution: Solution, pace: Pace, steps: int) -> list[Complaint]:
    problem, step = solution.problem, np.float64(solution.problem.horizon / steps)
    error = abs(problem.noise_strength) * step * np.sqrt(problem.horizon * pace.linear)  # where in its step W moves
    if isinstance(solution.scheme, SplitFourier):  # it splits the trap from the Laplacian
        error = max(error, problem.horizon * step**2 * pace.linear / 3)
    elif not isinstance(solution.scheme, Comoving | SplitHermite):  # Crank-Nicolson's lag in phase
        error = max(error, problem.horizon * step**2 * np.power(pace.linear, 3) / 12)
    if not error > _LINEAR_ERROR:
        return []
    remedy = "raise them, and measure the error with error_budget"
    return [Complaint(f"noise.steps={steps} are too few, as a step of {step:.2g} is too long for this state: {remedy}")]


def _of_splitting(solution: Solution, pace: Pace, steps: int, spilt: bool) -> str:
    problem, step = solution.problem, np.float64(solution.problem.horizon / steps)
    resonance = pace.resonance(step)
    if (spilt and resonance > HARMLESS_RESONANCE) or (
        resonance > _STRONG_RESONANCE and pace.resonant_share(_some_final_states(solution), step) > _RESONANT_SHARE
    ):
        return f"a step of {step:.2g} resonates with the fastest waves and pumps energy into them"
    weight = problem.horizon * step**2  # `focused` spares most runs the transform behind `nonlinear`
    if 4 * weight * pace.focused(pace.linear) > _NONLINEAR_ERROR and weight * pace.nonlinear > _NONLINEAR_ERROR:
        return f"a step of {step:.2g} is too long for a nonlinear frequency of {pace.nonlinear:.2g}"
    return ""


def _some_final_states(solution: Solution) -> np.ndarray:
    if "states" not in solution._arrays:
        return np.zeros((0, *solution._space.shape), complex)
    first = int(np.argmax(solution.finished))
    return np.asarray(solution.states[first : first + _PATHS_LOOKED_AT, -1])
