"""The error in time.

Proposition 3 and its lemmas: mean-square convergence to the projected equation.

The files `test_proof_*.py` follow the proof in the order of the paper. A line of it is written on a `PairedStep`, which
holds the terms that the paper names, and is judged by `constants.py` if it has an unknown constant, and by
`pathwise.py` if it has none.
"""
