"""Searches for a counterexample.

The statements that are made for every φ, each with an explicit constant, tried on the vectors that Hypothesis draws.
"""
