"""An initial state for each path."""

import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ... import validation
from ...errors import InputWarning
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from ...spaces.tensor import density
from ..memory import remembered
from .base import Axes, InitialState, PathStates, Projection

_EXAMPLES = 16
_RANKING_POINTS = {1: 129, 2: 33, 3: 17}  # on each axis


@dataclass(frozen=True, eq=False, repr=False)
class StateList:
    """The value of `Problem.initial`. Each of its states is a value of `Problem.initial` too."""

    states: tuple[Any, ...]
    numbers: tuple[int, ...] = ()  # of their paths in the user's own list, if they are only some of it

    def __repr__(self) -> str:
        return f"a state for each of {len(self.states)} paths"


def per_path(states: Iterable[Any]) -> Any:
    """Return an initial state that starts path p from states[p], as for a thermal or a Wigner ensemble.

    Each of the states is in any form that `Problem` takes. An array holds Hermite coefficients, as (paths, K, …).
    If `Comoving` chooses its steps, they suit the hardest of up to 16 states, taken evenly from the first to the last.
    Its frame suits the one of median density among those.
    """
    if isinstance(states, Iterator):  # it may fill one array again for each path
        states = [state.copy() if isinstance(state, np.ndarray) else state for state in states]
    if isinstance(states, str) or not isinstance(states, Iterable) or not (listed := tuple(states)):
        raise TypeError(f"states={reprlib.repr(states)}: pass a list with one initial state for each path")
    return StateList(listed)


@dataclass(frozen=True, eq=False)
class PerPath(InitialState):
    given: StateList
    as_state: Callable[[Any], InitialState]

    @property
    def dim(self) -> int:
        return self._state(0).dim

    @property
    def description(self) -> str:
        return repr(self.given)

    @property
    def separate_states(self) -> Sequence[Any]:
        return self.given.states

    def of_paths(self, paths: np.ndarray) -> StateList:
        return StateList(tuple(self.given.states[path] for path in paths), tuple(paths.tolist()))

    def typical(self) -> InitialState:
        return self._state(self._typical_path()).typical()

    def examples(self) -> list[InitialState]:
        return [self._state(path).typical() for path in self._example_paths()]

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
        typical = self._typical_path()
        state = states[typical] if typical < paths else self._held(typical, space).state
        return Projection(state, by_path=PathStates(space, states))

    def diagnostics(self, space: Space, held: Projection, thorough: bool = True) -> Iterator[Warning]:
        """Report the first path that has anything to report. Only the examples are probed thoroughly."""
        assert held.by_path is not None
        yield from self._bound_late(held.by_path.states)
        examples = self._example_paths()
        for path in range(len(held.by_path.states)):
            state = self._state(path)
            if found := list(state.diagnostics(space, state.held_by(space), thorough=path in examples)):
                number = self.given.numbers[path] if self.given.numbers else path
                yield from (type(each)(f"on path {number}, {each}") for each in found)
                return

    def _bound_late(self, held: np.ndarray) -> Iterator[Warning]:
        """Functions that were made in a loop all see the last value of its variable."""
        functions = self.given.states[: len(held)]
        codes = {getattr(function, "__code__", None) for function in functions}
        from_one_loop = len(codes) == 1 and None not in codes and len(set(map(id, functions))) > 1
        if from_one_loop and len(held) == len(self.given.states) and (held == held[0]).all():
            yield InputWarning(
                "the functions in per_path all give the same state. Those made in a loop see the last value of its "
                "variable: bind it, as in lambda x, shift=shift: …. If it is meant, pass one function as initial"
            )

    def without_code(self, space: Space, held: Sequence[np.ndarray]) -> StateList | None:
        stand_ins = [
            self.as_state(state).without_code(space, held[path : path + 1])
            for path, state in enumerate(self.given.states)
        ]
        if all(each is None for each in stand_ins):
            return None
        return StateList(tuple(a if b is None else b for a, b in zip(self.given.states, stand_ins, strict=True)))

    def _state(self, path: int) -> InitialState:
        return self.as_state(self.given.states[path])

    def _example_paths(self) -> list[int]:
        count = len(self.given.states)
        return [round(path) for path in np.linspace(0, count - 1, min(count, _EXAMPLES))]

    def _typical_path(self) -> int:
        return self._example_paths()[remembered(_of_median_interaction, self.examples())]

    def _held(self, path: int, space: Space) -> Projection:
        held = self._state(path).held_by(space)
        # The state of an earlier run comes without its frame, unless it is asked for by path.
        return held if held.by_path is None else Projection(held.by_path.states[0])

    def _refuse(self) -> NoReturn:
        raise ValueError(f"initial has {self.given}, and one is needed here: pass one of them, or use solve")


@np.errstate(all="ignore")
def _of_median_interaction(states: list[InitialState]) -> int:
    """Return the index of the state whose ∫|φ|⁴ is the median, since that decides which frame suits a cloud."""
    samples = (state.probe([np.linspace(-8, 8, _RANKING_POINTS[state.dim])] * state.dim) for state in states)
    interactions = [0 if values is None else np.sum(density(values) ** 2) for values in samples]
    rounded = np.array(interactions, np.float32)  # so that rounding does not break a tie
    return int(np.argsort(rounded, kind="stable")[len(states) // 2])
