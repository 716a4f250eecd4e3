"""Exact certificates for and against bounds on P(τ ≤ N), Lemma 2.1; docs/proofs-identities.md has the argument.

Throughout, x = C₀√(N/T), and one step stops with probability P(|G| ≥ x) for a standard normal G.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpq_mpoly_ctx, fmpq_poly


def _exact(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


@dataclass(frozen=True)
class TailBound:
    """P(τ ≤ N) ≤ constant · N^count · exp(−rate · C₀²N / T^power). A method returns a certificate, or None."""

    constant: Fraction = Fraction(2)
    count: int = 1
    rate: Fraction = Fraction(1, 2)
    power: int = 1

    def prove(self) -> dict[str, Any] | None:
        """Prove it for every C₀, T and N, by the union bound and (x + u)²/2 ≥ u²/2 + exponent under the integral."""
        x, u, T = fmpq_mpoly_ctx.get(("x", "u", "T"), "lex").gens()
        surplus = T**self.power * ((x + u) ** 2 - u**2) / 2 - _exact(self.rate) * x**2 * T
        if self.constant >= 1 and self.count >= 1 and all(each >= 0 for each in surplus.coeffs()):
            return {"polynomial with no negative coefficient": str(surplus), "constant": str(self.constant)}
        return None

    def ratio(self, threshold: Fraction, horizon: Fraction, steps: int) -> arb:
        """A ball that holds P over the bound, from the law P = 1 − (1 − erfc(x/√2))ᴺ."""
        spread = _exact(threshold) ** 2 * steps
        T = _exact(horizon)
        one_step = arb(spread / (2 * T)).sqrt().erfc()
        probability = -(steps * (-one_step).log1p()).expm1()
        decay = arb(-_exact(self.rate) * spread / T**self.power).exp()
        return probability / (decay * _exact(self.constant) * steps**self.count)

    def disprove(self, threshold: Fraction, horizon: Fraction, steps: int) -> dict[str, Any] | None:
        """A certificate that the bound fails at this C₀, T and N, or None."""
        ratio = self.ratio(threshold, horizon, steps)
        return {"C0": str(threshold), "T": str(horizon), "N": steps, "ratio": ratio.str(6)} if ratio > 1 else None

    def log_ratio_floor(self, threshold: Fraction, horizon: Fraction) -> fmpq_poly:
        """A polynomial in x that lies under log(constant · P / bound), for every N."""
        x = fmpq_poly([0, 1])
        T = _exact(horizon)
        log_probability = -((x + 1) ** 2) / 2 - fmpq(1, 4)  # P ≥ P(x ≤ |G| ≤ x + 1), and log √(2/π) > −1/4
        log_steps = 2 * x + T / _exact(threshold) ** 2  # N = x²T/C₀², and log y < y
        return log_probability - max(self.count, 0) * log_steps + _exact(self.rate) * x**2 * T / T**self.power

    def disprove_every_constant(self, threshold: Fraction, horizon: Fraction) -> dict[str, Any] | None:
        """A certificate that, at this C₀ and T, P over the bound tends to infinity with N; or None."""
        floor = self.log_ratio_floor(threshold, horizon)
        if horizon > 0 and floor[2] > 0 and (2 / arb.pi()).log() / 2 > fmpq(-1, 4):
            return {"C0": str(threshold), "T": str(horizon), "log ratio is at least": str(floor), "x": "C0 sqrt(N/T)"}
        return None
