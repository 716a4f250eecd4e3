"""Splitting in a frame that breathes with each path, where the equation has no noise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .. import validation
from ..kernels import split_hermite as kernels
from ..kernels.scales import MAX_PRECISION
from ..model.noise import Increments
from ..model.problem import Problem
from ..model.trap import round_trap
from ..spaces import hermite
from ..spaces.frames import AT_REST, by_axis, centred
from ..spaces.modes import HermiteSpace
from ..spaces.tensor import Sizes
from . import frame as frames
from .base import Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, read_modes, with_more_modes
from .clock import CURVE_POINTS_PER_STEP, Frame, FrameClock
from .collocation import hermite_cost
from .split_hermite import HermiteSplitting
from .step_length import steps_for_error

_CLOCK_FLOPS = 300  # for one step of the noise, on one axis and with one source
_NOTICEABLE_SWING = 1e-3  # of the cloud's potential energy
_DEFAULT_ERROR = 1e-4  # below that of a few thousand steps of the noise


@dataclass(frozen=True, repr=False)
class Comoving(Scheme):
    """The transform φ(t, x) = b^(−d/2)·exp(i·b'·|x|²/(4b))·ψ(τ, x/b), with ψ split in Hermite modes.

    The noise only drives the scale b, so a few modes follow a cloud that no fixed basis holds, and a step of the
    noise costs nanoseconds. For the given increments the error is of second order in `steps`, and zero without
    coupling. A solution's `states` are those of ψ and its `frames` hold b and b'; all else is about φ. With a `Trap`,
    each axis has its own scale, and a centre that moves.

    Parameters
    ----------
    modes
        Of ψ, on each axis, or one number for each.
    steps
        The scheme's own, not the noise's. They are shared out between the saves, at least one to each.
        By default `solve` chooses them from the problem, and the solution's `scheme` holds the number. It aims at a
        relative L² error of 10⁻⁴, which strong attraction or noise can exceed: `error_budget` measures it.
    fourth_order
        Make the error of fourth order in `steps`, each at four times the cost. It pays for errors under about 10⁻⁵.
        The default number of steps then aims at 10⁻⁷.
    frame
        With "lens", b is the width of an ideal gas. With "interacting" it feels the interaction too, as a dense cloud
        does. Both solve the same equation, but a frame that leaves its cloud needs more modes. By default `solve`
        chooses from the problem, and the solution's `scheme` holds the choice. Equality ignores it.
    """

    modes: Sizes
    steps: int | None = None
    fourth_order: bool = False
    frame: str | None = field(default=None, compare=False)

    _uses_areas = True
    # Its noise is cheap, and must be much finer: when the cloud is stretched, one path holds most of the error.
    _noise_refinement = (16, 1.0)

    def __post_init__(self) -> None:
        validation.settle(self, modes=read_modes(self.modes))
        validation.settle(self, fourth_order=validation.flag("fourth_order", self.fourth_order))
        if self.steps is not None:
            validation.settle(self, steps=validation.integer("steps", self.steps))
        if self.frame is not None and not (isinstance(self.frame, str) and self.frame in frames.FRAMES):
            raise ValueError(
                f"frame={self.frame!r} is not known: pass 'lens', 'interacting', or None to have it chosen"
            )

    def __repr__(self) -> str:
        frame = f", frame={self.frame!r}" if self.frame == frames.INTERACTING else ""
        return f"Comoving(modes={self.modes}, steps={self.steps}, fourth_order={self.fourth_order}{frame})"

    def _settled(self, problem: Problem) -> Self:
        return self if self.steps is not None else replace(self, steps=self._default_steps(problem))

    def _framed(self, problem: Problem, state: np.ndarray | None = None) -> Self:
        if self.frame is not None:
            return self
        state = frames.typical_state(problem, self._affordable_space(problem)) if state is None else state
        return replace(self, frame=frames.choose(problem, state))

    def _resuming(self, stored: Mapping[str, Any]) -> Self:
        return replace(self, frame=self.frame or stored.get("frame", frames.LENS))

    def _frame_shape(self, problem: Problem) -> tuple[int, ...]:
        return (2,) if problem.trap is None else (problem.dim, 4)

    def _own_steps(self, problem: Problem) -> int:
        return self._default_steps(problem) if self.steps is None else self.steps

    def _default_steps(self, problem: Problem) -> int:
        return steps_for_error(problem, self._affordable_space(problem), _DEFAULT_ERROR)

    def _affordable_space(self, problem: Problem) -> HermiteSpace:
        """Return the space, for a look at the initial state before the run has been sized."""
        needed = replace(self, steps=1)._cost(problem).shared_bytes
        validation.affordable(f"{self} in dim={problem.dim}", needed, "lower modes")
        return self._space(problem)

    def _with_saves(self, saves: int) -> Self:
        """Each save takes one step at least."""
        return self if self.steps is None else replace(self, steps=max(self.steps, saves))

    def _splitting_steps(self, problem: Problem, steps: int, saves: int) -> int:
        # Where steps are too long, one of fourth order does about as well as two of second.
        return max(self._own_steps(problem), saves) * (2 if self.fourth_order else 1)

    def _finer_in_time(self, problem: Problem) -> FinerScheme:
        steps = self._own_steps(problem)
        more = max(2 * steps, self._default_steps(problem))
        order = 4 if self.fourth_order else 2
        return FinerScheme("steps", replace(self, steps=more), 1 - (steps / more) ** order)

    def _better_frame(self, problem: Problem) -> str:
        state = frames.typical_state(problem, self._space(problem))
        if self.frame != frames.INTERACTING and frames.choose(problem, state) == frames.INTERACTING:
            return "pass frame='interacting', which follows a dense cloud"
        if problem.trap is None and frames.at_rest(problem, state).swing > _NOTICEABLE_SWING:
            trap = round_trap(problem.dim)
            if frames.choose(replace(problem, trap=trap), state) == frames.INTERACTING:
                return f"give the problem trap={trap}, in which the frame follows the centre too"
        return ""

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_modes(self, self.modes, factor)

    def _record(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        options, arrays = super()._record()
        if not self.fourth_order:  # the first stores do not have this option
            del options["fourth_order"]
        if options.get("frame") != frames.INTERACTING:  # nor this one, and they are in the lens frame
            options.pop("frame", None)
        return options, arrays

    @classmethod
    def _from_record(cls, options: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(**options)._resuming(options)

    @property
    def _phases_per_step(self) -> int:
        return 4 if self.fourth_order else 1

    def _space(self, problem: Problem) -> HermiteSpace:
        return problem._basis(self.modes)

    def _cost(self, problem: Problem) -> Cost:
        shape = self._space(problem).shape
        cost = hermite_cost(shape, shape, transforms=2, fields=6)
        axes = problem._distinct_axes.dim
        step_bytes = 8 * CURVE_POINTS_PER_STEP * (1 + 2 * axes) + 32 * axes * self._phases_per_step
        return cost._replace(path_bytes=cost.path_bytes + step_bytes * self._own_steps(problem))

    def _path_flops(self, problem: Problem, steps: int) -> float:
        trap = problem._distinct_axes
        clock = _CLOCK_FLOPS * steps * (trap.dim + trap.sources) / 2
        return self._cost(problem).flops * self._phases_per_step * self._own_steps(problem) + clock

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _OwnSteps(self, problem, initial, paths, steps)


class _OwnSteps(HermiteSplitting):
    def __init__(self, scheme: Comoving, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        only_modulated = problem.noise_strength == 0 and problem.trap is not None
        cure = "lower horizon, or weaken the modulation" if only_modulated else "lower horizon or noise_strength"
        self.remedy = f"the cloud's width may have outgrown double precision: {cure}"
        self.steps = scheme._own_steps(problem)
        self.fourth_order = scheme.fourth_order
        self.phase_rates = [-1j * hermite.levels(modes) for modes in self.space.shape]
        self.tables = self.tables._replace(uneven=True)
        self.frame_shape = scheme._frame_shape(problem)
        interacting = scheme.frame == frames.INTERACTING
        self.follows_the_centre = interacting and problem.trap is not None
        pressures = frames.at_rest(problem, initial).pressures if interacting else np.zeros(len(self.frequencies))
        angle = problem.horizon / self.steps * self.frequencies.max()  # by which the trap turns in one step
        precision = min(angle / 2, MAX_PRECISION)
        if self.fourth_order and pressures.any():
            # The pressure acts in jumps, whose error is of second order in the precision. It need only stay under that
            # of the steps, which grows as the cloud gets denser and its kinetic share κ/ω² falls.
            kinetic_share = max(1e-4, *(1 - pressures / self.frequencies**2))
            precision = min(precision, 1.5 * angle**2 / kinetic_share**0.25)
        exponent = problem.sigma * problem.dim / len(self.frequencies)
        self.frame = Frame(self.drive, pressures, exponent, precision)
        self.prepare_initial()

    def prepare_initial(self) -> None:
        if self.initial_frames is None:
            self.initial_frames = np.full((1, *self.frame_shape), AT_REST[: self.frame_shape[-1]])
        first_states = self.initial
        self.first_frames = by_axis(self.initial_frames, 1)
        if self.follows_the_centre:  # the scale alone would lose a cloud that swings
            states = self.initial.reshape(-1, *self.space.shape)
            states, self.first_frames = centred(self.space, states, self._for_each(len(states), self.first_frames))
            first_states = states.reshape(self.initial.shape)
        self.first_fields = self.grid.modes.fields(first_states, 1)

    @staticmethod
    def _for_each(paths: int, frames: np.ndarray) -> np.ndarray:
        return frames if len(frames) == paths else frames.repeat(paths, 0)

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        layout = self.grid.modes
        paths = noise.paths
        fields = layout.copies(self.first_fields, paths)
        work = self.work()
        clock = FrameClock(self.frame, self._for_each(paths, self.first_frames), self.fourth_order)
        turn = self.dt * self.drive.fastest_stiffness**0.5  # in one step of the noise
        clock_flops = _CLOCK_FLOPS * len(self.frequencies) * (1 + 8 * turn / self.frame.axes.precision)
        for first, last in pairwise(save_steps):
            steps = max(1, last * self.steps // noise.steps - first * self.steps // noise.steps)
            clock.restart(steps, (last - first) * self.dt)
            for start, stop, _ in pieces([first, last], 0, clock_flops, paths * self.drive.sources):
                for _ in clock.follow(noise, start, stop):
                    yield Snapshot((first + stop) // 2, None)

            schedule = clock.finish(self.coupling)
            phases = schedule.shape[-1] // steps  # in one step
            for start, stop, _ in pieces([0, steps], (last - first) * turn / (2 * steps), phases * self.flops, paths):
                kernels.advance(self.tables, self.in_lanes(schedule[..., phases * start : phases * stop]), fields, work)
                states = layout.states(fields, paths)
                if stop < steps:
                    yield Snapshot((first + last + (last - first) * stop // steps) // 2, states)
            yield self._saved(last, states, clock)

    def _saved(self, step: int, states: np.ndarray, clock: FrameClock) -> Snapshot:
        """Take the states through the flow that follows the last phase."""
        angles = clock.remaining_angles()
        factor, *others = (np.exp(angles[j % len(angles), :, None] * rates) for j, rates in enumerate(self.phase_rates))
        if len(clock.centres):
            factor *= np.exp(1j * clock.action())[:, None]
        for other in others:
            factor = (factor[..., None] * other[:, None]).reshape(clock.paths, -1)
        frames = clock.frames[:, 0, :2] if self.frame_shape == (2,) else clock.frames
        return Snapshot(step, states * factor.reshape(states.shape), True, frames)
