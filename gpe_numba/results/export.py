"""A solution as an xarray Dataset that any NetCDF format can hold: no complex numbers, and flat attributes."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import validation
from ..model.modulation import sample
from ..spaces.grids import GridSpace
from ..version import __version__
from .observables import STORED_NORMS

if TYPE_CHECKING:
    import xarray

    from ..model.problem import Problem
    from ..spaces.space import Space
    from .solution import Solution

_NOT_NUMBERS = ("initial", "trap")  # among the fields of a problem


class Record(NamedTuple):
    """The arguments of a Dataset."""

    variables: dict[str, Any]
    coordinates: dict[str, Any]
    attributes: dict[str, Any]

    def dataset(self) -> "xarray.Dataset":
        try:
            import xarray
        except ImportError as error:
            raise ModuleNotFoundError("to_xarray needs xarray: run pip install xarray", name="xarray") from error
        return xarray.Dataset(
            self.variables, self.coordinates, self.attributes | {"software": f"gpe-numba {__version__}"}
        )


def integer(value: int) -> int | str:
    """NetCDF 3 has integers of 32 bits only."""
    return value if value < 2**31 else str(value)


def of_problem(problem: "Problem", space: "Space") -> Record:
    """Describe the equation."""
    return Record({}, {}, {name: value for name, value in vars(problem).items() if isinstance(value, int | float)})


def dataset(solution: "Solution", grid: Sequence[np.ndarray]) -> "xarray.Dataset":
    """The names are those of a store."""
    try:
        import xarray
    except ImportError as error:
        raise ModuleNotFoundError("to_xarray needs xarray: run pip install xarray", name="xarray") from error
    problem = solution.problem
    series = ("path", "time")
    variables: dict[str, Any] = {
        "mass": (series, solution.mass()),
        "energy": (series, solution.energy()),
        "mean_x2": (series, solution.mean_x2()),
        "centre_of_mass": ((*series, "axis"), solution.centre_of_mass()),
        "sigma_norm": ((*series, "j"), np.stack([solution.sigma_norm(j) for j in range(STORED_NORMS)], -1)),
    } | {name: ("path", np.array(getattr(solution, name))) for name in ("stopped_at", "failed_at", "finished")}
    coordinates = {
        "path": np.arange(len(solution.finished)),
        "time": solution.times.copy(),
        "axis": np.arange(problem.dim),
        "j": np.arange(STORED_NORMS),
    }
    if solution.frames is not None and not grid:
        axis, meaning = ((), "b and b'") if problem.trap is None else (("axis",), "b, b', q and p")
        variables["frames"] = ((*series, *axis, "frame"), np.array(solution.frames), {"long_name": meaning})
    if (trap := problem.trap) is not None:
        variables["widths"] = ((*series, "axis"), solution.widths())
        variables["frequencies"] = ("axis", trap._frequencies)
        variables["intensity_noise"] = (("source", "axis"), trap._intensity)
        variables["pointing_noise"] = (("source", "axis"), trap._pointing)
        variables["modulation"] = (("time", "axis"), np.array(sample(trap.modulation, solution.times, problem.dim)))
    if grid or "states" in solution._arrays:
        states, axes, meaning = _states(solution, grid)
        coordinates |= axes
        for name, part in (("real", states.real), ("imag", states.imag)):
            variables[f"states_{name}"] = ((*series, *axes), part.copy(), {"long_name": f"{meaning}, {name} part"})
    attributes = {
        field.name: getattr(problem, field.name) for field in fields(problem) if field.name not in _NOT_NUMBERS
    }
    attributes |= {"scheme": repr(solution.scheme), "software": f"gpe-numba {__version__}"}
    if solution._steps is not None:
        attributes["noise_steps"] = solution._steps
    if solution._seed is not None:
        attributes["seed"] = solution._seed if solution._seed < 2**31 else str(solution._seed)  # NetCDF 3's integers
    return xarray.Dataset(variables, coordinates, attributes)


def _states(solution: "Solution", grid: Sequence[np.ndarray]) -> tuple[np.ndarray, dict[str, np.ndarray], str]:
    space = solution._space
    saved = len(solution.times)
    names = "xyz"[: solution.problem.dim]
    numbers = len(solution.finished) * saved * np.prod([len(x) for x in grid] or space.shape, dtype=float)
    validation.affordable("to_xarray", 32 * numbers, "pass axes with fewer points, or open a store with xarray itself")
    if grid:
        values = np.stack([solution.values(*grid, save=save) for save in range(saved)], 1)
        return values, dict(zip(names, grid, strict=True)), "values of phi"
    if isinstance(space, GridSpace):
        return np.asarray(solution.states), dict(zip(names, space.axes, strict=True)), "values of phi"
    meaning = "Hermite coefficients of " + ("phi" if solution.frames is None else "psi in the moving frame")
    modes = {f"mode_{name}": np.arange(size) for name, size in zip(names, space.shape, strict=True)}
    return np.asarray(solution.states), modes, meaning
