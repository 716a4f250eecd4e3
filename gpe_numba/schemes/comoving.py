"""Splitting in a frame that breathes with each path, where the equation has no noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .. import validation
from ..kernels import frame_steps, lens
from ..kernels import split_hermite as kernels
from ..kernels.parity import padded
from ..model.noise import Increments, kicks
from ..model.problem import Problem
from ..spaces.modes import HermiteSpace
from .base import MAX_MODES, Cost, FinerScheme, Scheme, Snapshot, Stepper, pieces, with_more_modes
from .collocation import hermite_cost
from .layout import to_lanes
from .split_hermite import HermiteSplitting
from .step_length import steps_for_error

_CURVE_POINTS_PER_STEP = 8
_CLOCK_FLOPS = 300  # for one step of the noise
_DEFAULT_ERROR = 1e-4  # below that of a few thousand steps of the noise


@dataclass(frozen=True)
class Comoving(Scheme):
    """The lens transform φ(t, x) = b^(−d/2)·exp(i·b'·|x|²/(4b))·ψ(τ, x/b), with ψ split in Hermite modes.

    The noise only drives the scale b, so a few modes follow a cloud that no fixed basis holds, and a step of the
    noise costs nanoseconds. For the given increments the error is of second order in `steps`, and zero without
    coupling. A solution's `states` are those of ψ and its `frames` hold b and b'; all else is about φ.

    Parameters
    ----------
    modes
        Of ψ, on each axis.
    steps
        The scheme's own, not the noise's. They are shared out between the saves, at least one to each.
        By default `solve` chooses them from the problem, and the solution's `scheme` holds the number. It aims at a
        relative L² error of 10⁻⁴, which strong attraction or noise can exceed: `error_budget` measures it.
    fourth_order
        Make the error of fourth order in `steps`, each at four times the cost. It pays for errors under about 10⁻⁵.
        The default number of steps then aims at 10⁻⁷.
    """

    modes: int
    steps: int | None = None
    fourth_order: bool = False

    _keeps_frames = True
    _uses_areas = True
    # Its noise is cheap, and must be much finer: when the cloud is stretched, one path holds most of the error.
    _noise_refinement = (16, 1.0)

    def __post_init__(self) -> None:
        validation.settle(self, modes=validation.integer("modes", self.modes, 1, MAX_MODES))
        validation.settle(self, fourth_order=validation.flag("fourth_order", self.fourth_order))
        if self.steps is not None:
            validation.settle(self, steps=validation.integer("steps", self.steps))

    def _settled(self, problem: Problem) -> Self:
        return replace(self, steps=self._own_steps(problem))

    def _own_steps(self, problem: Problem) -> int:
        return self._default_steps(problem) if self.steps is None else self.steps

    def _default_steps(self, problem: Problem) -> int:
        needed = replace(self, steps=1)._cost(problem).shared_bytes
        validation.affordable(f"{self} in dim={problem.dim}", needed, "lower modes")
        return steps_for_error(problem, self._space(problem), _DEFAULT_ERROR)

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

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_modes(self, self.modes, factor)

    def _record(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        options, arrays = super()._record()
        if not self.fourth_order:  # the first stores do not have this option
            del options["fourth_order"]
        return options, arrays

    @property
    def _phases_per_step(self) -> int:
        return 4 if self.fourth_order else 1

    def _space(self, problem: Problem) -> HermiteSpace:
        return HermiteSpace(self.modes, problem.dim)

    def _cost(self, problem: Problem) -> Cost:
        cost = hermite_cost(self.modes, self.modes, problem.dim, transforms=2, fields=6)
        curve_bytes = (24 * _CURVE_POINTS_PER_STEP + 16 * self._phases_per_step) * self._own_steps(problem)
        return cost._replace(path_bytes=cost.path_bytes + curve_bytes)

    def _path_flops(self, problem: Problem, steps: int) -> float:
        return self._cost(problem).flops * self._phases_per_step * self._own_steps(problem) + _CLOCK_FLOPS * steps

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _OwnSteps(self, problem, initial, paths, steps)


class _OwnSteps(HermiteSplitting):
    remedy = "the cloud's width may have outgrown double precision: lower horizon or noise_strength"

    def __init__(self, scheme: Comoving, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> None:
        super().__init__(scheme, problem, initial, paths, steps)
        self.steps = scheme._own_steps(problem)
        self.exponent = float(problem.dim * problem.sigma)
        self.precision = min(lens.MAX_PRECISION, problem.horizon / (2 * self.steps))
        self.phases_per_step = scheme._phases_per_step
        self.tables = self.tables._replace(uneven=True)

    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        layout = self.grid.modes
        paths = noise.paths
        fields = layout.fields(self.initial, paths)
        work = self.work()
        z = np.repeat([[1.0, 0.0], [0.0, 2.0]], padded(paths), axis=1)
        if self.initial_frames is not None:  # with τ = 0 again, z = b and z' = b' + 2i/b
            b, rate = np.pad(self.initial_frames, [(0, padded(paths) - paths), (0, 0)], "edge").T
            z = np.array([[*b, *(0 * b)], [*rate, *(2 / b)]])
        tau, flowed = np.zeros((2, paths))  # the frame's time, and the part of it that the states have been through
        clock_flops = _CLOCK_FLOPS * (1 + 8 * self.dt / self.precision)
        for first, last in pairwise(save_steps):
            steps = max(1, last * self.steps // noise.steps - first * self.steps // noise.steps)
            clock = self._clock(z, steps, (last - first) * self.dt)
            for start, stop, _ in pieces([first, last], 0, clock_flops, paths):
                sizes, edge, odd_gap = kicks(noise, start, stop)
                lens.follow(clock, sizes, self.strength, edge * self.dt, odd_gap * self.dt)
                yield Snapshot((first + stop) // 2, None)

            steps *= self.phases_per_step
            durations, weights = np.empty((paths, steps + 1)), np.empty((paths, steps))
            cut = frame_steps.second_order if self.phases_per_step == 1 else frame_steps.fourth_order
            cut(clock, durations, weights)
            durations[:, 0] += tau - flowed
            scales, tau = _scales_and_time(z, tau + clock.tau[:paths])
            flowed += durations[:, :-1].sum(1)
            for start, stop, _ in pieces([0, steps], (last - first) * self.dt / (2 * steps), self.flops, paths):
                flows = to_lanes(durations[:, start:stop], layout.paths)
                phases = to_lanes(self.coupling * weights[:, start:stop], layout.paths)
                kernels.advance(self.tables, flows, np.zeros_like(flows), phases, fields, work)
                states = layout.states(fields, paths)
                if stop < steps:
                    yield Snapshot((first + last + (last - first) * stop // steps) // 2, states)
            yield Snapshot(last, states * np.exp(-1j * np.multiply.outer(tau - flowed, self.levels)), True, scales)

    def _clock(self, z: np.ndarray, steps: int, duration: float) -> lens.Clock:
        paths = z.shape[1] // 2
        capacity = _CURVE_POINTS_PER_STEP * (steps + 1)
        tau, integral = np.zeros((2, paths))
        spacing, marks = np.full((2, paths), 2 * duration / capacity)
        curves = np.empty((paths, capacity, 3))
        points = np.ones(paths, np.int64)
        curves[:, 0, :2] = 0
        curves[:, 0, 2] = np.hypot(z[0, :paths], z[0, paths:]) ** (2 - self.exponent)
        return lens.Clock(z, tau, integral, curves, points, spacing, marks, self.exponent, self.precision)


def _scales_and_time(field: np.ndarray, rough_tau: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (b, b'), and τ = arg(z)/2 on the branch of `rough_tau`. They are NaN once rounding spoils Im(z̄z') = 2."""
    real, imag = np.split(field, 2, axis=1)
    z, velocity = (real + 1j * imag)[:, : len(rough_tau)]
    b = np.abs(z)
    product = z.conj() * velocity
    sound = (np.abs(product.imag - 2) < 1e-6) & (b * np.abs(velocity) < 1e10)
    tau = rough_tau + np.angle(z * np.exp(-2j * rough_tau)) / 2
    return np.where(sound[:, None], np.stack([b, product.real / b], -1), np.nan), np.where(sound, tau, np.nan)
