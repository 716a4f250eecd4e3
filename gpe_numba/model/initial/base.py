"""What the rest of the package may ask of an initial state, whatever its form."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ...errors import ResolutionWarning
from ...spaces.grids import GridSpace
from ...spaces.modes import HermiteSpace
from ...spaces.space import Frequencies, Space
from ..streams import Stream
from .spread import Spread

Axes = Sequence[np.ndarray]


class PathStates(NamedTuple):
    """Each path has its own state. If there is only one, it starts them all."""

    space: Space
    states: np.ndarray  # (paths, n, …)
    frames: np.ndarray | None = None  # one for each path, if the states are those of ψ

    def select(self, first: int, paths: int) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the states and frames of consecutive paths."""
        index = np.arange(first, first + paths) % len(self.states)
        return self.states[index], None if self.frames is None else self.frames[index]


class Projection(NamedTuple):
    """An initial state as a basis or a grid holds it."""

    state: np.ndarray
    mass: float = 0.0  # of φ(0) itself, or zero if that is not known
    diagnostics: tuple[Warning, ...] = ()  # what came to light on the way
    by_path: PathStates | None = None  # if the paths have their own states, `state` is a typical one


class History(NamedTuple):
    """The noise that paths have met since they were one state. It tells how heavy their tails are."""

    width_share: float  # the trap's potential energy over the whole energy, in that state
    runs: tuple[tuple[float, float], ...]  # α and the duration of each
    branched: bool = False  # whether some paths began as copies of others, and so are not independent


class InitialState(ABC):
    """φ(0). A new form must supply `dim`, `sample` and `project`; the other methods have defaults."""

    # These three describe the runs that led to the state.
    streams: frozenset[Stream] = frozenset()
    equation: Mapping[str, float] = MappingProxyType({})  # α, λ and σ of the last one
    history: History | None = None

    def __repr__(self) -> str:
        return self.description

    @property
    @abstractmethod
    def dim(self) -> int: ...

    @abstractmethod
    def sample(self, axes: Axes) -> np.ndarray:
        """Return the values on a tensor grid, in a new array."""

    @abstractmethod
    def project(self, basis: HermiteSpace) -> Projection: ...

    @property
    def description(self) -> str:
        """Say in a few words how the state was read, unless that is plain."""
        return ""

    @property
    def own_basis(self) -> HermiteSpace | None:
        """These modes hold the whole state. It is None if no such basis is known."""
        return None

    def modes(self, frequencies: Frequencies) -> tuple[int, ...] | None:
        """Return how many modes of a trap with these `frequencies` hold the whole state, if that is known."""
        basis = self.own_basis
        return basis.shape if basis is not None and basis.frequencies == frequencies else None

    @property
    def given_coefficients(self) -> np.ndarray | None:
        """These are the coefficients that the user passed, if the state was given as such."""
        return None

    @property
    def by_path(self) -> PathStates | None:
        """These are the states of the earlier run that this one continues, if there is one."""
        return None

    @property
    def separate_states(self) -> Sequence[Any]:
        """These are the states that the user passed for the paths, one by one. Most forms have none."""
        return ()

    @property
    def number_of_states(self) -> int:
        return len(self.separate_states) or (1 if self.by_path is None else len(self.by_path.states))

    def of_paths(self, paths: np.ndarray) -> Any:
        """Return the value of `Problem.initial` that starts only these paths. A state that differs by path has one."""
        raise NotImplementedError

    def typical(self) -> "InitialState":
        """Return one state to size a run by."""
        return self

    def examples(self) -> list["InitialState"]:
        """Return a few states, of which the hardest is to set the length of the steps."""
        return [self.typical()]

    def held_by(self, space: Space, paths: int = 1, frame_shape: tuple[int, ...] | None = None) -> Projection:
        """Bring the state into a scheme's space, for the first `paths` paths. The scheme may have frames."""
        if isinstance(space, GridSpace):
            return Projection(space.confined(self.sample(space.axes)))
        assert isinstance(space, HermiteSpace)
        return self.project(space)

    def diagnostics(self, space: Space, held: Projection, thorough: bool = True) -> Iterator[Warning]:
        """Find the signs that `held` is not the state that was meant."""
        yield from held.diagnostics
        yield from self.misreadings(space, held.state)
        lost = list(self.lost_mass(space, held))
        if not lost or self.own_basis is None:  # the loss from coefficients is exact, and needs no second warning
            yield from self.spread(thorough).diagnostics(space)
        yield from lost

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        """Find the signs that belong to this form of state."""
        return iter(())

    def lost_mass(self, space: Space, held: Projection) -> Iterator[Warning]:
        mass = float(space.mass(held.state[None])[0])
        # A function that is zero wherever it was sampled has most likely been missed.
        lost = 1.0 if mass == 0 else 1 - mass / (held.mass or mass)
        if lost > 1e-6:
            yield not_represented(lost, space)

    @property
    def given_axes(self) -> Axes | None:
        """These are the points at which the user passed values, if the state was given so."""
        return None

    def alternatives(self) -> Iterator["InitialState"]:
        """Yield other states that fit what was given equally well. Their effects on a result add up to its doubt."""
        yield from ()

    def interpolation_error(self) -> float:
        """Return the L² distance from a second interpolation, over the norm, if the state is known only at points."""
        return 0.0

    def without_code(self, space: Space, held: Sequence[np.ndarray]) -> Any:
        """Return a stand-in for `Problem.initial` that pickles, or None if the state pickles as it is.

        `held` has the states that the paths started from, as far as they are known. A function may give others by now.
        """
        return None

    def probe(self, axes: Axes) -> np.ndarray | None:
        """Sample the state where a run needs no values. Return None if it has none there."""
        try:
            with np.errstate(all="ignore"):
                return self.sample(axes)
        except Exception:  # the question was ours, and not the user's
            return None

    def is_random(self) -> bool:
        """Tell whether it gives other values each time that it is sampled."""
        return False

    def spread(self, thorough: bool = True) -> Spread:
        """Find where the state lies, as it was given. A function is probed less widely unless that is `thorough`."""
        return Spread()


def not_represented(share: float, space: Space, where: str = "", more: str = "") -> ResolutionWarning:
    return ResolutionWarning(
        f"{share:.2g} of the initial mass is not represented{where}: {space.limits[0].remedy}{more}"
    )
