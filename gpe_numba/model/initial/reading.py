"""From what a user passes as `initial` to an `InitialState`. Only this module tells the forms apart."""

import os
import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ... import validation
from ...errors import InputWarning
from ...spaces.space import Frequencies, Space
from .. import names
from ..trap import Trap, frequencies_of
from . import moving_frames, sampling
from .base import Axes, InitialState
from .coefficients import Coefficients, RoundArray, fixed
from .functions import FunctionState
from .grid_values import from_grid
from .per_path import PerPath, StateList
from .saved import SavedArray, SavedCoefficients, saved


@dataclass(frozen=True, eq=False)
class UserFunction(FunctionState):
    function: sampling.Function
    coordinates: int

    @property
    def dim(self) -> int:
        return self.coordinates

    def sample(self, axes: Axes) -> np.ndarray:
        return sampling.sample(self.function, axes)

    def is_random(self) -> bool:
        first = self._fingerprint()
        second = self._fingerprint()
        return first is not None and second is not None and bool(abs(first - second).max() > 1e-12 * abs(first).max())

    def without_code(self, space: Space, held: Sequence[np.ndarray]) -> Any:
        if pickles(self.function):
            return None
        return saved(space, held[0] if held else self.held_by(space).state)


def pickles(value: object) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def as_state(initial: Any, dim: int, frequencies: Frequencies) -> InitialState:
    """Wrap a value that `read` has returned. A plain array is in the basis of the problem's `frequencies`."""
    if isinstance(initial, InitialState):
        return initial
    if isinstance(initial, StateList):
        return PerPath(initial, partial(as_state, dim=dim, frequencies=frequencies))
    if callable(initial):
        return UserFunction(initial, dim)
    kind = SavedCoefficients if isinstance(initial, SavedArray) else Coefficients
    return kind(np.asarray(initial), None if isinstance(initial, RoundArray) else frequencies)


def read(initial: Any, dim: int) -> Any:
    """Return what `Problem.initial` holds: a function, an `InitialState`, or a read-only array of coefficients."""
    if isinstance(initial, StateList):
        states = (_read_one_of_several(path, state, dim) for path, state in enumerate(initial.states))
        return replace(initial, states=tuple(states))
    if names.is_labelled(initial):
        initial = names.one_state(initial, "initial")
        # A DataArray holds values on a grid if it has coordinates that do more than count.
        if meshes := names.meshes(initial):
            initial = from_grid(initial.values, *meshes)
    if isinstance(initial, InitialState) and initial.dim != dim:
        raise ValueError(f"initial holds {initial} but dim={dim}: pass dim={initial.dim}")
    return initial if isinstance(initial, InitialState) or callable(initial) else _read_coefficients(initial, dim)


def _read_one_of_several(path: int, initial: Any, dim: int) -> Any:
    try:
        state = read(initial, dim)
        if isinstance(state, StateList) or (isinstance(state, InitialState) and state.number_of_states > 1):
            raise ValueError("initial has states for several paths itself: pass one state for each path")
    except (TypeError, ValueError) as error:
        raise type(error)(f"on path {path}, {error}") from error
    return state


def _read_coefficients(initial: Any, dim: int) -> np.ndarray | Coefficients:
    if hasattr(initial, "continued"):
        raise TypeError("initial is a Solution: pass solution.continued(horizon) to solve, in place of a new Problem")
    if isinstance(initial, str | os.PathLike):
        raise TypeError(f"initial={initial!r} is text: pass a function, or an array that you have loaded")
    given = validation.finite_array("initial", getattr(initial, "coefficients", initial), complex)  # a ground state
    array = given
    while array.ndim > dim and 1 in array.shape:
        array = array.squeeze(array.shape.index(1))
    if array.ndim != dim or array.size == 0:
        other = f"dim={array.ndim} if it is one state, or " if 1 <= array.ndim <= 3 and array.size else ""
        raise ValueError(
            f"initial has shape {given.shape} but dim={dim}: pass {other}a function, Hermite coefficients with one "
            "non-empty axis per dimension, or from_grid(values, x). For a state on each path, use per_path(states)"
        )
    array = array.copy().view(type(initial)) if isinstance(initial, RoundArray) else array.copy()
    array.flags.writeable = False
    return fixed(array, initial._frequencies) if hasattr(initial, "_frequencies") else array


def diagnostics(given: Any, state: InitialState, defaults: Mapping[str, float], trap: Trap | None) -> Iterator[Warning]:
    """Find the signs that `given` was misread as `state`, or was made for other values than the `defaults`."""
    if isinstance(given, StateList) and isinstance(state, PerPath):  # the first stands for them all
        yield from diagnostics(given.states[0], state.as_state(state.given.states[0]), defaults, trap)
    if state.given_coefficients is not None:
        if names.is_labelled(given):
            yield from _order_of_dimensions(given.squeeze().dims)
        yield from moving_frames.diagnostics(state.given_coefficients)
    if hasattr(given, "chemical_potential"):
        yield from _other_equation("a ground state", getattr(given, "_equation", {}), defaults)
    yield from _other_equation("the states of a run", state.equation, defaults)
    yield from _other_trap(given, state, trap)


def _other_trap(given: Any, state: InitialState, trap: Trap | None) -> Iterator[Warning]:
    origin = state.by_path.space if state.by_path else state.own_basis
    if trap is None and origin is not None and origin.frequencies is not None:
        yield InputWarning(
            f"initial comes from a trap with frequencies={origin.frequencies}, but this Problem has the default, "
            f"round one: pass that trap, or pass trap=Trap({(1,) * state.dim}) if the change is meant"
        )
    if getattr(given, "_trap_left_out", False) and (frequencies := frequencies_of(trap)):
        yield InputWarning(
            f"initial is the ground state of the default, round trap, but this Problem has frequencies={frequencies}: "
            f"pass its trap to ground_state too, or pass it trap=Trap({(1,) * state.dim}) if a quench is meant"
        )


def _order_of_dimensions(dimensions: tuple[str, ...]) -> Iterator[Warning]:
    if (order := names.in_order(dimensions)) and order != list(dimensions):
        yield InputWarning(
            f"initial has the dimensions {dimensions}, and is read as Hermite coefficients with x along the first: "
            f"pass initial.transpose{tuple(order)}, and give it coordinates if it holds values on a grid"
        )


def _other_equation(origin: str, equation: Mapping[str, float], defaults: Mapping[str, float]) -> Iterator[Warning]:
    if changed := [name for name, value in defaults.items() if equation.get(name, value) != value]:
        meant = ", ".join(f"{name}={equation[name]:g}" for name in changed)
        used = ", ".join(f"{name}={defaults[name]:g}" for name in changed)
        yield InputWarning(
            f"initial is {origin} with {meant}, but this Problem has the default {used}: "
            f"pass {meant}, or pass {used} if the change is meant"
        )
