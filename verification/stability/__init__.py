"""Stability.

How the linear scheme's Σʲ norms grow, in one step and over a run.
"""
