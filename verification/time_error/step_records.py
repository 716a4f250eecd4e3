"""What is kept of a paired step: its norms of every index, and the inner products in the proof of Proposition 3."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gpe_numba.spaces.tensor import density
from gpe_numba.testing.analysis.order import resampled_means

from .paired_steps import PairedStep


@lru_cache(maxsize=8)
def _resampling_weights(paths: int) -> np.ndarray:
    return resampled_means(np.eye(paths), seed=0)


def expectation(values: np.ndarray) -> np.ndarray:
    """The mean over the paths, followed by its bootstrap resamples, which are the same for every quantity."""
    return values @ _resampling_weights(values.shape[-1])


@dataclass(frozen=True)
class StepRecord:
    """Values are one for each path. Indices of norms are counted from k."""

    k: int
    modes: int
    size: float
    increments: np.ndarray
    levels: np.ndarray  # the distinct eigenvalues of A
    spectra: dict[str, np.ndarray]  # the mass of each named vector at each of them
    products: dict[str, np.ndarray]
    worst: np.ndarray  # ‖eᵐ‖ₖ², at the step m ≤ n + 1 where its mean is largest

    @property
    def chi(self) -> np.ndarray:
        return self.increments / np.sqrt(self.size)

    def square(self, name: str, above: int = 0) -> np.ndarray:
        """The squared norm of index k + `above`."""
        return self.spectra[name] @ self.levels ** (self.k + above)

    def initial(self, above: int) -> float:
        """‖φ₀‖² of index k + `above`."""
        return float(self.square("initial", above)[0])

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The `expectation`, with a pair resampled as one."""
        return expectation(values.reshape(2, -1).mean(axis=0))

    def norm(self, name: str, above: int = 0) -> np.ndarray:
        return np.sqrt(self.square(name, above))

    def moment(self, name: str, above: int = 0, order: int = 2) -> np.ndarray:
        """(E‖·‖^order)^(2/order)."""
        return self.mean(self.square(name, above) ** (order // 2)) ** (2 / order)


def _energy_products(step: PairedStep) -> dict[str, np.ndarray]:
    """Re⟨·, Aᵏ e^(n+1/2)⟩ under the name of each term, and its kin."""
    equation, vectors = step.equation, step.vectors
    weights, inner = equation.levels**equation.k, equation.inner
    weighted = weights * step.middle
    return {name: inner(vectors[name], weighted).real for name in (*step.parts, "f1", "f2", "change")} | {
        "f2, before": inner(vectors["f2"], weights * step.errors[0]).real,
        "(a)": np.abs(inner(vectors["f2"], weights * step.change)) / 2,
        "a21 by B": -step.increments * inner(weighted, equation.B(step.middle)).imag,
    }


def _commutator_products(step: PairedStep) -> dict[str, np.ndarray]:
    """I, II and III, and their parts, with their signs. Those with a definition replaced follow the paper's lines."""
    equation, size, dW = step.equation, step.size, step.increments
    inner, B, before, middle = equation.inner, equation.B, step.errors[0], step.middle
    turned = {"I": equation.commutator(middle), "II": equation.commutator(before)}
    terms = step.parts | {"explicit a31": step.explicit_a31}
    terms["solver's a31"] = step.change - terms["a11"] - terms["a21"] - terms["f"]
    A_middle, B_middle = equation.levels * middle, B(middle)
    products = {
        "a21 by commutator": dW / 2 * inner(turned["I"], middle).imag,
        "III": dW / 2 * inner(turned["II"], before).imag,
    }
    for name, left in turned.items():
        products[name] = dW / 4 * inner(left, step.change).imag
        products[f"{name} i"] = size * dW / 4 * inner(left, A_middle).real
        products[f"{name} ii"] = dW**2 / 4 * inner(left, B_middle).real
        products |= {f"{name} {term}": dW / 4 * inner(left, vector).imag for term, vector in terms.items()}
    left = dW**2 / 8 * inner(B(turned["II"]), np.array([step.change, before, A_middle, B_middle]))
    return products | {
        "ii change": left[0],  # complex: the paper takes its real part in one line, its imaginary part in the next
        "ii before": 2 * left[1].real,
        "alpha": size * left[2].imag,
        "beta": dW * left[3].imag,
        **{f"ii {term}": dW**2 / 8 * inner(turned["II"], B(terms[term])).real for term in ("a31", "explicit a31", "f")},
    }


def record(step: PairedStep, start: np.ndarray) -> StepRecord:
    equation = step.equation
    levels = np.unique(equation.levels)
    shells = (equation.levels.reshape(-1, 1) == levels).astype(float)
    vectors = step.vectors | {"initial": start[None]}
    spectra = {name: density(vector).reshape(len(vector), -1) @ shells for name, vector in vectors.items()}
    products = _energy_products(step) | _commutator_products(step)
    worst = step.course[:, step.course.mean(axis=0).argmax()].copy()
    return StepRecord(equation.k, equation.modes, step.size, step.increments, levels, spectra, products, worst)
