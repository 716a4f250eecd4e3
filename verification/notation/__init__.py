"""Notation.

The Hermite basis, the spaces Σᵏ, and the sense in which the noise is read.
"""
