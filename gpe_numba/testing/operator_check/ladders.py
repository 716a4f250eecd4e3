"""Follows the best constants of an inequality up a ladder of K, and states the finding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analysis import bounded
from ..analysis.bounded import Growth, bounded_in_k
from ..evidence import REFUTED, SUPPORTED, Finding, Panel, Plot, Series, Table, all_of, holds
from .assumptions import ROUNDING, Family, Inequality

REACH = 1024
RULE = (
    bounded.RULE + r" A plateau set by the lowest modes could hide growth, so the constant over the $\phi$ "
    r"with no mode below $K/4$ must not be growing either."
)


@dataclass(frozen=True)
class Ladder:
    """The best constants of one order, such as k=2, and the vector that attains the last."""

    name: str
    sizes: list[int]
    constants: list[float]
    growth: Growth
    vector: np.ndarray


def climb(inequality: Inequality, family: Family, order: tuple[int, ...]) -> Ladder:
    def ladder(name: str, sizes: list[int], high_modes_only: bool) -> Ladder:
        extrema = [inequality.best(family[K], K, K // 4 * high_modes_only, 1, *order) for K in sizes]
        constants = [extremum.value for extremum in extrema]
        return Ladder(name, sizes, constants, bounded_in_k(sizes, constants, reach=REACH), extrema[-1].vector)

    whole = ladder(inequality.name(order), list(family), False)
    if whole.growth.verdict == REFUTED:
        return whole
    high = ladder(whole.name, whole.sizes[-bounded.WINDOW - 1 :], True)
    at_rest = high.constants[-1] <= high.constants[-2] * (1 + bounded.RIPPLE)
    if high.growth.verdict in (SUPPORTED, whole.growth.verdict) or (high.growth.verdict != REFUTED and at_rest):
        return whole
    return replace(high, growth=replace(high.growth, reason=f"{high.growth.reason} on the modes above K/4"))


def climb_all(inequality: Inequality, family: Family) -> list[Ladder]:
    return [climb(inequality, family, order) for order in inequality.orders]


def judge(inequality: Inequality, ladders: Sequence[Ladder]) -> Finding:
    """Supported if the constant of every order is bounded in K."""
    verdict = all_of(ladder.growth.verdict for ladder in ladders)
    telling = next(ladder for ladder in ladders if ladder.growth.verdict == verdict)
    top = telling.sizes[-1]
    curves = [Series(f"${ladder.name}$", ladder.sizes, ladder.constants) for ladder in ladders]
    panels = [Panel("$K$", "best constant", curves)]
    data: dict[str, Any] = {
        "constants": {ladder.name: {"K": ladder.sizes, "C": ladder.constants} for ladder in ladders}
    }
    caption = "The best constant against $K$."
    if verdict == SUPPORTED:
        bounds = (f"{ladder.growth.bound:.3g} ({ladder.name})" for ladder in ladders[:2])
        key_figure = f"bounded to K={top}: C = {', '.join(bounds)}"
    else:
        key_figure = f"{telling.name}: {telling.growth.reason}; {telling.constants[-1]:.4g} at K={top}"
        panels.append(_vector_panel(telling.vector, f"The worst vector at $K={top}$, ${telling.name}$"))
        data["witness"] = witness(top, telling.vector, telling.constants[-1]) | {"order": telling.name}
        caption += " Beside it, the vector that attains the constant."
    rows = [[f"${ladder.name}$", ladder.constants[-1], ladder.growth.reason] for ladder in ladders]
    return Finding(
        verdict=verdict,
        key_figure=key_figure,
        method=inequality.method,
        rule=RULE,
        parameters={"$d$": 1, "$K$": f"{max(ladders, key=lambda each: len(each.sizes)).sizes[0]} to {top}, doubling"},
        tables=[Table("Best constants in one dimension.", ["Order", f"At $K={top}$", "As $K$ grows"], rows)],
        plots=[Plot(caption, panels)],
        data=data,
    )


def judge_symmetry(family: Family) -> Finding:
    gaps = {K: abs(B - B.conj().T) for K, B in family.items()}
    relative = {K: gaps[K].max() / (abs(B).max() or 1) for K, B in family.items()}
    K = max(relative, key=relative.__getitem__)
    verdict, data = holds(relative[K] <= ROUNDING), {}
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
    curves = [
        Series("measured", sizes, [relative[size] for size in sizes]),
        Series("tolerance", sizes, [ROUNDING] * len(sizes), style="guide"),
    ]
    return Finding(
        verdict=verdict,
        key_figure=key_figure,
        method=r"Compare every entry of $B_K$ with that of its adjoint. A $K \times K$ matrix in the Hermite basis "
        r"takes its values in $\Sigma_K$, and a Kronecker sum of self-adjoint matrices is self-adjoint.",
        rule=r"Supported if no difference exceeds $10^{-12}$ of the largest entry.",
        parameters={"$K$": sizes},
        plots=[Plot("Asymmetry, relative to the largest entry.", [Panel("$K$", "asymmetry", curves, log="x")])],
        data=data,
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
