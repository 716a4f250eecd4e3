"""An initial state for each path."""

import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ... import validation
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from .base import Axes, InitialState, PathStates, Projection


@dataclass(frozen=True, eq=False, repr=False)
class StateList:
    """The value of `Problem.initial`. Each of its states is a value of `Problem.initial` too."""

    states: tuple[Any, ...]

    def __repr__(self) -> str:
        return f"a state for each of {len(self.states)} paths"


def per_path(states: Iterable[Any]) -> Any:
    """Return an initial state that starts path p from states[p], as for a thermal or a Wigner ensemble.

    Each of the states is in any form that `Problem` takes. An array holds Hermite coefficients, as (paths, K, …).
    The first state sets the sizes that a scheme chooses for itself.
    """
    if isinstance(states, str) or not isinstance(states, Iterable) or not (listed := tuple(states)):
        raise TypeError(f"states={reprlib.repr(states)}: pass a list with one initial state for each path")
    return StateList(listed)


@dataclass(frozen=True, eq=False)
class PerPath(InitialState):
    given: StateList
    as_state: Callable[[Any], InitialState]

    @property
    def dim(self) -> int:
        return self.typical().dim

    @property
    def description(self) -> str:
        return repr(self.given)

    @property
    def separate_states(self) -> Sequence[Any]:
        return self.given.states

    def typical(self) -> InitialState:
        return self.as_state(self.given.states[0]).typical()

    def sample(self, axes: Axes) -> np.ndarray:
        self._refuse()

    def project(self, basis: HermiteSpace) -> Projection:
        self._refuse()

    def held_by(self, space: Space, paths: int = 1, frame_shape: tuple[int, ...] | None = None) -> Projection:
        if paths > len(self.given.states):
            raise ValueError(f"noise has paths={paths}, and initial has {self.given}: pass as many of each")
        needed = 16 * paths * np.prod(space.shape, dtype=float)
        validation.affordable(f"the initial states of paths={paths}", needed, "solve fewer paths at a time")
        states = np.empty((paths, *space.shape), complex)
        for path in range(paths):
            states[path] = self._held(path, space).state
        return Projection(states[0], by_path=PathStates(space, states))

    def diagnostics(self, space: Space, held: Projection) -> Iterator[Warning]:
        """Report the first path that has anything to report."""
        assert held.by_path is not None
        for path in range(len(held.by_path.states)):
            state = self.as_state(self.given.states[path])
            if found := list(state.diagnostics(space, state.held_by(space))):
                yield from (type(each)(f"on path {path}, {each}") for each in found)
                return

    def without_code(self, space: Space) -> StateList | None:
        stand_ins = [self.as_state(state).without_code(space) for state in self.given.states]
        if all(each is None for each in stand_ins):
            return None
        return StateList(tuple(a if b is None else b for a, b in zip(self.given.states, stand_ins, strict=True)))

    def _held(self, path: int, space: Space) -> Projection:
        held = self.as_state(self.given.states[path]).held_by(space)
        # The state of an earlier run comes without its frame, unless it is asked for by path.
        return held if held.by_path is None else Projection(held.by_path.states[0])

    def _refuse(self) -> NoReturn:
        raise ValueError(f"initial has {self.given}, and one is needed here: pass one of them, or use solve")
