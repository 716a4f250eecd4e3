"""Exact certificates for the cubic form and the discrete Itô identities; docs/proofs-identities.md has the argument.

A function here returns its certificate, or None if it has none.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, acb_mat, arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

Certificate = dict[str, Any]


def _cubic_forms(power: int) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """The factors of (u + v)/2 in eq:g at σ = 1 and in its short form, for a = |u| and b = |v|."""
    a, b = fmpq_mpoly_ctx.get(("a", "b"), "lex").gens()
    return (a**4 - b**4) / (a**2 - b**2) / 2, (a**power + b**power) / 2  # flint refuses a division with a remainder


def prove_cubic_form(power: int) -> Certificate | None:
    """g(u, v) = ½(|u|^power + |v|^power)(u + v)/2, wherever the quotient is defined."""
    quotient, short = _cubic_forms(power)
    return {"quotient": str(quotient), "a": "|u|", "b": "|v|"} if quotient == short else None


def disprove_cubic_form(power: int) -> Certificate | None:
    """The two sides at u = 2 and v = 1, if they differ."""
    quotient, short = (form(fmpq(2), fmpq(1)) * fmpq(3, 2) for form in _cubic_forms(power))
    return {"u": 2, "v": 1, "quotient": str(quotient), "short form": str(short)} if quotient != short else None


_SCALARS = fmpq_mpoly_ctx.get(("i", "dt", "dW"), "lex")
_I, _DT, _DW = _SCALARS.gens()


@dataclass(frozen=True)
class Operator:
    """A sum of words in the symmetric operators A, M = Aʲ and B, with coefficients in Q[i, δt, ΔW].

    The only rules are MA = AM and i² = −1, so what vanishes here vanishes for every K, d, j and B.
    """

    words: Mapping[str, fmpq_mpoly]

    @staticmethod
    def of(terms: Iterable[tuple[str, Any]]) -> Operator:
        words: dict[str, fmpq_mpoly] = {}
        for word, coefficient in terms:
            while "MA" in word:
                word = word.replace("MA", "AM")
            words[word] = (words.get(word, _SCALARS.constant(0)) + coefficient) % (_I**2 + 1)
        return Operator({word: coefficient for word, coefficient in words.items() if coefficient != 0})

    def __add__(self, other: Operator) -> Operator:
        return Operator.of([*self.words.items(), *other.words.items()])

    def __sub__(self, other: Operator) -> Operator:
        return self + other * -1

    def __mul__(self, scalar: Any) -> Operator:
        return Operator.of((word, coefficient * scalar) for word, coefficient in self.words.items())

    def __matmul__(self, other: Operator) -> Operator:
        return Operator.of((u + v, a * b) for u, a in self.words.items() for v, b in other.words.items())

    def adjoint(self) -> Operator:
        return Operator.of((word[::-1], c.compose(-_I, _DT, _DW)) for word, c in self.words.items())


def _re(u: Operator, v: Operator) -> Operator:
    """The X with ⟨Xs, s⟩ = Re⟨us, vs⟩; the inner product is linear on the left."""
    return (v.adjoint() @ u + u.adjoint() @ v) * fmpq(1, 2)


def _im(u: Operator, v: Operator) -> Operator:
    return _re(u * -_I, v)


def _step_terms() -> dict[str, Operator]:
    """The paper's quantities for one step from φ to ψ, each as the X of a quadratic form ⟨Xs, s⟩ in s = φ + ψ."""
    s, A, M, B = (Operator.of([(word, 1)]) for word in ("", "A", "M", "B"))
    change = (A * _DT + B * _DW) * (-_I / 2)  # ψ − φ, by eq:C_0_proof
    old, new = (s - change) * fmpq(1, 2), (s + change) * fmpq(1, 2)
    commutator = M @ B - B @ M
    return {
        "rise": _re(M @ new, new) - _re(M @ old, old),
        "pairing": _re(M, change),
        "noise": _im(M, B) * _DW,
        "whole": _im(commutator, s) * _DW,
        "I": _im(commutator @ change, change) * -_DW,
        "II": _im(commutator, change) * (2 * _DW),
        "III": _im(commutator @ old, old) * (4 * _DW),
        "i": _re(commutator, A) * (_DT * _DW),
        "ii": _re(commutator, B) * _DW**2,
    }


@dataclass(frozen=True)
class Identity:
    """left = factor · (the sum of right), between the terms of one step. An empty sum is zero."""

    left: str
    right: tuple[str, ...]
    factor: Fraction = Fraction(1)

    def __str__(self) -> str:
        right = " + ".join(self.right) or "0"
        return f"{self.left} = {right}" if self.factor == 1 else f"{self.left} = {self.factor} ({right})"

    def residual(self) -> Operator:
        terms = _step_terms()
        right = sum((terms[name] for name in self.right), Operator({}))
        return terms[self.left] - right * fmpq(self.factor.numerator, self.factor.denominator)

    def prove(self) -> Certificate | None:
        """The common value of both sides, if they are the same sum of words."""
        if self.residual().words:
            return None
        return {"identity": str(self), "both sides": {w: str(c) for w, c in _step_terms()[self.left].words.items()}}

    def disprove(self) -> Certificate | None:
        """The residual on the example step, if its ball excludes zero."""
        gap = on_example(self.residual())
        if not abs(gap) > 0:
            return None
        step = {"K": 4, "theta": "1/2", "j": 1, "dt": "1/16", "dW": "1/4", "s": "2 e_0 + i e_2"}
        return {"identity": str(self), **step, "residual": gap.str(10)}


def on_example(form: Operator) -> arb:
    """⟨Xs, s⟩ for s = 2e₀ + ie₂, j = 1, δt = 1/16, ΔW = 1/4 and the smooth B₄, which keeps the span of e₀ and e₂."""
    A = acb_mat([[1, 0], [0, 5]])
    beside = arb(2).sqrt() / 2
    letters = {"A": A, "M": A, "B": acb_mat([[fmpq(1, 2), beside], [beside, fmpq(5, 2)]])}
    value = acb(0)
    for word, coefficient in form.words.items():
        row = acb_mat([[2, acb(0, -1)]])
        for letter in word:
            row *= letters[letter]
        real, imaginary = (part(fmpq(0), fmpq(1, 16), fmpq(1, 4)) for part in (coefficient, coefficient.derivative(0)))
        value += acb(real, imaginary) * (2 * row[0, 0] + acb(0, 1) * row[0, 1])
    return value.real
