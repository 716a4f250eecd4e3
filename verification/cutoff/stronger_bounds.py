"""The twins of Assumption 1 that are tried both on the smooth cutoff and on x² itself."""

from gpe_numba.testing.analysis import weighted

from .every_size import Stronger

LIKE_THE_ROOT = r"On a mode $e_m$ below the knee, the ratio grows like $\sqrt m$."

STRONGER_BOUNDED = Stronger(
    r"$\|\phi\|_{k+1}$ in place of $\|\phi\|_{k+2}$",
    LIKE_THE_ROOT,
    lambda B, K, lowest, dim, k: weighted.mapping_norm(B, k + 1, k, range(lowest, K), dim),
)

STRONGER_COMMUTATOR = Stronger(
    r"$\|\phi\|_{2k-1}$ in place of $\|\phi\|_{2k}$",
    LIKE_THE_ROOT,
    lambda B, K, lowest, dim, k: weighted.commutator(B, k, range(lowest, K), dim, source=2 * k - 1),
)

STRONGER_DOUBLE_COMMUTATOR = Stronger(
    r"$\|\phi\|_{k-1}^2$ in place of $\|\phi\|_k^2$",
    "On a mode $e_m$ below the knee, the ratio grows like $m$.",
    lambda B, K, lowest, dim, k: weighted.double_commutator(B, k, range(lowest, K), dim, loss=1),
)
