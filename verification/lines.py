"""How a line of proof is declared."""

from functools import partial

from gpe_numba.testing import claim

proof_line = partial(claim, role="line", varies={"operator"})
"""`claim` for a line of one of the paper's proofs. Of a user's choices it reads only the cutoff."""
