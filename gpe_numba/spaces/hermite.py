"""Hermite functions e_m: orthonormal in L²(R), in natural order, with (−d²/dx² + x²) e_m = (2m + 1) e_m."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from .tensor import Sizes, along, along_each, by_axis, density, outer_sum, total

_KEPT_MODES = 256  # larger tables cost more memory than time
_JOINED_POINTS = 4096  # short grids are joined up to this length, because the recurrence then costs little more


def _each_function(modes: int, x: np.ndarray) -> Iterator[np.ndarray]:
    # exp(−x²/2) underflows where the high modes still live, so the recurrence carries its power of two apart.
    x = np.clip(x, -1e4, 1e4)
    log2_gaussian = -0.5 * x * x / math.log(2)
    exponent = np.floor(log2_gaussian).astype(np.int32)
    previous = np.zeros_like(x)
    current = np.pi**-0.25 * np.exp2(log2_gaussian - exponent)
    for m in range(modes):
        yield np.ldexp(current, exponent)
        previous, current = current, math.sqrt(2 / (m + 1)) * x * current - math.sqrt(m / (m + 1)) * previous
        if m % 16 == 15:
            shift = np.frexp(np.abs(previous) + np.abs(current))[1]
            previous = np.ldexp(previous, -shift)
            current = np.ldexp(current, -shift)
            exponent = exponent + shift


def functions(modes: int, x: np.ndarray) -> np.ndarray:
    """Return e_m(x) for m < modes, as (modes, len(x))."""
    return np.array(list(_each_function(modes, np.asarray(x, float))))


@lru_cache(maxsize=64)
def _gauss_hermite(points: int) -> tuple[np.ndarray, np.ndarray]:
    beside = np.sqrt(np.arange(1, points) / 2)  # the nodes are the eigenvalues of P_K x P_K
    if points <= 512:  # quicker than importing scipy.linalg
        nodes = np.linalg.eigvalsh(np.diag(beside, -1))
    else:
        nodes = scipy.linalg.eigvalsh_tridiagonal(np.zeros(points), beside, lapack_driver="sterf")  # O(points) memory
    below = last = nodes
    for function in _each_function(points + 1, nodes):
        below = last
        last = function
    nodes = nodes - last / (math.sqrt(2 * points) * below)  # one Newton step on e_points
    nodes = (nodes - nodes[::-1]) / 2
    # Christoffel's formula gives the weights with exp(x²) already divided out; the usual ones underflow.
    return nodes, 1 / sum((e * e for e in _each_function(points, nodes)), np.zeros(points))


def quadrature(points: int, decay: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights for ∫f dx, exact when f is exp(−decay·x²) times a polynomial of
    degree below 2·points.
    """
    nodes, weights = _gauss_hermite(points)
    return nodes / math.sqrt(decay), weights / math.sqrt(decay)


def power_quadrature(modes: int, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a rule for products of 2σ + 2 functions of `modes` modes, such as ∫|φ|^(2σ+2); exact for integer σ."""
    if sigma == int(sigma):
        # A rule with only `modes` points would be taken for the orthogonal one, which it is not.
        return quadrature(max(2, int(sigma + 1) * (modes - 1) + 1), sigma + 1)
    return quadrature((math.ceil(sigma) + 1) * modes + 16, sigma + 1)


def _power_rule(modes: int, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = power_quadrature(modes, sigma)
    return functions(modes, nodes).T, weights


_kept_power_rule = lru_cache(maxsize=8)(_power_rule)


def power_rule(modes: int, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the modes at the nodes of `power_quadrature`, as (nodes, modes), and its weights."""
    return (_kept_power_rule if modes * (sigma + 1) <= 2 * _KEPT_MODES else _power_rule)(modes, sigma)


def levels(modes: int, dim: int = 1) -> np.ndarray:
    """Return the eigenvalues of A = −Δ + |x|², 2·(sum of indices) + dim, as a (modes,)*dim tensor."""
    return outer_sum([2.0 * np.arange(modes) + 1] * dim)


def _lowering(modes: int) -> scipy.sparse.csr_array:
    m = np.arange(1, modes)
    return scipy.sparse.csr_array((np.sqrt(m / 2), (m - 1, m)), shape=(modes, modes))


def position(modes: int) -> scipy.sparse.csr_array:
    """Return P_K x P_K."""
    return scipy.sparse.csr_array(_lowering(modes) + _lowering(modes).T)


def derivative(modes: int) -> scipy.sparse.csr_array:
    """Return P_K (d/dx) P_K."""
    return scipy.sparse.csr_array(_lowering(modes) - _lowering(modes).T)


def resize(coefficients: np.ndarray, modes: Sizes, dim: int) -> np.ndarray:
    """Return a copy with `modes` modes on each of the last `dim` axes: padded with zeros, or projected."""
    shape = by_axis(modes, dim)
    resized = np.zeros(coefficients.shape[:-dim] + shape, coefficients.dtype)
    shared: tuple[Any, ...] = (..., *map(slice, map(min, shape, coefficients.shape[-dim:])))
    resized[shared] = coefficients[shared]
    return resized


def evaluate(coefficients: np.ndarray, *axes: np.ndarray) -> np.ndarray:
    """Return values on the tensor grid of `axes`."""
    sizes = coefficients.shape[-len(axes) :]
    return along_each([functions(size, x).T for size, x in zip(sizes, axes, strict=True)], coefficients)


def projection_rule(modes: int, dim: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rule behind `projector`: oversampled, so that what lies past `modes` is dropped and not aliased."""
    return quadrature({1: max(2 * modes, 256), 2: max(2 * modes, 128), 3: max(3 * modes // 2, 48)}[dim])


def _projector(modes: int, dim: int) -> np.ndarray:
    nodes, weights = projection_rule(modes, dim)
    return functions(modes, nodes) * weights


_kept_projector = lru_cache(maxsize=8)(_projector)


def projector(modes: int, dim: int) -> np.ndarray:
    """Return P_K along one axis, as a matrix on the values at the nodes of `projection_rule`."""
    return (_kept_projector if modes <= _KEPT_MODES else _projector)(modes, dim)


def overlaps(modes: int, others: int, changes: np.ndarray, times: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """Yield ⟨e_m, exp(i·(chirp·u² + wavenumber·u))·e_n(u/scale)/√scale⟩ with u = x − centre, as (modes, others).

    There is one for each row (scale, chirp, centre, wavenumber) of `changes`. With a vector for each in `times`, yield
    the matrix times that vector, which is far cheaper than the matrix.
    """
    rules = []
    for stop, change in enumerate(changes.tolist(), start=1):
        rules.append(_overlap_rule(modes, others, *change))
        if stop < len(changes) and sum(len(weights) for *_, weights in rules) < _JOINED_POINTS:
            continue
        x, y, weights = zip(*rules, strict=True)
        tables = zip(_functions_on_each(modes, x), _functions_on_each(others, y), weights, strict=True)
        for row, (fixed, moved, weight) in enumerate(tables, start=stop - len(rules)):
            weighted = moved.T * weight[:, None] if times is None else along(moved.T, times[row], 0) * weight
            yield along(fixed, weighted, 0)
        rules.clear()


def _functions_on_each(modes: int, grids: Sequence[np.ndarray]) -> list[np.ndarray]:
    cuts = np.cumsum([len(grid) for grid in grids])[:-1]
    return np.split(functions(modes, np.concatenate(grids)), cuts, axis=1)


def _overlap_rule(
    modes: int, others: int, scale: float, chirp: float, centre: float, wavenumber: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the points of one overlap as x and as u/scale, and their weights, which hold the phase and 1/√scale."""
    reach, other_reach = (math.sqrt(2 * size) + 6 for size in (modes, others))
    low = max(-reach - centre, -scale * other_reach)
    high = min(reach - centre, scale * other_reach)
    band = reach + other_reach / scale  # of the wavenumbers in the product of the two functions
    swept = 2 * abs(chirp) * max(-low, high)
    if low >= high or abs(wavenumber) > band + swept:
        return np.zeros(1), np.zeros(1), np.zeros(1, complex)
    # The trapezoid rule is exact to rounding once it samples the sum of the three factors' wavenumbers.
    du = 2 * np.pi / (band + swept + abs(wavenumber))
    u = du * np.arange(np.floor(low / du), np.ceil(high / du) + 1)
    return u + centre, u / scale, du * np.exp(1j * (chirp * u + wavenumber) * u) / np.sqrt(scale)


def sigma_norm(coefficients: np.ndarray, j: float, dim: int) -> np.ndarray:
    """Return ‖u‖_j = ⟨Aʲu, u⟩^½."""
    return np.sqrt(total(levels(coefficients.shape[-1], dim) ** j * density(coefficients), dim))
