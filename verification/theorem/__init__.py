"""The theorem.

Theorem 1 on the paper's own equation, the constant that it leaves open, and the lines of its proof.
"""
