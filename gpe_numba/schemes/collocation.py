"""Hermite modes and their quadrature nodes, laid out for the kernels."""

from functools import lru_cache

import numpy as np

from ..kernels.lanes import WIDTH
from ..kernels.parity import Transform, padded
from ..spaces import hermite
from ..spaces.tensor import along_each, outer_product, outer_sum
from .base import Cost
from .layout import Layout, aligned_zeros

_KEPT_POINTS = 2**16  # tables up to this size outlast a run


def hermite_cost(modes: int, nodes: int, dim: int, transforms: int, fields: int) -> Cost:
    """Return the cost of a scheme that makes `transforms` transforms a step and keeps `fields` fields."""
    points = max(nodes, 2 * WIDTH) * float(nodes) ** (dim - 1)
    projection = 48.0 * max(2 * modes, 64) ** dim + 48.0 * modes * nodes
    flops = transforms * points * (2 * dim * modes + 20)
    return Cost(flops, projection + 64 * points, 16 * fields * points, WIDTH if dim == 1 else 1)


def empty_transform(outputs: int, inputs: int, dim: int, paths: int) -> Transform:
    entries = padded(outputs) * padded(inputs)
    return Transform(aligned_zeros(2, entries), aligned_zeros(2, entries), outputs, inputs, dim, paths)


class Collocation:
    """`modes` modes on each axis, and a quadrature `rule` that is symmetric about zero."""

    def __init__(self, modes: int, rule: tuple[np.ndarray, np.ndarray], dim: int, paths: int) -> None:
        x, weights = (array[len(array) // 2 :].copy() for array in rule)
        if len(rule[0]) % 2:
            weights[0] /= 2  # the node at zero is its own mirror image, and is held twice
        self.dim = dim
        self.modes = Layout.by_parity(modes, dim, paths)
        self.nodes = Layout.by_parity(2 * len(x), dim, paths)  # in the order x₀, −x₀, x₁, −x₁, …
        self.levels = self.modes.table(hermite.levels(modes, dim))
        self.x2 = self.nodes.table(outer_sum([np.repeat(x * x, 2)] * dim))[0]
        self.inverse_weights = self.nodes.table(outer_product([np.repeat(1 / weights, 2)] * dim))[0]

        self._matrix = hermite.functions(modes, x).T * np.sqrt(weights)[:, None]
        self.synthesis = empty_transform(len(x), (modes + 1) // 2, dim, paths)
        for parity in range(2):
            block = self._matrix[:, parity::2]
            if len(rule[0]) == modes:  # a step of Newton-Schulz: any loss of orthogonality would add up in the mass
                block[:] = 1.5 * block - block @ (block.T @ block)
            block[np.abs(block) < 1e-30] = 0  # their products could be subnormal, which is slow
            matrix = self.synthesis.matrix[parity].reshape(padded(len(x)), -1)
            matrix[: len(x), : block.shape[1]] = block
            self.synthesis.transpose[parity] = matrix.T.reshape(-1)

    def at_nodes(self, coefficients: np.ndarray) -> np.ndarray:
        """Return √weight · values, in the order of `nodes`."""
        mirrored = np.repeat(self._matrix, 2, axis=0)
        mirrored[1::2, 1::2] *= -1
        return along_each([mirrored] * self.dim, coefficients)

    def even_and_odd_parts(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the sums and differences of `at_nodes` at ±x, along every axis."""
        parts = np.repeat(2 * self._matrix, 2, axis=0)
        parts[0::2, 1::2] = parts[1::2, 0::2] = 0
        return along_each([parts] * self.dim, coefficients)

    def on_parts(self, spectrum: np.ndarray) -> np.ndarray:
        """Return the operator that multiplies mode m by spectrum[m], as a padded matrix on the even
        part and on the odd.
        """
        wide = padded(len(self._matrix))
        blocks = [np.pad(self._matrix[:, parity::2], [(0, wide - len(self._matrix)), (0, 0)]) for parity in range(2)]
        return np.array([2 * (block * spectrum[p::2]) @ block.T for p, block in enumerate(blocks)]).reshape(2, -1)

    def scratch(self) -> np.ndarray:
        return aligned_zeros(2, 2 * max(self.modes.width, self.nodes.width))


@lru_cache(maxsize=8)
def _gauss_collocation(modes: int, dim: int, paths: int) -> Collocation:
    return Collocation(modes, hermite.quadrature(modes), dim, paths)


def gauss_collocation(modes: int, dim: int, paths: int) -> Collocation:
    """Collocate at the Gauss-Hermite nodes.

    Building the tables can take as long as a small run, so small ones are kept.
    """
    build = _gauss_collocation if modes ** max(dim, 2) <= _KEPT_POINTS else _gauss_collocation.__wrapped__
    return build(modes, dim, paths)
