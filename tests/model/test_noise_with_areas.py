"""`BrownianWithAreas` keeps the promises of `Brownian`, for increments and areas together."""

import naive_noise
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from runs import PROBLEM, SCHEMES, Inline, assert_same_bits, label
from scipy import stats

import gpe_numba as gpe
from gpe_numba.model.noise import as_increments

seeds = st.integers(0, 2**64 - 1)


def both(paths, steps, seed, horizon):
    noise = gpe.BrownianWithAreas(paths, steps, seed)
    return np.stack([noise.increments(horizon), noise.areas(horizon)])


def test_the_values_are_part_of_the_interface():
    first = [
        [[0.8289296067942873, -0.30015592198926205], [-0.816650779041554, 0.868337941020624]],
        [[-0.18454303075524325, -0.30480381261497674], [-0.03936753473270302, 0.1801017484045323]],
    ]
    assert_allclose(both(2, 2, 0, 1.0), first, rtol=1e-13)
    scattered = [
        [-0.02273875501962364, -0.02124990035930767, 0.020060339949834388],
        [0.0059225910167858215, -0.0025003530448683953, -0.0005788658569305736],
    ]
    assert_allclose(both(3, 3000, 2**64 - 1, 2.5)[:, 2, [0, 1499, 2999]], scattered, rtol=1e-13)


@pytest.mark.parametrize("steps", [1, 3, 16, 40, 1001])
def test_against_a_twin_on_numpys_philox(steps):
    twin = np.stack([naive_noise.increments_and_areas(5, path, steps, 2.0) for path in range(2)], 1)
    assert_allclose(both(2, steps, 5, 2.0), twin, atol=1e-14, rtol=0)


@given(seeds, st.integers(1, 300), st.integers(1, 4))
def test_doubling_the_steps_refines_the_path_and_its_integral(seed, steps, doublings):
    w, area = both(2, steps << doublings, seed, 3.0).reshape(2, 2, steps, -1)
    mean_of_the_path = (w.cumsum(-1) - w / 2 + area).mean(-1)
    assert_allclose(both(2, steps, seed, 3.0), [w.sum(-1), mean_of_the_path - w.sum(-1) / 2], atol=1e-14)


@given(seeds, st.integers(1, 5000), st.data())
def test_a_window_of_some_paths_has_the_bits_of_the_whole(seed, steps, data):
    start = data.draw(st.integers(0, steps - 1))
    stop = data.draw(st.integers(start + 1, steps))
    some = as_increments(gpe.BrownianWithAreas(9, steps, seed), 2.0).select(range(1, 3))
    assert_array_equal(
        [some.window(start, stop), some.areas(start, stop)], both(3, steps, seed, 2.0)[:, 1:, start:stop]
    )


@pytest.mark.parametrize("steps", [2**13, 2**13 + 1, 3 * 2**11])
def test_increments_and_areas_are_independent_normals(steps):
    xi = both(128, steps, 1, 4.0) * np.sqrt(np.array([1, 12]) * steps / 4)[:, None, None]
    edges = np.r_[-np.inf, np.linspace(-4, 4, 81), np.inf]
    for one in xi:
        assert stats.chisquare(np.histogram(one, edges)[0], one.size * np.diff(stats.norm.cdf(edges))).pvalue > 1e-5
    plain = gpe.Brownian(128, steps, seed=1).increments(steps)
    neighbours = [one[:, lag:] * other[:, :-lag] for one in xi for other in xi for lag in (1, 2)]
    for products in (xi[0] * xi[1], xi[:, 1:] * xi[:, :-1], xi * plain, *neighbours):
        assert abs(products.mean()) * np.sqrt(products.size) < 4.5


@pytest.mark.parametrize("scheme", SCHEMES[:-1], ids=label)
@pytest.mark.filterwarnings("ignore:.* stopped by max_increment")
def test_the_other_schemes_take_its_increments(scheme):
    noise = gpe.BrownianWithAreas(3, 256, seed=2)
    assert_same_bits(gpe.solve(PROBLEM, scheme, noise), gpe.solve(PROBLEM, scheme, noise.increments(PROBLEM.horizon)))


def test_a_stored_run_resumes_with_its_areas_and_its_order_only(tmp_path):
    scheme, noise = gpe.Comoving(32, 512, fourth_order=True), gpe.BrownianWithAreas(200, 64, seed=2)
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(PROBLEM, scheme, noise, executor=Inline(1), store=tmp_path)
    with pytest.raises(ValueError, match="areas=True, not False"):
        gpe.solve(PROBLEM, scheme, gpe.Brownian(200, 64, seed=2), store=tmp_path)
    with pytest.raises(ValueError, match="fourth_order=True, not False"):
        gpe.solve(PROBLEM, gpe.Comoving(32, 512), noise, store=tmp_path)
    assert_same_bits(gpe.solve(PROBLEM, scheme, noise, store=tmp_path), gpe.solve(PROBLEM, scheme, noise))
    assert gpe.load(tmp_path).scheme == scheme
