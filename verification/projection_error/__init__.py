"""The error of projection.

Proposition 4: what K modes and the cutoff cost.

The files `test_proof_*.py` follow its proof in the order of the paper.
"""
