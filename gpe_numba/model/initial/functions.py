"""An initial state that is a user's function: calling it however it was written, and what its samples can hide."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import validation
from ...errors import InputWarning, ResolutionWarning
from ...spaces import hermite
from ...spaces.grids import GridSpace
from ...spaces.tensor import along_each, density, outer_product

Function = Callable[..., Any]
Axes = Sequence[np.ndarray]
Call = Callable[[Function, Axes], Any]

_MISMATCHES = TypeError, ValueError, IndexError  # what a function raises that was written for other arguments
_EVEN_POINTS_PER_NODE = {1: 8, 2: 2, 3: 4 / 3}  # from 4/π on, they are nowhere further apart than the nodes
_SURVEY = {1: (1021, 128), 2: (127, 48), 3: (41, 24)}  # points on each axis, and the least half-width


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
    """The values on a tensor grid, in a new array."""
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
    """On a small oblong grid, the indexing of the result: a function that calls `meshgrid` has "xy" by default."""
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
    shape, array = tuple(len(x) for x in axes), np.asanyarray(returned)
    if returned is None:
        raise TypeError("initial(x) returned None: return the values of φ")
    if array.ndim > len(shape) and array.squeeze().shape == shape:
        array = array.squeeze()
    try:
        whole = np.broadcast_to(array, shape)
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
    return np.broadcast_to(validation.finite_array("initial(x)", array, complex), shape).copy()


def _probe(function: Function, axes: Axes) -> np.ndarray | None:
    """None if the function has no values there: a run does not need them."""
    try:
        with np.errstate(all="ignore"):
            return sample(function, axes)
    except Exception:
        return None


def _change_on_thinning(function: Function, x: np.ndarray, values: np.ndarray) -> float | None:
    """How the values at every other point change, in relative norm, when the points between them are left out."""
    thinned, kept = _probe(function, [x[::2]] * values.ndim), values[(slice(None, None, 2),) * values.ndim]
    if thinned is None:
        return None
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.sqrt(density(thinned - kept).sum() / density(kept).sum())))


def _warn_unless_grid_free(change: float | None) -> None:
    # A sum times the spacing changes by the error of that rule; a sum without the spacing, by √2 − 1 at least.
    if change is None or change > 0.2:
        validation.warn(
            "initial is not pointwise: its value at a point depends on the other points that it is given, and each "
            "scheme picks its own. Normalise by a constant found beforehand, or pass from_grid(values, x)",
            InputWarning,
        )


def project(function: Function, modes: int, dim: int) -> tuple[np.ndarray, float]:
    """P_K of the function, and the mass of the function itself."""
    x, weights = hermite.projection_rule(modes, dim)
    values = sample(function, [x] * dim)
    change = _change_on_thinning(function, x, values)
    if change is None or change > 1e-6:
        # It sums or differentiates over its argument, as is right on an even grid. The nodes are uneven.
        even, dx = np.linspace(x[0], x[-1], 2 * int(_EVEN_POINTS_PER_NODE[dim] * len(x) / 2), retstep=True)
        if (on_even := _probe(function, [even] * dim)) is not None:
            _warn_unless_grid_free(_change_on_thinning(function, even, on_even))
            coefficients = along_each([hermite.functions(modes, even) * dx] * dim, on_even)
            return coefficients, _mass(on_even, np.full_like(even, dx))
        _warn_unless_grid_free(None)
    return hermite.project(lambda *mesh: values, modes, dim), _mass(values, weights)


def _mass(values: np.ndarray, weights: np.ndarray) -> float:
    with np.errstate(over="ignore"):
        return float(along_each([weights[None]] * values.ndim, density(values)).item())


def check_on_grid(function: Function, space: GridSpace, values: np.ndarray, mass: float) -> None:
    """Warn if the `values` on a scheme's grid, of this `mass`, misrepresent the function."""
    if (change := _change_on_thinning(function, space.x, values)) is None:
        return  # it returns a fixed array, made for this grid
    _warn_unless_grid_free(change)
    check_beyond(function, space.dim, space.half_width, mass, space.limits[0].remedy)
    shift = space.dx * (np.sqrt(5) - 1) / 2  # no aliased wave comes back in phase here
    if (between := _probe(function, [space.x + shift] * space.dim)) is None:
        return
    turn = np.exp(2j * np.pi * shift * np.fft.fftfreq(space.size, space.dx))
    interpolant = np.fft.ifftn(np.fft.fftn(values) * outer_product([turn] * space.dim))
    if space.mass((between - interpolant)[None])[0] > 0.1 * mass:
        validation.warn(
            f"initial varies faster than a grid of spacing {space.dx:.3g} can follow: raise points={space.size}",
            ResolutionWarning,
        )


def check_beyond(function: Function, dim: int, reach: float, mass: float, remedy: str) -> None:
    """Warn of a cloud further out than `reach`, where the scheme that found this `mass` never looked."""
    points, least = _SURVEY[dim]
    x, dx = np.linspace(-1, 1, points, retstep=True)
    half_width = max(least, 3 * reach)
    if (values := _probe(function, [half_width * x] * dim)) is None:
        return
    with np.errstate(all="ignore"):
        rho = density(values)
        rho[np.ix_(*[np.abs(half_width * x) <= reach] * dim)] = 0
        outside = rho.sum() * (half_width * dx) ** dim
        # What does not fall off again is an extrapolation or a plane wave, and meant for the box alone.
        falls_off = max(rho.take([0, -1], axis).max() for axis in range(dim)) < 0.1 * rho.max()
    if falls_off and outside > 1e-6 * mass:
        place = max(abs(half_width * x[i]) for i in np.unravel_index(rho.argmax(), rho.shape))
        validation.warn(
            f"about {outside / (mass + outside):.1g} of the initial mass lies near |x| = {place:.3g}, "
            f"where the scheme cannot hold it: {remedy}",
            ResolutionWarning,
        )
