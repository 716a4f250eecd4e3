"""The error in time.

Proposition 3 and its lemmas: mean-square convergence to the projected equation.
"""
