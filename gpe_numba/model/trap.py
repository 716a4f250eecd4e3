"""A harmonic trap with a frequency for each axis, its sources of noise, and its modulation."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import validation
from ..spaces.space import Frequencies
from . import modulation as modulations

MAX_SOURCES = 1024
_FREQUENCY_RANGE = 1e-6, 1e6  # of a unit in which the cloud's lengths and times are of order one


@dataclass(frozen=True, repr=False)
class Trap:
    """The potential (1 + m(t))·Σⱼ ωⱼ²xⱼ², and the noise α·Σₛ Σⱼ (aₛⱼ·xⱼ² + fₛⱼ·xⱼ) ∘ dWₛ with independent Wₛ.

    With a trap, Hermite coefficients are on its own eigenfunctions, ωⱼ^¼·e_m(√ωⱼ·xⱼ), and A is −Δ + Σⱼ ωⱼ²xⱼ².

    Parameters
    ----------
    frequencies
        ω, one for each axis. The paper's trap has ones. A cloud swings along axis j with the period π/ωⱼ.
    intensity_noise, pointing_noise
        a and f, as (sources, dim), or as (dim,) for one source. If both are left out there is one source, with
        a = ω² and f = 0. If one is left out it is zero.
    modulation
        m: a function of the time that returns one number, or one for each axis. Numbers in place of a function hold
        from t = 0 on, which is a quench; −1 is free flight.
    """

    frequencies: npt.ArrayLike
    intensity_noise: npt.ArrayLike | None = None
    pointing_noise: npt.ArrayLike | None = None
    modulation: Callable[[float], npt.ArrayLike] | npt.ArrayLike | None = None

    def __post_init__(self) -> None:
        validation.settle(self, frequencies=_frequencies(self.frequencies))
        validation.settle(
            self,
            intensity_noise=_weights("intensity_noise", self.intensity_noise, self.dim),
            pointing_noise=_weights("pointing_noise", self.pointing_noise, self.dim),
            modulation=modulations.read(self.modulation, self.dim),
        )
        if self._intensity.shape != self._pointing.shape:
            raise ValueError(
                f"intensity_noise has {len(self._intensity)} source(s) and pointing_noise has {len(self._pointing)}: "
                "give both a row for every source, with zeros where a source is of the other kind"
            )

    def __repr__(self) -> str:
        given = [f"{name}={value!r}" for name, value in vars(self).items() if value is not None]
        return f"Trap({', '.join(given)})"

    @property
    def dim(self) -> int:
        return len(self._frequencies)

    @property
    def sources(self) -> int:
        """The number of independent noises."""
        return len(self._intensity)

    @property
    def _frequencies(self) -> np.ndarray:
        return np.array(self.frequencies, float)

    @property
    def _intensity(self) -> np.ndarray:
        """a, as (sources, dim)."""
        if self.intensity_noise is not None:
            return np.array(self.intensity_noise, float)
        return self._frequencies[None] ** 2 if self.pointing_noise is None else np.zeros_like(self._pointing)

    @property
    def _pointing(self) -> np.ndarray:
        """f, as (sources, dim)."""
        return np.zeros_like(self._intensity) if self.pointing_noise is None else np.array(self.pointing_noise, float)

    def _stiffness(self, times: npt.ArrayLike) -> np.ndarray:
        """(1 + m)·ω², as (*times.shape, dim)."""
        times = np.asarray(times, float)
        modulation = modulations.sample(self.modulation, times.reshape(-1), self.dim)
        return ((1 + modulation) * self._frequencies**2).reshape(*times.shape, self.dim)

    def _from(self, time: float) -> "Trap":
        """The same trap, on a clock that starts at `time`."""
        return replace(self, modulation=modulations.delayed(self.modulation, time))


@cache
def round_trap(dim: int) -> Trap:
    """The paper's."""
    return Trap((1.0,) * dim)


def frequencies_of(trap: Trap | None) -> Frequencies:
    """Return them as a space holds them."""
    return None if trap is None or (trap._frequencies == 1).all() else tuple(trap._frequencies.tolist())


def read_trap(trap: Any, dim: int) -> Trap | None:
    """The argument `trap` of a function that also takes `dim`."""
    if trap is None:
        return None
    validation.instance("trap", trap, Trap, "a Trap, such as Trap(frequencies=(1, 2)), or None for the round one")
    if trap.dim != dim:
        raise ValueError(
            f"trap has frequencies={trap.frequencies} but dim={dim}: "
            f"pass dim={trap.dim}, or a trap with a frequency for each of the {dim} axes"
        )
    checked: Trap = trap
    return checked


def _frequencies(given: Any) -> tuple[float, ...]:
    frequencies = np.atleast_1d(validation.finite_array("frequencies", given, float))
    if frequencies.ndim != 1 or not 1 <= len(frequencies) <= 3:
        raise ValueError(f"frequencies has shape {frequencies.shape}: pass one number for each of 1, 2 or 3 axes")
    if (frequencies <= 0).any():
        raise ValueError(
            f"frequencies={reprlib.repr(frequencies.tolist())} are not all above zero: pass positive ones. They set "
            "the basis too, so free an axis with a modulation of -1 on it, and invert it with less than that"
        )
    low, high = _FREQUENCY_RANGE
    if frequencies.min() < low or frequencies.max() > high:
        raise ValueError(
            f"frequencies={frequencies.tolist()} are out of range: pass them from {low:g} to {high:g}, "
            "in a unit such as their geometric mean"
        )
    return tuple(frequencies.tolist())


def _weights(name: str, given: Any, dim: int) -> tuple[tuple[float, ...], ...] | None:
    if given is None:
        return None
    weights = np.atleast_2d(validation.finite_array(name, given, float))
    if weights.ndim != 2 or weights.shape[1] != dim or not 1 <= len(weights) <= MAX_SOURCES:
        raise ValueError(
            f"{name} has shape {np.shape(given)}, but there are {dim} frequencies: pass (sources, {dim}), "
            f"a row for each of up to {MAX_SOURCES} sources with a weight for each axis"
        )
    return tuple(map(tuple, weights.tolist()))
