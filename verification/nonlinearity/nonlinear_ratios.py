"""The ratios of Lemmas 3.3 and 6.1, with their gradients. Each takes its functions stacked along the first axis."""

from collections.abc import Callable

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.products import Cubic, Slope, Space
from gpe_numba.testing.analysis.scales import Scales, ScalesCubic

Ratio = Callable[[np.ndarray], Slope]
PullBack = Callable[[np.ndarray], np.ndarray]

SECANT = 1e-3


def truncated(
    cubic: Cubic | ScalesCubic, cut: gpe.Truncation | None, u: np.ndarray, v: np.ndarray
) -> tuple[np.ndarray, PullBack]:
    """g_L(u, v), and the map that carries a gradient back to u and v."""
    g, pull_back = cubic(u, v)
    if cut is None:
        return g, pull_back
    norms, step = [cubic.factors.sigma_norm(each, cut.order) for each in (u, v)], 1e-6
    below, theta, above = cut.factor((np.array([norm.value for norm in norms]) + np.c_[[-step, 0, step]]) ** 2)
    slopes = np.stack(
        [rate * n.gradient for rate, n in zip((above - below) / (2 * step) * theta[::-1], norms, strict=True)]
    )
    return theta.prod() * g, lambda gradient: theta.prod() * pull_back(gradient) + np.vdot(gradient, g) * slopes


def lipschitz(space: Space | Scales, cut: gpe.Truncation | None) -> Ratio:
    """‖g_L(u + h, v) − g_L(u − h, v)‖ₖ / ‖2h‖ₖ, for k = space.order and with h scaled to a short length.

    The lemma's denominator is a sum and g is symmetric, so moving one argument a little loses nothing.
    """
    cubic, k = space.cubic(), space.order

    def ratio(stack: np.ndarray) -> Slope:
        u, v, direction = stack
        length, normal = space.sigma_norm(direction, k)
        h = SECANT * direction / length
        (after, back_after), (before, back_before) = (truncated(cubic, cut, u + s * h, v) for s in (1, -1))
        change, gradient = cubic.products.sigma_norm(after - before, k)
        plus, minus = back_after(gradient), back_before(gradient)
        in_h = plus[0] + minus[0]
        in_direction = (SECANT * in_h - np.vdot(in_h, h) * normal) / length
        return Slope(change / (2 * SECANT), np.stack([*(plus - minus), in_direction]) / (2 * SECANT))

    return ratio


def tame(space: Space | Scales, cut: gpe.Truncation | None, lower: int = 0) -> Ratio:
    """‖g_L(u, v)‖ⱼ / (‖u‖ⱼ + ‖v‖ⱼ), for j = space.order, with the index on the right `lower` by so much."""
    cubic, j = space.cubic(), space.order

    def ratio(stack: np.ndarray) -> Slope:
        g, pull_back = truncated(cubic, cut, *stack)
        top, gradient = cubic.products.sigma_norm(g, j)
        norms = [space.sigma_norm(each, j - lower) for each in stack]
        bottom, normals = sum(norm.value for norm in norms), np.stack([norm.gradient for norm in norms])
        return Slope(top / bottom, (pull_back(gradient) - top / bottom * normals) / bottom)

    return ratio


def first_product(space: Space, lower: int = 0) -> Ratio:
    """‖φ³‖ in Σ^(k,4/3), over ‖φ‖ in Σ^(k,4) times ‖φ‖² in Σ^(k−lower,2), for k = space.order."""
    cubic, k = space.cubic(), space.order
    points = {1: 1024, 2: 32, 3: 16}[space.dim]  # this integrand is no polynomial; one rule keeps all K comparable
    top = cubic.products.lebesgue_norm(k, 4 / 3, points)
    return _homogeneous(
        cubic, top, space.lebesgue_norm(k, 4, 2 * space.size), space.lebesgue_norm(k - lower, 2, space.size)
    )


def second_product(space: Space, lower: int = 0) -> Ratio:
    """‖φ³‖ₖ₊₁, over ‖φ‖² in Σ^(k,4) times ‖φ‖ of index k + 1 − lower, for k + 1 = space.order."""
    cubic = space.cubic()
    return _homogeneous(
        cubic,
        top=lambda g: cubic.products.sigma_norm(g, space.order),
        once=lambda phi: space.sigma_norm(phi, space.order - lower),
        twice=space.lebesgue_norm(space.order - 1, 4, 2 * space.size),
    )


def _homogeneous(cubic: Cubic, top: Ratio, once: Ratio, twice: Ratio) -> Ratio:
    def ratio(stack: np.ndarray) -> Slope:
        (phi,) = stack
        g, pull_back = cubic(phi, phi)
        a, b, c = top(g), once(phi), twice(phi)
        value = a.value / (b.value * c.value**2)
        logarithmic = pull_back(a.gradient).sum(0) / a.value - b.gradient / b.value - 2 * c.gradient / c.value
        return Slope(value, value * logarithmic[None])

    return ratio
