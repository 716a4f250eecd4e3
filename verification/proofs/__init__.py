"""Computer-assisted proofs, in exact and ball arithmetic. `import gpe_numba` does not load them."""
