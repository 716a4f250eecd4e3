"""What the rest of the package may ask of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import validation
from ..model.noise import Increments
from ..model.problem import Problem
from ..spaces.space import Space
from ..spaces.tensor import Sizes

MAX_MODES = 16384
MAX_POINTS = 2**22
FOR_ANY_TRAP = ", or use Comoving, SplitHermite or SplitFourier"

# A kernel call is kept short, so that Ctrl-C and progress stay alive and the noise is held in small pieces.
FLOPS_PER_CALL = 5e8
_NOISE_PER_CALL = 2**16
# Resolution is checked between calls, often enough to catch the widest point of a breath (period π/2).
_TIME_BETWEEN_CHECKS = 1 / 4
_FEWEST_STEPS_BETWEEN_CHECKS = 32


class Cost(NamedTuple):
    """Rough figures, known before anything is allocated."""

    flops: float  # for one step of one path
    shared_bytes: float  # tables, and what it takes to build them
    path_bytes: float  # for each path in flight
    group: int = 1  # paths that run at the price of one


class Snapshot(NamedTuple):
    """A block of paths after `step` steps of the noise."""

    step: int
    states: np.ndarray | None  # None if there is only progress to report; the next snapshot may overwrite them
    saved: bool = False
    frames: np.ndarray | None = None  # one for each path
    failed_at: np.ndarray | None = None
    stopped_at: np.ndarray | None = None
    truncated_at: np.ndarray | None = None


class Stepper(ABC):
    """A scheme made ready for one problem and step size. It holds arrays only: threads share it, executors copy it."""

    initial_frames: np.ndarray | None = None
    threads = 1  # that one batch of paths may use
    remedy = "check the size of noise_strength, coupling and the initial state"

    def __init__(self, scheme: "Scheme", problem: Problem, initial: np.ndarray, steps: int) -> None:
        self.space = scheme._space(problem)
        self.flops = scheme._cost(problem).flops
        self.initial = initial
        self.dt = problem.horizon / steps
        self.strength = problem.noise_strength
        self.coupling = problem.coupling

    def starting_from(self, states: np.ndarray, frames: np.ndarray | None) -> Self:
        """Return a copy for one batch of a continued run, whose `initial` has a state for each path."""
        stepper = copy(self)
        stepper.initial = states
        stepper.initial_frames = frames
        stepper.prepare_initial()
        return stepper

    def prepare_initial(self) -> None:  # noqa: B027
        """Derive from `initial` what `march` starts with."""

    @abstractmethod
    def march(self, noise: Increments, save_steps: Sequence[int]) -> Iterator[Snapshot]:
        """Run a block of paths, with a snapshot after each kernel call. `save_steps` starts at 0."""


class FinerScheme(NamedTuple):
    """A scheme with one size raised."""

    size: str  # the name of the field
    scheme: "Scheme"
    share: float = 1.0  # of the coarser scheme's error that the difference between the two shows


class Scheme(ABC):
    """A frozen dataclass of sizes and options. The rest of the package asks these methods, and never for its type."""

    order: ClassVar[float] = 1.0
    """The strong order in the noise's step."""

    _uses_areas: ClassVar[bool] = False  # whether a `BrownianWithAreas` raises its order
    # The error of the noise's step is measured against this many times the steps, which shows this share of it.
    # Four times the steps remove 75% of an error of order one, and 97% if it is a martingale.
    _noise_refinement: ClassVar[tuple[int, float]] = (4, 0.87)

    # Running

    def _settled(self, problem: Problem) -> Self:
        """Choose every size that was left open."""
        return self

    def _framed(self, problem: Problem, state: np.ndarray | None = None) -> Self:
        """Choose the frame, if that was left open. The `state` is the initial one in its space, if that is at hand."""
        return self

    def _resuming(self, stored: Mapping[str, Any]) -> Self:
        """Take the choices that were left open, and that a release may make otherwise, from a store's record."""
        return self

    def _frame_shape(self, problem: Problem) -> tuple[int, ...] | None:
        """Return the shape of one frame, if its states are those of ψ in a moving one."""
        return None

    @abstractmethod
    def _space(self, problem: Problem) -> Space: ...

    @abstractmethod
    def _cost(self, problem: Problem) -> Cost: ...

    def _path_flops(self, problem: Problem, steps: int) -> float:
        return self._cost(problem).flops * steps

    @abstractmethod
    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        """Build the tables. `initial` is a state in the scheme's space."""

    # Its steps

    def _own_steps(self, problem: Problem) -> int | None:
        """Return the number of its own steps, or None if it takes those of the noise."""
        return None

    def _default_steps(self, problem: Problem) -> int:
        """Return the number of own steps that it would choose, if it has any."""
        return 0

    def _with_saves(self, saves: int) -> Self:
        """Return the scheme that is in effect when a run has this many saves."""
        return self

    def _splitting_steps(self, problem: Problem, steps: int, saves: int) -> int | None:
        """Return how many steps of Strang's splitting a run is worth, or None if it does not split."""
        return steps

    def _linear_error_rate(self, step: float, frequency: float) -> float:
        """Return the leading error of the noiseless linear flow in a unit of time, for a state of this frequency."""
        return 0.0

    def _kicked_modulation(self, modulation: np.ndarray) -> np.ndarray:
        """Return the strength of the kicks of splitting under a `modulation`, as a share of the trap at rest."""
        return np.zeros_like(modulation)

    # Measuring its error

    def _better_frame(self, problem: Problem) -> str:
        """Say how to get a frame that keeps to this problem's cloud better, if there is a way."""
        return ""

    @property
    def _alterations(self) -> tuple[str, ...]:
        """These fields are set, and change the equation. None turns each of them off."""
        return ()

    def _finer_in_time(self, problem: Problem) -> FinerScheme | None:
        """Raise its own steps, if it has any."""
        return None

    @abstractmethod
    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        """Raise each size in space by about `factor`."""

    # Keeping it

    def _record(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """Return what identifies it in a store, as JSON and as arrays."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()}, {}

    @classmethod
    def _from_record(cls, options: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(**options)

    def _replace(self, **fields: Any) -> Self:
        return type(self)(**vars(self) | fields)


def read_modes(modes: object) -> Sizes:
    return validation.for_each_axis("modes", modes, partial(validation.integer, maximum=MAX_MODES))


def _like(sizes: np.ndarray) -> Any:
    """Return a number, or a tuple with one for each axis."""
    return tuple(sizes.tolist()) if sizes.ndim else sizes.item()


def with_more_modes(scheme: Scheme, modes: Sizes, factor: float) -> list[FinerScheme]:
    # It adds four at least, since a symmetric state has modes of one parity only.
    more = np.maximum(np.ceil(np.multiply(factor, modes)), np.add(modes, 4)).astype(int)
    if more.max() > MAX_MODES:
        raise ValueError(f"modes={modes} cannot be refined within the limit of {MAX_MODES}: pass fewer")
    return [FinerScheme("modes", scheme._replace(modes=_like(more)))]


def with_more_points(
    scheme: Scheme, points: Sizes, cells: Sizes, half_width: Any, factor: float, share: float = 1.0
) -> list[FinerScheme]:
    """Make the grid closer, and make it wider with the same points in its middle."""
    counts = np.array(cells)
    closer = scheme._replace(points=_like(np.ceil(factor * counts).astype(int) + points - counts))
    margin = np.ceil((factor - 1) * counts / 2).astype(int)
    wider = scheme._replace(points=_like(2 * margin + points), half_width=_like((1 + 2 * margin / counts) * half_width))
    return [FinerScheme("points", closer, share), FinerScheme("half_width", wider)]


def pieces(save_steps: Sequence[int], dt: float, flops: float | None, paths: int) -> Iterator[tuple[int, int, bool]]:
    """Yield (start, stop, whether `stop` is a save) for each kernel call, when one step of one path costs `flops`.

    A kernel that keeps its own calls short gives no `flops`.
    """
    between_checks = max(_TIME_BETWEEN_CHECKS / dt, _FEWEST_STEPS_BETWEEN_CHECKS) if dt else np.inf
    affordable = np.inf if flops is None else FLOPS_PER_CALL / (flops * paths)
    length = max(1, int(min(affordable, _NOISE_PER_CALL / paths, between_checks)))
    for first, last in pairwise(save_steps):
        for start in range(first, last, length):
            yield start, min(start + length, last), start + length >= last
