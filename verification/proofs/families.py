"""Statements about a whole family of orders or sizes, in exact arithmetic. Trusted; see docs/proofs.md."""

from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz_poly

from .cutoff import Case, ball
from .lower import Vector, eigenvalue, lost
from .prover import rounded_down

X = fmpz_poly([0, 1])


def nonnegative_from(polynomial: fmpz_poly, start: int) -> bool:
    """Enough for P(x) ≥ 0 at every x ≥ start: P(start + y) has no negative coefficient."""
    return all(coefficient >= 0 for coefficient in polynomial(X + start).coeffs())


@dataclass(frozen=True)
class Geometric:
    """At order n, the best constant is at least first·factorⁿ."""

    first: float
    factor: Fraction

    @property
    def unbounded(self) -> bool:
        return self.first > 0 and self.factor > 1


def growth_in_k(case: Case, K: int, m: int) -> Geometric:
    """For φ = e_m in one dimension, from the part of (x² − B_K)φ, or of (1 − P_K)x²φ, on mode m + 2."""
    phi: Vector = {(m,): ball(1)}
    part = lost(case, K, phi).get((m + 2,), ball(0))
    a = eigenvalue((m,))
    first = part * part * ball(Fraction(K**case.p, a ** (case.p + 2)))
    return Geometric(rounded_down(first), Fraction(eigenvalue((m + 2,)), a))


def inverse_growth_in_p(K: int) -> Geometric:
    """For φ = e_(K−1) in one dimension, ‖P_K φ‖²_(k+p) = (2K − 1)ᵖ ‖φ‖ₖ²."""
    return Geometric(1.0, Fraction(eigenvalue((K - 1,)), K))


def proves_inverse(dim: int, base: Fraction) -> bool:
    """Whether ‖P_K φ‖²_(k+p) ≤ (base·K)ᵖ ‖φ‖ₖ² is proved for all K, k, p: the highest level kept is d(2K − 1)."""
    return nonnegative_from(base.numerator * X - base.denominator * dim * (2 * X - 1), 1)


def proves_tail(dim: int, base: Fraction) -> bool:
    """Whether ‖(1 − P_K)φ‖ₖ² ≤ (base/K)ᵖ ‖φ‖²_(k+p) is proved for all K, k, p: the lowest level lost is 2K + d."""
    return nonnegative_from(base.numerator * (2 * X + dim) - base.denominator * X, 1)


def sharp_edge(k: int) -> tuple[fmpz_poly, fmpz_poly]:
    """The double commutator's ratio for the sharp cutoff on e_m, m = K − 1 ≥ 2, as a fraction of polynomials in m."""
    return X * (X - 1) * ((2 * X + 1) ** k - (2 * X - 3) ** k), 4 * (2 * X + 1) ** k


def proves_sharp_growth(k: int, slope: Fraction) -> bool:
    """Whether the sharp cutoff's double commutator is proved to need C(k) ≥ slope·(K − 3), for every K ≥ 3."""
    numerator, denominator = sharp_edge(k)
    return nonnegative_from(slope.denominator * numerator - slope.numerator * (X - 2) * denominator, 2)
