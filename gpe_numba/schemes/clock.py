"""The co-moving frames of a batch of paths: following them through the noise, and cutting their time into steps."""

import math
from collections.abc import Iterator

import numpy as np

from ..kernels import frame_steps, scales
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
# The weights that integrate a cubic over a step from its phases, over the duration of its middle flow.
_SHARES = np.linalg.solve(np.vander(frame_steps.NODES).T, [0, 1 / 12, 0, 1]) / (2 * frame_steps.NODES[2])


class Frame:
    """The constants of a frame's equations. `pressures` has the g of each distinct axis."""

    def __init__(self, drive: TrapDrive, pressures: np.ndarray, exponent: float, precision: float) -> None:
        dim = len(pressures)
        self.drive = drive
        self.pressures = pressures
        self.interacting = bool(pressures.any())
        self.path_lanes = 2 ** (dim - 1)
        places = np.arange(WIDTH) % self.path_lanes
        numbers = np.minimum(places, dim - 1)
        weights = np.zeros((drive.sources, 2, WIDTH))
        weights[:, 0] = drive.intensity[numbers].T
        if len(drive.pointing):
            weights[:, 1] = drive.pointing[numbers].T
        by_lane = 1.0 * numbers, 1.0 * (places < dim), pressures[numbers], weights
        self.axes = scales.FrameAxes(dim, *by_lane, exponent, precision, 4 * drive.fastest_stiffness)


def _in_parts(jumps: scales.Jumps, longest: float) -> Iterator[scales.Jumps]:
    """Yield each jump by itself, and each gap in parts that are no longer than `longest`."""
    count = jumps.sizes.shape[-1]
    for n in range(count + 1):
        gap = (jumps.odd_gap if n % 2 else 2 * jumps.edge) if 0 < n < count else jumps.edge
        stiffness = jumps.stiffnesses.take([n], 1, mode="clip")
        parts = math.ceil(gap / longest)
        for _ in range(parts):
            yield scales.Jumps(jumps.sizes[..., :0].copy(), gap / parts, 0.0, stiffness)
        if n < count:
            yield scales.Jumps(jumps.sizes[..., n : n + 1].copy(), 0.0, 0.0, stiffness)


class FrameClock:
    """For each stretch between two saves, call `restart`, then `follow`, then `finish`."""

    def __init__(self, frame: Frame, frames: np.ndarray, fourth_order: bool) -> None:
        """`frames` is (paths, axes, 4)."""
        self.frame = frame
        self.fourth_order = fourth_order
        self.paths, self.axes, _ = frames.shape
        self.frames = frames
        self._omega = np.sqrt(frame.drive.stiffness)[:, None]
        self._lanes = lanes = padded(self.paths * frame.path_lanes)
        paths, places = np.divmod(np.arange(lanes), frame.path_lanes)
        axes = np.minimum(places, self.axes - 1)
        b, rate, q, p = frames[np.minimum(paths, self.paths - 1), axes].T
        self.z = np.zeros((2, 2 * lanes))  # with τ = 0, z = b and z' = b' + 2iω/b
        self.z[0, :lanes] = b
        self.z[1, :lanes] = rate
        self.z[1, lanes:] = 2 * self._omega[axes, 0] / b
        self.work_done = np.zeros(lanes)
        self.centres = np.empty((0, lanes))
        if len(frame.drive.pointing) or frames[..., 2:].any():
            self.centres = np.array([q, 2 * p])
            self._first_action = self._action()
        self._angle = np.zeros((self.axes, self.paths))  # ωτ
        self._flowed = np.zeros((self.axes, self.paths))  # the part of it that the schedules have covered
        self._axis_columns = self.axes > 1

    def _by_axis(self, in_lanes: np.ndarray) -> np.ndarray:
        """Return a view of (…, lanes) as (…, axes, paths)."""
        by_path = in_lanes.reshape(*in_lanes.shape[:-1], -1, self.frame.path_lanes)
        return by_path[..., : self.paths, : self.axes].swapaxes(-1, -2)

    def restart(self, steps: int, duration: float) -> None:
        """Begin a stretch of this `duration`, which will be cut into this many `steps`."""
        capacity = CURVE_POINTS_PER_STEP * (steps + 1)
        self.steps = steps
        self.taus, integrals = np.zeros((2, self._lanes))
        spacing = np.full(self.paths, 2 * duration / capacity)
        marks = np.full(self._lanes, np.inf)
        self._by_axis(marks)[0] = spacing
        self.points = np.ones(self.paths, np.int64)
        self.curves = np.empty((self.paths, capacity, 3 + 2 * self.axes * self._axis_columns))
        by_lane = self.z, self.centres, self.work_done, self.taus, integrals, marks
        self._clock = scales.Clock(*by_lane, self.curves, self.points, spacing)
        self.curves[:, 0, :2] = 0
        if self._axis_columns:
            self.curves[:, 0, 3::2] = 0
        if self.fourth_order:  # it alone reads the slopes
            rates = self.frames[..., 0] ** -2.0
            slowness = self.axes / rates.sum(1)
            self.curves[:, 0, 2] = rates.prod(1) ** (self.frame.axes.exponent / 2) * slowness
            if self._axis_columns:
                self.curves[:, 0, 4::2] = rates * slowness[:, None]

    def follow(self, noise: Increments, start: int, stop: int) -> Iterator[None]:
        """Go through these steps of the noise. It yields after each call of a kernel."""
        axes, drive = self.frame.axes, self.frame.drive
        longest = _PIECES_PER_CALL * axes.precision / drive.fastest_stiffness**0.5
        jumps = drive.in_jumps(noise, start, stop)
        for part in [jumps] if drive.dt <= longest else _in_parts(jumps, longest):
            scales.follow(axes, self._clock, part)
            yield

    def finish(self, coupling: float) -> np.ndarray:
        """Bring `frames` up to the stretch's end, and return its flows and phases, as (terms, paths, phases).

        The terms are each axis's ωⱼτⱼ of the flow before a phase, and the phase's weight of the nonlinearity. If the
        frame has a pressure, the impulses of yⱼ² that make up for it follow.
        """
        angles, weights, spans = self._fourth_order() if self.fourth_order else self._second_order()
        del self.curves, self._clock  # they are most of a path's memory
        angles *= self._omega[..., None]
        angles[..., 0] += self._angle - self._flowed
        self._flowed += angles.sum(-1)
        self._read_z()
        squeezes = self.frame.pressures[:, None, None] * (weights - spans) if self.frame.interacting else spans[:0]
        return np.concatenate([angles, coupling * weights[None], squeezes])

    def _read_z(self) -> None:
        """A path's frame and angle are NaN once rounding has spoilt Im(z̄z') = 2ω."""
        z, velocity = self._by_axis(self.z[:, : self._lanes] + 1j * self.z[:, self._lanes :])
        b = np.abs(z)
        product = z.conj() * velocity
        # The quadrature only picks the branch of the exact ωτ = arg(z)/2.
        rough = self._angle + self._omega * self._by_axis(self.taus)
        exact = np.arctan2(z.imag, z.real) / 2
        self._angle = exact + np.pi * np.rint((rough - exact) / np.pi)
        self.frames = np.zeros((self.paths, len(b), 4))
        self.frames[..., 0] = b.T
        self.frames[..., 1] = (product.real / b).T
        if len(self.centres):
            self.frames[..., 2:] = self._by_axis(self.centres).T / [1, 2]
        wronskian = product / self._omega
        if not (sound := (np.abs(wronskian.imag - 2) < 1e-6) & (np.abs(wronskian) < 1e10)).all():
            lost = ~sound.all(0)
            self.frames[lost] = self._angle[:, lost] = np.nan

    def remaining_angles(self) -> np.ndarray:
        """Return the ωⱼτⱼ of the flow from the last phase to the end of the stretch, as (axes, paths)."""
        return self._angle - self._flowed

    def action(self) -> np.ndarray:
        """Return the classical action of each path's centre so far, which is a phase of φ, if it has `centres`."""
        return self._action() - self._first_action

    def _action(self) -> np.ndarray:
        return np.asarray(self._by_axis(self.centres.prod(0) / 4 - self.work_done / 2).sum(0))

    def _columns(self) -> range:
        """These hold each axis's τ."""
        return range(3, self.curves.shape[2], 2) if self._axis_columns else range(1)

    def _second_order(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the durations, the weights of dI, and those of each dτⱼ."""
        durations = np.empty((self.axes, self.paths, self.steps + 1))
        spans = np.empty((self.axes, self.paths, self.steps))
        weights = np.empty((self.paths, self.steps))
        for axis, column in enumerate(self._columns()):
            frame_steps.second_order(self.curves, self.points, column, durations[axis], weights, spans[axis])
        return durations[..., :-1], weights, spans

    def _fourth_order(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        durations = np.empty((self.paths, 4 * self.steps + 1))
        weights = np.empty((self.paths, 4 * self.steps))
        frame_steps.fourth_order(self.curves, self.points, 1, durations, weights)
        if not self._axis_columns:  # the one τⱼ is τ, so its weights are fixed shares of a step
            middle_flows = durations[:, 2::4, None]
            return durations[None, :, :-1], weights, (middle_flows * _SHARES).reshape(1, *weights.shape)
        spans = np.empty((self.axes, *weights.shape))
        for axis, column in enumerate(self._columns()):
            frame_steps.fourth_order(self.curves, self.points, column, durations, spans[axis])
        by_step = spans.reshape(*spans.shape[:2], self.steps, 4)
        lengths = by_step.sum(-1, keepdims=True)
        times = (lengths.cumsum(2) - lengths + by_step @ _TIMES_AT_THE_PHASES).reshape(spans.shape)
        return np.diff(times, prepend=0), weights, spans
