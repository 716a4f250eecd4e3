import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import constants

import gpe_numba as gpe

EXAMPLES = Path(__file__).parents[2] / "examples"


def thomas_fermi_rate(spectrum):
    """Return the example's rate in nK/s from the equations of the three radii, in SI units and without the package.

    The cloud has ⟨xⱼ²⟩ = 2μ/(7mωⱼ²), and its modes are those of the matrix ωᵢωⱼ·(1 + 2δᵢⱼ).
    """
    mass = 86.909 * constants.atomic_mass
    omega = 2 * np.pi * np.array([50, 70, 200])
    mean = omega.prod() ** (1 / 3)
    mu = constants.hbar * mean / 2 * (15 * 1e5 * 5.3e-9 * np.sqrt(mass * mean / constants.hbar)) ** 0.4
    squares, shapes = np.linalg.eigh(np.outer(omega, omega) * (1 + 2 * np.eye(3)))
    drives = (np.array([[1, 0, 0.5], [0, 1, 0.5]]) * omega) @ shapes
    watts = mu / 14 * (drives**2 * spectrum(np.sqrt(squares) / (2 * np.pi))).sum()
    return watts / constants.k * 1e9


@pytest.mark.slow
def test_the_example_goes_from_a_file_to_a_rate_and_a_figure(tmp_path, capsys):
    file = EXAMPLES / "intensity_noise.csv"
    runpy.run_path(str(EXAMPLES / "heating.py"))["main"](str(file), "dB", str(tmp_path / "heating.png"))
    rate = float(re.fullmatch(r"Each atom gains (\S+) nK/s\n", capsys.readouterr().out)[1])
    assert (tmp_path / "heating.png").read_bytes().startswith(b"\x89PNG")
    # The peak is steep, so the spectrum is taken at the cloud's own modes, which lie 0.7% above those of the limit.
    measured = gpe.read_spectrum(file, "dB")
    assert rate == pytest.approx(thomas_fermi_rate(lambda hertz: measured(1.007 * hertz)), rel=0.05)
