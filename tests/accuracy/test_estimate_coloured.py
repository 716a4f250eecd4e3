import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.exact import mean_energy


def hump(frequency):
    return np.exp(-(((frequency - 3) / 2) ** 2))


def variance_of_the_response(frequency, time):
    """Return the mean of |∫ξ·exp(i·frequency·t) dt|² up to `time`, for the spectrum `hump`."""
    omega = np.linspace(-20, 20, 8001)
    return np.trapezoid(hump(abs(omega)) * (time * np.sinc((omega - frequency) * time / (2 * np.pi))) ** 2, omega) / (
        2 * np.pi
    )


def test_the_interval_holds_the_exact_gain_under_pointing_noise_and_weak_intensity_noise():
    trap = gpe.Trap([1], intensity_noise=[[1], [0]], pointing_noise=[[0], [1]])
    problem = gpe.Problem([1], horizon=2.0, noise_strength=0.01, coupling=0, trap=trap)
    found = gpe.estimate(problem, "energy_gain", saves=2, spectrum=hump)
    exact = [1e-4 * (2 * variance_of_the_response(4, t) + variance_of_the_response(2, t)) for t in (1, 2)]
    assert found.reached
    assert ((found.low[1:] < exact) & (exact < found.high[1:])).all()
    assert found.paths < 1000  # a plain mean would take 20,000
    assert found.to_xarray().attrs["noise"] == "coloured"


def test_a_peak_far_above_the_modes_is_not_missed():
    problem = gpe.Problem([1], noise_strength=0.1, coupling=0)
    assert gpe.estimate(problem, spectrum=lambda frequency: hump(frequency - 500)).steps > 300


@pytest.mark.slow
def test_strong_noise_of_spectrum_one_agrees_with_white_noise():
    problem = gpe.Problem([1], noise_strength=0.4, coupling=0)
    found = gpe.estimate(problem, rtol=0.02, spectrum=lambda frequency: 1)
    assert found.low[-1] < mean_energy(problem, 1.0) < found.high[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("coupling", "modes"), [(0.0, 8), (10.0, 32), (200.0, 64)])
def test_an_ensemble_is_heated_at_the_heating_rate(coupling, modes):
    problem = gpe.Problem(gpe.ground_state(1, coupling, modes), horizon=6.0, noise_strength=0.02, coupling=coupling)
    gain = gpe.estimate(problem, "energy_gain", saves=2, spectrum=hump).mean
    assert (gain[2] - gain[1]) / 3 == pytest.approx(gpe.heating_rate(problem, hump), rel=0.03)
