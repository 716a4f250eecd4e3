"""The questions that `solve` asks of its inputs."""

import numpy as np
import numpy.typing as npt

from .. import validation
from ..errors import NoiseWarning
from ..model import names
from ..model.initial import coefficients, functions
from ..model.initial import saved as remnants
from ..model.initial.continuation import Start
from ..model.noise import Brownian, Given, Increments, as_increments
from ..model.problem import Problem
from ..model.streams import stream_of
from ..spaces import hermite
from ..spaces.grids import DifferenceSpace, GridSpace
from ..spaces.space import Space
from .increments import check_increments


def read_noise(problem: Problem, noise: Brownian | npt.ArrayLike) -> Increments:
    if noise is None or isinstance(noise, int | float | type | np.random.Generator):
        raise TypeError(
            f"noise={noise!r} does not give the steps: pass Brownian(paths, steps, seed), "
            "increments as (paths, steps), or numpy.zeros(steps) for a run without noise"
        )
    increments, felt = as_increments(noise, problem.horizon), problem.noise_strength != 0
    if names.has_steps_first(noise):
        validation.warn(
            f"noise has the dimensions {getattr(noise, 'dims', ())}, but is read as (paths, steps): pass noise.T",
            NoiseWarning,
        )
    elif isinstance(increments, Given) and (felt or increments.steps == 1):
        check_increments(increments.values, problem.horizon)
    if isinstance(problem.initial, Start):
        problem.initial.check_noise(increments.paths, stream_of(increments, problem.horizon) if felt else None)
    return increments


def check_reading(problem: Problem, space: Space, held: np.ndarray) -> None:
    """Warn if `held` is unlikely to be the state that was meant."""
    remnants.check_refinement(problem.initial, space)
    if not callable(problem.initial):
        coefficients.check_for_grid_values(np.asarray(problem.initial))
    elif not 0 < (mass := float(space.mass(held[None])[0])) < np.inf:
        return  # `check_initial_state` speaks of these
    elif isinstance(space, GridSpace):
        values = problem.initial_values(space.x) if isinstance(space, DifferenceSpace) else held  # with its ends
        functions.check_on_grid(problem.initial, space, values, mass)
    else:
        reach = hermite.projection_rule(space.size, space.dim)[0][-1]
        functions.check_beyond(problem.initial, space.dim, reach, mass, space.limits[0].remedy)
