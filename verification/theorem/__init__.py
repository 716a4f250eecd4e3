"""The theorem.

Convergence in probability with order one, and what it leaves open.
"""
