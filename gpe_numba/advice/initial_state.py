"""What can be wrong with an initial state of any form: it changes from call to call, or is in other units."""

import math
from copy import copy
from functools import reduce
from pickle import PickleBuffer

import numpy as np

from ..errors import InputWarning, ResolutionWarning
from ..model.initial.base import InitialState, Projection
from ..model.initial.spread import along_axis
from ..model.memory import remembered
from ..spaces.space import Space
from ..spaces.tensor import density, outer_product

# In oscillator lengths, a cloud outside these bounds is more likely a mistake than meant.
_NARROWEST = 0.05
_WIDEST = 30
_FURTHEST = 30
_SPILT = 0.01  # of the mass
_FLAT = 300  # so wide a cloud is flat on any basis
_SEARCHED_POINTS = {1: 1000, 2: 150, 3: 40}  # on each half of an axis, from 10⁻¹⁰ to 10⁵ in equal ratios
_MASSES = 1e-100, 1e100  # between which double precision holds the observables' squares
_RANDOM = (
    "initial gives other values each time that it is called, as when it draws random numbers, and one call starts "
    "every path: draw the states beforehand, and pass one of them, or all as per_path(states)"
)


def diagnostics(state: InitialState, space: Space, held: Projection, spills: np.ndarray) -> list[Warning]:
    """Find the signs that a run will not start from the state that was meant. `spills` are those of `held`."""
    spilt = bool(spills.max() > _SPILT * np.vdot(held.state, held.state).real)
    key = state, repr(space), PickleBuffer(np.ascontiguousarray(held.state).data), held.by_path
    found = remembered(_diagnostics, state, space, held, spilt, key=key)
    return [copy(each) for each in found]  # one that is raised as an error keeps its traceback


def _diagnostics(state: InitialState, space: Space, held: Projection, spilt: bool) -> list[Warning]:
    typical = state.typical()
    if typical.is_random():
        return [InputWarning(_RANDOM)]
    found = list(state.diagnostics(space, held))
    unresolved = spilt or any(isinstance(each, ResolutionWarning) for each in found)
    if unresolved and (cause := _misplacement(typical)):
        return [ResolutionWarning(cause), *found]
    return found


def require_measurable(state: InitialState, held: float, lost: float) -> None:
    """Refuse a state whose errors cannot be measured. `held` and `lost` are the masses that a run has and lacks."""
    if state.typical().is_random():
        raise ValueError(_RANDOM.replace("or all as", "or give solve all as"))
    # A run cannot tell what it lacks of a state that is flat wherever the run looks.
    if cause := _misplacement(state.typical(), only_if_flat=lost < held / 3):
        raise ValueError(cause)
    if held + lost == 0:
        raise ValueError(
            "initial is zero wherever it was sampled: pass a state of positive mass, with lengths in oscillator units"
        )
    if not _MASSES[0] < held + lost < _MASSES[1]:
        raise ValueError(f"initial has a mass of {held + lost:.2g}: scale it to about one, and coupling to match")


@np.errstate(all="ignore")
def _misplacement(state: InitialState, only_if_flat: bool = False) -> str:
    """Name the state's place or scale, if either is far from the trap's."""
    half = np.geomspace(1e-10, 1e5, _SEARCHED_POINTS[state.dim])
    axes = state.given_axes or [np.concatenate([-half[::-1], half])] * state.dim
    if state.given_coefficients is not None or (values := state.probe(axes)) is None:
        return ""
    masses = density(values / abs(values).max()) * outer_product([np.gradient(x) for x in axes])
    masses /= masses.sum()
    extents = reduce(np.maximum.outer, map(abs, axes))
    if masses[(extents > 0.1) & (extents < 3)].sum() > 0.1:
        return ""  # a good part of it is of the trap's own size, so the units are right
    units = "lengths are in units of the oscillator length, in which the trap's ground state has a width of 0.7"
    for axis, (name, x) in enumerate(zip("xyz", axes, strict=False)):
        profile = along_axis(masses, axis)
        if state.given_axes is None and not max(profile[0], profile[-1]) < 1e-3 * profile.max():
            return ""  # it does not fall off, and so is meant for a box alone
        centre = profile @ x
        width = math.sqrt(profile @ (x - centre) ** 2)
        if only_if_flat and width < _FLAT:
            continue
        if abs(centre) > max(_FURTHEST, width):
            return (
                f"initial lies near {name} = {float(f'{centre:.2g}'):g}, far from the trap's centre at 0, and {units}: "
                "subtract the trap's position from the coordinates, and divide them by the oscillator length"
            )
        if width < _NARROWEST or width > _WIDEST:
            return (
                f"initial has a width of {width:.2g} along {name}, but {units}: divide the coordinates by the "
                "oscillator length, and normalise the values again"
            )
    return ""
