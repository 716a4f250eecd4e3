"""Searches for the supremum of a nonlinear ratio over more modes, narrower functions or more scales, and their rule.

More modes is the free search, affordable in one dimension. Narrowing by s reaches the wavelengths of K = s² modes in
any dimension, and is the way in which inequalities of Sobolev's kind fail by a power. At the border they fail by a
logarithm, which takes a spike of all widths at once.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from gpe_numba.testing.analysis.constants import Extremum
from gpe_numba.testing.evidence import Finding, Judgement, Panel, Plot, Series, Table, Twin, every
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import BoundedInK
from gpe_numba.testing.run import Run

from .gaussian_span import GaussianSpan
from .hermite_span import Functional, HermiteSpan

Span = HermiteSpan | GaussianSpan

MODES = (3, 5, 9, 17, 33, 65, 129)  # odd, so that each step adds even modes
NARROWINGS = (1, 2, 4, 8, 16, 32)
NARROW_MODES = 3
SCALES = (2, 4, 6, 8, 10, 12, 14)
SEARCH_NOISE = 2e-3
AXES = {"modes": "$K$", "widths": "$s^2$", "scales": "$s^2$ of the narrowest"}
METHOD = (
    r"Maximise the ratio over real coefficients by L-BFGS with exact gradients, first from $e_0$ and from random "
    r"starts, then from the last maximiser. Cubic products are expanded exactly. The search over modes adds Hermite "
    r"functions. That over widths narrows three modes per axis by a factor $s$. That over scales adds radial "
    r"Gaussians, each half as wide as the last. A local search bounds a supremum from below."
)


@dataclass(frozen=True)
class Search:
    """The largest ratios found as what is `varied` takes each of `sizes`, and the functions that attain the last."""

    name: str
    regime: Regime
    varied: str
    sizes: Sequence[int]
    values: list[float]
    maximiser: np.ndarray = field(default_factory=lambda: np.empty(0))

    def judge(self) -> Judgement:
        rule = BoundedInK(noise=SEARCH_NOISE, reach=min(self.sizes[-1], MODES[-1]))
        return rule.judge("the ratio", (self.sizes, self.values))


@dataclass(frozen=True)
class FalseVersion:
    """A stronger version of a bound, the searches for its constant, and the argument that it is false."""

    text: str
    searches: Sequence[Search]
    because: str

    def twin(self) -> Twin:
        judgement = every(map(Search.judge, self.searches))
        return Twin(self.text, judgement.verdict, judgement.reason.replace("K", "size"), self.because)


@dataclass(frozen=True)
class Supremum:
    """A ratio of `functions` arguments, measured in norms up to `order`."""

    name: str
    ratio: Callable[[Any], Functional]
    functions: int
    dim: int
    order: int

    def over_modes(self, generator: np.random.Generator) -> Search:
        return self._search("modes", [HermiteSpan(K, self.dim, self.order) for K in MODES], MODES, generator)

    def over_widths(self, generator: np.random.Generator) -> Search:
        spaces = [HermiteSpan(NARROW_MODES, self.dim, self.order, s) for s in NARROWINGS]
        return self._search("widths", spaces, [s * s for s in NARROWINGS], generator)

    def over_scales(self, generator: np.random.Generator) -> Search:
        spaces = [GaussianSpan(4.0 ** np.arange(count), self.dim, self.order) for count in SCALES]
        return self._search("scales", spaces, [4 ** (count - 1) for count in SCALES], generator)

    def _search(
        self, varied: str, spaces: Sequence[Span], sizes: Sequence[int], generator: np.random.Generator
    ) -> Search:
        values: list[float] = []
        weights = spaces[0].weights()
        shapes = [np.ones((self.functions, *[1] * weights.ndim))]
        shapes += list(generator.standard_normal((2, self.functions, *weights.shape)))
        norms = [1.0] * self.functions
        for space in spaces:
            if isinstance(space, GaussianSpan):  # a spike with an equal share on every scale, lest the search stall
                shapes.append(np.stack([1 / space.weights()] * self.functions))
            starts = [self._with_norms(space, shape, norms) for shape in shapes]
            value, maximiser = maximise(self.ratio(space), starts, space.weights())
            values.append(value)
            shapes = [maximiser]
            norms = [space.sigma_norm(f, self.order).value for f in maximiser]
        regime = Regime(dim=self.dim, norm=self.order)
        return Search(f"{self.name}, $d={self.dim}$", regime, varied, sizes, values, maximiser)

    def _with_norms(self, space: Span, functions: np.ndarray, norms: Sequence[float]) -> np.ndarray:
        """A start in `space`. Keeping the norms keeps it off the plateau where the truncation is zero."""
        more = np.subtract(space.weights().shape, functions.shape[1:])
        padded = np.pad(functions, [(0, 0), *((0, count) for count in more)])
        return np.stack([n * f / space.sigma_norm(f, self.order).value for f, n in zip(padded, norms, strict=True)])


def maximise(ratio: Functional, starts: Sequence[np.ndarray], weight: np.ndarray) -> Extremum:
    """The best local maximum from `starts`. The search runs in weight·coefficients, where the norms are round."""
    scale = max(ratio(start).value for start in starts)  # the tolerances are absolute below 1

    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = ratio(flat.reshape(starts[0].shape) / weight)
        return -value / scale, -(gradient / weight).ravel() / scale

    descend = partial(optimize.minimize, objective, jac=True, method="L-BFGS-B", options={"maxiter": 300, "ftol": 1e-7})
    best = min((descend((start * weight).ravel()) for start in starts), key=lambda search: search.fun)
    return Extremum(-best.fun * scale, best.x.reshape(starts[0].shape) / weight)


def all_bounded(
    run: Run, searches: Sequence[Search], stronger: Sequence[FalseVersion], sharp: str, **shown: Any
) -> Finding:
    """Every search must stay bounded. `sharp` says what it shows if all the stronger versions fail."""
    run.record(*(search.regime for search in searches))
    judgements = [search.judge() for search in searches]
    rows = [[s.name, s.varied, max(s.values), each.reason] for s, each in zip(searches, judgements, strict=True)]
    of_twins = [search for version in stronger for search in version.searches]
    plots = [Plot("The largest ratios found.", _panels(searches))]
    plots.append(Plot("The same for the stronger versions.", _panels(of_twins)))
    shown.setdefault("method", METHOD)
    return (
        every(judgements)
        .finding(
            tables=[Table("The searches.", ["Ratio", "Search over", "Largest found", "As the size grows"], rows)],
            plots=plots,
            arrays={_array_name(search): np.c_[search.sizes, search.values] for search in searches},
            **shown,
        )
        .with_twins([version.twin() for version in stronger], sharp=sharp)
    )


def _array_name(search: Search) -> str:
    return "_".join([search.varied, "and_ratios", *re.findall(r"[\w=]+", search.name)])


def _panels(searches: Sequence[Search]) -> list[Panel]:
    curves: dict[str, list[Series]] = {}
    for each in searches:
        curves.setdefault(each.varied, []).append(Series(each.name, each.sizes, each.values))
    return [Panel(AXES.get(name, name), "largest ratio", shown, title=name) for name, shown in curves.items()]
