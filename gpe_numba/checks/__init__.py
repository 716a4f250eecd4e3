"""Checks of an operator or a solver from outside. The claims use the same code."""
