"""The sizes that `estimate` solves at: the first guess, the finer ones that show its bias, and what they cost."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import validation
from ..advice.initial_state import require_measurable
from ..model.initial.functions import far_cloud
from ..model.problem import Problem
from ..schemes.comoving import Comoving
from ..schemes.step_length import steps_for_error
from ..spaces.modes import HermiteSpace
from ..spaces.tensor import density
from .initial_state import MOST_MODES, Survey
from .observable import Observable

NOISE_STEPS, OWN_STEPS, MODES = "noise.steps", "scheme.steps", "scheme.modes"

_FEWEST_MODES = {1: 16, 2: 12, 3: 8}
# A bias is taken to fall no faster than its size to this power. For smooth states the true ones are 2, 2 and infinite.
_SLOWEST_ORDERS = {NOISE_STEPS: 1, OWN_STEPS: 1, MODES: 0.5}
_ORDER_FOR_A_ROUGH_STATE = 0.25  # in the modes: a kink has 0.5, and the quadrature that projects it is erratic
_BYTES_PER_NOISE_STEP = 640  # for eight paths, with their finer noise and the tables that steer them
_BYTES_FOR_MEASURING = 6e7  # the temporaries of an observable
_FLOPS_PER_SECOND = 1e10
_STEERING_FLOPS = 500  # for one step of the noise
_CLOCK_FLOPS = 2000  # for one of the scheme's steps
_STEPS_PER_MEASUREMENT = 32  # what it costs to measure one state


@dataclass(frozen=True)
class Discretisation:
    """Both numbers of steps are multiples of `saves`."""

    problem: Problem
    saves: int
    precision: float  # roughly the relative error that is asked for
    survey: Survey
    modes: int
    own_steps: int
    noise_steps: int
    observables: Sequence[Observable] = ()

    @classmethod
    def first(
        cls, problem: Problem, saves: int, precision: float, observables: Sequence[Observable]
    ) -> "Discretisation":
        steps = 64 * problem.horizon * max(abs(problem.noise_strength), 0.25) * math.sqrt(0.01 / precision)
        noise_steps = saves * max(4, math.ceil(min(steps, 1e18) / saves))
        survey = Survey.of(problem)
        with np.errstate(over="ignore"):
            require_measurable(problem._initial, float(density(survey.state).sum()), survey.lost)
        _refuse_far_clouds(problem, survey)
        modes = _modes_holding(survey, precision / 10 if survey.rough else precision / 100)
        return cls(problem, saves, precision, survey, modes, saves, noise_steps, observables)._stable()

    @property
    def scheme(self) -> Comoving:
        return Comoving(self.modes, self.own_steps)

    @property
    def sizes(self) -> dict[str, int]:
        """These sizes cause a bias. Without coupling the scheme's steps are exact."""
        own = {OWN_STEPS: self.own_steps} if self.problem.coupling else {}
        return {NOISE_STEPS: self.noise_steps, **own, MODES: self.modes}

    @property
    def work(self) -> float:
        """This is the work of one path, in nominal seconds."""
        measuring = _STEPS_PER_MEASUREMENT * (self.saves + 1) * self.scheme._cost(self.problem).flops
        measuring += (self.saves + 1) * sum(each.flops(self.modes, self.problem.dim) for each in self.observables)
        framing = _STEERING_FLOPS * self.noise_steps + _CLOCK_FLOPS * max(self.own_steps, 32 * self.problem.horizon)
        return (self.scheme._path_flops(self.problem, self.noise_steps) + framing + measuring) / _FLOPS_PER_SECOND

    @property
    def path_bytes(self) -> float:
        """This is the memory of one path while it is solved and measured, which takes a few copies of its states."""
        states = 16.0 * (self.saves + 1) * math.prod(self.scheme._space(self.problem).shape)
        return 3 * states + self.scheme._cost(self.problem).path_bytes

    @property
    def least_bytes(self) -> float:
        finest = self.finer(MODES)
        tables = finest.scheme._cost(self.problem).shared_bytes
        return _BYTES_FOR_MEASURING + _BYTES_PER_NOISE_STEP * self.noise_steps + tables + 8 * finest.path_bytes

    @property
    def fits_in_memory(self) -> bool:
        return self.least_bytes <= validation.memory_limit()

    def finer(self, name: str) -> "Discretisation":
        if name == MODES:
            return replace(self, modes=_more_modes(self.modes, self.problem.dim))
        if name == OWN_STEPS:
            return replace(self, own_steps=2 * self.own_steps)
        return replace(self, noise_steps=4 * self.noise_steps)

    def share_shown(self, name: str) -> float:
        """Return the least share of the bias from one size that the difference from `finer` shows."""
        order = _ORDER_FOR_A_ROUGH_STATE if self.survey.rough and name == MODES else _SLOWEST_ORDERS[name]
        return 1 - (self.sizes[name] / self.finer(name).sizes[name]) ** order

    def refined(self, names: Collection[str]) -> "Discretisation":
        level = self
        for name in names:
            level = level.finer(name)
        return level._stable()

    def _stable(self) -> "Discretisation":
        """Make the steps short enough for the finer basis too, or a resonance would be blamed on the modes."""
        space = HermiteSpace(self.finer(MODES).modes, self.problem.dim)
        steps = max(self.own_steps, steps_for_error(self.problem, space, self.precision))
        return replace(self, own_steps=self.saves * math.ceil(steps / self.saves))


def _more_modes(modes: int, dim: int) -> int:
    return 2 * modes if dim == 1 else 2 * math.ceil(0.75 * modes)


def _refuse_far_clouds(problem: Problem, survey: Survey) -> None:
    """No refinement would show a second cloud that lies far outside the basis."""
    if problem._initial.modes is None:
        mass = float(density(survey.state).sum())
        for cloud in far_cloud(problem._initial, survey.reach, mass, "use solve, with SplitFourier on a wide box"):
            raise ValueError(f"initial is too wide for estimate, as {cloud}")


def _modes_holding(survey: Survey, missing: float) -> int:
    """Return enough modes for all but this share of the state's linear energy."""
    dim = survey.state.ndim
    modes = _FEWEST_MODES[dim]
    while survey.energy_beyond(modes) > missing and _more_modes(modes, dim) <= MOST_MODES[dim]:
        modes = _more_modes(modes, dim)
    return modes
