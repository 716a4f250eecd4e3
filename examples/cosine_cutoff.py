"""A new B_K: x² with its upper modes faded out by half a cosine wave.

gpe-numba check-operator examples/cosine_cutoff.py:cosine_cutoff --out report
"""

import numpy as np
from scipy import sparse

import gpe_numba as gpe


def cosine_cutoff(K: int) -> sparse.csr_array:
    """F x² F, where the diagonal F is 1 up to mode K/2 and falls to 0 at mode K."""
    fading = np.clip(2 * np.arange(K) / K - 1, 0, 1)
    F = sparse.diags_array(np.cos(np.pi / 2 * fading))
    return F @ gpe.sharp_cutoff(K) @ F


if __name__ == "__main__":
    print(gpe.check_operator(cosine_cutoff))
