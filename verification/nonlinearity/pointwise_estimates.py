"""The best constants of the appendix's pointwise inequalities, over values that span ever more orders of magnitude."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from math import comb

import numpy as np

from gpe_numba.testing.evidence import Evidence

from .cubic_estimates import Estimates
from .nonlinear_suprema import Search

OCTAVES = (2, 4, 6, 8, 10, 12)


class PointwiseEstimates(Estimates):
    def evidence(self) -> Evidence:
        method = "Take the largest ratio over all values $2^{-m}$ within a range, and widen the range."
        return replace(super().evidence(), method=method)


def leibniz(k: int, highest: int, magnitudes: np.ndarray) -> float:
    """|∂ᵏ(φ³)| over Σ|∂ˡφ||∂ʲφ|², for l ≤ k and j ≤ highest. No phases do worse than equal ones; xᵅ cancels."""
    jet = np.ix_(*[magnitudes] * (k + 1))
    orders = [(a, b) for a, b in product(range(k + 1), repeat=2) if a + b <= k]
    derivative = sum(comb(k, a) * comb(k - a, b) * jet[a] * jet[b] * jet[k - a - b] for a, b in orders)
    return float(np.max(derivative / (sum(jet) * sum(each**2 for each in jet[: highest + 1]))))


def difference(weight: Callable[[np.ndarray], np.ndarray], magnitudes: np.ndarray) -> float:
    """||u|²u − |v|²v| over weight(|v|)·|u − v|. By scaling and symmetry u = 1 and |v| < 1."""
    v = np.outer(np.r_[magnitudes[1:], 1 - magnitudes[1:]], np.exp(1j * np.pi * np.r_[0, magnitudes]))
    return float(np.max(abs(1 - abs(v) ** 2 * v) / (weight(abs(v)) * abs(1 - v))))


def _over_ranges(name: str, largest: Callable[[np.ndarray], float]) -> Search:
    values = [largest(0.5 ** np.arange(octaves + 1)) for octaves in OCTAVES]
    return Search(name, "range", [2**octaves for octaves in OCTAVES], values, np.empty(0))


def pointwise_estimates() -> Estimates:
    searches = [_over_ranges(f"first, $k={k}$", partial(leibniz, k, k - 1)) for k in (1, 2, 3, 4)]
    searches.append(_over_ranges("second", partial(difference, lambda size: 1 + size**2)))
    return PointwiseEstimates(
        searches,
        {
            "index": [_over_ranges("first, $k=2$, $j=0$", partial(leibniz, 2, 0))],
            "product": [_over_ranges("second, $|u||v|$", partial(difference, lambda size: size))],
        },
        key_figure=f"C = {searches[0].values[-1]:.2g}, {searches[1].values[-1]:.2g} for k=1, 2; "
        f"{searches[-1].values[-1]:.2g} in the second",
        regime="d=1, k=1 to 4",
        note="The derivatives of a function at one point are free, so the first is an inequality between numbers.",
    )
