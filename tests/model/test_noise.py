import naive_noise
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import gpe_numba as gpe
from gpe_numba.model.noise import as_increments

seeds = st.integers(0, 2**64 - 1)


def test_the_values_are_part_of_the_interface():
    first = [
        [0.0646604067069586, -0.545261503707442, -0.879000462722571, 1.1899911397743135],
        [0.6589860919733888, -0.20860960824910318, 0.0807065715503378, -0.0401599989675399],
    ]
    assert_allclose(gpe.Brownian(2, 4, seed=0).increments(1.0), first, rtol=1e-13)
    scattered = [-0.004781428585289288, -0.01600115752069098, 0.008254376081536842]
    assert_allclose(gpe.Brownian(3, 3000, seed=2**64 - 1).increments(2.5)[2, [0, 1499, 2999]], scattered, rtol=1e-13)
    # This sum runs through the ziggurat's wedges and tail.
    assert np.abs(gpe.Brownian(1, 100_001, seed=7).increments(1.0)).sum() == pytest.approx(252.7285711002119, rel=1e-12)


@pytest.mark.parametrize("steps", [1, 3, 16, 40, 20_001])
def test_against_a_twin_on_numpys_philox(steps):
    twin = [naive_noise.increments(seed=5, path=path, steps=steps, horizon=2.0) for path in range(2)]
    assert_allclose(gpe.Brownian(2, steps, seed=5).increments(2.0), twin, atol=1e-14, rtol=0)


@given(seeds, st.integers(1, 300), st.integers(1, 4))
def test_doubling_the_steps_refines_the_path(seed, steps, doublings):
    coarse, fine = (gpe.Brownian(2, n, seed).increments(3.0) for n in (steps, steps << doublings))
    assert_allclose(fine.reshape(2, steps, -1).sum(-1), coarse, atol=1e-14)


@given(seeds, st.integers(1, 5000), st.data())
def test_a_window_of_some_paths_has_the_bits_of_the_whole(seed, steps, data):
    start = data.draw(st.integers(0, steps - 1))
    stop = data.draw(st.integers(start + 1, steps))
    window = as_increments(gpe.Brownian(9, steps, seed), 2.0).select(range(1, 3)).window(start, stop)
    assert_array_equal(window, gpe.Brownian(3, steps, seed).increments(2.0)[1:, start:stop])


@pytest.mark.parametrize("steps", [2**14, 2**14 + 1, 3 * 2**12])
def test_increments_are_independent_normals(steps):
    xi = gpe.Brownian(128, steps, seed=1).increments(4.0) * np.sqrt(steps / 4)
    edges = np.r_[-np.inf, np.linspace(-4.2, 4.2, 85), np.inf]
    assert stats.chisquare(np.histogram(xi, edges)[0], xi.size * np.diff(stats.norm.cdf(edges))).pvalue > 1e-5
    other_seed = gpe.Brownian(128, steps, seed=2).increments(4.0) * np.sqrt(steps / 4)
    for products in (xi[:, 1:] * xi[:, :-1], xi[:, 2:] * xi[:, :-2], xi[1:] * xi[:-1], xi * other_seed):
        assert abs(products.mean()) * np.sqrt(products.size) < 4.5


def test_the_endpoint_has_the_variance_of_the_horizon():
    endpoints = gpe.Brownian(20_000, 8, seed=3).increments(2.0).sum(1)
    assert stats.kstest(endpoints / np.sqrt(2), "norm").pvalue > 1e-5
