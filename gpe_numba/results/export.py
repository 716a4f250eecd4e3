"""A solution as an xarray Dataset that any NetCDF format can hold: no complex numbers, and flat attributes."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import validation
from ..model.modulation import sample, tabulate
from ..model.streams import AREAS
from ..spaces.grids import GridSpace
from ..version import __version__
from .observables import STORED_NORMS

if TYPE_CHECKING:
    import xarray

    from ..model.problem import Problem
    from ..schemes.base import Scheme
    from ..spaces.space import Space
    from .solution import Solution


class Record(NamedTuple):
    """The arguments of a Dataset."""

    variables: dict[str, Any]
    coordinates: dict[str, Any]
    attributes: dict[str, Any]

    @classmethod
    def joined(cls, *records: "Record") -> "Record":
        return cls(
            *({name: value for part in parts for name, value in part.items()} for parts in zip(*records, strict=True))
        )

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


def of_problem(problem: "Problem", times: np.ndarray, steps: int | None) -> Record:
    """Describe the equation, for a run with saves at these `times` and this many steps of the noise."""
    state = problem._initial
    attributes = {name: value for name, value in vars(problem).items() if name not in ("initial", "trap")}
    attributes["initial"] = state.description or getattr(problem.initial, "__name__", "a function")
    if state.streams:
        attributes["earlier_noises"] = json.dumps(sorted(state.streams))
    variables: dict[str, Any] = {}
    if (trap := problem.trap) is not None:
        variables["frequencies"] = ("axis", trap._frequencies)
        variables["intensity_noise"] = (("source", "axis"), trap._intensity)
        variables["pointing_noise"] = (("source", "axis"), trap._pointing)
        variables["modulation"] = (("time", "axis"), np.array(sample(trap.modulation, times, problem.dim)))
        if callable(trap.modulation) and steps:
            table = tabulate(trap.modulation, problem.horizon, steps, problem.dim).numbers
            variables["modulation_table"] = ([f"table_{axis}" for axis in range(table.ndim)], table)
    return Record(variables, {"time": times.copy(), "axis": np.arange(problem.dim)}, attributes)


def of_scheme(scheme: "Scheme") -> Record:
    options, arrays = scheme._record()
    variables = {name: ([f"{name}_band", f"{name}_mode"], bands) for name, bands in arrays.items()}
    return Record(
        variables, {}, {"scheme": repr(scheme), **_flat("scheme", {"name": type(scheme).__name__, **options})}
    )


def of_initial_state(space: "Space", states: np.ndarray) -> Record:
    """Describe the state as `space` held it at the start: one, or one for each path."""
    axes, meaning = _axes(space)
    axes = {f"initial_{name}": x for name, x in axes.items()}
    dimensions = ["path"] * (states.ndim - space.dim) + list(axes)
    return Record(_in_parts("initial", dimensions, states, f"{meaning} at the start"), axes, {})


def dataset(solution: "Solution", grid: Sequence[np.ndarray]) -> "xarray.Dataset":
    """The names are those of a store."""
    problem = solution.problem
    series = ("path", "time")
    by_path = ["stopped_at", "failed_at", "finished"] + ["truncated_at"] * ("truncated_at" in solution._arrays)
    variables: dict[str, Any] = {
        "mass": (series, solution.mass()),
        "energy": (series, solution.energy()),
        "mean_x2": (series, solution.mean_x2()),
        "centre_of_mass": ((*series, "axis"), solution.centre_of_mass()),
        "sigma_norm": ((*series, "j"), np.stack([solution.sigma_norm(j) for j in range(STORED_NORMS)], -1)),
    } | {name: ("path", np.array(getattr(solution, name))) for name in by_path}
    coordinates = {"path": np.arange(len(solution.finished)), "j": np.arange(STORED_NORMS)}
    # The frames belong to the states of ψ, and a continued run starts from such states.
    if solution.frames is not None and (not grid or problem._initial.by_path is not None):
        axis, meaning = ((), "b and b'") if problem.trap is None else (("axis",), "b, b', q and p")
        variables["frames"] = ((*series, *axis, "frame"), np.array(solution.frames), {"long_name": meaning})
    if problem.trap is not None:
        variables["widths"] = ((*series, "axis"), solution.widths())
    if grid or "states" in solution._arrays:
        states, axes, meaning = _states(solution, grid)
        coordinates |= axes
        variables |= _in_parts("states", [*series, *axes], states, meaning)
    results = Record(variables, coordinates, _of_the_noise(solution))
    origin = of_problem(problem, solution.times, solution._steps), of_scheme(solution.scheme), _start(solution)
    return Record.joined(results, *origin).dataset()


def _start(solution: "Solution") -> Record:
    state = solution.problem._initial
    if "states" in solution._arrays:
        paths = slice(None) if state.differs_by_path or state.by_path is not None else int(np.argmax(solution.finished))
        return of_initial_state(solution._space, np.asarray(solution.states[paths, 0]))
    if state.by_path is None and not state.differs_by_path:
        held = solution._start[0] if solution._start else state.typical().held_by(solution._space).state
        return of_initial_state(solution._space, held)
    return Record({}, {}, {})  # the run that kept no states has lost these too


def _of_the_noise(solution: "Solution") -> dict[str, Any]:
    record = dict(solution._noise or {})
    if solution._stream is not None and solution._stream.kind == AREAS:
        record["areas"] = True
    record.pop("seed", None)
    kind = "given increments"
    if solution._seed is not None:
        kind = "coloured" if not solution._noise_was_white else "BrownianWithAreas" if "areas" in record else "Brownian"
    attributes = {"noise": kind} | _flat(
        "noise", record | {"steps": solution._steps, "white": solution._noise_was_white}
    )
    return attributes | ({} if solution._seed is None else {"seed": integer(solution._seed)})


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


def _in_parts(name: str, dimensions: list[str], values: np.ndarray, meaning: str) -> dict[str, Any]:
    parts = {"real": values.real, "imag": values.imag}
    return {
        f"{name}_{part}": (dimensions, x.copy(), {"long_name": f"{meaning}, {part} part"}) for part, x in parts.items()
    }


def _axes(space: "Space") -> tuple[dict[str, np.ndarray], str]:
    """Return the coordinates of a space's states, and what they hold."""
    if isinstance(space, GridSpace):
        return dict(zip("xyz", space.axes, strict=False)), "values"
    return {
        f"mode_{name}": np.arange(size) for name, size in zip("xyz", space.shape, strict=False)
    }, "Hermite coefficients"


def _states(solution: "Solution", grid: Sequence[np.ndarray]) -> tuple[np.ndarray, dict[str, np.ndarray], str]:
    space = solution._space
    saved = len(solution.times)
    names = "xyz"[: solution.problem.dim]
    numbers = len(solution.finished) * saved * np.prod([len(x) for x in grid] or space.shape, dtype=float)
    validation.affordable("to_xarray", 32 * numbers, "pass axes with fewer points, or open a store with xarray itself")
    if grid:
        values = np.stack([solution.values(*grid, save=save) for save in range(saved)], 1)
        return values, dict(zip(names, grid, strict=True)), "values of phi"
    axes, meaning = _axes(space)
    of_what = "phi" if solution.frames is None else "psi in the moving frame"
    return np.asarray(solution.states), axes, f"{meaning} of {of_what}"
