"""Radial functions made of Gaussians of many widths: the spikes on which Sobolev's inequalities fail by a logarithm.

Products of Gaussians are Gaussians, and their Σᵏ inner products have a closed form, so nothing is discretised.
"""

from functools import cached_property

import numpy as np
from scipy.special import gamma

from .hermite_span import Product, WithGradient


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

    @cached_property
    def _product_rates(self) -> tuple[np.ndarray, np.ndarray]:
        """The rates of the products of three Gaussians, and the place of each product among them."""
        a = self.rates
        return np.unique((a[:, None, None] + a[:, None] + a).ravel(), return_inverse=True)

    @cached_property
    def products(self) -> "GaussianSpan":
        return GaussianSpan(self._product_rates[0], self.dim, self.order)

    def cubic(self, u: np.ndarray, v: np.ndarray) -> Product:
        """½(u² + v²)·½(u + v), in the space `products`."""
        _, places = self._product_rates
        squares = np.outer(u, u) + np.outer(v, v)
        total = u + v

        def pull_back(gradient: np.ndarray) -> np.ndarray:
            symmetric = (gradient / 4).take(places).reshape((len(u),) * 3)
            return 2 * np.array([u, v]) @ (symmetric @ total) + symmetric.reshape(len(u), -1) @ squares.ravel()

        return np.bincount(places, np.multiply.outer(squares, total).ravel()) / 4, pull_back


def _oscillator(polynomial: list[np.ndarray], a: np.ndarray, dim: int) -> list[np.ndarray]:
    """A(p·g) / g for g = exp(−a r²/2), where both polynomials are given by their coefficients in r²."""
    padded = [0 * a, *polynomial, 0 * a, 0 * a]
    return [
        (1 - a * a) * padded[m] + a * (4 * m + dim) * padded[m + 1] - (2 * m + 2) * (2 * m + dim) * padded[m + 2]
        for m in range(len(polynomial) + 1)
    ]
