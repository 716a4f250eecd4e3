"""Searches for the supremum of a nonlinear ratio on two ladders: more modes, and narrower functions.

More modes is the free search, affordable in one dimension. Narrowing by s reaches the wavelengths of K = s² modes in
any dimension, and it is the way in which inequalities of Sobolev's kind fail.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gpe_numba.analysis.bounded import Growth, bounded_in_k
from gpe_numba.analysis.evidence import Panel, Series, Table
from gpe_numba.analysis.products import Space, maximise
from gpe_numba.bases import hermite

from .nonlinear_ratios import Ratio

MODES = (3, 5, 9, 17, 33, 65, 129)  # odd, so that each step adds even modes
NARROWINGS = (1, 2, 4, 8, 16, 32)
NARROW_MODES = 3
SEARCH_NOISE = 2e-3
METHOD = (
    r"Maximise the ratio over real Hermite coefficients by L-BFGS with exact gradients, first from $e_0$ and from "
    r"random starts, then from the last maximiser. Cubic products are expanded exactly. One ladder adds "
    r"modes, in one dimension. The other narrows three modes per axis by a factor $s$, which reaches the wavelengths "
    r"of $K = s^2$ modes in any dimension. A local search bounds a supremum from below."
)


@dataclass(frozen=True)
class Search:
    """The largest ratios found up a ladder, and the functions that attain the last."""

    name: str
    sizes: Sequence[int]
    values: list[float]
    growth: Growth
    maximiser: np.ndarray


@dataclass(frozen=True)
class Supremum:
    """A ratio of `functions` arguments, measured in norms up to `order`."""

    name: str
    ratio: Callable[[Space], Ratio]
    functions: int
    dim: int
    order: int

    def over_modes(self, generator: np.random.Generator) -> Search:
        return self._search([Space(K, self.dim, self.order) for K in MODES], MODES, generator)

    def over_widths(self, generator: np.random.Generator) -> Search:
        spaces = [Space(NARROW_MODES, self.dim, self.order, s) for s in NARROWINGS]
        return self._search(spaces, [s * s for s in NARROWINGS], generator)

    def _search(self, spaces: Sequence[Space], sizes: Sequence[int], generator: np.random.Generator) -> Search:
        values: list[float] = []
        first = spaces[0]
        ground = hermite.resize(np.ones((self.functions, *[1] * self.dim)), first.modes, self.dim)
        shapes, norms = [ground, *generator.standard_normal((2, *ground.shape))], [1.0] * self.functions
        for space in spaces:
            starts = [self._with_norms(space, shape, norms) for shape in shapes]
            stretch = (space.narrowing**2 + space.narrowing**-2) / 2
            weight = (stretch * hermite.levels(space.modes, self.dim)) ** (self.order / 2)
            value, maximiser = maximise(self.ratio(space), starts, weight)
            values.append(value)
            shapes, norms = [maximiser], [space.sigma_norm(f, self.order).value for f in maximiser]
        growth = bounded_in_k(sizes, values, noise=SEARCH_NOISE, reach=MODES[-1])
        return Search(f"{self.name}, $d={self.dim}$", sizes, values, growth, maximiser)

    def _with_norms(self, space: Space, functions: np.ndarray, norms: Sequence[float]) -> np.ndarray:
        """A start in `space`. Keeping the norms keeps it off the plateau where the truncation is zero."""
        resized = hermite.resize(functions, space.modes, self.dim)
        return np.stack([n * f / space.sigma_norm(f, self.order).value for f, n in zip(resized, norms, strict=True)])


def panels(free: Sequence[Search], narrowed: Sequence[Search]) -> list[Panel]:
    return [
        Panel(label, "largest ratio", [Series(each.name, each.sizes, each.values) for each in searches], title=title)
        for label, title, searches in (("$K$", "More modes", free), ("$s^2$", "Narrower functions", narrowed))
    ]


def table(free: Sequence[Search], narrowed: Sequence[Search]) -> Table:
    rows = [
        [each.name, ladder, max(each.values), each.growth.reason]
        for ladder, searches in (("modes", free), ("widths", narrowed))
        for each in searches
    ]
    return Table("The searches.", ["Ratio", "Ladder", "Largest found", "Up the ladder"], rows)
