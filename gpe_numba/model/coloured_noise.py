"""Stationary Gaussian noise ξ with a given spectrum.

A path is a Fourier series with independent normal coefficients, whose period is many horizons. A run takes the terms
that its steps resolve, and a step's increment is δt·ξ at its middle. So the increments have the spectrum itself up to
the frequency π/δt, a spectrum of 1 gives those of a Brownian motion, and more steps add terms to the same series.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .. import validation
from ..process import ignoring_underflow
from .noise import MAX_STEPS, Drawn, Increments, Noise, sha256
from .spectrum import Spectra, Spectrum, by_source, read_spectra, sample
from .streams import Stream, coloured

_PERIOD = 16  # in horizons; the covariance at a lag t is too small by a share of (π·t/period)²/3
_SAMPLES = 2**20  # of the spectrum, so that a line between two terms is not missed
_BYTES_PER_TERM = 160  # of the work arrays
_OWN_STREAM = MAX_STEPS + 1  # no `Brownian` has this odd number of steps, so none shares these deviates


@dataclass(frozen=True)
class ColouredNoise(Noise):
    """Seeded paths of stationary Gaussian noise ξ, which takes the place of dW/dt, on `steps` equal steps.

    Path p depends on the seed and p, not on `paths`, and more `steps` converge to the same path.

    Parameters
    ----------
    spectrum
        S(Ω) = ∫⟨ξ(t)·ξ(0)⟩·exp(iΩt) dt: two-sided, in angular frequency, and 1 for white noise. It is called with
        arrays of positive Ω. A list has one function for each source of a `Trap`; the sources are independent.
    """

    spectrum: Spectra
    paths: int = 64
    steps: int = 1024
    seed: int = 0

    def __post_init__(self) -> None:
        validation.settle(self, spectrum=read_spectra(self.spectrum))
        super().__post_init__()

    def _drawn(self, horizon: float, sources: int) -> "Synthesised":
        spectra = by_source(self.spectrum, sources)
        terms = _PERIOD * self.steps // 2 + 1
        validation.affordable(
            f"a ColouredNoise with steps={self.steps}", terms * (_BYTES_PER_TERM + 8 * sources), "lower steps"
        )
        distinct = {id(each): each for each in spectra}
        levels = {key: _levels(each, terms, 2 * np.pi / (_PERIOD * horizon)) for key, each in distinct.items()}
        return Synthesised(self.seed, 0, self.paths, self.steps, horizon, tuple(levels[id(each)] for each in spectra))


@ignoring_underflow
def _levels(spectrum: Spectrum, terms: int, spacing: float) -> np.ndarray:
    """Return the spectrum's mean about each multiple of `spacing`. A line is shared by the two terms beside it."""
    count = max(2, _SAMPLES // terms)
    within = (np.arange(count) + 0.5) / count
    values = sample(spectrum, spacing * np.add.outer(np.arange(terms), within).reshape(-1)).reshape(terms, count)
    from_above = (values * (1 - within)).mean(1)
    from_below = (values * within).mean(1)
    return from_above + np.concatenate([from_above[:1], from_below[:-1]])


@dataclass(frozen=True, eq=False)
class Synthesised(Increments):
    """Consecutive paths of a `ColouredNoise`. They are computed when first asked for, which a run does by batches."""

    seed: int
    first_path: int
    paths: int
    steps: int
    horizon: float
    levels: tuple[np.ndarray, ...]  # for each source, the spectrum at each term
    _computed: dict[int, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def select(self, paths: range) -> Self:
        return replace(self, first_path=self.first_path + paths.start, paths=len(paths))

    def window(self, start: int, stop: int, source: int = 0) -> np.ndarray:
        if source not in self._computed:
            self._computed[source] = self._whole(source)
        return self._computed[source][:, start:stop].copy()

    def covariances(self, source: int) -> np.ndarray:
        """Return the exact covariance of two increments that are 0, 1, … steps − 1 apart."""
        return np.fft.irfft(self.levels[source])[: self.steps] * self.horizon / self.steps

    @ignoring_underflow
    def _whole(self, source: int) -> np.ndarray:
        levels = self.levels[source]
        half_a_step = np.exp(0.5j * np.linspace(0, np.pi, len(levels)))
        factors = np.sqrt(levels * _PERIOD * self.horizon / 2) * half_a_step
        factors[[0, -1]] *= np.sqrt(2)  # only the real parts of these two count
        whole = np.empty((self.paths, self.steps))
        for path in range(self.paths):
            normals = Drawn(self.seed, self.first_path + path, 1, _OWN_STREAM, float(_OWN_STREAM))
            coefficients = normals.window(0, 2 * len(levels), source)[0].view(complex)
            whole[path] = np.fft.irfft(coefficients * factors)[: self.steps]
        return whole

    def record(self) -> dict[str, Any]:
        # Five digits let a run resume on a machine whose last ones differ.
        logarithms = np.log(np.maximum(self.levels, 1e-300)).round(5) + 0.0  # the sum has no negative zero
        return {"seed": self.seed, "spectrum_sha256": sha256(logarithms)}

    def stream(self) -> Stream:
        return coloured(self.seed)
