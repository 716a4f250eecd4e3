"""The names that pickles made by release 1.1.0 refer to, and where each of them is now."""

import pkgutil
import sys
from functools import partial
from types import ModuleType

_MOVED = {
    "analysis.evidence:Finding": "testing.evidence:Finding",
    "analysis.evidence:Number": "testing.evidence:Number",
    "analysis.evidence:Panel": "testing.evidence:Panel",
    "analysis.evidence:Plot": "testing.evidence:Plot",
    "analysis.evidence:Series": "testing.evidence:Series",
    "analysis.evidence:Statement": "testing.evidence:Statement",
    "analysis.evidence:Table": "testing.evidence:Table",
    "analysis.order:Interval": "testing.analysis.order:Interval",
    "bases.grids:DifferenceSpace": "spaces.grids:DifferenceSpace",
    "bases.grids:FourierSpace": "spaces.grids:FourierSpace",
    "bases.modes:HermiteSpace": "spaces.modes:HermiteSpace",
    "checks.operator:OperatorCheck": "testing.operator_check.check:OperatorCheck",
    "checks.solver.check:SolverCheck": "testing.solver_check.check:SolverCheck",
    "errors:PathFailure": "results.solution:PathFailure",
    "inputs.continuation:History": "model.initial.base:History",
    "inputs.continuation:Start": "model.initial.continuation:EarlierStates",
    "inputs.grid_values:GridValues": "model.initial.grid_values:GridValues",
    "inputs.remnants:Projected": "model.initial.saved:SavedArray",
    "inputs.remnants:Sampled": "model.initial.saved:SavedValues",
    "inputs.streams:Stream": "model.streams:Stream",
    "noise:Brownian": "model.noise:Brownian",
    "noise:BrownianWithAreas": "model.noise:BrownianWithAreas",
    "operators:sharp_cutoff": "model.operators:sharp_cutoff",
    "operators:smooth_cutoff": "model.operators:smooth_cutoff",
    "problem:Problem": "model.problem:Problem",
    "problem:_gaussian": "model.problem:_gaussian",
    "solution:Solution": "results.solution:Solution",
    "store.parameters:_StoredOperator": "model.operators:StoredOperator",
}


def _find(module: str, name: str) -> object:
    """A name is imported only when a pickle asks for it, since the test bed is slow to import."""
    if f"{module}:{name}" not in _MOVED:
        raise AttributeError(f"module '{__package__}.{module}' has no attribute {name!r}")
    return pkgutil.resolve_name(f"{__package__}.{_MOVED[f'{module}:{name}']}")


def register() -> None:
    """Put the modules where `pickle` looks for them. One that still exists must have been imported by now."""
    for former in _MOVED:
        module = former.partition(":")[0]
        name = f"{__package__}.{module}"
        vars(sys.modules.setdefault(name, ModuleType(name)))["__getattr__"] = partial(_find, module)
        while name := name.rpartition(".")[0]:
            sys.modules.setdefault(name, ModuleType(name))
