from dataclasses import replace

import numpy as np
import pytest
from scipy import constants

import gpe_numba as gpe

MASS = 86.909 * constants.atomic_mass
HERTZ = np.array([50, 70, 200])
RUBIDIUM = gpe.Laboratory(atoms=1e5, mass=MASS, scattering_length=5.3e-9, frequencies=HERTZ)
IDEAL = replace(RUBIDIUM, scattering_length=0)


def falling(hertz):
    return 1e-7 / hertz


def watts(rate):
    return IDEAL.nanokelvin_per_second(rate) * 1e-9 * constants.k


def test_intensity_noise_heats_an_ideal_gas_as_savard_found():
    """Γ = π²ν²·S(2ν) along each axis, which holds hν/2. Savard, O'Hara and Thomas, Phys. Rev. A 56, R1095."""
    problem = IDEAL.problem(0.1, noise_level=3e-9)
    rate = gpe.heating_rate(problem, IDEAL.spectrum(problem, falling))
    expected = np.pi**2 * HERTZ**2 * falling(2 * HERTZ) * constants.h * HERTZ / 2
    assert watts(rate.rates) / expected == pytest.approx([1, 1, 1])
    assert rate.frequencies * IDEAL.frequency_unit == pytest.approx(2 * HERTZ)
    assert gpe.heating_rate(problem) == pytest.approx(gpe.heating_rate(problem, IDEAL.spectrum(problem, [3e-9])))


@pytest.mark.parametrize(
    "use",
    [
        gpe.heating_rate,
        lambda problem, spectrum: gpe.solve(problem, gpe.Comoving(16), gpe.ColouredNoise(spectrum, 1, 32)),
        lambda problem, spectrum: gpe.estimate(problem, spectrum=spectrum),
    ],
)
def test_a_spectrum_that_was_converted_for_another_problem_gets_a_warning(use):
    spectrum = IDEAL.spectrum(IDEAL.problem(0.1, 1e-9), lambda hertz: 1e-9 * (hertz < 500))
    with pytest.warns(gpe.InputWarning, match="call lab.spectrum with this problem"):
        use(gpe.Problem([1.0], noise_strength=0.01, coupling=0), spectrum)


def test_pointing_noise_heats_as_savard_found():
    """The power is m·ω⁴·S(ν)/4, where S is the spectrum of the trap's position."""
    problem = IDEAL.problem(0.1, noise_level=1e-9, displacements=[0, 2e-6, 0])
    rate = gpe.heating_rate(problem, IDEAL.spectrum(problem, falling))
    assert watts(rate) / (MASS * (2 * np.pi * 70) ** 4 * (2e-6) ** 2 * falling(70) / 4) == pytest.approx(1)


@pytest.mark.slow
def test_the_coupling_gives_the_thomas_fermi_chemical_potential():
    omega = 2 * np.pi * HERTZ.prod() ** (1 / 3)
    length = np.sqrt(constants.hbar / (MASS * omega))
    expected = constants.hbar * omega / 2 * (15 * 1e5 * 5.3e-9 / length) ** 0.4
    ground = gpe.ground_state(3, RUBIDIUM.coupling, (54, 44, 26), trap=IDEAL.problem(1, 0).trap)
    assert ground.chemical_potential * RUBIDIUM.energy_unit / expected == pytest.approx(1, abs=0.015)


@pytest.mark.slow
def test_a_dense_cloud_has_the_thomas_fermi_modes():
    rate = gpe.heating_rate(RUBIDIUM.problem(1.0, noise_level=1e-9, beams=[1, 0, 0.1]))
    strongest = np.sort(rate.frequencies[np.argsort(rate.rates)[-3:]])
    assert strongest * RUBIDIUM.frequency_unit == pytest.approx([76.8, 116.4, 350.4], rel=0.01)


def test_a_state_in_metres_swings_at_the_frequency_in_hertz():
    widths = np.sqrt(constants.hbar / (MASS * 2 * np.pi * HERTZ))
    axes = [width * np.linspace(-7, 7, 29) for width in widths]
    x, y, z = np.ix_(*(axis / width for axis, width in zip(axes, widths, strict=True)))
    psi = np.sqrt(1e5 / (np.pi**1.5 * widths.prod())) * np.exp(-((x - 1) ** 2 + y**2 + z**2) / 2)
    half_a_period = IDEAL.problem(0.01, noise_level=0, initial=IDEAL.from_grid(psi, *axes))
    solution = gpe.solve(half_a_period, gpe.Comoving((16, 4, 4)), np.zeros(1))
    assert solution.mass()[0] == pytest.approx(1)
    assert abs(abs(IDEAL.values(solution, *axes)[0]) - psi[::-1]).max() < 1e-4 * psi.max()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: replace(IDEAL, mass=87), "mass=87 .* kg"),
        (lambda: replace(IDEAL, scattering_length=5.3), "not in metres"),
        (lambda: replace(IDEAL, frequencies=(50, 70)), "three positive"),
        (lambda: replace(IDEAL, atoms=0), "atoms=0"),
        (lambda: IDEAL.problem(1, noise_level=-90), "noise_level=-90.* decibels"),
        (lambda: IDEAL.problem(1, 0, beams=[1, 1]), r"beams has shape \(2,\)"),
        (lambda: IDEAL.problem(1, 0, beams=np.eye(3), displacements=[0, 0, 1e-6]), "beams has 3 row"),
        (lambda: IDEAL.spectrum(IDEAL.problem(1, 0), falling), "noise_level above zero"),
        (lambda: IDEAL.spectrum(IDEAL.problem(1, 1e-9), "noise.csv"), "not a function"),
        (lambda: IDEAL.spectrum(problem := IDEAL.problem(1, 1e-9), IDEAL.spectrum(problem, 1e-9)), "already converted"),
        (lambda: IDEAL.from_grid(np.ones((2, 2, 2)), *[[-5, 5]] * 3), "x reaches 5.* in metres"),
    ],
)
def test_a_wrong_unit_or_shape_is_refused(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()
