"""What an initial state carries from where it was made: names, an equation, or the limits of a scheme."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import gpe_numba as gpe

pytestmark = pytest.mark.filterwarnings("error", "ignore::gpe_numba.ResolutionWarning")

X = np.linspace(-8, 8, 33)
XS, YS = np.meshgrid(X, X)
Y_FIRST = np.exp(-((XS - 1) ** 2) - YS**2 / 2)


def labelled(*dims, **coords):
    return xr.DataArray(Y_FIRST, coords or dict.fromkeys(dims, X), dims)


@pytest.mark.parametrize(
    "array",
    [
        labelled("Y", "X"),
        labelled("y_um", "x_um"),
        labelled("x2", "x1"),
        labelled("j", "i", x=("i", X), y=("j", X)),
        labelled("y", "i", x=("i", X), y=X),
        labelled("j", "i", x=(("j", "i"), XS), y=(("i", "j"), YS.T)),
        labelled("b", "a").T,
    ],
    ids=lambda array: " ".join(array.coords),
)
def test_names_say_which_axis_is_x(array):
    for initial in array, gpe.from_grid(array):
        assert np.array_equal(gpe.Problem(initial, 2).initial_values(X, X), Y_FIRST.T)


def test_names_decide_beside_given_axes_too():
    array = labelled("y", "x")
    for axes in (X, X), (XS, YS), np.meshgrid(X, X, sparse=True), (array.x, array.y), (X[None], X[None]):
        assert np.array_equal(gpe.from_grid(array, *axes)(X, X), Y_FIRST.T)


def test_labelled_coefficients_stay_coefficients():
    assert gpe.Problem(xr.DataArray([0.6, 0.8], {"level": ("n", [1.0, 3.0])}, "n")).initial.tolist() == [0.6, 0.8]
    with pytest.warns(gpe.InputWarning, match=r"transpose\('mode_x', 'mode_y'\)"):
        gpe.Problem(xr.DataArray(np.eye(2), dims=("mode_y", "mode_x")), 2)


def test_the_wrong_number_of_axes_is_told_its_cure():
    with pytest.raises(ValueError, match="reshape"):
        gpe.from_grid(Y_FIRST.ravel(), XS.ravel(), YS.ravel())
    with pytest.raises(ValueError, match=r"from_grid\(values, x, x\)"):
        gpe.from_grid(Y_FIRST, X)


@pytest.mark.parametrize(
    ("dim", "coupling", "mass", "sigma"), [(1, 50, 1, 1), (1, 0, 1, 1), (1, -2, 2, 0.5), (2, 7, 3, 2), (3, 20, 1, 1)]
)
def test_a_ground_state_is_quenched_only_on_request(dim, coupling, mass, sigma):
    state = gpe.ground_state(dim, coupling, 64 // dim, mass, sigma)
    with pytest.warns(gpe.InputWarning, match=f"pass coupling={coupling}, " + f"sigma={sigma}," * (sigma != 1)):
        assert type(gpe.Problem(state, dim).coupling) is float
    gpe.Problem(state, dim, coupling=1.0, sigma=sigma)


def test_a_ground_state_of_the_default_equation_passes():
    assert gpe.Problem(gpe.ground_state(1, 1, 24)).coupling == 1


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("coarse", "enough", "fine"),
    [
        (gpe.Comoving(12), gpe.Comoving(80), gpe.Comoving(96)),
        (gpe.SplitFourier(16, 8.0), gpe.SplitFourier(128, 8.0), gpe.SplitFourier(256, 8.0)),
        (gpe.SplitFourier(64, 3.0), gpe.SplitFourier(128, 8.0), gpe.SplitHermite(96)),
    ],
)
def test_a_finer_scheme_cannot_restore_a_function(coarse, enough, fine, stored, tmp_path):
    problem, noise = gpe.Problem(lambda x: np.exp(-2 * (x - 2) ** 2), horizon=0.01), gpe.Brownian(1, 16)

    def kept(problem, scheme, name):
        solution = gpe.solve(problem, scheme, noise, store=tmp_path / name if stored else None)
        return (gpe.load(tmp_path / name) if stored else pickle.loads(pickle.dumps(solution))).problem

    cut = kept(kept(problem, coarse, "first"), coarse, "again")
    with pytest.warns(gpe.InputWarning, match="pass the function itself"):
        gpe.solve(replace(cut, coupling=2), fine, noise)
    gpe.solve(kept(problem, enough, "resolved"), fine, noise)
    gpe.solve(kept(replace(problem, initial=[0.6, 0.8]), coarse, "exact"), gpe.Comoving(96), noise)
