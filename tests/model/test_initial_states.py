"""An initial state, however it is written, gives the right result or a message with the cause and the cure."""

import math
import pickle
import re
import warnings
from copy import deepcopy

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import CubicSpline, interp1d

import gpe_numba as gpe

HERMITE, FOURIER = gpe.SplitHermite(32), gpe.SplitFourier(128, 8.0)
X, Y = np.linspace(-8, 8, 128, endpoint=False), np.linspace(-7, 7, 60)


def cloud(x):
    return np.pi**-0.25 * np.exp(-((x - 1) ** 2) / 2)


def plane(x, y):
    return cloud(x) * cloud(y + 1.5) * np.exp(0.3j * y)


def run(initial, scheme=HERMITE, dim=1):
    return gpe.solve(gpe.Problem(initial, dim, horizon=0.01), scheme, np.zeros(2))


def messages(*arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(*arguments)
    assert {warning.filename for warning in caught} <= {__file__}
    return "\n".join(f"{warning.category.__name__}: {warning.message}" for warning in caught)


def normalised(x):
    psi = 3 * cloud(x)
    return psi / np.sqrt(np.sum(np.abs(psi) ** 2) * (x[1] - x[0]))


def by_fft(x):
    return np.fft.ifft(np.fft.fft(cloud(x + 1)) * np.exp(-2j * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])))


def labelled(values, **coordinates):
    return xr.DataArray(values, coordinates, list(coordinates))


UNEVEN = 8 * np.sinh(np.linspace(-1, 1, 300)) / np.sinh(1)
ON_A_LINE = {
    "math": lambda x: math.pi**-0.25 * math.exp(-((x - 1) ** 2) / 2),
    "if": lambda x: 0 if abs(x) > 7.9 else cloud(x),
    "vectorize with an integer first": np.vectorize(lambda x: 0 if abs(x) > 7.9 else cloud(x)),
    "column": lambda x: cloud(x)[:, None],
    "row": lambda x: cloud(x)[None],
    "normalised inside": normalised,
    "normalised by trapezoids": lambda x: cloud(x) / np.sqrt(np.trapezoid(cloud(x) ** 2, x)),
    "fft inside": by_fft,
    "coefficients as a column": gpe.Problem(cloud).initial_coefficients(40)[:, None],
    "coefficients as a row": gpe.Problem(cloud).initial_coefficients(40)[None].tolist(),
    "labelled coefficients": labelled(gpe.Problem(cloud).initial_coefficients(40), mode_x=np.arange(40)),
    "coefficients labelled by MATLAB": labelled(gpe.Problem(cloud).initial_coefficients(40), m=np.arange(1.0, 41)),
    "grid": gpe.from_grid(cloud(X), X),
    "coarse grid": gpe.from_grid(cloud(X[::4]), X[::4]),
    "fine grid": gpe.from_grid(cloud(np.linspace(-9, 9, 2000)), np.linspace(-9, 9, 2000)),
    "uneven grid": gpe.from_grid(cloud(UNEVEN), UNEVEN),
    "falling grid": gpe.from_grid(cloud(X[::-1]), X[::-1]),
    "grid from MATLAB": gpe.from_grid(cloud(X)[:, None], X[None]),
    "grid in single precision": gpe.from_grid(cloud(Y + 1).astype("c8"), (Y + 1).astype("f4")),
    "grid as lists": gpe.from_grid(cloud(X).tolist(), X.tolist()),
    "labelled grid": labelled(cloud(X)[None], t=[0.0], x=X),
}


@pytest.mark.parametrize("scheme", [HERMITE, FOURIER], ids=["modes", "grid"])
@pytest.mark.parametrize("name", ON_A_LINE)
def test_every_form_of_one_state_on_a_line(name, scheme):
    np.testing.assert_allclose(run(ON_A_LINE[name], scheme).values(X, save=0)[0], cloud(X), atol=2e-7)


def own_mesh(indexing):
    def initial(x, y):
        mesh = np.meshgrid(x, y, indexing=indexing)
        return plane(*mesh)

    return initial


def with_spacings(x, y):
    psi = 2 * plane(*np.meshgrid(x, y))
    return psi / np.sqrt(np.sum(np.abs(psi) ** 2) * (x[1] - x[0]) * (y[1] - y[0]))


def masked(x, y):
    psi, inside = np.zeros(x.shape, complex), x * x + y * y < 63
    psi[inside] = plane(x[inside], y[inside])
    return psi


IN_A_PLANE = {
    "meshgrid inside": own_mesh("xy"),
    "meshgrid with ij inside": own_mesh("ij"),
    "spacings of plain axes": with_spacings,
    "mask": masked,
    "initial_values inside": lambda x, y: gpe.Problem(plane, 2).initial_values(x, y),
    "grid": gpe.from_grid(plane(*np.ix_(X, Y)), X, Y),
    "grid with a kick": lambda x, y: gpe.from_grid(abs(plane(*np.ix_(X, Y))), X, Y)(x, y) * np.exp(0.3j * y),
    "square xy mesh": gpe.from_grid(plane(*np.meshgrid(X, X)), *np.meshgrid(X, X)),
    "square ij mesh": gpe.from_grid(plane(*np.ix_(X, X)), *np.meshgrid(X, X, indexing="ij")),
    "sparse xy mesh": gpe.from_grid(plane(*np.meshgrid(X, Y)), *np.meshgrid(X, Y, sparse=True)),
    "rows from MATLAB": gpe.from_grid(plane(*np.ix_(X, Y))[..., None], X[None], Y[None]),
    "labelled with y first": labelled(plane(*np.meshgrid(X, Y)), y=Y, x=X),
}


@pytest.mark.parametrize("name", IN_A_PLANE)
def test_every_form_of_one_state_in_a_plane(name):
    problem, expected = gpe.Problem(IN_A_PLANE[name], 2), gpe.Problem(plane, 2)
    np.testing.assert_allclose(problem.initial_coefficients(16), expected.initial_coefficients(16), atol=1e-8)
    for axes in [(X, X), (X, Y)]:
        np.testing.assert_allclose(problem.initial_values(*axes), expected.initial_values(*axes), atol=1e-8)


def test_a_function_of_single_numbers_in_a_plane():
    values = gpe.Problem(lambda x, y: max(0, 4 - x * x - 2 * y * y), 2).initial_values([0, 1, 3], [0, 1])
    assert values.tolist() == [[4, 2], [3, 1], [0, 0]]


def test_whole_numbers_can_be_places():
    x = np.arange(-6, 7)
    assert np.array_equal(gpe.Problem(labelled(cloud(x), x=x)).initial_values(x), cloud(x))


def test_numbers_as_files_give_them_back():
    problem = gpe.Problem(cloud, np.array([[1]], np.uint8), np.array(0.5), xr.DataArray(0.25))
    assert (problem.dim, problem.horizon, problem.noise_strength) == (1, 0.5, 0.25)


def test_a_ground_state_is_an_initial_state():
    ground = gpe.ground_state(1, 1.0, 32)
    assert run(ground).energy()[0, 0] == pytest.approx(ground.energy)


def test_values_on_the_schemes_own_grid_are_taken_as_they_are():
    values = cloud(X) * np.exp(1j * X)
    for initial in (gpe.from_grid(values, X), lambda x: values):
        assert np.array_equal(run(initial, FOURIER).states[0, 0], values)


def far_coefficients(mass):
    return mass**0.5 * gpe.Problem(lambda x: cloud(x - 6)).initial_coefficients(64)


@pytest.mark.parametrize(
    ("initial", "scheme"),
    [
        (interp1d(Y * 8 / 7, cloud(Y * 8 / 7), "cubic"), FOURIER),
        (CubicSpline(X, cloud(X)), FOURIER),
        (lambda x: np.interp(x, UNEVEN, cloud(UNEVEN)), FOURIER),
        (lambda x: cloud(x) * np.exp(10j * x), FOURIER),
        (lambda x: cloud(x) * (1 + 1e-4 * np.random.default_rng(0).standard_normal(x.shape)), FOURIER),
        (lambda x: 1 / np.cosh(3 * x), gpe.SplitHermite(200)),
        (normalised, gpe.CrankNicolsonFiniteDifference(257, 8.0)),
        (far_coefficients(1), gpe.SplitHermite(96)),
        (far_coefficients(9), gpe.SplitHermite(96)),
        (np.eye(24)[12], HERMITE),
        ([0, 1, 0], HERMITE),
        (np.random.default_rng(0).standard_normal(20), gpe.SplitHermite(96)),
    ],
)
def test_no_false_alarm(initial, scheme):
    assert "InputWarning" not in (said := messages(initial, scheme))
    assert "initial" not in said


SAMPLES = "InputWarning: initial looks like a sampled cloud.* read as Hermite coefficients.*from_grid"
NOT_POINTWISE = "InputWarning: initial is not pointwise.*from_grid"


@pytest.mark.parametrize(
    ("initial", "scheme", "dim", "message"),
    [
        (cloud(X), FOURIER, 1, SAMPLES),
        (cloud(X), gpe.SplitHermite(256), 1, SAMPLES),
        (cloud(X + 4)[:, None], gpe.SplitHermite(128), 1, SAMPLES),
        (cloud(X) / np.linalg.norm(cloud(X)), gpe.SplitHermite(128), 1, SAMPLES),
        (np.tanh(X) * np.sqrt(np.maximum(40 - X * X, 0)), gpe.SplitHermite(256), 1, SAMPLES),
        (plane(*np.ix_(X[::4], X[::4])), HERMITE, 2, SAMPLES),
        (np.exp(1j * X), FOURIER, 1, "not represented.* read as Hermite coefficients.*from_grid"),
        (lambda x: cloud(x) / np.linalg.norm(cloud(x)), HERMITE, 1, NOT_POINTWISE),
        (lambda x: cloud(x) / np.linalg.norm(cloud(x)), FOURIER, 1, NOT_POINTWISE),
        (lambda x: np.gradient(cloud(x)), FOURIER, 1, NOT_POINTWISE),
        (lambda x: cloud(np.linspace(-8, 8, 256)), HERMITE, 1, NOT_POINTWISE),
        (lambda x: cloud(x) + cloud(x - 15), FOURIER, 1, r"about 0.5 of the initial mass .* 16.*raise half_width=8"),
        (lambda x: cloud(x) + cloud(x + 61), HERMITE, 1, r"about 0.5 of the initial mass .* (60|59).*raise modes=32"),
        (lambda x, y: plane(x, y) + plane(x, y + 20), FOURIER, 2, "about 0.5 of the initial mass.*half_width"),
        (lambda x: cloud(x) * np.exp(50j * x), FOURIER, 1, "initial varies faster .*raise points=128"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_likely_misreading_is_named_at_the_users_line(initial, scheme, dim, message):
    assert re.search(message, messages(initial, scheme, dim))


def test_half_a_cloud_on_a_grid_is_questioned():
    with pytest.warns(gpe.InputWarning, match="edge of the given grid is 0.37 of its peak"):
        gpe.from_grid(cloud(X[64:]), X[64:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(plane), "^initial.*pass the dim that it takes"),
        (lambda: run(lambda x, y: plane(x, y) / (y[1] - y[0]), dim=2), "must be pointwise.*from_grid"),
        (lambda: gpe.solve(run(cloud), HERMITE, np.zeros(2)), r"continued\(horizon\)"),
        (lambda: run(lambda x: None), "returned None"),
        (lambda: run(lambda x: cloud(X)), r"shape \(128,\) on a grid .*from_grid"),
        (lambda: run(lambda x: np.where(x, 1, np.nan), FOURIER), "nan at x=0: .*numpy.where"),
        (lambda: run(np.eye(3)), "pass dim=2 if it is one state"),
        (lambda: run(run(cloud)), r"solution.continued\(horizon\)"),
        (lambda: run("psi.npy"), "an array that you have loaded"),
        (lambda: run(IN_A_PLANE["grid"]), "pass dim=2"),
        (lambda: run(labelled(np.ones((2, 128)), t=[0.0, 1.0], x=X), dim=2), r"isel\(t=-1\)"),
        (lambda: gpe.from_grid(X, cloud(X)), "values first"),
        (lambda: gpe.from_grid(cloud(X), np.fft.fftshift(X)), "fftshift"),
        (lambda: gpe.from_grid(cloud(X)), "0 coordinate array"),
        (lambda: gpe.from_grid(cloud(X), Y), "one value for each point$"),
        (lambda: gpe.from_grid(plane(*np.meshgrid(X, Y)), X, Y), "x along the first axis"),
        (lambda: gpe.Problem(plane, 2).initial_values(*np.meshgrid(X, X)), "indexing='ij'"),
        (lambda: gpe.Problem(plane, 2).initial_values(X[:, None] + Y, Y), "no axis of a tensor grid"),
    ],
)
def test_a_refusal_gives_the_cure(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    "scheme", [FOURIER, gpe.Comoving(32, 4), gpe.CrankNicolsonHermite(64, lambda modes: gpe.smooth_cutoff(modes, 0.6))]
)
def test_a_solution_pickles_whatever_functions_made_it(scheme):
    solution = run(lambda x: cloud(x), scheme)
    copy = pickle.loads(pickle.dumps(solution))
    assert np.array_equal(copy.energy(), solution.energy())
    np.testing.assert_allclose(copy.problem.initial_values(Y), cloud(Y), atol=1e-9)
    assert np.array_equal(gpe.solve(copy.problem, copy.scheme, np.zeros(2)).final, solution.final)
    assert deepcopy(solution).problem.initial is solution.problem.initial
    assert pickle.loads(pickle.dumps(run(cloud))).problem.initial is cloud
