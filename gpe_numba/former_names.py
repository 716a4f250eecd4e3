"""The names that pickles made by release 1.1.0 refer to, and what each of them is now."""

import sys
from types import ModuleType

from .model import noise, operators, problem
from .model.initial import base, continuation, grid_values, saved
from .model.streams import Stream
from .results.failure import PathFailure
from .results.solution import Solution
from .spaces import grids, modes
from .store import parameters  # noqa: F401

_FORMER: dict[str, dict[str, object]] = {
    "bases": {},
    "bases.grids": {"DifferenceSpace": grids.DifferenceSpace, "FourierSpace": grids.FourierSpace},
    "bases.modes": {"HermiteSpace": modes.HermiteSpace},
    "errors": {"PathFailure": PathFailure},
    "inputs": {},
    "inputs.continuation": {"History": base.History, "Start": continuation.EarlierStates},
    "inputs.grid_values": {"GridValues": grid_values.GridValues},
    "inputs.remnants": {"Projected": saved.SavedArray, "Sampled": saved.SavedValues},
    "inputs.streams": {"Stream": Stream},
    "noise": {"Brownian": noise.Brownian, "BrownianWithAreas": noise.BrownianWithAreas},
    "operators": {"sharp_cutoff": operators.sharp_cutoff, "smooth_cutoff": operators.smooth_cutoff},
    "problem": {"Problem": problem.Problem, "_gaussian": problem._gaussian},
    "solution": {"Solution": Solution},
    "store.parameters": {"_StoredOperator": operators.StoredOperator},
}


def register() -> None:
    """Put the names where `pickle` looks for them. A module that still exists must have been imported by now."""
    for module, names in _FORMER.items():
        name = f"{__package__}.{module}"
        vars(sys.modules.setdefault(name, ModuleType(name))).update(names)
