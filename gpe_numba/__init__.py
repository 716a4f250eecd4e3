"""Fast solvers and a verification test bed for the Gross-Pitaevskii equation in a noisy trap (arXiv:1701.05834).

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import former_names
from .errors import InputWarning, NoiseWarning, ResolutionWarning, ToleranceWarning
from .execution.load import load
from .execution.solve import solve
from .model.coloured_noise import ColouredNoise
from .model.initial.grid_values import from_grid
from .model.initial.per_path import per_path
from .model.noise import Brownian, BrownianWithAreas
from .model.operators import sharp_cutoff, smooth_cutoff
from .model.problem import Problem
from .model.trap import Trap
from .results.solution import PathFailure, Solution
from .schemes.comoving import Comoving
from .schemes.crank_nicolson_hermite import CrankNicolsonHermite, Truncation
from .schemes.finite_difference import CrankNicolsonFiniteDifference
from .schemes.split_fourier import SplitFourier
from .schemes.split_hermite import SplitHermite
from .version import __version__

former_names.register()

if TYPE_CHECKING:
    from .accuracy.budget import error_budget
    from .accuracy.estimate import estimate
    from .exact.stationary import ground_state
    from .laboratory.files import read_increments, read_spectrum, read_state
    from .laboratory.heating import heating_rate
    from .laboratory.units import Laboratory
    from .paper import verify
    from .testing.operator_check.check import check_operator
    from .testing.solver_check import check_solver
else:
    # These need most of SciPy, which would double the start-up of a plain solve.
    _ON_FIRST_USE = {
        "check_operator": "testing.operator_check.check",
        "check_solver": "testing.solver_check",
        "error_budget": "accuracy.budget",
        "estimate": "accuracy.estimate",
        "ground_state": "exact.stationary",
        "Laboratory": "laboratory.units",
        "heating_rate": "laboratory.heating",
        "read_increments": "laboratory.files",
        "read_spectrum": "laboratory.files",
        "read_state": "laboratory.files",
        "verify": "paper",
    }

    def __getattr__(name: str) -> object:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_ON_FIRST_USE[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Brownian",
    "BrownianWithAreas",
    "ColouredNoise",
    "Comoving",
    "CrankNicolsonFiniteDifference",
    "CrankNicolsonHermite",
    "InputWarning",
    "Laboratory",
    "NoiseWarning",
    "PathFailure",
    "Problem",
    "ResolutionWarning",
    "Solution",
    "SplitFourier",
    "SplitHermite",
    "ToleranceWarning",
    "Trap",
    "Truncation",
    "__version__",
    "check_operator",
    "check_solver",
    "error_budget",
    "estimate",
    "from_grid",
    "ground_state",
    "heating_rate",
    "load",
    "per_path",
    "read_increments",
    "read_spectrum",
    "read_state",
    "sharp_cutoff",
    "smooth_cutoff",
    "solve",
    "verify",
]
