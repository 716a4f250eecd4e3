"""Values on a grid, between their points."""

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.model.initial.interpolation import Interpolation
from gpe_numba.spaces import hermite

X = np.linspace(-8, 8, 65)


def cloud(x, y=0.0, z=0.0):
    return np.exp(-((x - 1) ** 2) / 2 - y**2 / 3 - z**2 + 0.3j * y)


@pytest.mark.parametrize(("centre", "scale", "dtype"), [(0, 1, "f8"), (0, 1, "f4"), (0.2, 1.05, "f8")])
def test_values_at_gauss_hermite_nodes_are_read_as_their_series(centre, scale, dtype):
    nodes = np.polynomial.hermite.hermgauss(40)[0]
    values = hermite.functions(21, nodes)[20] / scale**0.5
    problem = gpe.Problem(gpe.from_grid(values, (centre + scale * nodes).astype(dtype)), 1, 0.01, 0.0, 0.0)
    energy = gpe.solve(problem, gpe.Comoving(64), np.zeros(1)).energy()[0, 0]
    assert energy == pytest.approx(20.5 * (scale**2 + scale**-2) + centre**2, rel=1e-4)


@pytest.mark.parametrize(
    "x", [np.linspace(-9, 9, 37), 9 * np.sinh(np.linspace(-1, 1, 40)) / np.sinh(1), hermite.quadrature(22)[0] * 1.4]
)
def test_points_that_do_not_resolve_the_values_are_questioned(x):
    problem = gpe.Problem(gpe.from_grid(hermite.functions(21, x)[20], x), 1, 0.01, 0.0, 0.0)
    with pytest.warns(gpe.InputWarning, match="do not resolve it"):
        gpe.solve(problem, gpe.Comoving(512), np.zeros(1))


def test_a_schemes_own_grid_needs_no_interpolation():
    x = np.linspace(-8, 8, 32, endpoint=False)
    problem = gpe.Problem(gpe.from_grid(np.exp(-4 * x * x), x), 1, 0.01, 0.0, 0.0)
    with pytest.warns(gpe.ResolutionWarning):  # and no InputWarning
        gpe.solve(problem, gpe.SplitFourier(32, 8.0), np.zeros(1))


def test_a_radial_profile_is_interpolated_without_a_loop(monkeypatch):
    r, calls, interpolate = np.linspace(0, 8, 200), [], Interpolation.__call__
    with pytest.warns(gpe.InputWarning, match="radial profile, add its mirror image"):
        profile = gpe.from_grid(np.exp(-r * r / 2), r)
    monkeypatch.setattr(Interpolation, "__call__", lambda *arguments: calls.append(1) or interpolate(*arguments))
    values = gpe.Problem(lambda x, y: profile(np.hypot(x, y)), 2).initial_values(X, X)
    np.testing.assert_allclose(values, np.exp(-np.add.outer(X * X, X * X) / 2), atol=1e-9)
    assert len(calls) <= 2  # one of them is a trial on a few points


LINE, PLANE = gpe.from_grid(cloud(X), X), gpe.from_grid(cloud(*np.ix_(X, X)), X, X)


@pytest.mark.parametrize(
    ("dim", "written", "meant"),
    [
        (2, lambda x, y: LINE(x) * LINE(2 * y), lambda x, y: cloud(x) * cloud(2 * y)),
        (2, lambda x, y: PLANE(y, x), lambda x, y: cloud(y, x)),
        (2, lambda x, y: PLANE(x + y / 7**0.5, y - x / 3**0.5), lambda x, y: cloud(x + y / 7**0.5, y - x / 3**0.5)),
        (3, lambda x, y, z: PLANE(x, y) * np.exp(-z * z), cloud),
        (3, lambda x, y, z: PLANE(z, np.hypot(x, y)), lambda x, y, z: cloud(z, np.hypot(x, y))),
    ],
    ids=["product", "swapped", "turned", "plane and line", "cylinder"],
)
def test_values_broadcast_like_any_function(dim, written, meant):
    axes = [np.linspace(-3, 3, 40)] * dim
    np.testing.assert_allclose(gpe.Problem(written, dim).initial_values(*axes), meant(*np.ix_(*axes)), atol=1e-8)


@pytest.mark.parametrize("values", [[], [1.0], np.zeros((0, 3))])
def test_too_few_values_are_refused(values):
    with pytest.raises(ValueError, match="two points or more"):
        gpe.from_grid(values, np.arange(len(values)))
