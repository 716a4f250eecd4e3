"""Upper bounds for every K: a band of block norms, and Schur's test on it. Trusted; see docs/proofs.md."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, reduce

from flint import arb, arb_poly, fmpz_poly

from .blocks import AllSizes, Level, OneSize
from .cutoff import Case, Cutoff, ball

FAR = 64  # one ball for u covers every degree from here on
EXACT_SIZES = 32  # in one dimension each smaller K is taken alone, which tightens two of the bounds
REACH = 4  # no band has an entry further from its diagonal

Band = dict[tuple[int, int], arb]
"""(row, column) ↦ at least the norm of that block of a weighted operator."""
Weights = Callable[[Band, int], Sequence[float]]
"""Suggests so many weights for Schur's test. Poor ones give a poor bound, never a wrong one."""


def upper_bound(case: Case, weights: Weights) -> arb:
    """A ball whose upper end is at least the case's constant; not finite if the argument fails."""
    first = EXACT_SIZES if case.dim == 1 and case.bound in ("growth", "double-commutator") else 1
    levels = _levels(case.dim)
    # Row n of MᵀM draws on the columns within 2·REACH of n, so the rows past FAR + 3·REACH repeat that one.
    bands = [(band(case, AllSizes(case.cutoff, first), levels), FAR, FAR + 3 * REACH + 1)]
    bands += [(band(case, OneSize(case.cutoff, K), levels[:K]), K, K) for K in range(1, first)]
    if not all(entry.is_finite() for entries, _, _ in bands for entry in entries.values()):
        return arb("nan")
    square = reduce(arb.max, (schur(entries, weights(entries, free), rows) for entries, free, rows in bands))
    return square if case.bound in ("approximation", "tail-x2") else square.upper().sqrt()


@cache
def _levels(dim: int) -> tuple[Level, ...]:
    return tuple(Level(N, dim) for N in range(FAR)) + (Level(FAR, dim, far=True),) * (5 * REACH + 1)


def schur(entries: Band, weights: Sequence[float], rows: int) -> arb:
    """The largest (MᵀMx)ₙ/xₙ for n < rows, where x is `weights` followed by ones. Over all n it bounds ‖M‖²."""
    x = defaultdict(lambda: arb(1), enumerate(map(arb, weights)))
    if len(weights) > FAR or not all(each > 0 and each.is_finite() for each in x.values()):
        raise ValueError(f"Schur's test takes at most {FAR} weights, all positive and finite")
    image: dict[int, arb] = defaultdict(arb)
    back: dict[int, arb] = defaultdict(arb)
    for (row, column), entry in entries.items():
        image[row] += entry * x[column]
    for (row, column), entry in entries.items():
        back[column] += entry * image[row]
    return reduce(arb.max, ((back[n] / x[n]).upper() for n in range(rows)))


def band(case: Case, B: OneSize | AllSizes, levels: Sequence[Level]) -> Band:
    columns = {level: _column(case, B, level) for level in set(levels)}
    entries = {}
    for N, level in enumerate(levels):
        for j, entry in columns[level].items():
            entries[N + j, N] = entry.abs_upper()
            if case.bound == "double-commutator":
                entries[N, N + j] = entries[N + j, N]
    return entries


def _column(case: Case, B: OneSize | AllSizes, level: Level) -> dict[int, arb]:
    """The blocks from degree N to N + j, by j. The double commutator is symmetric, and gives only j ≥ 0."""

    def weight(j: int) -> arb:
        return (1 + 2 * j * level.u).sqrt() ** case.k

    def difference(*degrees: int) -> arb:
        return _difference(case.k, degrees)(level.u)

    match case.bound:
        case "bounded":
            return {j: B.block(level, 0, j) * weight(j) for j in level.steps}
        case "growth":
            return {j: B.block_over_size(level, j) * weight(j) for j in level.steps}
        case "commutator":
            return {j: B.block(level, 0, j) * difference(0, j) for j in level.steps if j}
        case "commutator-form":
            return {j: B.block(level, 0, j) * difference(0, j) / weight(j) for j in level.steps if j}
        case "double-commutator":
            with_diagonal, with_adjoint, down_and_up = B.brackets(level)
            return {
                0: with_adjoint * difference(0, 2) + down_and_up * difference(-2, 0, 2),
                2: with_diagonal * difference(0, 2) / (2 * weight(2)),
                4: B.block(level, 0, 2) * B.block(level, 2, 4) * difference(0, 2, 4) / (2 * weight(4)),
            }
        case "approximation" | "tail-x2":
            steps = [j for j in level.steps if level.degree + max(j, 0) > 0]  # B_K is exact on the ground state
            return {j: level.x2(0, j) * weight(j) * _last_size(case.cutoff, level, j).sqrt() ** case.p for j in steps}


@cache
def _difference(k: int, degrees: tuple[int, ...]) -> arb_poly:
    """The first or second difference of j ↦ (1 + 2ju)ᵏ over `degrees`, divided exactly by u or u²."""
    signs = (-1, 1) if len(degrees) == 2 else (1, -2, 1)
    total = sum(sign * fmpz_poly([1, 2 * j]) ** k for sign, j in zip(signs, degrees, strict=True))
    quotient, remainder = divmod(total, fmpz_poly([0, 1]) ** (len(degrees) - 1))
    if remainder != 0:
        raise ValueError(f"degrees={degrees} are not evenly spaced")
    return arb_poly(quotient)


def _last_size(cutoff: Cutoff, level: Level, j: int) -> arb:
    """An upper bound on K/a, for every K at which B_K and |x|² differ between degrees N and N + j."""
    if level.far:
        return (1 + 4 * level.u) / ball(2 * cutoff.theta)
    top = level.degree + max(j, 0)
    below = (top * cutoff.theta.denominator - 1) // cutoff.theta.numerator  # the largest K with θK < top
    return max(below, top) * level.u
