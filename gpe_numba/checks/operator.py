"""Puts a family of operators to the paper's Assumptions 1 and 2."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..analysis.constants import bandwidth
from ..operators import OperatorFamily, as_matrix
from .assumptions import INEQUALITIES, ROUNDING, SYMMETRIC, Family
from .ladders import climb_all, judge, judge_symmetry
from .result import CheckResult

SIZES = [2**power for power in range(3, 15)]
ODD_SIZES = (9, 33)
LARGEST_DENSE = 4096  # a larger array would take more than 500 MB
WORK = 1e8  # K × bandwidth², the cost of one factorisation; past this the ladder ends, at K = 1024 or above


class OperatorCheck(CheckResult):
    """`verdicts` and `findings` by claim id, and `write_report(folder)`."""

    kind = "check-operator"


def check_operator(build: OperatorFamily) -> OperatorCheck:
    """Check the five parts of Assumption 1 and the corrected Assumption 2 of arXiv:1701.05834.

    `build(K)` returns the one-dimensional B_K in the Hermite basis, as a dense or sparse K × K matrix of any
    bandwidth. It is called with K = 8, 16, … up to 16384 (4096 if it returns dense arrays, and down to 1024 for
    wide bands), and with two odd sizes.
    """
    family = ladder_of(build)
    odd = {K: _matrix(build, K)[0] for K in ODD_SIZES}
    results = [(SYMMETRIC, judge_symmetry({**family, **odd}))]
    with np.errstate(over="ignore", invalid="ignore"):  # a constant that overflows is reported as not finite
        results += [(each.statement, judge(each, climb_all(each, family))) for each in INEQUALITIES]
    return OperatorCheck(getattr(build, "__name__", type(build).__name__), results)


def ladder_of(build: OperatorFamily) -> Family:
    """B_K for doubling K, as far as is affordable."""
    family = {}
    for K in SIZES:
        family[K], dense = _matrix(build, K)
        if (dense and K >= LARGEST_DENSE) or (K >= 1024 and K * _least_bandwidth(family[K]) ** 2 > WORK):
            break
    return family


def _matrix(build: OperatorFamily, K: int) -> tuple[sparse.csr_array, bool]:
    """B_K, and whether it came as a dense array."""
    if not callable(build):
        raise TypeError(f"build is of type {type(build).__name__}: pass a function K -> B_K, like smooth_cutoff")
    try:
        built: Any = build(K)
    except (Exception, SystemExit) as error:
        raise ValueError(f"build({K}) raised {type(error).__name__}: {error}") from error
    entries = as_matrix(lambda _: built, K, "build").tocoo()
    # Rounding noise far from the diagonal, as quadrature leaves it, would be multiplied by Kᵏ.
    entries.data[(abs(entries.row - entries.col) > 2) & (abs(entries.data) < ROUNDING * abs(entries).max())] = 0
    entries.eliminate_zeros()
    return entries.tocsr(), not sparse.issparse(built)


def _least_bandwidth(matrix: sparse.csr_array) -> int:
    order = reverse_cuthill_mckee(matrix)
    return min(bandwidth(matrix), bandwidth(matrix[order][:, order]))
