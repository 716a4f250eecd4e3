"""The pathwise lines of the proof of Proposition 3, written on a `StepRecord`. Here j = k."""

from __future__ import annotations

import numpy as np

from .paired_steps import even_part
from .pathwise_lines import Line, at_most, equal
from .step_records import StepRecord

TERMS = ("a11", "a21", "a31", "f")
ABSORBED = 1 / 6  # C₀C(j)/2, for the paper's C₀C(j) = 1/3


def _sum(s: StepRecord, *names: str) -> np.ndarray:
    return np.sum([s.products[name] for name in names], axis=0)


def _sizes(s: StepRecord, *names: str) -> np.ndarray:
    return np.sum([np.abs(s.products[name]) for name in names], axis=0)


def stopping(s: StepRecord) -> np.ndarray:
    """The paths that C₀ = √δt would stop at this step: about a third."""
    return np.abs(s.chi) >= 1


IDENTITIES: dict[str, Line] = {
    r"$\|e^{n+1}\|^2 - \|e^n\|^2$ is the sum of four products": lambda s: equal(
        s.square("after") - s.square("before"), 2 * _sum(s, *TERMS)
    ),
    r"eq:estim_a1: the product with $a_{1,1}$ is imaginary": lambda s: equal(
        s.products["a11"], 0, s.norm("a11") * s.norm("middle")
    ),
    r"$\|a_{1,1}\|_j = \delta t \|e^{n+1/2}\|_{j+2}$": lambda s: equal(
        s.square("a11"), s.size**2 * s.square("middle", 2)
    ),
    r"the product with $a_{2,1}$, by $B_K$": lambda s: equal(s.products["a21"], s.products["a21 by B"]),
    r"the same, by $[A^k, B_K]$": lambda s: equal(s.products["a21"], s.products["a21 by commutator"]),
    "$I + II + III$": lambda s: equal(s.products["a21"], _sum(s, "I", "II", "III")),
    "$I$ is the sum of its four parts": lambda s: equal(s.products["I"], _sum(s, "I i", "I ii", "I a31", "I f")),
    "so is $II$": lambda s: equal(
        s.products["II"], _sum(s, "II i", "II ii", "II a31", "II f"), _sizes(s, "I", "II")
    ),  # II is zero at n = 0
    "the first split of $ii$": lambda s: equal(
        s.products["II ii"], s.products["ii change"].real + s.products["ii before"], _sizes(s, "I ii", "II ii")
    ),
    "eq:estim_III, on each pair": lambda s: equal(
        even_part(~stopping(s) * s.products["III"]), 0, _sizes(s, "III", "I")
    ),
}


def nonlinear_part(term: str) -> dict[str, Line]:
    """iii, from what the solver's step leaves for a₃₁, against iii with `term` in the place of a₃₁."""

    def line(name: str) -> Line:
        solved = f"{name} solver's a31"
        return lambda s: equal(s.products[solved], s.products[f"{name} {term}"], _sizes(s, "I solver's a31"))

    return {f"$iii$ in ${name}$": line(name) for name in ("I", "II")}


def second_split(*, imaginary: bool, extra_increment: bool, parts: int = 4) -> Line:
    """The first term of ii against α + β + γ + δ, or the first `parts` of them."""

    def line(s: StepRecord) -> np.ndarray:
        left, last = s.products["ii change"], s.products["ii f"] * (s.increments if extra_increment else 1)
        terms = [s.products["alpha"], s.products["beta"], s.products["ii a31"], last][:parts]
        return at_most(np.abs(left.imag if imaginary else left.real), np.sum(np.abs(terms), axis=0))

    return line


def triangle(factor: float) -> Line:
    """eq:naive0 on each path, which is more than it says."""
    return lambda s: at_most(s.square("change"), factor * np.sum([s.square(name) for name in TERMS], axis=0))


def young_with_f(factor: float) -> Line:
    """Re⟨Aᵏ(eⁿ⁺¹ + eⁿ), f⟩ ≤ ε‖eⁿ⁺¹‖² + factor·‖f‖²/ε, at the ε that makes the right side least."""
    return lambda s: at_most(2 * s.products["f"], 2 * np.sqrt(factor) * s.norm("after") * s.norm("f"))


def absorption(epsilon: float, of_f: float) -> Line:
    """The summing up in the proof of Lemma 4.6, as δt tends to zero, with −ε on the left and this factor of ‖f‖²."""
    return lambda s: at_most(
        (1 - ABSORBED - epsilon) * s.square("after"), (1 + ABSORBED) * s.square("before") + of_f * s.square("f")
    )


def mean_against_f2(name: str, among: Line = lambda s: np.ones(len(s.increments))) -> Line:
    """E⟨f₂, ·⟩ = 0 on the paths `among`. The failure is the mean as a share of E‖f₂‖²."""
    return lambda s: np.abs(np.mean(among(s) * s.products[name], keepdims=True)) / np.mean(s.square("f2"))
