"""The error of projection.

Proposition 4: what K modes and the cutoff cost.
"""
