"""Closed-form solutions, moments and ground states, in plain NumPy: truth that shares no code with the kernels."""

from .moments import centre_of_mass, mean_energy, second_moments
from .paths import ExactPaths, critical_solution, linear_solution

__all__ = ["ExactPaths", "centre_of_mass", "critical_solution", "linear_solution", "mean_energy", "second_moments"]
