"""The scheme.

What it conserves, when it stops, and that it and the equation have one solution.
"""
