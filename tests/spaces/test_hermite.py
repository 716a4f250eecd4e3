import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import gammaln

import gpe_numba as gpe
from gpe_numba.kernels import parity
from gpe_numba.kernels.compiler import kernel
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.schemes.collocation import Collocation
from gpe_numba.spaces import hermite
from gpe_numba.testing.strategies import hermite_vectors


def test_functions_match_the_textbook_formula():
    x = np.linspace(-9, 9, 41)
    assert_allclose(hermite.functions(60, x), naive.hermite_functions(60, x), atol=1e-13)


# Textbook code overflows at 151, and underflows at 371 and 766.
@pytest.mark.parametrize("modes", [1, 2, 3, 150, 151, 371, 766, 2048, 2049])
def test_the_basis_is_orthonormal_on_its_nodes(modes):
    x, weights = hermite.quadrature(modes)
    e = hermite.functions(modes, x)
    assert_allclose(e * weights @ e.T, np.eye(modes), atol=1e-13)


def test_a_far_displaced_gaussian_has_poisson_coefficients():
    m, mean = np.arange(2048), 50.0**2 / 2  # it sits where exp(−x²/2) underflows
    poisson = np.exp((m * np.log(mean) - mean - gammaln(m + 1)) / 2)
    assert_allclose(gpe.Problem(displaced_gaussian(50.0)).initial_coefficients(2048), poisson, atol=1e-11)


@pytest.mark.parametrize("scheme", [gpe.SplitHermite(2049), gpe.CrankNicolsonHermite(2049)])
def test_thousands_of_modes_agree_with_a_few(scheme):
    problem, noise = gpe.Problem(displaced_gaussian(), horizon=0.01, noise_strength=0.3), gpe.Brownian(1, 8)
    few = gpe.solve(problem, type(scheme)(128), noise).final
    assert_allclose(gpe.solve(problem, scheme, noise).coefficients(128), few, atol=1e-11)


@given(hermite_vectors(dim=st.integers(1, 3)))
def test_projection_undoes_evaluation(c):
    sampled = gpe.Problem(lambda *mesh: hermite.evaluate(c, *map(np.ravel, mesh)), c.ndim).initial_coefficients(len(c))
    assert_allclose(sampled, c, atol=1e-13)


@kernel
def there_and_back(synthesis, modes, values, spare, back, scratch):
    parity.to_nodes(synthesis, modes, values, scratch)
    parity.to_modes(synthesis, values, spare, back, scratch)


@given(hermite_vectors(dim=st.integers(1, 3)), st.booleans())
def test_the_kernels_transform_is_exact_on_its_modes(c, paths_in_lanes):
    paths = 8 if paths_in_lanes and c.ndim == 1 else 1
    grid = Collocation(c.shape, hermite.quadrature, paths)
    values, back = grid.nodes.field(), grid.modes.field()
    there_and_back(grid.synthesis, grid.modes.fields(c, paths)[0], values, grid.nodes.field(), back, grid.scratch())
    assert_allclose(grid.nodes.states(values[None], paths)[-1], grid.at_nodes(c), atol=1e-13)
    assert_allclose(grid.modes.states(back[None], paths)[-1], c, atol=1e-13)


@given(st.integers(1, 60), st.integers(1, 15))
def test_the_cutoffs_match_their_definitions(modes, sixteenths):
    theta = sixteenths / 16
    assert_allclose(gpe.smooth_cutoff(modes, theta).toarray(), naive.smooth_cutoff(modes, theta), atol=1e-13)
    assert_allclose(gpe.sharp_cutoff(modes).toarray(), naive.x2_matrix(modes), atol=1e-13)


def test_overlaps_that_are_found_together_are_those_found_alone():
    rng = np.random.default_rng(0)
    changes = rng.uniform(0.5, 2, (100, 4))  # their grids fill several batches
    changes[7, 2] = 1e3  # a frame that is too far away to overlap
    vectors = rng.normal(size=(100, 6)) + 0j
    alone = np.array([next(hermite.overlaps(20, 6, change[None])) for change in changes])
    assert not alone[7].any()
    assert_allclose(list(hermite.overlaps(20, 6, changes)), alone, atol=1e-14)
    assert_allclose(list(hermite.overlaps(20, 6, changes, vectors)), (alone @ vectors[..., None])[..., 0], atol=1e-13)
