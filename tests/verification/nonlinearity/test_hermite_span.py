"""The nonlinear ratios, against sums on a uniform grid and against difference quotients."""

from functools import partial

import numpy as np
import pytest

import gpe_numba as gpe
from verification.nonlinearity.hermite_span import HermiteSpan
from verification.nonlinearity.test_lemma_3_3 import lipschitz, tame
from verification.nonlinearity.test_lemma_6_1 import first_product, second_product

X, DX = np.linspace(-12, 12, 8192, endpoint=False, retstep=True)


def on_grid(space, coefficients):
    return space.functions(X)[:, : space.modes] @ coefficients


def derivative(values):
    return np.fft.ifft(2j * np.pi * np.fft.fftfreq(len(X), DX) * np.fft.fft(values)).real


@pytest.mark.parametrize("narrowing", [1, 3])
def test_norms_of_a_cubic_product_match_sums_on_a_grid(narrowing):
    space, (u, v) = HermiteSpan(7, 1, 1, narrowing), np.random.default_rng(0).standard_normal((2, 7))
    a, b = on_grid(space, u), on_grid(space, v)
    g = (a**2 + b**2) / 2 * (a + b) / 2
    product, _ = space.cubic(u, v)
    assert on_grid(space.products, product) == pytest.approx(g, abs=1e-11)
    assert space.products.sigma_norm(product, 1).value ** 2 == pytest.approx(
        DX * np.sum(derivative(g) ** 2 + (X * g) ** 2)
    )
    for p, points, tolerance in ((4, 64, 1e-9), (4 / 3, 1024, 2e-3)):
        expected = (DX * np.sum(abs(np.array([g, X * g, derivative(g)])) ** p)) ** (1 / p)
        assert space.products.lebesgue_norm(1, p, points)(product).value == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    ("build", "functions"),
    [
        (partial(lipschitz, cut=gpe.Truncation(1, 2)), 3),
        (partial(tame, cut=gpe.Truncation(1, 2)), 2),
        (first_product, 1),
        (second_product, 1),
    ],
)
def test_gradients_match_difference_quotients(build, functions, dim):
    space = HermiteSpan(4, dim, 2, 1.5)
    point, direction = np.random.default_rng(1).standard_normal((2, functions, *[4] * dim))
    point = np.stack([1.2 * f / space.sigma_norm(f, 2).value for f in point])  # on the slope of the truncation
    ratio, step = build(space), 1e-6
    quotient = (ratio(point + step * direction).value - ratio(point - step * direction).value) / (2 * step)
    assert np.vdot(ratio(point).gradient, direction) == pytest.approx(quotient, rel=1e-4)
