"""Statements about every φ, judged by a search for a counterexample. Importing this loads Hypothesis."""

from .finding import for_all
from .laws import LAWS

__all__ = ["LAWS", "for_all"]
