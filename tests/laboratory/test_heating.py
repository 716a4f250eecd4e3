import pickle

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.model.spectrum import ConvertedSpectrum, MeasuredSpectrum


def at_rest(coupling, modes, trap=None, dim=1, horizon=1.0, noise_strength=0.01, sigma=1, mass=1.0):
    ground = gpe.ground_state(dim, coupling, modes, mass, sigma, trap)
    return gpe.Problem(ground, dim, horizon, noise_strength, coupling, sigma, trap)


def slope(frequency):
    """It falls by a quarter between the breathing of a dense cloud, at 3.46, and that of an ideal gas, at 4."""
    return np.exp(-((frequency / 3.8) ** 2))


def test_white_noise_gives_the_exact_rate_of_the_first_instant():
    trap = gpe.Trap((0.7, 1.4), intensity_noise=[[0.5, 0], [0.2, -2]], pointing_noise=[[0, 1], [0.5, 0]])
    problem = at_rest(10.0, (24, 16), trap, dim=2, mass=2.0)
    squares = gpe.solve(problem, gpe.Comoving((24, 16)), np.zeros(1)).widths()[0, 0] ** 2
    gradients = 4 * (np.square(trap.intensity_noise) @ squares).sum() + np.square(trap.pointing_noise).sum()
    assert gpe.heating_rate(problem) == pytest.approx(2 * 0.01**2 * gradients, rel=1e-4)


def test_an_ideal_gas_is_heated_at_twice_the_frequency_of_its_swing():
    problem = gpe.Problem(lambda x: 1j * np.pi**-0.25 * np.exp(-x * x / 2), noise_strength=0.01, coupling=0)
    rate = gpe.heating_rate(problem, slope)
    assert rate == pytest.approx(2 * 0.01**2 * slope(4))
    assert rate.frequencies == pytest.approx([4])
    assert pickle.loads(pickle.dumps(rate)).rates == pytest.approx([rate])


@pytest.mark.parametrize(("coupling", "sigma", "frequency"), [(300.0, 1, 12**0.5), (5.0, 2, 4), (-1.0, 2, 4)])
def test_a_cloud_breathes_at_the_known_frequency(coupling, sigma, frequency):
    rate = gpe.heating_rate(at_rest(coupling, 96, sigma=sigma))
    assert rate.frequencies[rate.rates.argmax()] == pytest.approx(frequency, rel=2e-3)


def test_the_slow_mode_of_a_long_cloud_is_found_though_its_share_is_tiny():
    """It is √(8/3) times as fast as the swing along the cloud if that is dense, and √3 times if it is thin."""
    problem = at_rest(100.0, (96, 16), gpe.Trap((0.1, 3)), dim=2, noise_strength=1e-3)
    rate = gpe.heating_rate(problem, lambda frequency: np.exp(-(frequency**2)))
    assert 0.2 * (8 / 3) ** 0.5 < rate.frequencies[rate.rates.argmax()] < 0.2 * 3**0.5


def mean_gain_in_the_second_half(problem, scheme, spectrum, steps):
    """Solve on the principal components of the noise, whose gains add up to the mean gain when the noise is weak.

    Each comes with its negative, which cancels the odd orders.
    """
    dt = problem.horizon / steps
    frequencies = (np.arange(2000) + 0.5) * np.pi / dt / 2000
    lags = np.arange(steps)
    covariances = dt * (spectrum(frequencies) * np.cos(np.outer(lags * dt, frequencies))).mean(1)
    variances, shapes = np.linalg.eigh(covariances[abs(lags - lags[:, None])])
    kept = variances > 1e-3 * variances.max()
    components = (shapes[:, kept] * np.sqrt(variances[kept])).T
    energy = gpe.solve(problem, scheme, np.vstack([components, -components, 0 * lags]), saves=2).energy()
    gains = energy[:, 2] - energy[:, 1]
    return (gains[:-1] - gains[-1]).sum() / 2


@pytest.mark.filterwarnings("ignore::gpe_numba.NoiseWarning")
@pytest.mark.parametrize(
    ("coupling", "modes", "trap"),
    [
        (0.0, 16, None),
        (5.0, 32, None),
        (200.0, 64, None),
        (5.0, 32, gpe.Trap([1.2], intensity_noise=[1], pointing_noise=[1])),
        pytest.param(100.0, (32, 24), gpe.Trap((0.7, 1.4)), marks=pytest.mark.slow),
    ],
)
def test_the_rate_is_that_of_the_full_equation(coupling, modes, trap):
    problem = at_rest(coupling, modes, trap, dim=np.size(modes), horizon=6.0, noise_strength=0.02)
    gain = mean_gain_in_the_second_half(problem, gpe.Comoving(modes, 512), slope, 128)
    assert gpe.heating_rate(problem, slope) == pytest.approx(gain / 3, rel=0.01)


def test_each_source_has_its_own_spectrum():
    trap = gpe.Trap([1], intensity_noise=[[1], [0]], pointing_noise=[[0], [3]])
    rate = gpe.heating_rate(at_rest(0.0, 8, trap), [slope, lambda frequency: 1 / frequency])
    assert rate.frequencies == pytest.approx([2, 4])
    assert rate.rates == pytest.approx([9e-4 / 2, 2e-4 * slope(4)])


@pytest.mark.parametrize(
    ("horizon", "spectrum", "words"),
    [
        (10.0, None, "too strong .* horizon=10.* first 0.5 "),
        (1.0, lambda frequency: 100.0 * (frequency < 1), "stiffness varies by 56%"),
        (
            1.0,
            ConvertedSpectrum(MeasuredSpectrum(np.array([0.1, 2]), np.full(2, 0.003)), 1, 0.1),
            "mode at 2 times its last frequency",
        ),
    ],
)
def test_it_says_when_the_rate_does_not_hold(horizon, spectrum, words):
    with pytest.warns(gpe.InputWarning, match=words):
        gpe.heating_rate(at_rest(0.0, 8, horizon=horizon, noise_strength=0.1), spectrum)


@pytest.mark.parametrize(
    ("problem", "spectrum", "words"),
    [
        (gpe.Problem([1], coupling=10), None, "not the ground state for coupling=10"),
        (gpe.Problem([1, 0.1], coupling=0), None, "not the ground state"),
        (gpe.Problem([1e-9, 0, 1], coupling=0), None, "not the ground state"),
        (gpe.Problem([0], coupling=0), None, "not the ground state"),
        (gpe.Problem([1], coupling=0, trap=gpe.Trap([1], modulation=0.1)), None, "has a modulation"),
        (gpe.Problem([1], coupling=0), [slope, slope], "2 function.* 1 source"),
        (gpe.Problem([1], coupling=0), lambda frequency: -90, "not decibels"),
        (gpe.Problem([1], coupling=0), np.ones(3), "is not a function"),
    ],
)
def test_what_it_cannot_answer_is_refused(problem, spectrum, words):
    with pytest.raises((TypeError, ValueError), match=words):
        gpe.heating_rate(problem, spectrum)
