"""The sizes that `estimate` solves at: the first guess, the finer ones that show its bias, and what they cost."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .. import validation
from ..advice.initial_state import require_measurable
from ..advice.spectrum import MOST_UNRESOLVED, steps_needed
from ..model.problem import Problem
from ..model.spectrum import Spectra
from ..process import cached_property
from ..schemes.comoving import Comoving
from ..schemes.frame import INTERACTING, choose
from ..schemes.step_length import steps_for_error, trap_rates
from ..spaces import hermite
from ..spaces.tensor import density, shortest
from .initial_state import MOST_MODES, Survey
from .observable import Observable

NOISE_STEPS = "noise.steps"
OWN_STEPS = "scheme.steps"
MODES = "scheme.modes"

PILOT = 64  # paths, which are used for the fit and not for the mean
FEWEST_PATHS = 128  # after the pilot
CHECKED_IN_THE_PILOT = 32  # a path is checked by running it again with each size finer
PATHS_PER_CHECK = 16  # after the pilot

_FEWEST_MODES = {1: 16, 2: 12, 3: 8}
# A bias is taken to fall no faster than its size to this power. For smooth states the true ones are 2, 2 and infinite.
_SLOWEST_ORDERS = {NOISE_STEPS: 1, OWN_STEPS: 1, MODES: 0.5}
_ORDER_FOR_A_ROUGH_STATE = 0.25  # in the modes: a kink has 0.5, and the quadrature that projects it is erratic
_BYTES_PER_NOISE_STEP = 640  # for eight paths, with their finer noise and the tables that steer them
_BYTES_FOR_MEASURING = 6e7  # the temporaries of an observable
_LENIENCE_FOR_A_DENSE_CLOUD = 16  # on its L² error, which is mostly a phase of the whole state
_FLOPS_PER_SECOND = 1e10
_STEERING_FLOPS = 500  # for one step of the noise
_SYNTHESIS_FLOPS = 4000  # for one step of one coloured source
_CLOCK_FLOPS = 2000  # for one of the scheme's steps
_STEPS_PER_MEASUREMENT = 32  # what it costs to measure one state


@dataclass(frozen=True)
class Discretisation:
    """Both numbers of steps are multiples of `saves`."""

    problem: Problem
    saves: int
    precision: float  # roughly the relative error that is asked for
    survey: Survey
    modes: tuple[int, ...]
    frame: str
    own_steps: int
    noise_steps: int
    observables: Sequence[Observable]
    spectrum: Spectra | None  # the noise is white without one

    @classmethod
    def first(
        cls, problem: Problem, saves: int, precision: float, observables: Sequence[Observable], spectrum: Spectra | None
    ) -> "Discretisation":
        rate, strength = trap_rates(problem)
        steps = 64 * problem.horizon * max(strength * rate**0.5, 0.25 * rate) * math.sqrt(0.01 / precision)
        if spectrum is not None:  # no finer run would show a peak that lies far above its steps
            unresolved = min(precision * max(0.5, problem.horizon), MOST_UNRESOLVED)
            steps = max(steps, steps_needed(problem, spectrum, unresolved))
        noise_steps = saves * max(4, math.ceil(min(steps, 1e18) / saves))
        survey = Survey.of(problem)
        with np.errstate(over="ignore"):
            require_measurable(problem._initial, float(density(survey.state).sum()), survey.lost)
        survey.refuse_a_far_cloud()
        modes = modes_holding(survey, precision / 10 if survey.rough else precision / 100, problem.trap is None)
        frame = choose(problem, hermite.resize(survey.state, modes, problem.dim))
        return cls(problem, saves, precision, survey, modes, frame, saves, noise_steps, observables, spectrum)._stable()

    @cached_property
    def scheme(self) -> Comoving:
        return Comoving(shortest(self.modes), self.own_steps, frame=self.frame)

    @property
    def sizes(self) -> dict[str, int]:
        """These sizes cause a bias. Without coupling the scheme's steps are exact."""
        own = {OWN_STEPS: self.own_steps} if self.problem.coupling else {}
        return {NOISE_STEPS: self.noise_steps, **own, MODES: max(self.modes)}

    @property
    def is_within_reach(self) -> bool:
        return math.prod(self.modes) <= MOST_MODES[self.problem.dim] ** self.problem.dim

    @cached_property
    def work(self) -> float:
        """This is the work of one path, in nominal seconds."""
        measuring = _STEPS_PER_MEASUREMENT * (self.saves + 1) * self.scheme._cost(self.problem).flops
        measuring += (self.saves + 1) * sum(each.flops(max(self.modes), self.problem.dim) for each in self.observables)
        framing = _STEERING_FLOPS * self.noise_steps + _CLOCK_FLOPS * max(self.own_steps, 32 * self.problem.horizon)
        if self.spectrum is not None:
            framing += _SYNTHESIS_FLOPS * self.noise_steps * self.problem._distinct_axes.sources
        return (self.scheme._path_flops(self.problem, self.noise_steps) + framing + measuring) / _FLOPS_PER_SECOND

    @cached_property
    def _work_per_check(self) -> float:
        return sum(self.finer(name).work for name in self.sizes)

    @property
    def work_per_path(self) -> float:
        """This includes a path's share of the checks."""
        return self.work + self._work_per_check / PATHS_PER_CHECK

    @property
    def pilot_work(self) -> float:
        return PILOT * self.work + CHECKED_IN_THE_PILOT * self._work_per_check

    @property
    def least_work(self) -> float:
        return self.pilot_work + FEWEST_PATHS * self.work_per_path

    @property
    def path_bytes(self) -> float:
        """This is the memory of one path while it is solved and measured, which takes a few copies of its states."""
        states = 16.0 * (self.saves + 1) * math.prod(self.scheme._space(self.problem).shape)
        return 3 * states + self.scheme._cost(self.problem).path_bytes

    @property
    def least_bytes(self) -> float:
        finest = self.finer(MODES)
        tables = finest.scheme._cost(self.problem).shared_bytes
        noise = _BYTES_PER_NOISE_STEP * self.noise_steps * self.problem._distinct_axes.sources
        return _BYTES_FOR_MEASURING + noise + tables + 8 * finest.path_bytes

    @property
    def fits_in_memory(self) -> bool:
        return self.least_bytes <= validation.memory_limit()

    def finer(self, name: str) -> "Discretisation":
        if name == MODES:
            return replace(self, modes=tuple(_more_modes(modes, self.problem.dim) for modes in self.modes))
        if name == OWN_STEPS:
            return replace(self, own_steps=2 * self.own_steps)
        return replace(self, noise_steps=4 * self.noise_steps)

    def share_shown(self, name: str) -> float:
        """Return the least share of the bias from one size that the difference from `finer` shows."""
        order = _ORDER_FOR_A_ROUGH_STATE if self.survey.rough and name == MODES else _SLOWEST_ORDERS[name]
        return 1 - (self.sizes[name] / self.finer(name).sizes[name]) ** order

    def refined(self, names: Collection[str]) -> "Discretisation":
        return reduce(Discretisation.finer, names, self)._stable()

    def _stable(self) -> "Discretisation":
        """Make the steps short enough for the finer basis too, or a resonance would be blamed on the modes."""
        space = self.problem._basis(self.finer(MODES).modes)
        dense = self.frame == INTERACTING
        error = self.precision * (_LENIENCE_FOR_A_DENSE_CLOUD if dense else 1)
        steps = max(self.own_steps, steps_for_error(self.problem, space, error))
        # A dense cloud's paths part quickly on a finer noise, which would blur the bias, and its own steps cost more.
        noise_steps = max(self.noise_steps, steps // 2 if dense else 0)
        return replace(self, own_steps=self._whole_saves(steps), noise_steps=self._whole_saves(noise_steps))

    def _whole_saves(self, steps: int) -> int:
        return self.saves * math.ceil(steps / self.saves)


def _more_modes(modes: int, dim: int) -> int:
    return 2 * modes if dim == 1 else 2 * math.ceil(0.75 * modes)


def modes_holding(survey: Survey, missing: float, alike: bool) -> tuple[int, ...]:
    """Return enough for all but this share of the state's linear energy, and as many on each axis if `alike`."""
    dim = survey.state.ndim
    most = MOST_MODES[dim] ** dim
    modes = (_FEWEST_MODES[dim],) * dim
    while survey.energy_beyond(modes) > missing:
        more = tuple(_more_modes(size, dim) for size in modes)
        if not alike:  # only the axis that lacks the most grows
            shape = survey.state.shape
            axis = max(range(dim), key=lambda j: survey.energy_beyond((*shape[:j], modes[j], *shape[j + 1 :])))
            more = (*modes[:axis], more[axis], *modes[axis + 1 :])
        if math.prod(more) > most:
            break
        modes = more
    return modes
