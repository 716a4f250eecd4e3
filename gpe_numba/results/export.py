"""A solution as an xarray Dataset that any NetCDF format can hold: no complex numbers, and flat attributes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import validation
from ..model.modulation import sample, tabulate
from ..model.problem import Problem
from ..model.streams import AREAS
from ..schemes.base import Scheme
from ..spaces.grids import GridSpace
from ..spaces.space import Space
from ..version import __version__
from .observables import STORED_NORMS

if TYPE_CHECKING:
    import xarray

    from .solution import Solution


@dataclass
class Record:
    """It gathers the arguments of a Dataset."""

    variables: dict[str, Any] = field(default_factory=dict)
    coordinates: dict[str, Any] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)

    def add_problem(self, problem: Problem, times: np.ndarray, steps: int | None) -> None:
        """Describe the equation, for a run with saves at these `times` and this many steps of the noise."""
        state = problem._initial
        self.coordinates |= {"time": times.copy(), "axis": np.arange(problem.dim)}
        self.attributes |= {name: value for name, value in vars(problem).items() if name not in ("initial", "trap")}
        self.attributes["initial"] = state.description or getattr(problem.initial, "__name__", "a function")
        if state.streams:
            self.attributes["earlier_noises"] = json.dumps(sorted(state.streams))
        if (trap := problem.trap) is not None:
            self.variables["frequencies"] = ("axis", trap._frequencies)
            self.variables["intensity_noise"] = (("source", "axis"), trap._intensity)
            self.variables["pointing_noise"] = (("source", "axis"), trap._pointing)
            self.variables["modulation"] = (("time", "axis"), np.array(sample(trap.modulation, times, problem.dim)))
            if callable(trap.modulation) and steps:
                table = tabulate(trap.modulation, problem.horizon, steps, problem.dim).numbers
                self.variables["modulation_table"] = ([f"table_{axis}" for axis in range(table.ndim)], table)

    def add_scheme(self, scheme: Scheme) -> None:
        options, arrays = scheme._record()
        self.variables |= {name: ([f"{name}_band", f"{name}_mode"], bands) for name, bands in arrays.items()}
        self.attributes |= {"scheme": repr(scheme), **_flat("scheme", {"name": type(scheme).__name__, **options})}

    def add_initial_state(self, space: Space, states: np.ndarray) -> None:
        """Describe the state as `space` held it at the start: one, or one for each path."""
        axes = {f"initial_{name}": x for name, x in named_axes(space).items()}
        by_path = ["path"] if states.ndim > space.dim else []
        self.add_states("initial", by_path, axes, states, f"{_meaning(space)} at the start")

    def add_states(self, name: str, first: list[str], axes: dict[str, Any], values: np.ndarray, meaning: str) -> None:
        """Their dimensions are `first`, and then the `axes`."""
        self.coordinates |= axes
        for part, x in {"real": values.real, "imag": values.imag}.items():
            self.variables[f"{name}_{part}"] = ([*first, *axes], x.copy(), {"long_name": f"{meaning}, {part} part"})

    def dataset(self) -> "xarray.Dataset":
        try:
            import xarray
        except ImportError as error:
            raise ModuleNotFoundError("to_xarray needs xarray: run pip install xarray", name="xarray") from error
        software = {"software": f"gpe-numba {__version__}"}
        return xarray.Dataset(self.variables, self.coordinates, self.attributes | software)


def integer(value: int) -> int | str:
    """NetCDF 3 has integers of 32 bits only."""
    return value if value < 2**31 else str(value)


def named_axes(space: Space) -> dict[str, np.ndarray]:
    """Return the coordinates of a space's states, by their names in a store and in an export."""
    if isinstance(space, GridSpace):
        return dict(zip("xyz", space.axes, strict=False))
    return {f"mode_{name}": np.arange(size) for name, size in zip("xyz", space.shape, strict=False)}


def _meaning(space: Space) -> str:
    return "values" if isinstance(space, GridSpace) else "Hermite coefficients"


def dataset(solution: "Solution", grid: Sequence[np.ndarray]) -> "xarray.Dataset":
    """The names are those of a store."""
    problem = solution.problem
    series = ("path", "time")
    variables: dict[str, Any] = {
        "mass": (series, solution.mass()),
        "energy": (series, solution.energy()),
        "mean_x2": (series, solution.mean_x2()),
        "centre_of_mass": ((*series, "axis"), solution.centre_of_mass()),
        "sigma_norm": ((*series, "j"), np.stack([solution.sigma_norm(j) for j in range(STORED_NORMS)], -1)),
    }
    for name in "stopped_at", "failed_at", "finished", "truncated_at":
        if name in solution._arrays:
            variables[name] = ("path", np.array(solution._arrays[name]))
    # The frames belong to the states of ψ, and a continued run starts from such states.
    if solution.frames is not None and (not grid or problem._initial.by_path is not None):
        axis, meaning = ((), "b and b'") if problem.trap is None else (("axis",), "b, b', q and p")
        variables["frames"] = ((*series, *axis, "frame"), np.array(solution.frames), {"long_name": meaning})
    if problem.trap is not None:
        variables["widths"] = ((*series, "axis"), solution.widths())
    coordinates = {"path": np.arange(len(solution.finished)), "j": np.arange(STORED_NORMS)}
    record = Record(variables, coordinates, _of_the_noise(solution))
    if grid or "states" in solution._arrays:
        record.add_states("states", list(series), *_states(solution, grid))
    record.add_problem(problem, solution.times, solution._steps)
    record.add_scheme(solution.scheme)
    if (start := _start(solution)) is not None:
        record.add_initial_state(solution._space, start)
    return record.dataset()


def _states(solution: "Solution", grid: Sequence[np.ndarray]) -> tuple[dict[str, np.ndarray], np.ndarray, str]:
    """Return their coordinates, the states, and what they hold."""
    space = solution._space
    saved = len(solution.times)
    numbers = len(solution.finished) * saved * np.prod([len(x) for x in grid] or space.shape, dtype=float)
    validation.affordable("to_xarray", 32 * numbers, "pass axes with fewer points, or open a store with xarray itself")
    if grid:
        values = np.stack([solution.values(*grid, save=save) for save in range(saved)], 1)
        return dict(zip("xyz", grid, strict=False)), values, "values of phi"
    of_what = "phi" if solution.frames is None else "psi in the moving frame"
    return named_axes(space), np.asarray(solution.states), f"{_meaning(space)} of {of_what}"


def _start(solution: "Solution") -> np.ndarray | None:
    """A run that kept no states has lost its paths' own initial states too."""
    state = solution.problem._initial
    by_path = state.number_of_states > 1 or state.by_path is not None
    if "states" in solution._arrays:
        return np.asarray(solution.states[slice(None) if by_path else int(np.argmax(solution.finished)), 0])
    if by_path:
        return None
    return solution._start[0] if solution._start else state.typical().held_by(solution._space).state


def _of_the_noise(solution: "Solution") -> dict[str, Any]:
    options = {name: value for name, value in (solution._noise or {}).items() if name != "seed"}
    if solution._stream is not None and solution._stream.kind == AREAS:
        options["areas"] = True
    attributes = _flat("noise", options | {"steps": solution._steps, "white": solution._noise_was_white})
    if solution._seed is None:
        return {"noise": "given increments", **attributes}
    brownian = "BrownianWithAreas" if "areas" in options else "Brownian"
    kind = brownian if solution._noise_was_white else "coloured"
    return {"noise": kind, **attributes, "seed": integer(solution._seed)}


def _flat(prefix: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Turn JSON into attributes. NetCDF has no booleans, no null and no nesting."""
    flat: dict[str, Any] = {}
    for name, value in options.items():
        if isinstance(value, Mapping):
            flat |= _flat(f"{prefix}_{name}", value)
        elif isinstance(value, int):
            flat[f"{prefix}_{name}"] = integer(int(value))
        elif value is not None:
            flat[f"{prefix}_{name}"] = value if isinstance(value, str | float) else json.dumps(value)
    return flat
