"""What the studies of stability share: the paper's B_K at α = 1, its C₀(j), and data of limited smoothness."""

from __future__ import annotations

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.operators import as_matrix
from gpe_numba.spaces import hermite

from ..proofs.prover import safe_increment

LINEAR = gpe.Problem([1.0], coupling=0)
SAFE_INCREMENTS = {j: safe_increment(j) for j in (1, 2)}  # the C₀(j) that lemma-3.1 proves


def cutoff(modes: int) -> np.ndarray:
    return as_matrix(gpe.smooth_cutoff, modes).toarray()


def packet(modes: int, share: float, angle: float = np.pi / 4) -> np.ndarray:
    """The Gaussian of unit mass whose mean mode is share·K, centred at x + ip of this angle.

    Its norms grow like K^(j/2), so it tells one Σ index from the next. At x = p the noise changes them fastest.
    """
    state = np.cumprod(np.r_[1, np.sqrt(share * modes / np.arange(1, modes)) * np.exp(1j * angle)])
    return state / np.linalg.norm(state)


def rough(modes: int, j: int) -> np.ndarray:
    """P_K of a state that is in Σʲ, and in no Σˢ with s ≥ j + 0.1."""
    return hermite.levels(modes) ** -(j / 2 + 0.55) * np.exp(1j * np.arange(modes) ** 2)
