"""The best constants of two bounds that `check_operator` does not make: a commutator's form, and the tail of x²."""

import numpy as np
from scipy import sparse

from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.analysis.constants import Extremum
from gpe_numba.testing.evidence import Statement
from gpe_numba.testing.operator_check.assumptions import Inequality


def _commutator_form(B: sparse.csr_array, K: int, lowest: int, dim: int, k: int) -> Extremum:
    return weighted.commutator(B, k, range(lowest, K), dim, source=k, target=-k)


def _tail_x2(x2: sparse.csr_array, K: int, lowest: int, dim: int, k: int, p: int) -> Extremum:
    size = x2.shape[0]
    dropped = np.ones(size**dim)
    dropped[weighted.indices(range(K), size, dim)] = 0
    error = sparse.diags_array(dropped) @ weighted.kronecker_sum(x2, dim)
    return weighted.approximation(error, size, K, k, p, range(lowest, size - 2), dim)


COMMUTATOR_FORM = Inequality(
    Statement(
        "proof.commutator-form",
        r"For each $k$ there is a $C(k)$ with $|\langle [A^k, B_K] \phi, \psi \rangle| \le C(k) \|\phi\|_k \|\psi\|_k$ "
        r"for all $K$. The proofs of stability use the bound on the commutator in this form.",
        "Proof of Lemma 3.1",
        "eq:trunc_maj",
        rests_on=("assumption-1.symmetric", "assumption-1.commutator"),
    ),
    "k",
    ((1,), (2,), (4,)),
    _commutator_form,
    r"The best constant is the largest singular value of $A^{-k/2} [A^k, B_K] A^{-k/2}$.",
)
TAIL_X2 = Inequality(
    Statement(
        "projection.tail-x2.corrected",
        r"For each $k$ and $p$ there is a $C(k,p)$ with "
        r"$\|(1 - P_K) |x|^2 \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$.",
        "Section 2.2",
        "eq:diff_truncx2",
        rests_on=("hermite.spectrum",),
    ),
    "kp",
    ((0, 1), (0, 2), (2, 1), (2, 2)),
    _tail_x2,
    r"The best constant is $K^p$ times the squared norm of $A^{k/2} (1 - P_K) |x|^2 A^{-(k+p+2)/2}$, "
    r"on a quarter more modes than $K$.",
)
