"""Calls a user's function K ↦ B_K on growing K, and says why if the sizes have to end early."""

import time
import tracemalloc
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ... import validation
from ...model.operators import OperatorFamily, as_matrix
from ..analysis.constants import bandwidth
from .assumptions import ROUNDING
from .best_constants import REACH

LARGEST_DENSE = 4096  # a larger array would take more than 500 MB
WORK = 1e8  # K × bandwidth², the cost of one factorisation
NARROW = 8  # the furthest diagonal that row sums are taken over
SECONDS = 30  # that one call may be expected to take
BYTES = 4e9  # likewise


class MatrixSource:
    """Up to K = REACH a failure of `build` is an error. Past it the sizes end, and `obstacle` says why."""

    def __init__(self, build: OperatorFamily, name: str = "build") -> None:
        if not callable(build):
            raise TypeError(f"build is of type {type(build).__name__}: pass a function K -> B_K, like smooth_cutoff")
        self.obstacle = self.message = ""  # the second is the text of an error, which may be the user's
        self._build = build
        self._name = name  # of the argument, for messages
        self._dense = False
        self._seconds_per_mode = 0.0
        self._peaks = {REACH // 2: 0, REACH: 0}  # the memory that these two calls took

    def matrix(self, K: int) -> sparse.csr_array:
        built = self._call(K)
        entries = as_matrix(lambda _: built, K, self._name).tocoo()
        self._dense = not sparse.issparse(built)
        # Rounding noise far from the diagonal, as quadrature leaves it, would be multiplied by Kᵏ.
        entries.data[(abs(entries.row - entries.col) > 2) & (abs(entries.data) < ROUNDING * abs(entries).max())] = 0
        entries.eliminate_zeros()
        return entries.tocsr()

    def family(self, sizes: list[int]) -> dict[int, sparse.csr_array]:
        """B_K for each size, as far as eigenvalues are affordable."""
        family = {K: self.matrix(K) for K in sizes if K <= REACH}
        for K in sizes[len(family) :]:
            last = max(family)
            if self._dense and last >= LARGEST_DENSE:
                self.obstacle = f"{self._name} returns dense arrays"
            elif last * _least_bandwidth(family[last]) ** 2 > WORK:
                self.obstacle = "the band is wide"
            if not self._affordable(K):
                break
            try:
                family[K] = self.matrix(K)
            except (TypeError, ValueError, MemoryError) as error:
                self._failed(K, error)
        if not self.obstacle and (self._dense or bandwidth(family[max(family)]) > NARROW):
            self.obstacle = f"{self._name} returns dense arrays" if self._dense else "the band is wide"
        return family

    def narrow_matrix(self, K: int, offsets: list[int]) -> sparse.csr_array | None:
        """B_K without the copies that `matrix` makes, if it is affordable and has only these diagonals."""
        if not self._affordable(K):
            return None
        try:
            built = self._call(K)
            if not sparse.issparse(built) or built.shape != (K, K):
                raise ValueError(f"{self._name}({K}) is not a sparse {K} × {K} matrix")
            B = sparse.csr_array(built)
            if not np.isfinite(B.data).all():
                raise ValueError(f"{self._name}({K}) is not finite")
            if B.count_nonzero() == sum(np.count_nonzero(B.diagonal(-offset)) for offset in offsets):
                return B
            self.obstacle = f"the band has new diagonals at K={K}"
        except (TypeError, ValueError, MemoryError) as error:
            self._failed(K, error)
        return None

    def _failed(self, K: int, error: Exception) -> None:
        self.obstacle = f"{self._name}({K}) failed"
        self.message = str(error)

    def _affordable(self, K: int) -> bool:
        # A function that fills a dense array on its way to a sparse one would be killed, not stopped, at K = 2¹⁶.
        half, whole = self._peaks.values()
        memory = whole * (K / REACH) ** 2 if whole > max(3 * half, REACH**2) else 2 * (whole - half) * K / REACH
        if not self.obstacle and memory > min(BYTES, validation.memory_limit() / 2):
            self.obstacle = f"{self._name}({K}) would take about {memory / 1e9:,.1f} GB"
        if not self.obstacle and self._seconds_per_mode * K > SECONDS:
            self.obstacle = f"{self._name}({K}) would take about {self._seconds_per_mode * K:.0f} s"
        return not self.obstacle

    def _call(self, K: int) -> Any:
        trace = K in self._peaks and not tracemalloc.is_tracing()
        if trace:
            tracemalloc.start()
        held, _ = tracemalloc.get_traced_memory()
        start = time.perf_counter()
        if K in self._peaks:
            tracemalloc.reset_peak()
        try:
            return self._build(K)
        except (Exception, SystemExit) as error:
            raise ValueError(f"{self._name}({K}) raised {type(error).__name__}: {error}") from error
        finally:
            if K in self._peaks:
                self._peaks[K] = tracemalloc.get_traced_memory()[1] - held
            elif K > REACH:
                self._seconds_per_mode = (time.perf_counter() - start) / K
            if trace:
                tracemalloc.stop()


def _least_bandwidth(matrix: sparse.csr_array) -> int:
    order = reverse_cuthill_mckee(matrix)
    return min(bandwidth(matrix), bandwidth(matrix[order][:, order]))
