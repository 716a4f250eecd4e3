"""Floating-point suggestions for the prover: weights for Schur's test, and vectors that come near a constant.

Nothing here is trusted. A poor suggestion widens an enclosure, and cannot make it false.
"""

import itertools
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from gpe_numba.testing.analysis.weighted import kronecker_sum

from .cutoff import Case, Cutoff, x2_entry
from .lower import Vector
from .upper import Band

LARGE = 2**16  # a K at which the constants that grow with K are near their limits


def schur_weights(entries: Band, free: int) -> list[float]:
    """Solve (λ − MᵀM)x = almost 0 on the free degrees, with x = 1 beyond, for λ just above the spectrum."""
    places = np.array(list(entries), int).reshape(-1, 2)
    M = np.zeros((max(free, places.max(initial=0) + 1),) * 2)
    M[*places.T] = [float(entry) for entry in entries.values()]
    if not M.any():
        return [1.0] * free
    gram = (M / M.max()).T @ (M / M.max())
    head, pull = gram[:free, :free], gram[:free, free:].sum(axis=1)
    top = max(np.linalg.eigvalsh(head)[-1], gram[free:].sum(axis=1).max(initial=0))
    shifts = top * np.array([1.0001, 1.003, 1.01, 1.03, 1.1] if pull.any() else [1.0001])
    trials = [np.ones(len(M)) for _ in shifts]
    for x, shift in zip(trials, shifts, strict=True):
        x[:free] = np.linalg.solve(shift * np.eye(free) - head, pull + 1e-8 * shift).clip(1e-12)
    return min(trials, key=lambda x: (gram @ x / x).max())[:free].tolist()


class _Window(NamedTuple):
    """B_K and |x|² on a few modes of one parity. `inner` marks those whose images stay among them."""

    K: int
    modes: np.ndarray
    inner: np.ndarray
    B: np.ndarray
    x2: np.ndarray


def witness(case: Case, enough: float) -> tuple[int, Vector]:
    """The best K and φ among low modes, and modes about the knee. The search ends at a ratio of `enough`."""
    tried = []
    for window in _windows(case.cutoff, case.dim):
        tried.append((*_best_in(case, window), window))
        if tried[-1][0] >= enough:
            break
    _, phi, window = max(tried, key=lambda each: each[0])
    modes = window.modes[window.inner].tolist()
    return window.K, {tuple(mode): arb(value) for mode, value in zip(modes, phi.tolist(), strict=True)}


@lru_cache(maxsize=16)
def _windows(cutoff: Cutoff, dim: int) -> list[_Window]:
    count = {1: 24, 2: 4}.get(dim, 2)
    ranges = [(K, range(0, 2 * count, 2)) for K in (LARGE, *range(1, 13))]
    if dim == 1:
        knee = cutoff.knee(LARGE)
        ranges += [(K, range(1, 2 * count, 2)) for K in range(2, 13)]
        ranges += [(LARGE, range(max(knee - 80, 0), knee + 80, 2))]
    return [_window(cutoff, K, axis, dim) for K, axis in ranges]


def _window(cutoff: Cutoff, K: int, inner: range, dim: int) -> _Window:
    axis = range(max(inner.start - 2, inner.start % 2), inner.stop + 2, 2)
    modes = np.array(list(itertools.product(axis, repeat=dim)))

    def matrix(entry: Callable[[int, int], arb]) -> np.ndarray:
        along_axis = [[float(entry(m, n)) if abs(m - n) <= 2 else 0.0 for n in axis] for m in axis]
        return kronecker_sum(sparse.csr_array(along_axis), dim).toarray()

    kept = modes.max(axis=1) < K
    B = matrix(partial(cutoff.entry, K)) * np.outer(kept, kept)
    return _Window(K, modes, np.array([set(mode) <= set(inner) for mode in modes]), B, matrix(x2_entry))


def _best_in(case: Case, window: _Window) -> tuple[float, np.ndarray]:
    K, modes, inner, B, x2 = window
    k, p = case.k, case.p
    a = 2.0 * modes.sum(axis=1) + case.dim
    commutator = np.subtract.outer(a**k, a**k) * B
    operator, target, source = {
        "bounded": (B, k, k + 2),
        "growth": (B / K, k, k),
        "commutator": (commutator, 0, 2 * k),
        "commutator-form": (commutator, -k, k),
        "double-commutator": (B @ commutator, -k, k),
        "approximation": ((x2 - B) * K ** (p / 2), k, k + p + 2),
        "tail-x2": (x2 * (modes.max(axis=1) >= K)[:, None] * K ** (p / 2), k, k + p + 2),
    }[case.bound]
    M = (a[:, None] ** (target / 2) * operator * a ** (-source / 2))[:, inner]
    values, vectors = np.linalg.eigh((M[inner] + M[inner].T) / 2 if case.bound == "double-commutator" else M.T @ M)
    top = abs(values).argmax()
    value = abs(values[top]) ** (1 if case.bound in ("double-commutator", "approximation", "tail-x2") else 0.5)
    return value, vectors[:, top] * a[inner] ** (-source / 2)
