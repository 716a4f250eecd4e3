"""Radial functions made of Gaussians of many widths: the spikes on which Sobolev's inequalities fail by a logarithm.

Products of Gaussians are Gaussians, and their Σᵏ inner products have a closed form, so nothing is discretised.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gamma

from .hermite_span import WithGradient


class GaussianSpan:
    """The span of exp(−a|x|²/2) on `dim` axes, for each a of `rates`. Norms go up to `order`."""

    def __init__(self, rates: np.ndarray, dim: int, order: int) -> None:
        self.rates = rates
        self.dim = dim
        self.order = order
        # A acts on the wider of each pair, where its terms do not cancel.
        wider, total = np.minimum.outer(rates, rates), np.add.outer(rates, rates)
        polynomial = [np.ones_like(wider)]
        self._forms = []
        for _ in range(order + 1):
            moments = (gamma(m + dim / 2) * (2 / total) ** (m + dim / 2) for m in range(len(polynomial)))
            self._forms.append(np.pi ** (dim / 2) / gamma(dim / 2) * sum(map(np.multiply, polynomial, moments)))
            polynomial = _oscillator(polynomial, wider, dim)

    def sigma_norm(self, coefficients: np.ndarray, k: int) -> WithGradient:
        """⟨Aᵏf, f⟩^½."""
        image = self._forms[k] @ coefficients
        norm = np.sqrt(image @ coefficients)
        return WithGradient(norm, image / (norm or 1))

    def weights(self) -> np.ndarray:
        """The norm of each Gaussian."""
        return np.sqrt(np.diag(self._forms[self.order]))

    def cubic(self) -> "GaussianCubic":
        return GaussianCubic(self)


def _oscillator(polynomial: list[np.ndarray], a: np.ndarray, dim: int) -> list[np.ndarray]:
    """A(p·g) / g for g = exp(−a r²/2), where both polynomials are given by their coefficients in r²."""
    padded = [0 * a, *polynomial, 0 * a, 0 * a]
    return [
        (1 - a * a) * padded[m] + a * (4 * m + dim) * padded[m + 1] - (2 * m + 2) * (2 * m + dim) * padded[m + 2]
        for m in range(len(polynomial) + 1)
    ]


class GaussianCubic:
    """(u, v) ↦ ½(u² + v²)·½(u + v), from the space `factors` to the space `products`."""

    def __init__(self, factors: GaussianSpan) -> None:
        a = factors.rates
        rates, places = np.unique(a[:, None, None] + a[:, None] + a, return_inverse=True)
        self.factors = factors
        self.products = GaussianSpan(rates, factors.dim, factors.order)
        self._places = places.reshape((len(a),) * 3)

    def __call__(self, u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        """The product's coefficients, and the map that carries a gradient in them back to u and v."""
        squares = np.outer(u, u) + np.outer(v, v)
        total = u + v

        def pull_back(gradient: np.ndarray) -> np.ndarray:
            symmetric = (gradient / 4).take(self._places)
            return 2 * np.array([u, v]) @ (symmetric @ total) + symmetric.reshape(len(u), -1) @ squares.ravel()

        return np.bincount(self._places.ravel(), np.multiply.outer(squares, total).ravel()) / 4, pull_back
