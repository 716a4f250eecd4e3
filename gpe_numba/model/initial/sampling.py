"""Calling a user's function on a tensor grid, whether it was written for arrays, for a mesh or for single numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import validation
from .base import Axes

Function = Callable[..., Any]
Call = Callable[[Function, Axes], Any]

_MISMATCHES = TypeError, ValueError, IndexError  # what a function raises that was written for other arguments


def _on_open_mesh(function: Function, axes: Axes) -> Any:
    return function(*np.ix_(*(x.copy() for x in axes)))


def _on_full_mesh(function: Function, axes: Axes) -> Any:
    return function(*np.meshgrid(*axes, indexing="ij"))


def _on_plain_axes(function: Function, axes: Axes) -> Any:
    return function(*(x.copy() for x in axes))


def _point_by_point(function: Function, axes: Axes) -> Any:
    points = zip(*(x.flat for x in np.meshgrid(*axes, indexing="ij")), strict=True)
    return np.array([function(*point) for point in points]).reshape([len(x) for x in axes])


def sample(function: Function, axes: Axes) -> np.ndarray:
    """Return the values on a tensor grid, in a new array."""
    if isinstance(function, np.vectorize) and function.otypes is None:
        function = function.pyfunc  # or else a first value of `0` would make integers of them all
    call: Call = _on_open_mesh
    try:
        returned = call(function, axes)
    except _MISMATCHES as error:
        # Tried on a few points: a function that makes a mesh of its arguments would square the size of a full one.
        arrays = (other for other in (_on_full_mesh, _on_plain_axes) if _trial(other, function, axes))
        call = next(arrays, _point_by_point)
        try:
            returned = call(function, axes)
        except _MISMATCHES:
            raise _refusal(function, len(axes), error) from error
    swapped = tuple(len(x) for x in (*axes[1::-1], *axes[2:]))
    if len(axes) > 1 and np.shape(returned) == swapped and _trial(call, function, axes) == "xy":
        returned = np.swapaxes(returned, 0, 1)
    return _fitted(returned, axes)


def _refusal(function: Function, dim: int, error: Exception) -> Exception:
    cure = f"pass a function that takes dim={dim} coordinates and gives φ at any point, or pass the dim that it takes"
    if isinstance(error, IndexError):
        cure = "it must be pointwise, and not look into its arguments for a spacing: normalise by a constant"
    return (TypeError if isinstance(error, TypeError) else ValueError)(
        f"initial={getattr(function, '__name__', type(function).__name__)} failed on {dim} coordinate array(s) "
        f"({error}): {cure}; for values on a grid, pass from_grid(values, x)"
    )


def _trial(call: Call, function: Function, axes: Axes) -> str | None:
    """Find the indexing of the result on a small oblong grid. A function that calls `meshgrid` has "xy" by default."""
    oblong = [x.mean() + (np.ptp(x) or 1) * np.linspace(-0.03, 0.04, length) for length, x in enumerate(axes, 3)]
    try:
        with np.errstate(all="ignore"):
            returned = call(function, oblong)
            finite = np.isfinite(returned).all()
    except Exception:  # the question was ours, and not the user's
        return None
    lengths = (3, 4, 5)[: len(axes)]
    return {(4, 3, *lengths[2:]): "xy", lengths: "ij"}.get(np.shape(returned)) if finite else None


def _fitted(returned: Any, axes: Axes) -> np.ndarray:
    shape = tuple(len(x) for x in axes)
    array = np.asanyarray(returned)
    if returned is None:
        raise TypeError("initial(x) returned None: return the values of φ")
    if array.ndim > len(shape) and array.squeeze().shape == shape:
        array = array.squeeze()
    try:
        whole = array if array.shape == shape else np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(
            f"initial(x) has shape {array.shape} on a grid of shape {shape}: return one value per point; "
            "for values on a grid of your own, pass from_grid(values, x)"
        ) from None
    if array.dtype.kind in "fc" and not np.isfinite(array).all():
        index = np.unravel_index(np.isfinite(whole).argmin(), shape)
        place = ", ".join(f"{name}={x[i]:.6g}" for name, x, i in zip("xyz", axes, index, strict=False))
        raise ValueError(
            f"initial(x) holds {whole[index]} at {place}: return finite numbers everywhere, "
            "with numpy.where at a singular point or numpy.maximum(…, 0) under a root"
        )
    values = np.empty(shape, complex)
    values[...] = validation.finite_array("initial(x)", array, complex)
    return values
