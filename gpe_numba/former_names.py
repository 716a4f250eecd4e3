"""The modules that pickles made by release 1.1.0 refer to. Each stands in for a module that has moved since."""

import sys
from importlib import import_module
from types import ModuleType

# For each former module: the present one, and the names that a pickle can hold.
_MOVED = {
    "bases": ("spaces", []),
    "bases.grids": ("spaces.grids", ["DifferenceSpace", "FourierSpace"]),
    "bases.modes": ("spaces.modes", ["HermiteSpace"]),
    "inputs": ("model", []),
    "inputs.continuation": ("model.initial.continuation", ["History", "Start"]),
    "inputs.grid_values": ("model.initial.grid_values", ["GridValues"]),
    "inputs.remnants": ("model.initial.saved", ["Projected", "Sampled"]),
    "inputs.streams": ("model.streams", ["Stream"]),
    "noise": ("model.noise", ["Brownian", "BrownianWithAreas"]),
    "operators": ("model.operators", ["sharp_cutoff", "smooth_cutoff"]),
    "problem": ("model.problem", ["Problem", "_gaussian"]),
    "solution": ("results.solution", ["Solution"]),
}


def register() -> None:
    """Put the former modules where `pickle` looks for them."""
    for former, (present, names) in _MOVED.items():
        stand_in = ModuleType(f"{__package__}.{former}")
        for name in names:
            setattr(stand_in, name, getattr(import_module(f".{present}", __package__), name))
        sys.modules[stand_in.__name__] = stand_in
