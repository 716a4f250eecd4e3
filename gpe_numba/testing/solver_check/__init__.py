"""Judge a user's solver of the equation. `rungs.py` puts the tests in order."""

from .check import SolverCheck, check_solver

__all__ = ["SolverCheck", "check_solver"]
