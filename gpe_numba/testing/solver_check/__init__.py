"""Judge a user's solver of the equation."""

from .check import SolverCheck, check_solver

__all__ = ["SolverCheck", "check_solver"]
