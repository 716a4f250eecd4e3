"""What identifies a run, as JSON and arrays; and the way back to a problem and a scheme."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..model.initial.base import History, Projection
from ..model.initial.coefficients import fixed
from ..model.initial.continuation import EarlierStates
from ..model.initial.saved import saved
from ..model.modulation import ModulationTable, tabulate
from ..model.noise import Given, Increments, sha256
from ..model.problem import Problem
from ..model.streams import GIVEN, Stream, coloured, seeded
from ..model.trap import Trap
from ..model.white_noise import independent_paths
from ..results.blocks import save_times
from ..schemes.base import Scheme
from ..schemes.catalogue import SCHEMES
from ..spaces.space import Space
from .root import read_root

# A function is known by its samples, whose last bits may differ on the machine that resumes the run.
_ROUNDING = 1e-13
_UNWRITTEN = {"areas": False, "fourth_order": False, "frame": "lens"}  # these values are left out
INPUT_ARRAYS = ("initial", "initial_coefficients", "operator", "modulation")
_CONTINUED = "initial_sha256"  # of the states that a continued run starts from
_BASIS = "initial_frequencies"  # of the basis of `initial_coefficients`, if it is not the trap's
_TABLE = "table"  # in place of a modulation that is a function


class Description(NamedTuple):
    parameters: dict[str, Any]  # JSON
    inputs: dict[str, np.ndarray]  # some of INPUT_ARRAYS
    space: Space
    frame_shape: tuple[int, ...] | None
    times: np.ndarray
    save_steps: tuple[int, ...]
    streams: dict[str, Any]  # JSON: what a loaded or continued run must know, and a resumed one need not repeat


def describe(
    problem: Problem,
    scheme: Scheme,
    noise: Increments,
    initial: Projection,
    save_steps: tuple[int, ...],
    observables_only: bool,
    initial_warnings: list[str],
) -> Description:
    """Describe a run. `initial` is the state as the scheme holds it, and only the warnings tell what it lacks."""
    state = problem._initial
    options, inputs = scheme._record()
    inputs["initial"] = initial.state
    equation = {name: value for name, value in vars(problem).items() if name not in ("initial", "trap")}
    if state.given_coefficients is not None and (basis := state.own_basis) is not None:
        inputs["initial_coefficients"] = state.given_coefficients
        if basis.frequencies != problem._frequencies:
            equation[_BASIS] = basis.omega.tolist()
    if (trap := problem.trap) is not None:
        equation["trap"] = _trap_record(trap)
        if callable(trap.modulation):
            inputs["modulation"] = tabulate(trap.modulation, problem.horizon, noise.steps, problem.dim).numbers
    parameters = {
        "problem": equation,
        "scheme": {"name": type(scheme).__name__, **options},
        "noise": {"paths": noise.paths, "steps": noise.steps, **noise.record()},
        "output": {"saves": len(save_steps) - 1, "observables_only": observables_only},
    }
    streams: dict[str, Any] = {"initial_warnings": initial_warnings} if initial_warnings else {}
    if (stream := noise.stream()) and stream.kind == GIVEN:
        streams["increments_mark"] = stream.key
    if noise.is_white() != (stream is not None):  # where this is absent, a noise with a stream is white
        streams["white"] = noise.is_white()
    if isinstance(noise, Given) and problem.noise_strength and (count := independent_paths(noise.values)):
        streams["independent_paths"] = count
    if (earlier := state.by_path or initial.by_path) is not None:
        held = [earlier.states, *([] if earlier.frames is None else [earlier.frames])]
        rows = np.hstack([np.ascontiguousarray(part).reshape(len(part), -1).view(float) for part in held])
        parameters["problem"][_CONTINUED] = sha256(rows)
        streams["earlier_noises"] = [list(each) for each in sorted(state.streams)]
        if history := state.history:
            streams["history"] = history._asdict() | {"runs": [list(run) for run in history.runs]}
    times = save_times(problem.horizon, save_steps)
    frame_shape = scheme._frame_shape(problem)
    return Description(parameters, inputs, scheme._space(problem), frame_shape, times, save_steps, streams)


def _trap_record(trap: Trap) -> dict[str, Any]:
    """Return the arguments that were given, as JSON."""
    given = {name: value for name, value in vars(trap).items() if value is not None}
    return {name: _TABLE if callable(value) else np.array(value).tolist() for name, value in given.items()}


def resumed(scheme: Scheme, folder: Path) -> Scheme:
    """If the folder holds a run of this kind of scheme, go on as that run began."""
    stored = (read_root(folder) or {}).get("scheme", {})
    return scheme._resuming(stored) if stored.get("name") == type(scheme).__name__ else scheme


def stored_stream(attributes: Mapping[str, Any]) -> Stream | None:
    noise = attributes["noise"]
    mark = attributes["layout"].get("increments_mark")
    if "spectrum_sha256" in noise:
        return coloured(noise["seed"])
    if "seed" in noise:
        return seeded(noise["seed"], noise["steps"], noise.get("areas", False))
    return None if mark is None else Stream(GIVEN, mark)


def differences(parameters: Mapping[str, Any], inputs: Mapping[str, np.ndarray], wanted: Description) -> Iterator[str]:
    """Say how a stored run differs from the `wanted` one, argument by argument."""
    for group, values in wanted.parameters.items():
        stored = parameters[group]
        if stored.get("name") != values.get("name"):
            yield f"{group}={stored['name']}, not {values['name']}"
            continue
        for name in stored | values:
            absent = _UNWRITTEN.get(name)
            if stored.get(name, absent) != values.get(name, absent):
                owner = "scheme." if group == "scheme" and name == "steps" else ""  # not the noise's
                yield f"{owner}{name}={stored.get(name, absent)}, not {values.get(name, absent)}"
    for name in ("initial", "operator", "modulation"):
        # Arrays of other shapes come with another size or scheme, which has been named.
        if name not in inputs or name not in wanted.inputs or inputs[name].shape != wanted.inputs[name].shape:
            continue
        if not np.abs(inputs[name] - wanted.inputs[name]).max() <= _ROUNDING * np.abs(inputs[name]).max():
            yield "another initial state" if name == "initial" else f"another {name}"


def rebuild(parameters: Mapping[str, Any], inputs: Mapping[str, np.ndarray]) -> tuple[Problem, Scheme]:
    """Rebuild the problem and the scheme. No code is stored, so a function comes back as what the scheme saw of it."""
    options = dict(parameters["scheme"])
    scheme = SCHEMES[options.pop("name")]._from_record(options, inputs)
    equation = {name: value for name, value in parameters["problem"].items() if name not in (_CONTINUED, _BASIS)}
    if "trap" in equation:
        table = (
            {"modulation": ModulationTable(equation["horizon"], inputs["modulation"])} if "modulation" in inputs else {}
        )
        equation["trap"] = Trap(**equation["trap"] | table)
    problem = Problem(np.zeros((1,) * equation["dim"]), **equation)
    space = scheme._space(problem)
    if _CONTINUED in parameters["problem"]:
        earlier = frozenset(Stream(*stream) for stream in parameters["layout"].get("earlier_noises", ()))
        kept = parameters["layout"].get("history")
        history = History(kept["width_share"], tuple(map(tuple, kept["runs"])), kept["branched"]) if kept else None
        initial: Any = EarlierStates(space, inputs["initial"][None], streams=earlier, complete=False, history=history)
    elif "initial_coefficients" in inputs:
        basis = dataclasses.replace(space, frequencies=tuple(parameters["problem"].get(_BASIS, space.omega.tolist())))
        initial = fixed(inputs["initial_coefficients"], basis.frequencies)
    else:
        initial = saved(space, inputs["initial"])
    return dataclasses.replace(problem, initial=initial), scheme
