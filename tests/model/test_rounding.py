import numpy as np
import pytest

from gpe_numba.model.initial.interpolation import rounding_of_points
from gpe_numba.model.initial.rounding import last_place, scaled_last_place

X = np.linspace(-7.3, 7.3, 150)
EXACT = 300 * np.exp(-(X**2) / 2) * np.cos(X)
ROUNDED = {
    "single": EXACT.astype(np.float32).astype(float),
    "integers": EXACT.round(),
    "decimals": EXACT.round(4),
    "digits": np.array([float(f"{value:.5e}") for value in EXACT]),
}


@pytest.mark.parametrize("rounded", ROUNDED.values(), ids=ROUNDED)
def test_the_last_place_bounds_the_rounding_closely(rounded):
    felt = rounded != 0
    assert 0.3 < (abs(rounded - EXACT)[felt] / last_place(rounded)[felt]).max() <= 0.5


@pytest.mark.parametrize("factor", [1, np.pi**-0.25, -1.37e-9 / 3, 1e7 * np.e])
@pytest.mark.parametrize("rounded", ROUNDED.values(), ids=ROUNDED)
def test_a_common_factor_does_not_hide_the_last_place(rounded, factor):
    np.testing.assert_allclose(scaled_last_place(factor * rounded), abs(factor) * last_place(rounded), rtol=1e-12)


def test_the_moduli_of_a_few_chosen_levels_are_exact():
    assert not scaled_last_place(abs(np.ceil(abs(X) / 2) * np.exp(1j * X))).any()


@pytest.mark.parametrize("numbers", [EXACT, np.zeros(20), 1.0 * (abs(X) < 2), np.exp(-20 * X**2)])
def test_doubles_and_a_few_chosen_numbers_are_exact(numbers):
    assert not last_place(numbers).any()
    assert not scaled_last_place(numbers).any()


@pytest.mark.parametrize("x", [X, np.arange(-9.0, 10), np.sinh(X / 3), np.r_[-8:-2:0.5, -2:2:0.125, 2:8:0.5]])
def test_points_with_few_digits_can_be_exact(x):
    assert rounding_of_points(x) < 1e-14


@pytest.mark.parametrize("x", [X, np.sinh(X / 3), np.polynomial.hermite.hermgauss(40)[0]])
def test_points_in_single_precision_are_uncertain_by_their_rounding(x):
    rounded = x.astype(np.float32).astype(float)
    assert 0.5 < rounding_of_points(rounded) / abs(rounded - x).max() < 3
