"""Lower bounds: the two sides of an inequality on one vector, as the paper writes them. Trusted; see docs/proofs.md."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial

from flint import arb

from .cutoff import Case, Cutoff, x2_entry

Vector = Mapping[tuple[int, ...], arb]
"""Real Hermite coefficients, by mode."""


def ratio(case: Case, K: int, phi: Vector) -> arb:
    """The left side over the right at one K, and so at most the case's constant."""
    k, p = case.k, case.p
    B = partial(apply_cutoff, case.cutoff, K)

    def commutator() -> Vector:
        return minus(power(B(phi), k), B(power(phi, k)))

    match case.bound:
        case "bounded":
            return _root(squared_norm(B(phi), k) / squared_norm(phi, k + 2))
        case "growth":
            return _root(squared_norm(B(phi), k) / squared_norm(phi, k)) / K
        case "commutator":
            return _root(squared_norm(commutator(), 0) / squared_norm(phi, 2 * k))
        case "commutator-form":
            return _root(squared_norm(commutator(), -k) / squared_norm(phi, k))
        case "double-commutator":
            return abs(inner(commutator(), B(phi))) / squared_norm(phi, k)
        case "approximation" | "tail-x2":
            return K**p * squared_norm(lost(case, K, phi), k) / squared_norm(phi, k + p + 2)


def lost(case: Case, K: int, phi: Vector) -> Vector:
    """(|x|² − B_K)φ, or (1 − P_K)|x|²φ."""
    whole = _kronecker_sum(x2_entry, phi)
    if case.bound == "tail-x2":
        return {mode: value for mode, value in whole.items() if max(mode) >= K}
    return minus(whole, apply_cutoff(case.cutoff, K, phi))


def apply_cutoff(cutoff: Cutoff, K: int, phi: Vector) -> Vector:
    """B_K φ, where B_K is zero on the modes outside the box."""
    return _kronecker_sum(partial(cutoff.entry, K), {mode: value for mode, value in phi.items() if max(mode) < K})


def eigenvalue(mode: tuple[int, ...]) -> int:
    return 2 * sum(mode) + len(mode)


def power(phi: Vector, k: int) -> Vector:
    """Aᵏφ."""
    return {mode: value * arb(eigenvalue(mode)) ** k for mode, value in phi.items()}


def minus(left: Vector, right: Vector) -> Vector:
    return {mode: left.get(mode, arb(0)) - right.get(mode, arb(0)) for mode in {*left, *right}}


def inner(left: Vector, right: Vector) -> arb:
    return sum((value * right[mode] for mode, value in left.items() if mode in right), arb(0))


def squared_norm(phi: Vector, k: int) -> arb:
    return inner(power(phi, k), phi)


def _kronecker_sum(entry: Callable[[int, int], arb], phi: Vector) -> Vector:
    entry = cache(entry)
    image: dict[tuple[int, ...], arb] = defaultdict(arb)
    for mode, value in phi.items():
        for axis, m in enumerate(mode):
            for n in range(m - 2 if m >= 2 else m, m + 3, 2):
                image[*mode[:axis], n, *mode[axis + 1 :]] += entry(n, m) * value
    return image


def _root(square: arb) -> arb:
    return square.nonnegative_part().sqrt()
