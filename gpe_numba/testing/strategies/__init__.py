"""Hypothesis strategies for states, increments, cutoffs, problems and schemes. An argument is a value or a strategy."""

from .inputs import cutoffs, increments, problems, schemes
from .vectors import hermite_vectors

__all__ = ["cutoffs", "hermite_vectors", "increments", "problems", "schemes"]
