"""The experiments.

The figures and methods of section 5, and the two claims on the naive scheme that section 2 leaves open.
"""
