"""How fast does the noise of a crossed dipole trap heat 10⁵ rubidium atoms?

python examples/heating.py examples/intensity_noise.csv dB heating.png
"""

import sys

from matplotlib.figure import Figure
from scipy.constants import atomic_mass

import gpe_numba as gpe


def main(spectrum_file: str, unit: str, figure_file: str) -> None:
    lab = gpe.Laboratory(atoms=1e5, mass=86.909 * atomic_mass, scattering_length=5.3e-9, frequencies=(50, 70, 200))
    measured = gpe.read_spectrum(spectrum_file, unit)
    # Each beam holds one horizontal axis, and half of the vertical one. Their noises are independent.
    problem = lab.problem(duration=1.0, noise_level=1e-9, beams=[[1, 0, 0.5], [0, 1, 0.5]])
    rate = gpe.heating_rate(problem, lab.spectrum(problem, measured))
    heading = f"Each atom gains {lab.nanokelvin_per_second(rate):.3g} nK/s"
    print(heading)

    figure = Figure(layout="constrained")
    noise, modes = figure.subplots(2, sharex=True)
    noise.loglog(measured.frequencies, measured.densities)
    noise.set(title=heading, ylabel="intensity noise (1/Hz)")
    modes.stem(rate.frequencies * lab.frequency_unit, lab.nanokelvin_per_second(rate.rates), basefmt=" ")
    modes.set(xlabel="frequency (Hz)", ylabel="heating of each mode (nK/s)")
    figure.savefig(figure_file)


if __name__ == "__main__":
    main(*sys.argv[1:])
