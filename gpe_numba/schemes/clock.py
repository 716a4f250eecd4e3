"""The co-moving frames of a batch of paths: following them through the noise, and cutting their time into steps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kernels import frame_steps, lens, scales
from ..kernels.lanes import WIDTH
from ..kernels.parity import padded
from ..model.drive import Drive
from ..model.noise import Increments

CURVE_POINTS_PER_STEP = 8
_PIECES_PER_CALL = 2**15  # a step of the noise that needs more is cut up, so that Ctrl-C stays alive


def _times_at_the_phases() -> np.ndarray:
    """Return the matrix from a fourth-order step's four weights of dτⱼ to the τⱼ that has passed at its phases.

    It evaluates the parabola that fits τⱼ best, which the weights determine: τⱼ is too rough to be sampled.
    """
    nodes = 2 * np.array(frame_steps.NODES)  # on [−1, 1]
    polynomials = [np.polynomial.Legendre.basis(degree) for degree in range(3)]
    return np.sum([(p.degree() + 0.5) * np.outer(-p.integ(lbnd=1)(nodes), p(nodes)) for p in polynomials], 0)


_TIMES_AT_THE_PHASES = _times_at_the_phases()


class Frame(NamedTuple):
    """The constants of a frame's equations. Arrays have an entry for each distinct axis."""

    frequencies: np.ndarray
    pressures: np.ndarray  # g
    exponent: float  # σ, times the number of dimensions that share one scale
    precision: float  # the largest relative change of z in one piece of quadrature
    round: bool  # whether the trap is the paper's, whose frames are (b, b')

    @property
    def is_plain_lens(self) -> bool:
        return self.round and not self.pressures.any()


class Schedule(NamedTuple):
    """Flows and phases in turn."""

    durations: np.ndarray  # (axes, paths, phases): the τⱼ of the flow before each phase
    weights: np.ndarray  # (paths, phases): of the nonlinearity
    squeezes: np.ndarray  # (axes, paths, phases): of yⱼ², which makes up for the frame's pressure


class Clock:
    """For each stretch between two saves, call `restart`, then `follow`, then `finish`."""

    def __init__(self, frame: Frame, drive: Drive, frames: np.ndarray, fourth_order: bool) -> None:
        """`frames` is (paths, axes, 4)."""
        self.frame = frame
        self.drive = drive
        self.fourth_order = fourth_order
        self.paths, axes, _ = frames.shape
        b, rate, q, p = frames[np.minimum(np.arange(padded(self.paths)), self.paths - 1)].T
        # With τ = 0, z = b and z' = b' + 2iω/b.
        self.z = np.stack([np.hstack([b, 0 * b]), np.hstack([rate, 2 * frame.frequencies[:, None] / b])], 1).copy()
        moves = len(drive.pointing) or q.any() or p.any()
        self.centres = np.stack([q, 2 * p], 1)[: axes if moves else 0].copy()
        self.work_done = np.zeros(padded(self.paths))
        self._first_action = self._action()
        self.tau = np.zeros((axes, self.paths))  # the frame's time
        self.flowed = np.zeros((axes, self.paths))  # the part of it that the schedules have covered
        self._axis_columns = axes > 1 or (fourth_order and frame.pressures.any())

    def restart(self, steps: int, duration: float) -> None:
        """Begin a stretch of this `duration`, which will be cut into this many `steps`."""
        axes, paths = len(self.z), len(self.work_done)
        capacity = CURVE_POINTS_PER_STEP * (steps + 1)
        self.steps = steps
        self.taus = np.zeros((axes, paths))
        self.integral = np.zeros(paths)
        self.spacing, self.marks = np.full((2, paths), 2 * duration / capacity)
        self.points = np.ones(paths, np.int64)
        self.curves = np.empty((paths, capacity, 3 + 2 * axes * self._axis_columns))
        rates = 1 / (self.z[:, 0, :paths] ** 2 + self.z[:, 0, paths:] ** 2)
        self.curves[:, 0] = 0
        self.curves[:, 0, 2] = rates.prod(0) ** (self.frame.exponent / 2) / rates.mean(0)
        if self._axis_columns:
            self.curves[:, 0, 4::2] = (rates / rates.mean(0)).T

    def follow(self, noise: Increments, start: int, stop: int) -> Iterator[None]:
        """Go through these steps of the noise. It yields after each call of a kernel."""
        frame, drive = self.frame, self.drive
        curves = self.curves, self.points, self.spacing, self.marks
        longest = _PIECES_PER_CALL * frame.precision / drive.fastest_stiffness**0.5
        if frame.is_plain_lens and drive.dt <= longest:
            sizes, edge, odd_gap = noise.kicks(start, stop)
            plain = lens.Clock(self.z[0], self.taus[0], self.integral, *curves, frame.exponent, frame.precision)
            lens.follow(plain, sizes, drive.intensity.item(), edge * drive.dt, odd_gap * drive.dt)
            yield
            return
        state = self.z, self.centres, self.work_done, self.taus, self.integral
        rates = np.empty((len(self.z), WIDTH))
        clock = scales.Clock(*state, *curves, frame.pressures, frame.exponent, frame.precision, rates)
        jumps = drive.in_jumps(noise, start, stop)
        for gaps, stiffnesses, impulses in [jumps] if drive.dt <= longest else jumps.in_parts(longest):
            scales.follow(clock, scales.Drive(gaps, stiffnesses, *impulses, 4 * drive.fastest_stiffness))
            yield

    def finish(self) -> Schedule:
        """Cut the stretch into steps, and bring `tau` and `flowed` up to its end."""
        durations, weights, spans = self._fourth_order() if self.fourth_order else self._second_order()
        durations[..., 0] += self.tau - self.flowed
        self.flowed += durations.sum(-1)
        # The quadrature only picks the branch of the exact ωτ = arg(z)/2.
        omega = self.frame.frequencies[:, None]
        rough = self.tau + self.taus[:, : self.paths]
        self.tau = rough + np.angle(self._complex()[:, 0] * np.exp(-2j * omega * rough)) / (2 * omega)
        squeezes = np.zeros_like(durations)
        if self.frame.pressures.any():
            squeezes = self.frame.pressures[:, None, None] * (weights - spans)
        return Schedule(durations, weights, squeezes)

    def frames(self) -> np.ndarray:
        """Return (paths, axes, 4). A path's are NaN once rounding has spoilt Im(z̄z') = 2ω."""
        omega = self.frame.frequencies[:, None]
        z, velocity = self._complex().swapaxes(0, 1)
        b = np.abs(z)
        product = z.conj() * velocity
        sound = (np.abs(product.imag - 2 * omega) < 1e-6 * omega) & (b * np.abs(velocity) < 1e10 * omega)
        frames = np.zeros((self.paths, len(b), 4))
        frames[..., 0] = b.T
        frames[..., 1] = (product.real / b).T
        if len(self.centres):
            frames[..., 2:] = self.centres[..., : self.paths].transpose(2, 0, 1) / [1, 2]
        frames[~sound.all(0)] = np.nan
        return frames

    def action(self) -> np.ndarray:
        """Return the classical action of each path's centre so far, which is a phase of φ."""
        return (self._action() - self._first_action)[: self.paths]

    def _action(self) -> np.ndarray:
        return np.asarray(self.centres.prod(1).sum(0) / 4 - self.work_done / 2)

    def _complex(self) -> np.ndarray:
        """Return z and z', as (axes, 2, paths)."""
        lanes = len(self.work_done)
        return self.z[..., : self.paths] + 1j * self.z[..., lanes : lanes + self.paths]

    def _columns(self) -> range:
        """These hold each axis's τ."""
        return range(3, self.curves.shape[2], 2) if self._axis_columns else range(1)

    def _second_order(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the durations, the weights of dI, and those of each dτⱼ."""
        durations = np.empty((len(self.z), self.paths, self.steps + 1))
        spans = np.empty((len(self.z), self.paths, self.steps))
        weights = np.empty((self.paths, self.steps))
        for axis, column in enumerate(self._columns()):
            frame_steps.second_order(self.curves, self.points, column, durations[axis], weights, spans[axis])
        return durations[..., :-1], weights, spans

    def _fourth_order(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        durations = np.empty((self.paths, 4 * self.steps + 1))
        weights = np.empty((self.paths, 4 * self.steps))
        spans = np.empty((len(self.z), *weights.shape))
        frame_steps.fourth_order(self.curves, self.points, 1, durations, weights)
        if not self._axis_columns:
            return durations[None, :, :-1], weights, spans[:0]
        for axis, column in enumerate(self._columns()):
            frame_steps.fourth_order(self.curves, self.points, column, durations, spans[axis])
        by_step = spans.reshape(*spans.shape[:2], self.steps, 4)
        lengths = by_step.sum(-1, keepdims=True)
        times = (lengths.cumsum(2) - lengths + by_step @ _TIMES_AT_THE_PHASES).reshape(spans.shape)
        return np.diff(times, prepend=0), weights, spans
