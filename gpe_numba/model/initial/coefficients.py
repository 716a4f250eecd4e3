"""An initial state that is an array: Hermite coefficients of φ, unless it shows signs of being something else."""

import math
import os
from collections import deque
from typing import Any

import numpy as np

from ... import validation
from ...errors import InputWarning
from ...spaces.tensor import density
from .saved import Projected

ASSUMPTION = "it was read as Hermite coefficients; if it holds values on a grid, pass from_grid(values, x)"

# The marks of the states of ψ that this process handed out last. An array does not say whose coefficients it holds.
_in_moving_frames = deque[np.ndarray](maxlen=32)


def read(initial: Any, dim: int) -> np.ndarray:
    """A read-only copy with `dim` axes."""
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
            "non-empty axis per dimension, or from_grid(values, x). For a state on each path, use solution.continued"
        )
    if array.any() and any(marks(array[None])[0] in known for known in _in_moving_frames.copy()):
        validation.warn(
            "initial is a state of a Comoving run, so it holds ψ in a moving frame and not φ: "
            "to go on from that run, pass solution.continued(horizon) to solve",
            InputWarning,
        )
    array = array.copy().view(Projected) if isinstance(initial, Projected) else array.copy()
    array.flags.writeable = False
    return array


def marks(states: np.ndarray) -> np.ndarray:
    """A number for each state, which survives copying and takes no rounding."""
    axes = tuple(range(1, states.ndim))
    return np.abs(states.real).max(axes) + 1j * np.abs(states.imag).max(axes)


def note_moving_frames(handed_out: np.ndarray) -> None:
    """Remember the `marks` of states that are not those of φ."""
    if not any(known is handed_out for known in _in_moving_frames.copy()):
        _in_moving_frames.append(handed_out)


def check_for_grid_values(coefficients: np.ndarray) -> None:
    with np.errstate(all="ignore"):
        rho = density(coefficients)
        total = rho.sum()
        profiles = [np.moveaxis(rho, axis, 0).reshape(size, -1).sum(1) / total for axis, size in enumerate(rho.shape)]
    if all(_is_a_cloud(profile, normalised=abs(total - 1) < 1e-3) for profile in profiles):
        validation.warn(f"initial looks like a sampled cloud, of shape {rho.shape}, but {ASSUMPTION}", InputWarning)


def _is_a_cloud(profile: np.ndarray, normalised: bool) -> bool:
    """Whether it is a smooth hump away from both ends. Coefficients are mostly largest in the first modes."""
    index = np.arange(len(profile))
    centre = profile @ index
    if not (max(profile[0], profile[-1]) < 1e-2 * profile.max() and np.sum(np.diff(np.sqrt(profile)) ** 2) < 0.3):
        return False
    # Those of a Gaussian far from the origin are such a hump too: a Poisson law.
    poisson = np.exp(index * math.log(centre) - centre - np.cumsum(np.log(np.maximum(index, 1))))
    return bool(abs(centre / len(profile) - 0.5) < (0.1 if normalised else 0.3) and abs(profile - poisson).sum() > 0.01)
