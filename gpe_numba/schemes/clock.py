"""The co-moving frames of a batch of paths: following them through the noise, and cutting their time into steps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kernels import frame_steps, lens, scales
from ..kernels.lanes import WIDTH
from ..kernels.parity import padded
from ..model.drive import TrapDrive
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
    interacting: bool  # whether there is any pressure


class Schedule(NamedTuple):
    """Flows and phases in turn."""

    angles: np.ndarray  # (axes, paths, phases): the ωⱼτⱼ of the flow before each phase
    weights: np.ndarray  # (paths, phases): of the nonlinearity
    squeezes: np.ndarray | None  # (axes, paths, phases): of yⱼ², which makes up for the frame's pressure if it has any


class FrameClock:
    """For each stretch between two saves, call `restart`, then `follow`, then `finish`."""

    def __init__(self, frame: Frame, drive: TrapDrive, frames: np.ndarray, fourth_order: bool) -> None:
        """`frames` is (paths, axes, 4)."""
        self.frame = frame
        self.drive = drive
        self.fourth_order = fourth_order
        self.paths, axes, _ = frames.shape
        self.frames = frames
        lanes = padded(self.paths)
        b, rate, q, p = frames.take(range(lanes), 0, mode="clip").T
        self._omega = frame.frequencies[:, None]
        self.z = np.zeros((axes, 2, 2 * lanes))  # with τ = 0, z = b and z' = b' + 2iω/b
        self.z[:, 0, :lanes] = b
        self.z[:, 1, :lanes] = rate
        self.z[:, 1, lanes:] = 2 * self._omega / b
        self.work_done = np.zeros(lanes)
        self.centres = np.empty((0, 2, lanes))
        if not frame.round and (len(drive.pointing) or q.any() or p.any()):
            self.centres = np.stack([q, 2 * p], 1).copy()
            self._first_action = self._action()
        self._angle = np.zeros((axes, self.paths))  # ωτ
        self._flowed = np.zeros((axes, self.paths))  # the part of it that the schedules have covered
        self._axis_columns = axes > 1 or (fourth_order and frame.interacting)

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
        self.curves[:, 0, :2] = 0
        if self._axis_columns:
            self.curves[:, 0, 3::2] = 0
        if self.fourth_order:  # it alone reads the slopes
            rates = self.frames[..., 0] ** -2.0
            slowness = axes / rates.sum(1)
            self.curves[: self.paths, 0, 2] = rates.prod(1) ** (self.frame.exponent / 2) * slowness
            if self._axis_columns:
                self.curves[: self.paths, 0, 4::2] = rates * slowness[:, None]

    def follow(self, noise: Increments, start: int, stop: int) -> Iterator[None]:
        """Go through these steps of the noise. It yields after each call of a kernel."""
        frame, drive = self.frame, self.drive
        curves = self.curves, self.points, self.spacing, self.marks
        longest = _PIECES_PER_CALL * frame.precision / drive.fastest_stiffness**0.5
        if frame.round and not frame.interacting and drive.dt <= longest:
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
        """Cut the stretch into steps, and bring `frames` up to its end."""
        angles, weights, spans = self._fourth_order() if self.fourth_order else self._second_order()
        if not self.frame.round:
            angles = angles * self._omega[..., None]
        angles[..., 0] += self._angle - self._flowed
        self._flowed += angles.sum(-1)
        self._read_z()
        squeezes = self.frame.pressures[:, None, None] * (weights - spans) if self.frame.interacting else None
        return Schedule(angles, weights, squeezes)

    def _read_z(self) -> None:
        """A path's frame and angle are NaN once rounding has spoilt Im(z̄z') = 2ω."""
        lanes = len(self.work_done)
        z, velocity = (self.z[..., : self.paths] + 1j * self.z[..., lanes : lanes + self.paths]).swapaxes(0, 1)
        b = np.abs(z)
        product = z.conj() * velocity
        # The quadrature only picks the branch of the exact ωτ = arg(z)/2.
        rough = self._angle + self._omega * self.taus[:, : self.paths]
        self._angle = rough + np.angle(z * np.exp(-2j * rough)) / 2
        self.frames = np.zeros((self.paths, len(b), 4))
        self.frames[..., 0] = b.T
        self.frames[..., 1] = (product.real / b).T
        if len(self.centres):
            self.frames[..., 2:] = self.centres[..., : self.paths].transpose(2, 0, 1) / [1, 2]
        wronskian = product / self._omega
        if not (sound := (np.abs(wronskian.imag - 2) < 1e-6) & (np.abs(wronskian) < 1e10)).all():
            lost = ~sound.all(0)
            self.frames[lost] = self._angle[:, lost] = np.nan

    def remaining_angles(self) -> np.ndarray:
        """Return the ωⱼτⱼ of the flow from the last phase to the end of the stretch, as (axes, paths)."""
        return self._angle - self._flowed

    def action(self) -> np.ndarray:
        """Return the classical action of each path's centre so far, which is a phase of φ, if it has `centres`."""
        return (self._action() - self._first_action)[: self.paths]

    def _action(self) -> np.ndarray:
        return np.asarray(self.centres.prod(1).sum(0) / 4 - self.work_done / 2)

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
