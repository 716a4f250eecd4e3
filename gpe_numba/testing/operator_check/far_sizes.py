"""Follows a narrow band on to K = 2²², where a small jump in a taper can no longer hide."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analysis.bounded import Growth, bounded_in_k
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Finding, Panel, Plot, Series, Table
from . import assumptions, row_sums
from .assumptions import Family, Inequality
from .best_constants import witness
from .matrices import MatrixSource
from .row_sums import Bracket, Local, NarrowBand, Weighting

# In sixteenths of the last size at which eigenvalues are taken. Unlike powers of two they scatter the
# rounding of θK, which could otherwise rise in step with K.
SIZES = (1, 4, 16, 67, 251, 1031, 4096)
RISE = 1.25
LEVEL = 1.05
WEIGHTINGS = {
    assumptions.BOUNDED: Weighting(row_sums.bounded, source=2),
    assumptions.GROWTH: Weighting(row_sums.growth, source=0),
    assumptions.COMMUTATOR: Weighting(row_sums.commutator, source=2),
    assumptions.DOUBLE_COMMUTATOR: Weighting(row_sums.double_commutator, source=1, is_form=True),
    assumptions.APPROXIMATION: Weighting(row_sums.approximation, source=3, power=2),
}
Brackets = dict[Inequality, list[Bracket]]
RULE = (
    r" At the far sizes, refuted if the local vectors' ratio is unbounded by that rule and has risen by a quarter, "
    r"or if a spike in the double commutator's entries grows like $K^{0.4}$ or faster over the last three steps, "
    r"or like $K^{1 \pm 0.1}$ over the last two. "
    r"Inconclusive if the last step raises the row sums by a quarter. A double commutator whose row sums rose and "
    r"then levelled off is supported, if $B_K$ is bounded: on a narrow band, $k=1$ then decides every $k$. If they "
    r"rose tenfold and are only slowing down, it is inconclusive."
)


def far_brackets(matrices: MatrixSource, family: Family) -> Brackets:
    """The brackets of each inequality at its lowest order; none if `build` cannot go further."""
    top = max(family)
    entries = family[max(family)].tocoo()
    offsets = sorted({0, *np.unique(entries.row - entries.col).tolist()})
    brackets: Brackets = {inequality: [] for inequality in WEIGHTINGS}
    for K in [] if matrices.obstacle else [top * size // 16 for size in SIZES]:
        B = family[K] if K in family else matrices.narrow_matrix(K, offsets)
        if B is None:
            break
        band = NarrowBand(B, offsets, assumptions.ROUNDING)
        for inequality, weighting in WEIGHTINGS.items():
            brackets[inequality].append(band.bracket(weighting))
    return {inequality: each for inequality, each in brackets.items() if each and top < each[-1].K}


def trend(brackets: Sequence[Bracket]) -> tuple[Growth, Local]:
    """Whether the far sizes show growth, and the vector that shows it."""
    last = brackets[-1]
    sizes = np.array([each.K for each in brackets])
    lower, upper, spikes = np.array([(each.local.value, each.upper, each.spike) for each in brackets]).T
    if not np.isfinite(upper).all():
        return Growth(INCONCLUSIVE, "not finite"), last.local
    growth = bounded_in_k(sizes, lower)
    if growth.verdict == REFUTED and lower[-1] >= RISE * lower[-5:][0]:
        return growth, last.local
    exponents = np.diff(np.log(np.where(spikes > 0, spikes, np.nan))) / np.diff(np.log(sizes))
    if np.all(exponents[-3:] >= 0.4) or np.all(abs(exponents[-2:] - 1) <= 0.1):
        reason = f"a jump at m/K = {last.spike_mode / last.K:.3f} grows like K^{exponents[-1]:.2f}"
        return Growth(REFUTED, reason), last.at_spike
    if upper[-1] > RISE * upper[:-1].max():
        return Growth(INCONCLUSIVE, "rising at the last size"), last.local
    return Growth(SUPPORTED, f"row sums at most {upper.max():.4g}"), last.local


def with_far_sizes(finding: Finding, inequality: Inequality, far: Brackets) -> Finding:
    """Add to a finding what the far sizes confirm or overturn."""
    brackets = far[inequality]
    name = inequality.name(inequality.orders[0])
    growth, local = trend(brackets)
    top = brackets[-1].K
    sizes, lower, upper = zip(*((each.K, each.local.value, each.upper) for each in brackets), strict=True)
    verdict = finding.verdict
    key_figure = finding.key_figure
    data = dict(finding.data)
    if growth.verdict == SUPPORTED and verdict == SUPPORTED:
        key_figure += f"; row sums to K={top}"
    elif growth.verdict != SUPPORTED and verdict not in (REFUTED, growth.verdict):
        verdict, key_figure = growth.verdict, f"{name}: {growth.reason}; {local.value:.4g} at K={top}"
        data["witness"] = witness(top, local.vector, local.value, local.first_mode) | {"order": name}
    elif growth.verdict == SUPPORTED and inequality is assumptions.DOUBLE_COMMUTATOR and _levels_off(far):
        verdict, key_figure = SUPPORTED, f"{name}: levels off late, {growth.reason} to K={top}"
        del data["witness"]
    elif growth.verdict != REFUTED and inequality is assumptions.DOUBLE_COMMUTATOR and _slows_down(upper):
        verdict, key_figure = INCONCLUSIVE, f"{name}: still rising at K={top}, but more slowly"
    rows = list(zip(sizes, lower, upper, strict=True))
    curves = [Series("row sums", sizes, upper), Series("local vectors", sizes, lower)]
    return replace(
        finding,
        verdict=verdict,
        key_figure=key_figure,
        method=finding.method + f" At far larger $K$, row sums and vectors on a few modes bracket it at ${name}$.",
        rule=finding.rule + RULE,
        tables=[*finding.tables, Table(f"The far sizes, ${name}$.", ["$K$", "At least", "At most"], rows)],
        plots=[*finding.plots, Plot(f"The far sizes, ${name}$.", [Panel("$K$", "best constant", curves)])],
        data=data | {"far": {"order": name, "K": sizes, "lower": lower, "upper": upper}},
    )


def _levels_off(far: Brackets) -> bool:
    """A steep taper passes for a jump at the near sizes, and reaches its limit only at the far ones."""
    sums = [each.upper for each in far[assumptions.DOUBLE_COMMUTATOR]]
    norms = [each.upper for each in far[assumptions.BOUNDED]]
    rise = sums[-1] - sums[SIZES.index(16)]
    last_step = abs(sums[-1] - sums[-2])
    return last_step < min(rise / 10, (LEVEL - 1) * sums[-1]) and norms[-1] <= LEVEL * norms[0]


def _slows_down(sums: Sequence[float]) -> bool:
    return sums[-1] > 10 * sums[SIZES.index(16)] and sums[-1] - sums[-2] < 0.9 * (sums[-2] - sums[-3])
