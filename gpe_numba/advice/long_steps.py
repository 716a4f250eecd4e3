"""Signs that a run's steps were clearly too long. They cost no solving; `error_budget` measures what they miss."""

import math
from typing import NamedTuple

import numpy as np

from ..model.modulation import sample
from ..model.problem import Problem
from ..results.solution import Solution
from ..schemes.step_length import HARMLESS_RESONANCE, StateFrequencies, trap_rates

# Each is a size of a leading term of the relative L² error, past which the error itself is some per cent at least.
_NONLINEAR_ERROR = 0.1
_LINEAR_ERROR = 0.4
_MODULATION_ERROR = 0.05
_SAMPLED_TIMES = 1021  # of a modulation; a prime, so that they fall on every part of the steps
_GAUSS = 12**-0.5  # from a step's middle to its Gauss points
_STRONG_RESONANCE = 3  # in e-folds
_RESONANT_SHARE = 1e-4  # of the mass
_PATHS_LOOKED_AT = 4


class LongSteps(NamedTuple):
    message: str
    explains_spills: bool = False


@np.errstate(all="ignore")
def long_steps(solution: Solution, spilt: bool) -> list[LongSteps]:
    """Say what is wrong with the steps of a run, in which some path has outgrown its space if `spilt`."""
    problem = solution.problem
    scheme = solution.scheme
    frequencies = StateFrequencies(problem, solution._space, _initial_state(solution))
    steps = int(np.max(solution.stopped_at)) - 1  # of the noise, unless every path has stopped
    if steps < 1 or "max_increment" in scheme._alterations or not 0 < frequencies.mass < math.inf:
        return []
    linear = _of_the_modulation(problem, steps) or _of_the_linear_part(solution, frequencies, steps)
    splitting_steps = scheme._splitting_steps(problem, steps, len(solution.times) - 1)
    if splitting_steps is None or not (symptom := _of_splitting(solution, frequencies, splitting_steps, spilt)):
        return linear
    if (own := scheme._own_steps(problem)) is not None:
        enough = max(scheme._default_steps(problem), 4 * own)
        remedy = f"raise them to {enough}, or leave them out to have them chosen"
        return [*linear, LongSteps(f"scheme.steps={own} are too few, as {symptom}: {remedy}", True)]
    enough = steps * 2 ** max(2, math.ceil(math.log2(frequencies.spectrum.max() * problem.horizon / steps / np.pi)))
    # Strong noise drives paths out of a fixed space with any steps.
    gentle = problem.horizon * np.square(trap_rates(problem)[1]) < 0.5
    return [LongSteps(f"noise.steps={steps} are too few, as {symptom}: raise them to {enough}", gentle)]


def _initial_state(solution: Solution) -> np.ndarray:
    if "states" not in solution._arrays:
        return solution.problem._initial.typical().held_by(solution._space).state
    return np.asarray(solution.states[int(np.argmax(solution.finished)), 0])


def _of_the_modulation(problem: Problem, steps: int) -> list[LongSteps]:
    if problem.trap is None or not callable(modulation := problem.trap.modulation):
        return []
    places = steps * (np.arange(_SAMPLED_TIMES) + 0.3) / _SAMPLED_TIMES
    middles = np.floor(places) + 0.5
    nodes = (places, middles - _GAUSS, middles + _GAUSS)
    values, early, late = (sample(modulation, each * problem.horizon / steps, problem.dim) for each in nodes)
    rises = (late - early) / (2 * _GAUSS)
    turns = problem.trap._frequencies * problem.horizon
    # A step misses what departs from its straight line, and it takes the line's slope in stairs.
    curved = np.abs(values - (early + late) / 2 - rises * (places - middles)[:, None]).mean(0) * turns
    sloped = np.abs(rises).mean(0) * turns**2 / (12 * steps)
    if not (curved + sloped).max() > _MODULATION_ERROR:
        return []
    remedy = "raise them, even in a run without noise, and measure the error with error_budget"
    return [LongSteps(f"noise.steps={steps} are too few, as they do not resolve the trap's modulation: {remedy}")]


def _of_the_linear_part(solution: Solution, frequencies: StateFrequencies, steps: int) -> list[LongSteps]:
    horizon = solution.problem.horizon
    step = np.float64(horizon / steps)
    # This error comes from not knowing where in its step W moves.
    rate, strength = trap_rates(solution.problem)
    of_the_noise = solution._noise_was_white * strength * step * np.sqrt(rate * horizon * frequencies.linear)
    of_the_flow = rate * horizon * solution.scheme._linear_error_rate(rate * step, frequencies.linear / rate)
    if max(of_the_noise, of_the_flow) > _LINEAR_ERROR:
        cause = "this state"
    elif _error_of_the_kicks(solution, frequencies, step, rate) > _MODULATION_ERROR:
        cause = "splitting off the trap's modulation"
    else:
        return []
    remedy = "raise them, and measure the error with error_budget"
    return [LongSteps(f"noise.steps={steps} are too few, as a step of {step:.2g} is too long for {cause}: {remedy}")]


def _error_of_the_kicks(solution: Solution, frequencies: StateFrequencies, step: float, rate: float) -> float:
    """Return the leading error that comes from applying a modulation in kicks, one for each step."""
    problem = solution.problem
    if problem.trap is None or problem.trap.modulation is None:
        return 0.0
    modulation = sample(problem.trap.modulation, np.linspace(0, problem.horizon, _SAMPLED_TIMES), problem.dim)
    depths = np.abs(solution.scheme._kicked_modulation(modulation)).max(1)
    strang = getattr(solution.scheme, "strang", True)
    if strang and not depths.any():
        return 0.0
    first = last = frequencies.linear
    if len(finals := _some_final_states(solution)):  # a released or driven cloud grows, and feels the kicks more
        last = np.fmax(first, np.fmin.reduce(solution._space.squared_sigma_norm(finals, 1)) / frequencies.mass)
    error = problem.horizon * (rate * step) ** 2 * depths.mean() * (first + last) / (12 * problem.dim)
    if not strang:  # Lie's splitting is Strang's, less half a kick at each end
        error += step * max(depths[0] * first, depths[-1] * last) / (2 * problem.dim)
        error += step * frequencies.nonlinear / 4  # the kicks hold the nonlinearity too, but its mean phase cancels
    return float(error)


def _of_splitting(solution: Solution, frequencies: StateFrequencies, steps: int, spilt: bool) -> str:
    problem = solution.problem
    step = np.float64(problem.horizon / steps)
    resonance = frequencies.resonance(step)
    if (spilt and resonance > HARMLESS_RESONANCE) or (
        resonance > _STRONG_RESONANCE
        and frequencies.resonant_share(_some_final_states(solution), step) > _RESONANT_SHARE
    ):
        return f"a step of {step:.2g} resonates with the fastest waves and pumps energy into them"
    weight = problem.horizon * step**2  # `focused` spares most runs the transform behind `nonlinear`
    focused = frequencies.focused(frequencies.linear)
    if 4 * weight * focused > _NONLINEAR_ERROR and weight * frequencies.nonlinear > _NONLINEAR_ERROR:
        return f"a step of {step:.2g} is too long for a nonlinear frequency of {frequencies.nonlinear:.2g}"
    return ""


def _some_final_states(solution: Solution) -> np.ndarray:
    if "states" not in solution._arrays:
        return np.zeros((0, *solution._space.shape), complex)
    first = int(np.argmax(solution.finished))
    return np.asarray(solution.states[first : first + _PATHS_LOOKED_AT, -1])
