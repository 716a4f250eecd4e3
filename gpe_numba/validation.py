"""Argument checks. Every refusal names the argument, its value and the remedy."""

import math
import numbers
import os
import reprlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import numpy.typing as npt

from .machine import free_address_space, resident_memory
from .machine import memory as _memory

_Number = TypeVar("_Number", int, float)

_ALWAYS_AFFORDABLE = 1e7  # in bytes; asking the system would cost a small call more than its work


def _unwrapped(value: Any) -> object:
    """A number comes out of a .npz, .mat or NetCDF file as an array of one entry."""
    return value.item() if getattr(value, "size", None) == 1 and hasattr(value, "item") else value


def integer(name: str, value: object, minimum: int = 1, maximum: int | None = None) -> int:
    value = _unwrapped(value)
    wanted = f"an integer of at least {minimum}" if maximum is None else f"an integer from {minimum} to {maximum}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name}={reprlib.repr(value)} is not an integer: pass {wanted}")
    if int(value) < minimum or (maximum is not None and int(value) > maximum):
        raise ValueError(f"{name}={value} is out of range: pass {wanted}")
    return int(value)


def real(name: str, value: object, minimum: float | None = None, above: float | None = None) -> float:
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name}={reprlib.repr(value)} is not a real number: pass a float")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name}={value} is not finite: pass a finite number")
    if minimum is not None and number < minimum:
        raise ValueError(f"{name}={value} is out of range: pass at least {minimum:g}")
    if above is not None and number <= above:
        raise ValueError(f"{name}={value} is out of range: pass a number above {above:g}")
    return number


def for_each_axis(name: str, value: Any, read: Callable[[str, object], _Number]) -> _Number | tuple[_Number, ...]:
    """Read one number for all axes, or a sequence with one for each."""
    if not isinstance(value, list | tuple) and (np.ndim(value) != 1 or np.size(value) == 1):
        return read(name, value)
    if not 1 <= len(value) <= 3:
        raise ValueError(
            f"{name}={reprlib.repr(value)} has {len(value)} entries: pass one number, or one for each axis"
        )
    return tuple(read(f"{name}[{axis}]", entry) for axis, entry in enumerate(value))


def fitting(name: str, value: _Number | tuple[_Number, ...], dim: int) -> _Number | tuple[_Number, ...]:
    """Check what `for_each_axis` has read against the dimension."""
    if isinstance(value, tuple) and len(value) != dim:
        raise ValueError(
            f"{name}={value} has {len(value)} entries but dim={dim}: pass one number, or one for each axis"
        )
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name}={reprlib.repr(value)} is not a boolean: pass True or False")
    return bool(value)


def instance(name: str, value: object, kind: type, wanted: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name}={reprlib.repr(value)}: pass {wanted}")


def local_path(name: str, value: object) -> Path:
    """Return an absolute path, so that a change of the working folder does not move it."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name}={reprlib.repr(value)} is not a path: pass a folder's name, such as 'run.zarr'")
    text = os.fsdecode(value)
    if not text.strip() or "://" in text or "\0" in text:
        raise ValueError(f"{name}={text!r} is not a local path: pass a folder's name, such as 'run.zarr'")
    return Path(os.path.expanduser(text)).absolute()


def finite_array(name: str, value: object, dtype: npt.DTypeLike) -> np.ndarray:
    """Return `value` as a float or complex array. It may share memory with `value`: do not write to it."""
    wanted = "complex" if np.dtype(dtype).kind == "c" else "real"
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name}={reprlib.repr(value)} is ragged: pass rows of one length") from error
    if array.dtype.kind not in ("biufc" if wanted == "complex" else "biuf"):
        raise TypeError(f"{name}={reprlib.repr(value)} has dtype {array.dtype}: pass an array of {wanted} numbers")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries: fill them or leave them out")
    array = array.astype(dtype, copy=False)
    finite = np.isfinite(array)
    if not finite.all():
        index = tuple(int(i) for i in np.unravel_index(finite.argmin(), array.shape))
        raise ValueError(f"{name} holds {array[index]} at index {index}: pass finite numbers")
    return array


def _directions(array: np.ndarray) -> list[int]:
    """Return the axes along which the array changes."""
    return [axis for axis, length in enumerate(array.shape) if length > 1 and np.diff(array, axis=axis).any()]


def line(name: str, coordinates: np.ndarray) -> np.ndarray:
    """Read one axis of a grid from a row, a column or a mesh."""
    if coordinates.size in (0, max(coordinates.shape, default=1)):
        return coordinates.reshape(-1)
    if len(directions := _directions(coordinates)) != 1:
        raise ValueError(f"{name} has shape {coordinates.shape}, and is no axis of a tensor grid: pass one that is 1-D")
    return coordinates[tuple(slice(None) if axis in directions else 0 for axis in range(coordinates.ndim))]


def mesh_directions(arrays: list[np.ndarray]) -> list[int] | None:
    """Return the axis along which each array changes, if the arrays are an open or a full mesh."""
    directions = [_directions(array) for array in arrays]
    if any(array.ndim != len(arrays) for array in arrays) or sorted(directions) != [[i] for i in range(len(arrays))]:
        return None
    return [axis for (axis,) in directions]


def axes(given: tuple[object, ...], dim: int) -> list[np.ndarray]:
    """Read the axes of a tensor grid in `dim` dimensions."""
    if len(given) != dim:
        raise ValueError(f"axes: got {len(given)} for dim={dim}: pass one coordinate array per dimension")
    arrays = [finite_array(f"axes[{i}]", axis, float) for i, axis in enumerate(given)]
    if dim > 1 and mesh_directions(arrays) not in (None, list(range(dim))):
        raise ValueError(
            f"axes[0] has shape {arrays[0].shape}, in a mesh whose axes are not in the order x, y, z as the result's "
            "are: pass one-dimensional axes, or give meshgrid indexing='ij'"
        )
    return [line(f"axes[{i}]", array) for i, array in enumerate(arrays)]


class TooLarge(MemoryError, ValueError):
    """A job was refused before anything was allocated."""


def memory_limit() -> float:
    """Return the bytes that a call may take: 80% of the memory that this process may use, and no more than is left."""
    return max(0.0, min(0.8 * _memory(), _memory() - resident_memory(), free_address_space()))


def affordable(what: str, estimate: float, remedy: str) -> None:
    """Refuse `what` if its `estimate`, in bytes, is over the `memory_limit`."""
    if estimate > _ALWAYS_AFFORDABLE and estimate > (limit := memory_limit()):
        raise TooLarge(
            f"{what} would need about {_gigabytes(estimate)} GB of memory, "
            f"over the limit of {_gigabytes(limit)} GB on this machine: {remedy}"
        )


def _gigabytes(count: float) -> str:
    return f"{count / 1e9:,.{1 if count >= 1e9 else 2}f}"


def settle(instance: object, **fields: object) -> None:
    """Store validated fields on a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
