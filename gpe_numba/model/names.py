"""What the names in an xarray DataArray say about its axes."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

_LETTER = re.compile(r"(?:^|[\W_])([xyz])(?:$|[\W_])")  # X, y_um, pos_z, "x (µm)"
_NUMBERED = re.compile(r"[xqr]_?(\d)(?:$|[\W_])")  # x1, x_2, q3_um
_PATHS = {"path", "paths", "trajectory"}
_STEPS = {"step", "steps", "t", "time", "times"}


def is_labelled(array: Any) -> bool:
    return hasattr(array, "dims") and hasattr(array, "coords")


def in_order(names: Iterable[Hashable]) -> list[Hashable] | None:
    """Sort the names with x first, if each of them says which axis it is."""
    names = list(names)
    for pattern in _LETTER, _NUMBERED:
        ranked = {found[1]: name for name in names if (found := pattern.search(str(name).lower()))}
        if len(ranked) == len(names):
            return [ranked[rank] for rank in sorted(ranked)]
    return None


def one_state(array: Any, argument: str) -> Any:
    array = array.squeeze()
    if many := {"t", "time", "path"} & set(array.dims):
        raise ValueError(f"{argument} has the dimensions {array.dims}: select one state, as with .isel({min(many)}=-1)")
    return array


def meshes(array: Any, counting: bool = False) -> list[np.ndarray] | None:
    """Return the array's coordinates in space, x first, in its own shape. Mere indices serve only if `counting`."""
    numeric = [name for name, x in array.coords.items() if x.size > 1 and x.dtype.kind in "if"]
    usable = [name for name in numeric if counting or not _counts(array[name].values)]
    indexes = [name for name in array.dims if name in usable]
    others = [name for name in usable if name not in indexes and in_order([name])]
    completed = indexes + [name for name in others if not set(array[name].dims) <= set(indexes)]
    for names in indexes, others, completed:
        if names and len(names) == array.ndim and {d for name in names for d in array[name].dims} == set(array.dims):
            names = in_order(names) or sorted(names, key=lambda name: array.dims.index(array[name].dims[0]))
            return [array[name].variable.set_dims(dict(array.sizes)).values for name in names]
    return None


def _counts(x: np.ndarray) -> bool:
    return bool(x.ndim == 1 and x[0] in (0, 1) and (np.diff(x) == 1).all())


def arranged(array: Any, axes: Sequence[Any]) -> Any:
    """Transpose the array to fit `axes`. Plain meshes have its own layout, and so leave it as it is."""
    if all(map(is_labelled, axes)):
        theirs = list(dict.fromkeys(name for x in axes for name in x.dims))
        if set(theirs) == set(array.dims):
            return array.transpose(*theirs)
    directions = {axis for x in axes for axis, length in enumerate(np.shape(x)) if length > 1}
    if len(directions) > 1:
        return array
    return array.transpose(*in_order(array.dims) or array.dims)


def has_steps_first(noise: Any) -> bool:
    if not is_labelled(noise) or noise.ndim != 2:
        return False
    first, second = (str(name).lower() for name in noise.dims)
    return first in _STEPS or second in _PATHS
