"""What is proved about: the paper's B_K in exact numbers, and the cases of a bound. Trusted; see docs/proofs.md."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Literal, get_args

from flint import arb

Bound = Literal["bounded", "growth", "commutator", "commutator-form", "double-commutator", "approximation", "tail-x2"]


def ball(value: Fraction | int) -> arb:
    return arb(value.numerator) / value.denominator


@cache
def x2_entry(row: int, column: int) -> arb:
    """⟨x² e_column, e_row⟩ in one dimension, on the diagonal or two places from it."""
    m = max(row, column)
    return arb(2 * m + 1) / 2 if row == column else arb(m * (m - 1)).sqrt() / 2


@dataclass(frozen=True)
class Cutoff:
    """eq:def_BK_1 to eq:def_BK_4. With θ = 1 it is the sharp cutoff; a `jump` lowers the taper by that share."""

    theta: Fraction
    jump: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        if not (isinstance(self.theta, Fraction) and isinstance(self.jump, Fraction)):
            raise TypeError(f"theta={self.theta!r}, jump={self.jump!r} are not exact: pass each as a Fraction")
        if not (0 < self.theta <= 1 and 0 <= self.jump <= 1):
            raise ValueError(f"theta={self.theta}, jump={self.jump} are out of range: pass 0 < θ ≤ 1, 0 ≤ jump ≤ 1")

    def knee(self, K: int) -> int:
        """⌊θK⌋, or the last mode."""
        return min(self.theta.numerator * K // self.theta.denominator, K - 1)

    def entry(self, K: int, row: int, column: int) -> arb:
        """⟨B_K e_column, e_row⟩. It is symmetric, and zero once either mode reaches K."""
        m = max(row, column)
        n = self.knee(K)
        if m <= n:
            return x2_entry(row, column)
        return x2_entry(n, n - abs(row - column)) * ball((1 - self.jump) * Fraction(max(K - m, 0), K - n))

    def steepness(self, first: int) -> arb:
        """σ: for every K ≥ first, β_m − β_(m+2) ≤ 2σ and α_m − α_(m+2) ≤ σ. Not finite if there is no such number."""
        v = arb(0).union(ball(Fraction(1, first)))  # 1/K
        height = ball(self.theta) + v / 2  # of the knee, over K
        return (height / ball(1 - self.theta) + (height * ball(self.jump) / (2 * v) if self.jump else 0)).upper()


SHARP = Cutoff(Fraction(1))


@dataclass(frozen=True)
class Case:
    """One inequality at fixed orders. Its constant is the supremum, over every K ≥ 1, of the best constant at K."""

    bound: Bound
    cutoff: Cutoff
    k: int
    dim: int = 1
    p: int = 0

    def __post_init__(self) -> None:
        if self.bound not in get_args(Bound):
            raise ValueError(f"bound={self.bound!r} is unknown: pass one of {get_args(Bound)}")
        for name, least in (("k", 0), ("dim", 1), ("p", 0)):
            if not isinstance(getattr(self, name), int) or getattr(self, name) < least:
                raise ValueError(f"{name}={getattr(self, name)!r} is out of range: pass an integer, {least} or more")
        if self.bound == "tail-x2" and self.cutoff != SHARP:
            raise ValueError(f"cutoff={self.cutoff} has no place in the tail of x²: pass SHARP")
