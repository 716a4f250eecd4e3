"""Searches for the supremum of a nonlinear ratio up three ladders: more modes, narrower functions, more scales.

More modes is the free search, affordable in one dimension. Narrowing by s reaches the wavelengths of K = s² modes in
any dimension, and is the way in which inequalities of Sobolev's kind fail by a power. At the border they fail by a
logarithm, which takes a spike of all widths at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpe_numba.testing.analysis.bounded import Growth, bounded_in_k
from gpe_numba.testing.analysis.products import Space, maximise
from gpe_numba.testing.analysis.scales import Scales
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table

from .nonlinear_ratios import Ratio

MODES = (3, 5, 9, 17, 33, 65, 129)  # odd, so that each step adds even modes
NARROWINGS = (1, 2, 4, 8, 16, 32)
NARROW_MODES = 3
SCALES = (2, 4, 6, 8, 10, 12, 14)
SEARCH_NOISE = 2e-3
LADDERS = {"modes": "$K$", "widths": "$s^2$", "scales": "$s^2$ of the narrowest"}
METHOD = (
    r"Maximise the ratio over real coefficients by L-BFGS with exact gradients, first from $e_0$ and from random "
    r"starts, then from the last maximiser. Cubic products are expanded exactly. The ladder of modes adds Hermite "
    r"functions. That of widths narrows three modes per axis by a factor $s$. That of scales adds radial Gaussians, "
    r"each half as wide as the last. A local search bounds a supremum from below."
)


@dataclass(frozen=True)
class Search:
    """The largest ratios found up a ladder, and the functions that attain the last."""

    name: str
    ladder: str
    sizes: Sequence[int]
    values: list[float]
    maximiser: np.ndarray

    @property
    def growth(self) -> Growth:
        return bounded_in_k(self.sizes, self.values, noise=SEARCH_NOISE, reach=min(self.sizes[-1], MODES[-1]))


@dataclass(frozen=True)
class Supremum:
    """A ratio of `functions` arguments, measured in norms up to `order`."""

    name: str
    ratio: Callable[[Any], Ratio]
    functions: int
    dim: int
    order: int

    def over_modes(self, generator: np.random.Generator) -> Search:
        return self._search("modes", [Space(K, self.dim, self.order) for K in MODES], MODES, generator)

    def over_widths(self, generator: np.random.Generator) -> Search:
        spaces = [Space(NARROW_MODES, self.dim, self.order, s) for s in NARROWINGS]
        return self._search("widths", spaces, [s * s for s in NARROWINGS], generator)

    def over_scales(self, generator: np.random.Generator) -> Search:
        spaces = [Scales(4.0 ** np.arange(count), self.dim, self.order) for count in SCALES]
        return self._search("scales", spaces, [4 ** (count - 1) for count in SCALES], generator)

    def _search(
        self, ladder: str, spaces: Sequence[Space | Scales], sizes: Sequence[int], generator: np.random.Generator
    ) -> Search:
        values: list[float] = []
        weights = spaces[0].weights()
        shapes = [np.ones((self.functions, *[1] * weights.ndim))]
        shapes += list(generator.standard_normal((2, self.functions, *weights.shape)))
        norms = [1.0] * self.functions
        for space in spaces:
            if isinstance(space, Scales):  # a spike with an equal share on every scale, lest the search stall
                shapes.append(np.stack([1 / space.weights()] * self.functions))
            starts = [self._with_norms(space, shape, norms) for shape in shapes]
            value, maximiser = maximise(self.ratio(space), starts, space.weights())
            values.append(value)
            shapes, norms = [maximiser], [space.sigma_norm(f, self.order).value for f in maximiser]
        return Search(f"{self.name}, $d={self.dim}$", ladder, sizes, values, maximiser)

    def _with_norms(self, space: Space | Scales, functions: np.ndarray, norms: Sequence[float]) -> np.ndarray:
        """A start in `space`. Keeping the norms keeps it off the plateau where the truncation is zero."""
        more = np.subtract(space.weights().shape, functions.shape[1:])
        padded = np.pad(functions, [(0, 0), *((0, count) for count in more)])
        return np.stack([n * f / space.sigma_norm(f, self.order).value for f, n in zip(padded, norms, strict=True)])


def evidence(searches: Sequence[Search], twins: Sequence[Search], key_figure: str, regime: str, note: str) -> Evidence:
    rows = [[each.name, each.ladder, max(each.values), each.growth.reason] for each in searches]
    plots = [
        Plot(caption, _panels(shown))
        for caption, shown in (("The largest ratios found.", searches), ("The same for the stronger versions.", twins))
    ]
    return Evidence(
        key_figure=key_figure,
        method=METHOD,
        regime=regime,
        notes=[note],
        tables=[Table("The searches.", ["Ratio", "Ladder", "Largest found", "Up the ladder"], rows)],
        plots=plots,
    )


def _panels(searches: Sequence[Search]) -> list[Panel]:
    ladders: dict[str, list[Series]] = {}
    for each in searches:
        ladders.setdefault(each.ladder, []).append(Series(each.name, each.sizes, each.values))
    return [Panel(LADDERS.get(name, name), "largest ratio", curves, title=name) for name, curves in ladders.items()]
