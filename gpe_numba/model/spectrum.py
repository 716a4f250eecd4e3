"""The spectrum of a noise: two-sided, in angular frequency, and 1 for white noise."""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

Spectrum = Callable[[np.ndarray], npt.ArrayLike]
Spectra = Spectrum | Sequence[Spectrum]


@dataclass(frozen=True)
class FlatSpectrum:
    level: float

    def __call__(self, frequency: npt.ArrayLike) -> np.ndarray:
        return np.full(np.shape(frequency), self.level)


@dataclass(frozen=True, eq=False)
class MeasuredSpectrum:
    """This density per Hz is linear between its rising `frequencies`, which are in Hz, and zero outside them."""

    frequencies: np.ndarray
    densities: np.ndarray

    def __call__(self, frequency: npt.ArrayLike) -> np.ndarray:
        return np.asarray(np.interp(np.abs(frequency), self.frequencies, self.densities, left=0, right=0))


@dataclass(frozen=True)
class ConvertedSpectrum:
    """A one-sided density per Hz, as the spectrum of a problem with this `noise_strength`."""

    per_hertz: Spectrum
    frequency_unit: float  # in Hz
    noise_strength: float

    def __call__(self, frequency: npt.ArrayLike) -> np.ndarray:
        white = self.noise_strength**2 / (np.pi * self.frequency_unit)
        return np.asarray(self.per_hertz(np.abs(frequency) * self.frequency_unit)) / white


def read_spectra(given: Any) -> Spectrum | tuple[Spectrum, ...]:
    """Check an argument that is one function for all sources, or a list with one for each."""
    several = isinstance(given, list | tuple)
    functions = given if several and given else [given]
    if any(isinstance(each, MeasuredSpectrum) for each in functions):
        raise TypeError(
            "spectrum is in Hz, as read_spectrum returns it, and not in the equation's units: "
            "pass lab.spectrum(problem, spectrum), where lab is the Laboratory"
        )
    if not all(map(callable, functions)):
        raise TypeError(
            f"spectrum={reprlib.repr(given)} is not a function: pass one of the angular frequency, such as "
            "lambda w: 1 / (1 + w**2), or a list with one for each source"
        )
    checked: Spectrum | tuple[Spectrum, ...] = tuple(given) if several else given
    return checked


def by_source(given: Spectra, sources: int) -> tuple[Spectrum, ...]:
    spectra = read_spectra(given)
    if not isinstance(spectra, tuple):
        return (spectra,) * sources
    if len(spectra) != sources:
        raise ValueError(
            f"spectrum has {len(spectra)} function(s), but the noise has {sources} source(s): "
            "pass one function for all, or one for each"
        )
    return spectra


def sample(spectrum: Spectrum, frequencies: np.ndarray) -> np.ndarray:
    """Return its values at a row of positive frequencies."""
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(spectrum(frequencies.copy()))
        except (TypeError, ValueError):  # it may take one number at a time
            values = np.array([spectrum(frequency) for frequency in frequencies.tolist()])
    if values.dtype.kind not in "biuf" or values.shape not in ((), frequencies.shape):
        raise ValueError(
            f"spectrum returned {values.dtype} of shape {values.shape} for {len(frequencies)} frequencies: "
            "return one real number for each"
        )
    values = np.broadcast_to(values.astype(float), frequencies.shape)
    if (wrong := ~(np.isfinite(values) & (values >= 0))).any():
        raise ValueError(
            f"spectrum is {values[wrong][0]:g} at the frequency {frequencies[wrong][0]:g}: "
            "return a finite power of zero or more, and not decibels"
        )
    return values
