"""Follows the best constants of an inequality as K grows, and states the finding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analysis import bounded
from ..analysis.bounded import Growth, bounded_in_k
from ..analysis.constants import Extremum
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Finding, Panel, Plot, Series, Table, all_of, holds
from .assumptions import ROUNDING, Family, Inequality

REACH = 1024
RULE = (
    bounded.RULE + r" A plateau set by the lowest modes could hide growth, so the constant over the $\phi$ "
    r"with no mode below $K/4$ must not be growing either."
)


@dataclass(frozen=True)
class BestConstants:
    """The best constants of one order, such as k=2, and the vector that attains the last."""

    name: str
    sizes: list[int]
    constants: list[float]
    growth: Growth
    vector: np.ndarray


def best_constants(inequality: Inequality, family: Family, order: tuple[int, ...]) -> BestConstants:
    """The constants over all φ, or over those with no low modes if these show a growth that the lowest modes hide."""
    whole = _over_sizes(inequality, family, order, list(family), lowest_share=0)
    if whole.growth.verdict == REFUTED or len(whole.sizes) < 2:
        return whole
    high = _over_sizes(inequality, family, order, whole.sizes[-bounded.WINDOW - 1 :], lowest_share=1 / 4)
    at_rest = len(high.sizes) < 2 or high.constants[-1] <= high.constants[-2] * (1 + bounded.RIPPLE)
    if high.growth.verdict in (SUPPORTED, whole.growth.verdict) or (high.growth.verdict != REFUTED and at_rest):
        return whole
    return replace(high, growth=replace(high.growth, reason=f"{high.growth.reason} on the modes above K/4"))


def _over_sizes(
    inequality: Inequality, family: Family, order: tuple[int, ...], sizes: list[int], lowest_share: float
) -> BestConstants:
    extrema: list[Extremum] = []
    for K in sizes:
        extremum = inequality.best(family[K], K, int(K * lowest_share), 1, *order)
        if extrema and inequality.lost_in_rounding(extremum, K, *order):
            break
        extrema.append(extremum)
    resolved = sizes[: len(extrema)]
    constants = [extremum.value for extremum in extrema]
    growth = bounded_in_k(resolved, constants, reach=REACH)
    if resolved != sizes and growth.verdict != REFUTED:
        growth = replace(growth, verdict=INCONCLUSIVE, reason=f"rounding hides the constant past K={resolved[-1]}")
    return BestConstants(inequality.name(order), resolved, constants, growth, extrema[-1].vector)


def at_every_order(inequality: Inequality, family: Family) -> list[BestConstants]:
    return [best_constants(inequality, family, order) for order in inequality.orders]


def judge(inequality: Inequality, orders: Sequence[BestConstants]) -> Finding:
    """Supported if the constant of every order is bounded in K."""
    verdict = all_of(each.growth.verdict for each in orders)
    telling = next(each for each in orders if each.growth.verdict == verdict)
    top = telling.sizes[-1]
    curves = [Series(f"${each.name}$", each.sizes, each.constants) for each in orders]
    panels = [Panel("$K$", "best constant", curves)]
    data: dict[str, Any] = {"constants": {each.name: {"K": each.sizes, "C": each.constants} for each in orders}}
    caption = "The best constant against $K$."
    if verdict == SUPPORTED:
        bounds = (f"{each.growth.bound:.3g} ({each.name})" for each in orders[:2])
        key_figure = f"bounded to K={top}: C = {', '.join(bounds)}"
    else:
        key_figure = f"{telling.name}: {telling.growth.reason}; {telling.constants[-1]:.4g} at K={top}"
        panels.append(_vector_panel(telling.vector, f"The worst vector at $K={top}$, ${telling.name}$"))
        data["witness"] = witness(top, telling.vector, telling.constants[-1]) | {"order": telling.name}
        caption += " Beside it, the vector that attains the constant."
    rows = [[f"${each.name}$", each.sizes[-1], each.constants[-1], each.growth.reason] for each in orders]
    return Finding(
        verdict=verdict,
        key_figure=key_figure,
        method=inequality.method,
        rule=RULE,
        parameters={"$d$": 1, "$K$": f"{max(orders, key=lambda each: len(each.sizes)).sizes[0]} to {top}, doubling"},
        tables=[Table("Best constants in one dimension.", ["Order", "$K$", "Constant", "As $K$ grows"], rows)],
        plots=[Plot(caption, panels)],
        data=data,
        arrays={
            f"{quantity}_{each.name.replace(', ', '_')}": np.array(values)
            for each in orders
            for quantity, values in (("modes", each.sizes), ("constants", each.constants))
        },
    )


def judge_symmetry(family: Family) -> Finding:
    gaps = {K: abs(B - B.conj().T) for K, B in family.items()}
    relative = {K: gaps[K].max() / (abs(B).max() or 1) for K, B in family.items()}
    K = max(relative, key=relative.__getitem__)
    verdict = holds(relative[K] <= ROUNDING)
    data = {}
    key_figure = f"largest asymmetry {relative[K]:.2g}, up to K={max(family)}"
    if verdict == REFUTED:
        m, n = divmod(int(gaps[K].argmax()), family[K].shape[0])
        key_figure = f"at K={K}, B[{m},{n}] = {family[K][m, n]:.6g} but B[{n},{m}] = {family[K][n, m]:.6g}"
        # For φ = e_m + c·e_n, ⟨Bφ, φ⟩ is real for both c = 1 and c = i only if the two entries match.
        candidates = np.zeros((2, family[K].shape[0]), complex)
        candidates[:, m] += 1
        candidates[:, n] += (1, 1j)
        defects = [abs(np.vdot(vector, family[K] @ vector).imag) for vector in candidates]
        data = {"witness": witness(K, candidates[np.argmax(defects)], max(defects))}
    sizes = sorted(family)
    measured = np.array([relative[size] for size in sizes])
    curves = [Series("measured", sizes, measured), Series("tolerance", sizes, [ROUNDING] * len(sizes), style="guide")]
    return Finding(
        verdict=verdict,
        key_figure=key_figure,
        method=r"Compare every entry of $B_K$ with that of its adjoint. A $K \times K$ matrix in the Hermite basis "
        r"takes its values in $\Sigma_K$, and a Kronecker sum of self-adjoint matrices is self-adjoint.",
        rule=r"Supported if no difference exceeds $10^{-12}$ of the largest entry.",
        parameters={"$K$": sizes},
        plots=[Plot("Asymmetry, relative to the largest entry.", [Panel("$K$", "asymmetry", curves, log="x")])],
        data=data,
        arrays={"modes": np.array(sizes), "asymmetry": measured},
    )


def _support(vector: np.ndarray, share: float) -> range:
    large = np.flatnonzero(abs(vector) >= share * abs(vector).max())
    return range(large[0], large[-1] + 1)


def witness(K: int, vector: np.ndarray, value: float, first_mode: int = 0) -> dict[str, Any]:
    modes = _support(vector, 1e-14)
    shown = vector[modes]
    return {"K": K, "value": value, "first_mode": first_mode + modes.start, "real": shown.real, "imag": shown.imag}


def _vector_panel(vector: np.ndarray, title: str) -> Panel:
    support = _support(vector, 1e-3)
    shown = np.arange(max(support.start - 8, 0), min(support.stop + 8, len(vector)))
    bins = np.array_split(shown, min(len(shown), 100))
    modes = [each[abs(vector[each]).argmax()] for each in bins]
    sizes = abs(vector[modes]) / (abs(vector).max() or 1)
    return Panel("mode $m$", r"$|\phi_m|$, relative", [Series("", modes, sizes, style="points")], log="", title=title)
