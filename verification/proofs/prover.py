"""Enclosures of the constants of Assumptions 1 and 2 over every K. Trusted; see docs/proofs.md."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from . import search
from .cutoff import Case, Cutoff
from .lower import ratio
from .upper import upper_bound


@dataclass(frozen=True)
class Enclosure:
    """lower ≤ the supremum over every K ≤ upper. An upper bound of inf is a refusal."""

    case: Case
    lower: float
    upper: float


def upper_constant(case: Case) -> float:
    return rounded_up(upper_bound(case, search.schur_weights))


def enclose(case: Case) -> Enclosure:
    upper = upper_constant(case)
    K, phi = search.witness(case, enough=0.995 * upper)
    return Enclosure(case, rounded_down(ratio(case, K, phi)), upper)


def enclose_x2(case: Case) -> Enclosure:
    """The constant of |x|² itself, for a bound of Assumption 1 other than `growth`: below the knee it is B_K."""
    if case.bound in ("growth", "approximation", "tail-x2"):
        raise ValueError(f"bound={case.bound!r} depends on K, which |x|² does not: call enclose")
    _, phi = search.witness(case, enough=0)
    K = math.ceil((max(map(max, phi)) + 3) / case.cutoff.theta)
    return Enclosure(case, rounded_down(ratio(case, K, phi)), upper_constant(case))


def safe_increment(j: int, dim: int = 1) -> float:
    """A C₀(j) for Lemma 3.1 at α = 1, for every K, θ and δt: 4(3 − 2√2)/Γ, rounded down. It is inf for j = 0."""
    return _over_gamma(4 * (3 - 2 * arb(2).sqrt()), j, dim)


def midpoint_increment(j: int, dim: int = 1) -> float:
    """A smaller C₀(j), under which also ‖T⁻¹φ‖ⱼ² ≤ √2‖φ‖ⱼ²: 4(1 − 2^(−1/4))/Γ, rounded down."""
    return _over_gamma(4 * (1 - 1 / arb(2).root(4)), j, dim)


def _over_gamma(value: arb, j: int, dim: int) -> float:
    """Γ bounds |⟨[Aʲ, B_K]φ, φ⟩|/‖φ‖ⱼ². Its bound uses only 0 ≤ B_K ≤ |x|², entry by entry, so θ plays no part."""
    gamma = upper_bound(Case("commutator-form", Cutoff(Fraction(1, 2)), j, dim), search.schur_weights)
    return math.inf if gamma.is_zero() else rounded_down(value / gamma)


def rounded_up(value: arb) -> float:
    """A number of seven digits that is certainly no less than the value, or inf."""
    guess = float(f"{float(value.upper()) * (1 + 1e-6):.7g}")
    return guess if value <= arb(guess) else math.inf


def rounded_down(value: arb) -> float:
    """A number of seven digits that is certainly no more than the value, or 0. The value must not be negative."""
    guess = float(f"{float(value.lower()) * (1 - 1e-6):.7g}")
    return guess if guess > 0 and value >= arb(guess) else 0.0
