"""Other solvers of the same equation."""
