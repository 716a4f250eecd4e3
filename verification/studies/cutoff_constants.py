"""What the claims about B_K share: the paper's family, and the step from one dimension to two and three.

B_K in d dimensions is a Kronecker sum, and (a + s)ᵏ lies within a factor 2ᵏ⁻¹ of aᵏ + sᵏ. So the constants of one
dimension bound those of every dimension. K = 16384 is out of reach for d > 1, and this argument takes its place;
the constants computed directly, at small K, must respect it.
"""

from collections.abc import Sequence
from dataclasses import replace

import gpe_numba as gpe
from gpe_numba.analysis.evidence import Finding, Table, all_of, holds
from gpe_numba.checks import assumptions
from gpe_numba.checks.assumptions import Family, Inequality
from gpe_numba.checks.ladders import Ladder, climb, climb_all, judge
from gpe_numba.checks.operator import ladder_of

from ..harness import Run

CARRIED_RULE = (
    " In two and three dimensions, the constants computed directly must stay under a bound that follows, for every "
    "$K$, from those of one dimension: "
)


def smooth_family(run: Run) -> Family:
    return ladder_of(gpe.smooth_cutoff)


def small_sizes(run: Run) -> dict[int, tuple[int, ...]]:
    """The K that are affordable in two and three dimensions."""
    return run.pick(quick={2: (8, 16, 32), 3: (8, 16)}, full={2: (8, 16, 32, 64, 128), 3: (8, 16, 24)})


def with_carried_bounds(
    finding: Finding, rows: Sequence[tuple[int, Sequence[int], Sequence[float], float]], formula: str, order: str
) -> Finding:
    """Add rows of (d, sizes, constants, bound) to a one-dimensional finding."""
    respected = holds(all(max(constants) <= bound for _, _, constants, bound in rows))
    table = Table(f"Two and three dimensions, ${order}$.", ["$d$", "$K$", "Best constants", "Bound for all $K$"], rows)
    return replace(
        finding,
        verdict=all_of([finding.verdict, respected]),
        rule=finding.rule + CARRIED_RULE + formula + ".",
        parameters={**finding.parameters, "$d$": [1, 2, 3]},
        tables=[*finding.tables, table],
    )


def check_smooth_cutoff(run: Run, inequality: Inequality) -> Finding:
    """What `check_operator` finds for the paper's B_K, with dimensions two and three added."""
    family = run.shared(smooth_family)
    ladders = climb_all(inequality, family)
    if run.profile == "full" and inequality is not assumptions.APPROXIMATION:
        ladders += [climb(inequality, family, (k,)) for k in (8, 13)]  # the theorem needs k + 12
    order = (2, 2) if inequality is assumptions.APPROXIMATION else (2,)
    rows = []
    for dim, sizes in small_sizes(run).items():
        constants = [inequality.best(gpe.smooth_cutoff(K), K, 0, dim, *order).value for K in sizes]
        bound, formula = _carried_bound(inequality, ladders, dim)
        rows.append((dim, sizes, constants, bound))
    finding = with_carried_bounds(judge(inequality, ladders), rows, formula, inequality.name(order))
    return replace(finding, parameters={r"$\theta$": 0.5, **finding.parameters})


def _carried_bound(inequality: Inequality, ladders: Sequence[Ladder], d: int) -> tuple[float, str]:
    """The bound in d dimensions at k = 2 (and p = 2), and its formula."""
    C = {ladder.name: max(ladder.constants) for ladder in ladders}

    def low_mode_constant(other: Inequality, k: int) -> float:
        return max(other.best(gpe.smooth_cutoff(K), K, 0, 1, k).value for K in (8, 16, 32, 64, 128))

    if inequality is assumptions.COMMUTATOR:
        return d * (2 * C["k=1"] + C["k=2"]), r"$d (2 C(1) + C(2))$"
    if inequality is assumptions.DOUBLE_COMMUTATOR:
        mixed = d * (d - 1) / 2 * low_mode_constant(assumptions.COMMUTATOR, 1) ** 2
        formula = r"$d \max(C(1), C(2)) + d (d-1) c^2 / 2$, where $c$ is the constant of the commutator at $k=1$"
        return d * max(C["k=1"], C["k=2"]) + mixed, formula
    if inequality is assumptions.APPROXIMATION:
        outside = max(low_mode_constant(assumptions.BOUNDED, k) for k in (0, 2)) / 2
        formula = (
            r"$2 d^2 (\sqrt{\max(C(0,2), C(2,2))} + c/2)^2$, where $c$ bounds $B_K$ from $\Sigma^{k+2}$ to $\Sigma^k$"
        )
        return 2 * d**2 * (max(C["k=0, p=2"], C["k=2, p=2"]) ** 0.5 + outside) ** 2, formula
    return d * 2**0.5 * max(C["k=0"], C["k=2"]), r"$\sqrt{2}\, d \max(C(0), C(2))$"
