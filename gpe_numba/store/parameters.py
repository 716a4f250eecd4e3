"""What identifies a run, as JSON and arrays; and the way back to a problem and a scheme."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..execution.job import Job
from ..model.initial.continuation import History, Start
from ..model.initial.saved import Projected, remnant
from ..model.noise import Drawn, DrawnWithAreas, Increments
from ..model.operators import OperatorFamily, as_matrix, sharp_cutoff, smooth_cutoff
from ..model.problem import Problem
from ..model.streams import GIVEN, Stream, seeded, stream_of
from ..schemes.base import Scheme
from ..schemes.crank_nicolson_hermite import Truncation
from ..spaces.space import Space

# A function is known by its samples, whose last bits may differ on the machine that resumes the run.
_ROUNDING = 1e-13
_SWITCHES = ("areas", "fourth_order")  # written only when they are on
INPUT_ARRAYS = ("initial", "initial_coefficients", "operator")
_CONTINUED = "initial_sha256"  # of the states that a continued run starts from


class Description(NamedTuple):
    parameters: dict[str, Any]  # JSON
    inputs: dict[str, np.ndarray]  # some of INPUT_ARRAYS
    space: Space
    times: np.ndarray
    save_steps: tuple[int, ...]
    streams: dict[str, Any]  # JSON: what a continued run must know, and a resumed one need not repeat


def describe(problem: Problem, scheme: Scheme, noise: Increments, job: Job, times: np.ndarray) -> Description:
    inputs, options = {"initial": job.stepper.initial}, _fields(scheme)
    if not callable(problem.initial) and not isinstance(problem.initial, Projected):
        inputs["initial_coefficients"] = np.asarray(problem.initial)
    if "operator" in options:
        inputs["operator"] = _bands(options.pop("operator"), options["modes"])
    if options.get("truncation"):
        options["truncation"] = _fields(options["truncation"])
    source: dict[str, Any] = (
        {"seed": noise.seed} if isinstance(noise, Drawn) else {"increments_sha256": _sha256(noise.values)}
    )
    source |= {"areas": True} if isinstance(noise, DrawnWithAreas) else {}
    if options.get("fourth_order") is False:
        del options["fourth_order"]
    parameters = {
        "problem": {name: value for name, value in _fields(problem).items() if name != "initial"},
        "scheme": {"name": type(scheme).__name__, **options},
        "noise": {"paths": noise.paths, "steps": noise.steps, **source},
        "output": {"saves": len(times) - 1, "observables_only": not job.keeps_states},
    }
    streams: dict[str, Any] = {}
    if (stream := stream_of(noise, problem.horizon)) and stream.kind == GIVEN:
        streams["increments_mark"] = stream.key
    if isinstance(start := problem.initial, Start):
        held = [start.states, *([] if start.frames is None else [start.frames])]
        rows = np.hstack([np.ascontiguousarray(part).reshape(len(part), -1).view(float) for part in held])
        parameters["problem"][_CONTINUED] = _sha256(rows)
        streams["earlier_noises"] = [list(earlier) for earlier in sorted(start.streams)]
        if history := start.history:
            streams["history"] = history._asdict() | {"runs": [list(run) for run in history.runs]}
    return Description(parameters, inputs, job.stepper.space, times, job.save_steps, streams)


def stored_stream(attributes: Mapping[str, Any]) -> Stream | None:
    noise, mark = attributes["noise"], attributes["layout"].get("increments_mark")
    if "seed" in noise:
        return seeded(noise["seed"], noise["steps"], noise.get("areas", False))
    return None if mark is None else Stream(GIVEN, mark)


def differences(parameters: Mapping[str, Any], inputs: Mapping[str, np.ndarray], wanted: Description) -> Iterator[str]:
    """How a stored run differs from the `wanted` one, argument by argument."""
    for group, values in wanted.parameters.items():
        stored = parameters[group]
        if stored.get("name") != values.get("name"):
            yield f"{group}={stored['name']}, not {values['name']}"
            continue
        for name in stored | values:
            absent = False if name in _SWITCHES else None
            if stored.get(name, absent) != values.get(name, absent):
                owner = "scheme." if group == "scheme" and name == "steps" else ""  # not the noise's
                yield f"{owner}{name}={stored.get(name, absent)}, not {values.get(name, absent)}"
    for name in ("initial", "operator"):
        # Arrays of other shapes come with another size or scheme, which has been named.
        comparable = name in inputs and name in wanted.inputs and inputs[name].shape == wanted.inputs[name].shape
        if comparable and not _same(inputs[name], wanted.inputs[name]):
            yield "another initial state" if name == "initial" else "another operator"


def rebuild(parameters: Mapping[str, Any], inputs: Mapping[str, np.ndarray]) -> tuple[Problem, Scheme]:
    """No code is stored, so a function comes back as what the scheme saw of it."""
    options = dict(parameters["scheme"])
    kind = {kind.__name__: kind for kind in Scheme.__subclasses__()}[options.pop("name")]
    if "operator" in inputs:
        options["operator"] = _operator(inputs["operator"])
    if options.get("truncation"):
        options["truncation"] = Truncation(**options["truncation"])
    scheme = kind(**options)
    equation = {name: value for name, value in parameters["problem"].items() if name != _CONTINUED}
    problem = Problem(np.zeros((1,) * equation["dim"]), **equation)
    space = scheme._space(problem)
    if _CONTINUED in parameters["problem"]:
        earlier = frozenset(Stream(*stream) for stream in parameters["layout"].get("earlier_noises", ()))
        kept = parameters["layout"].get("history")
        history = History(kept["width_share"], tuple(map(tuple, kept["runs"])), kept["branched"]) if kept else None
        initial: Any = Start(space, inputs["initial"][None], streams=earlier, complete=False, history=history)
    else:
        initial = inputs.get("initial_coefficients", remnant(space, inputs["initial"]))
    return dataclasses.replace(problem, initial=initial), scheme


def without_code(scheme: Any) -> Scheme:
    """The scheme with its operator as a store would give it back."""
    return dataclasses.replace(scheme, operator=_operator(_bands(scheme.operator, scheme.modes)))


def _fields(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}


def _sha256(increments: np.ndarray) -> str:
    digest = hashlib.sha256()
    for path in increments:
        digest.update(np.ascontiguousarray(path, "<f8").data)
    return digest.hexdigest()


def _same(stored: np.ndarray, wanted: np.ndarray) -> bool:
    return bool(np.abs(stored - wanted).max() <= _ROUNDING * np.abs(stored).max())


def _bands(operator: OperatorFamily, modes: int) -> np.ndarray:
    matrix, bands = as_matrix(operator, modes).real, np.zeros((2, modes))
    bands[0], bands[1, :-2] = matrix.diagonal(), matrix.diagonal(2)
    return bands


def _operator(bands: np.ndarray) -> OperatorFamily:
    for known in (sharp_cutoff, smooth_cutoff):
        if np.array_equal(bands, _bands(known, bands.shape[1])):
            return known
    return _StoredOperator(bands)


class _StoredOperator:
    def __init__(self, bands: np.ndarray) -> None:
        self._bands = bands

    def __repr__(self) -> str:
        return "<the stored operator>"

    def __call__(self, modes: int) -> scipy.sparse.csr_array:
        diagonal, beside = self._bands
        if modes != len(diagonal):
            raise ValueError(f"modes={modes}: the store holds its operator for modes={len(diagonal)} only")
        return scipy.sparse.dia_array(([beside, diagonal, np.roll(beside, 2)], [-2, 0, 2]), (modes, modes)).tocsr()
