"""`Laboratory`: an experiment in SI units, and the units of its equation."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy import constants

from .. import validation
from ..exact.stationary import ground_state
from ..model.initial.grid_values import GridValues, from_grid
from ..model.problem import Problem
from ..model.spectrum import ConvertedSpectrum, FlatSpectrum
from ..model.trap import Trap
from ..process import ignoring_underflow
from ..results.solution import Solution
from ..spaces.tensor import Sizes

_HEAVIEST = 1e-20  # in kg; no trapped particle comes near, and a mass in atomic units is far above
_LONGEST = 1e-3  # in m, likewise for a scattering length in nanometres or Bohr radii


@dataclass(frozen=True, kw_only=True)
class Laboratory:
    """A condensate in a harmonic trap, with `mass` in kg, `scattering_length` in m and the three `frequencies` in Hz.

    With ω̄ = 2π times the frequencies' geometric mean, the equation's unit of length is √(ħ/mω̄), that of time is 2/ω̄,
    and that of energy is ħω̄/2. Multiply a result by its unit to have it in SI. States have unit mass, so an energy is
    that of one atom.
    """

    atoms: float
    mass: float
    scattering_length: float
    frequencies: Sequence[float]

    def __post_init__(self) -> None:
        frequencies = validation.finite_array("frequencies", self.frequencies, float)
        if frequencies.shape != (3,) or (frequencies <= 0).any():
            raise ValueError(f"frequencies={frequencies.tolist()}: pass three positive ones in Hz, for x, y and z")
        validation.settle(
            self,
            atoms=validation.real("atoms", self.atoms, above=0),
            mass=validation.real("mass", self.mass, above=0),
            scattering_length=validation.real("scattering_length", self.scattering_length),
            frequencies=tuple(frequencies.tolist()),
        )
        if self.mass > _HEAVIEST:
            raise ValueError(f"mass={self.mass:g} is not an atom's in kg: multiply it by scipy.constants.atomic_mass")
        if abs(self.scattering_length) > _LONGEST:
            raise ValueError(f"scattering_length={self.scattering_length:g} is not in metres: pass 5.3e-9 for 5.3 nm")

    @property
    def frequency_unit(self) -> float:
        """This many Hz are an angular frequency of one in the equation."""
        return float(math.prod(self.frequencies) ** (1 / 3) / 2)

    @property
    def time_unit(self) -> float:
        """This many seconds are a time of one in the equation."""
        return 1 / (2 * math.pi * self.frequency_unit)

    @property
    def energy_unit(self) -> float:
        """This many joules are an energy of one in the equation."""
        return float(constants.hbar / self.time_unit)

    @property
    def length_unit(self) -> float:
        """This many metres are a length of one in the equation."""
        return math.sqrt(constants.hbar * self.time_unit / (2 * self.mass))

    @property
    def coupling(self) -> float:
        """This is λ = 8π·atoms·scattering_length/length_unit."""
        return 8 * math.pi * self.atoms * self.scattering_length / self.length_unit

    def nanokelvin_per_second(self, rate: Any) -> Any:
        """Convert dE/dt to the energy that one atom gains in a second, over Boltzmann's constant, in nK."""
        return rate * self.energy_unit / (self.time_unit * constants.k * constants.nano)

    @ignoring_underflow
    def problem(
        self,
        duration: float,
        noise_level: float,
        *,
        beams: npt.ArrayLike | None = None,
        displacements: npt.ArrayLike | None = None,
        initial: Any = None,
        modes: Sizes | None = None,
    ) -> Problem:
        """Return the problem of `duration` seconds in this trap.

        Parameters
        ----------
        noise_level
            The one-sided spectral density of each source's relative fluctuation ε, per Hz, if the noise is white. If it
            is not, pass a typical value, and see `spectrum`.
        beams
            For each source, the share of the stiffness along x, y and z that is multiplied by 1 + ε.
        displacements
            For each source, how far it moves the trap's centre along x, y and z, in metres for ε = 1. If both are left
            out, one source carries the whole stiffness.
        initial
            As in `Problem`, such as the result of `from_grid`. By default it is the ground state.
        modes
            Those of that ground state. By default they follow from the Thomas-Fermi radii.
        """
        horizon = validation.real("duration", duration, above=0) / self.time_unit
        strength = math.sqrt(_level("noise_level", noise_level) / (2 * self.time_unit))
        omega = np.array(self.frequencies) / (2 * self.frequency_unit)
        shares = _by_source("beams", beams)
        shifts = _by_source("displacements", displacements)
        if shares is not None and shifts is not None and len(shares) != len(shifts):
            raise ValueError(
                f"beams has {len(shares)} row(s) and displacements has {len(shifts)}: "
                "give both a row for every source, with zeros where a source is of the other kind"
            )
        trap = Trap(
            omega,
            intensity_noise=None if shares is None else shares * omega**2,
            pointing_noise=None if shifts is None else -2 * omega**2 * shifts / self.length_unit,
        )
        if initial is None:
            initial = ground_state(3, self.coupling, self._modes(omega) if modes is None else modes, trap=trap)
        elif modes is not None:
            raise ValueError(f"modes={modes} is for the ground state, which initial replaces: drop one of them")
        return Problem(initial, 3, horizon, strength, self.coupling, 1, trap)

    def _modes(self, omega: np.ndarray) -> tuple[int, ...]:
        """Mode μ/2ω turns at the Thomas-Fermi radius. The rest are for the cloud's edge."""
        mu = (15 * max(self.coupling, 0) / (8 * math.pi)) ** 0.4
        return tuple(2 * math.ceil(0.3 * mu / each + 8) for each in omega)

    def spectrum(self, problem: Problem, density: Any) -> Any:
        """Convert a spectrum for use with `problem` in `heating_rate`, `ColouredNoise` and `estimate`.

        `density` is the one-sided spectral density of ε per Hz: a function of the frequency in Hz such as
        `read_spectrum` returns, a number, or a list with one of these for each source. It replaces `noise_level`.
        """
        validation.instance("problem", problem, Problem, "the Problem that this spectrum is for")
        if isinstance(density, list | tuple):
            return [self.spectrum(problem, each) for each in density]
        if not problem.noise_strength:
            raise ValueError("problem has no noise for the spectrum to colour: pass a noise_level above zero")
        if isinstance(density, ConvertedSpectrum):
            raise TypeError("density is already converted by Laboratory.spectrum: pass the density per Hz")
        per_hertz = FlatSpectrum(_level("density", density)) if isinstance(density, numbers.Real) else density
        if not callable(per_hertz):
            raise TypeError(
                f"density={reprlib.repr(density)} is not a function of Hz or a number: read a file with read_spectrum"
            )
        return ConvertedSpectrum(per_hertz, self.frequency_unit, problem.noise_strength)

    @ignoring_underflow
    def from_grid(self, values: npt.ArrayLike, x: npt.ArrayLike, y: npt.ArrayLike, z: npt.ArrayLike) -> GridValues:
        """Return an initial state from Ψ on a grid in metres, where |Ψ|² is the number of atoms per m³."""
        return from_grid(validation.finite_array("values", values, complex) / self._amplitude, *self._scaled(x, y, z))

    @ignoring_underflow
    def values(
        self, solution: Solution, x: npt.ArrayLike, y: npt.ArrayLike, z: npt.ArrayLike, save: int = -1
    ) -> np.ndarray:
        """Return each path's Ψ on a grid in metres, where |Ψ|² is the number of atoms per m³."""
        validation.instance("solution", solution, Solution, "the result of solve")
        return self._amplitude * solution.values(*self._scaled(x, y, z), save=save)

    @property
    def _amplitude(self) -> float:
        return math.sqrt(self.atoms / self.length_unit**3)

    def _scaled(self, *axes: npt.ArrayLike) -> list[np.ndarray]:
        arrays = [validation.finite_array(name, axis, float) for name, axis in zip("xyz", axes, strict=True)]
        for name, array in zip("xyz", arrays, strict=True):
            if (reach := np.abs(array).max(initial=0)) > 1e5 * self.length_unit:
                raise ValueError(f"{name} reaches {reach:g}, far outside any cloud in this trap: pass it in metres")
        return [array / self.length_unit for array in arrays]


def _level(name: str, given: Any) -> float:
    if (level := validation.real(name, given)) < 0:
        raise ValueError(f"{name}={level:g} is negative: pass a density per Hz, which for decibels is 10**(dB/10)")
    return level


def _by_source(name: str, given: npt.ArrayLike | None) -> np.ndarray | None:
    if given is None:
        return None
    rows = np.atleast_2d(validation.finite_array(name, given, float))
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise ValueError(f"{name} has shape {np.shape(given)}: pass a row for each source, with x, y and z")
    return rows
