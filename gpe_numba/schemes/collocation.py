"""Hermite modes and their quadrature nodes, laid out for the kernels. Every length of the basis is one here."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ..kernels.lanes import WIDTH
from ..kernels.parity import Transform, padded
from ..process import cached_property
from ..spaces import hermite
from ..spaces.tensor import along_each, outer_product, outer_sum
from .base import Cost
from .layout import Layout, aligned, aligned_zeros

_KEPT_POINTS = 2**16  # tables up to this size outlast a run

Rule = tuple[np.ndarray, np.ndarray]


@lru_cache(maxsize=64)  # a run asks several times
@lru_cache(maxsize=16)  # a run asks several times
def hermite_cost(modes: tuple[int, ...], nodes: tuple[int, ...], transforms: int, fields: int) -> Cost:
    """Estimate the cost of a scheme that makes `transforms` transforms a step and keeps `fields` fields."""
    points = max(nodes[-1], 2 * WIDTH) * math.prod(map(float, nodes[:-1]))
    projection = 48.0 * math.prod(max(2.0 * size, 64) for size in modes) + 48.0 * max(modes) * max(nodes)
    flops = transforms * points * (2 * sum(modes) + 20)
    return Cost(flops, projection + 64 * points, 16 * fields * points, WIDTH if len(modes) == 1 else 1)


def empty_transform(outputs: Sequence[int], inputs: Sequence[int], dim: int, paths: int) -> Transform:
    """The sizes are given for each axis, or once if one pair of matrices serves all."""
    shape = 2 * len(outputs), max(padded(a) * padded(b) for a, b in zip(outputs, inputs, strict=True))
    sizes = [(each[0], each[1 % len(each)], each[2 % len(each)]) for each in (outputs, inputs)]
    return Transform(aligned_zeros(*shape), aligned_zeros(*shape), sizes[0], sizes[1], dim, paths)


class _Axis:
    """The nodes x ≥ 0 of a rule that is symmetric about zero, and √weight times the modes at them."""

    def __init__(self, modes: int, rule: Rule) -> None:
        self.x, self.weights = (array[len(array) // 2 :].copy() for array in rule)
        if len(rule[0]) % 2:
            self.weights[0] /= 2  # the node at zero is its own mirror image, and is held twice
        self.matrix = hermite.functions(modes, self.x).T * np.sqrt(self.weights)[:, None]
        for block in self.blocks:
            if len(rule[0]) == modes:  # a step of Newton-Schulz: any loss of orthogonality would add up in the mass
                block[:] = 1.5 * block - block @ (block.T @ block)
            block[np.abs(block) < 1e-30] = 0  # their products could be subnormal, which is slow

    @property
    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        """These are the even modes and the odd ones."""
        return self.matrix[:, 0::2], self.matrix[:, 1::2]

    @property
    def nodes(self) -> np.ndarray:
        """They are in the order x₀, −x₀, x₁, −x₁, …"""
        return np.outer(self.x, [1, -1]).reshape(-1)


class Collocation:
    """`shape` modes, and a quadrature rule along each axis, which is made by `rule(modes)`."""

    def __init__(self, shape: tuple[int, ...], rule: Callable[[int], Rule], paths: int) -> None:
        distinct = {modes: _Axis(modes, rule(modes)) for modes in set(shape)}
        self.axes = axes = [distinct[modes] for modes in shape]
        self.dim = len(shape)
        self.modes = Layout.by_parity(shape, paths)
        self.nodes = Layout.by_parity(tuple(len(axis.nodes) for axis in axes), paths)
        self.levels = self.modes.table(outer_sum([hermite.levels(modes) for modes in shape]))
        self.x2 = self.nodes.table(outer_sum([axis.nodes**2 for axis in axes]))[0]
        self.inverse_weights = self.nodes.table(outer_product([np.repeat(1 / axis.weights, 2) for axis in axes]))[0]

        own = axes[:1] if len(distinct) == 1 else axes
        inputs = [axis.blocks[0].shape[1] for axis in own]
        self.synthesis = empty_transform([len(axis.x) for axis in own], inputs, self.dim, paths)
        for row, block in enumerate(block for axis in own for block in axis.blocks):
            matrix = np.zeros((padded(len(block)), padded(inputs[row // 2])))
            matrix[: len(block), : block.shape[1]] = block
            self.synthesis.matrix[row, : matrix.size] = matrix.reshape(-1)
            self.synthesis.transpose[row, : matrix.size] = matrix.T.reshape(-1)

    @cached_property
    def by_axis(self) -> tuple[np.ndarray, np.ndarray]:
        """These are each axis's levels in the even sector, and its x in a sector of each parity."""
        levels = [self.modes.along(j, hermite.levels(axis.matrix.shape[1]))[0] for j, axis in enumerate(self.axes)]
        x = [self.nodes.along(j, axis.nodes) for j, axis in enumerate(self.axes)]
        return aligned(np.array(levels)), np.array(x)

    def at_nodes(self, coefficients: np.ndarray) -> np.ndarray:
        """Return √weight · values, in the order of `nodes`."""
        mirrored = [np.repeat(axis.matrix, 2, axis=0) for axis in self.axes]
        for matrix in mirrored:
            matrix[1::2, 1::2] *= -1
        return along_each(mirrored, coefficients)

    def shears(self, angles: Sequence[np.ndarray]) -> np.ndarray:
        """Return the matrices of `kernels.shears`, for a flow that turns the first axes' modes by these `angles`."""
        shears = aligned_zeros(2 * len(angles), 2, max(padded(len(axis.x)) for axis in self.axes) ** 2)
        for number, (axis, angle) in enumerate(zip(self.axes, angles, strict=False)):
            spectra = 2 * np.array([np.tan(angle / 2), -np.sin(angle)])
            nodes = len(axis.x)
            for parity, block in enumerate(map(np.ascontiguousarray, axis.blocks)):
                matrices = shears[2 * number + parity, :, : padded(nodes) ** 2].reshape(2, -1, padded(nodes))
                matrices[:, :nodes, :nodes] = (block * spectra[:, None, parity::2]) @ block.T
        return shears

    def scratch(self) -> np.ndarray:
        return aligned_zeros(2, 2 * max(self.modes.width, self.nodes.width))


@lru_cache(maxsize=8)
def _gauss_collocation(shape: tuple[int, ...], paths: int) -> Collocation:
    return Collocation(shape, hermite.quadrature, paths)


def gauss_collocation(shape: tuple[int, ...], paths: int) -> Collocation:
    """Collocate at the Gauss-Hermite nodes. Building that can take as long as a small run, so small ones are kept."""
    small = max(math.prod(shape), max(shape) ** 2) <= _KEPT_POINTS
    return (_gauss_collocation if small else _gauss_collocation.__wrapped__)(shape, paths)
