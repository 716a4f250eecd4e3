"""Sums of Gaussians, against the Hermite basis and against difference quotients."""

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from verification.nonlinearity.gaussian_span import GaussianSpan

RATES, U, V = np.array([0.5, 1.0, 1.5]), np.array([1.0, -0.7, 0.4]), np.array([0.2, 0.5, -1.0])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_norms_of_a_product_are_those_of_its_hermite_expansion(dim):
    def product(*axes):
        gaussians = np.exp(-sum(x**2 for x in axes)[..., None] * RATES / 2)
        u, v = gaussians @ U, gaussians @ V
        return (u**2 + v**2) * (u + v) / 4

    space = GaussianSpan(RATES, dim, 3)
    expansion = gpe.Problem(product, dim=dim).initial_coefficients(56)
    found = [space.products.sigma_norm(space.cubic(U, V)[0], k).value for k in range(4)]
    assert found == pytest.approx([hermite.sigma_norm(expansion, k, dim) for k in range(4)], rel=1e-5)


def test_the_gradient_of_a_product():
    space, step = GaussianSpan(RATES, 2, 1), 1e-6 * np.array([[1, 2, -1], [3, -1, 1]])
    product, pull_back = space.cubic(U, V)
    after, before = (space.products.sigma_norm(space.cubic(*([U, V] + sign * step))[0], 1).value for sign in (1, -1))
    slope = np.vdot(pull_back(space.products.sigma_norm(product, 1).gradient), step)
    assert slope == pytest.approx((after - before) / 2, rel=1e-6)
