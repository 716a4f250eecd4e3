"""Norms of a real function of K modes per axis and of cubic products, with their gradients.

A product of three such functions is a polynomial times exp(−3|x|²/2). So it lies exactly in the span of 3K − 2
Hermite functions narrowed by √3, and nothing is projected away.
"""

from collections.abc import Callable
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import matrix_power

from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along_each, outer_product
from gpe_numba.testing.analysis.weighted import indices, kronecker_sum


class WithGradient(NamedTuple):
    """A value, and its gradient with respect to the coefficients."""

    value: float
    gradient: np.ndarray


Functional = Callable[[np.ndarray], WithGradient]
Product = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]
"""The coefficients of a product, and the map that carries a gradient in them back to its factors u and v."""


class HermiteSpan:
    """The span of √s·e_m(s·x) for m < modes, on each of `dim` axes; s is `narrowing`. Norms go up to `order`."""

    def __init__(self, modes: int, dim: int, order: int, narrowing: float = 1.0) -> None:
        self.modes = modes
        self.dim = dim
        self.order = order
        self.narrowing = narrowing
        self.size = modes + order  # room for `order` factors of x or d/dx
        self.x = hermite.position(self.size) / narrowing
        self.derivative = hermite.derivative(self.size) * narrowing
        oscillator = kronecker_sum(self.x @ self.x - self.derivative @ self.derivative, dim)
        box = indices(range(modes), self.size, dim)
        self._forms = [matrix_power(oscillator, k).tocsr()[box][:, box] for k in range(order + 1)]

    def functions(self, nodes: np.ndarray) -> np.ndarray:
        """The padded basis at `nodes`, as (len(nodes), size)."""
        return np.sqrt(self.narrowing) * hermite.functions(self.size, self.narrowing * nodes).T

    def sigma_norm(self, coefficients: np.ndarray, k: int) -> WithGradient:
        """⟨Aᵏf, f⟩^½."""
        image = (self._forms[k] @ coefficients.ravel()).reshape(coefficients.shape)
        norm = np.sqrt(np.vdot(image, coefficients))
        return WithGradient(norm, image / (norm or 1))

    def weights(self) -> np.ndarray:
        """Roughly the norm of each basis function."""
        stretch = (self.narrowing**2 + self.narrowing**-2) / 2
        return (stretch * hermite.levels(self.modes, self.dim)) ** (self.order / 2)

    def lebesgue_norm(self, k: int, p: float, points: int) -> Functional:
        """The norm of Σ^(k,p): the p-th root of Σ ‖x^β ∂^α f‖ₚᵖ over |α| + |β| ≤ k, by a Gauss rule of `points`."""
        nodes, weights = hermite.quadrature(points, p * self.narrowing**2 / 2)
        weights = outer_product([weights] * self.dim)
        basis = self.functions(nodes)
        words = {
            (a, b): (basis @ matrix_power(self.x, b) @ matrix_power(self.derivative, a))[:, : self.modes]
            for a in range(k + 1)
            for b in range(k + 1 - a)
        }
        terms = [[words[w] for w in term] for term in product(words, repeat=self.dim) if np.sum(term) <= k]

        def norm(coefficients: np.ndarray) -> WithGradient:
            total, gradient = 0.0, np.zeros_like(coefficients)
            for term in terms:
                values = along_each(term, coefficients)
                dual = weights * np.copysign(abs(values) ** (p - 1), values)
                total += np.vdot(dual, values)
                gradient += along_each([word.T for word in term], dual)
            return WithGradient(total ** (1 / p), gradient * total ** (1 / p - 1))

        return norm

    @cached_property
    def products(self) -> "HermiteSpan":
        """The space that holds every product of three of these functions."""
        return HermiteSpan(3 * self.modes - 2, self.dim, self.order, np.sqrt(3) * self.narrowing)

    @cached_property
    def _transforms(self) -> tuple[np.ndarray, np.ndarray]:
        """Whole matrices, not one for each axis: the spaces are small, and a search makes thousands of calls."""
        nodes, weights = hermite.quadrature(self.products.modes, self.products.narrowing**2)
        sample = self.functions(nodes)[:, : self.modes]
        expand = self.products.functions(nodes)[:, : len(nodes)].T * weights
        return reduce(np.kron, [sample] * self.dim), reduce(np.kron, [expand] * self.dim)

    def cubic(self, u: np.ndarray, v: np.ndarray) -> Product:
        """½(u² + v²)·½(u + v), in the space `products`."""
        sample, expand = self._transforms
        a, b = sample @ u.ravel(), sample @ v.ravel()

        def pull_back(gradient: np.ndarray) -> np.ndarray:
            partials = np.array([3 * a * a + 2 * a * b + b * b, a * a + 2 * a * b + 3 * b * b]) / 4
            return ((partials * (gradient.ravel() @ expand)) @ sample).reshape(2, *u.shape)

        cube = expand @ ((a * a + b * b) * (a + b) / 4)
        return cube.reshape((self.products.modes,) * u.ndim), pull_back
