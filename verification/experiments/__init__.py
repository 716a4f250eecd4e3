"""The experiments.

The figures and methods of section 5, and the naive scheme that they use.
"""
