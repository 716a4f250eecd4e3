"""Where a state's mass lies, in position and in wavenumber, and how much of it is out of a scheme's reach.

No finer run shows such a part, since the finer run does not look there either. So it is found from the state as it
was given, with no scheme in mind.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import ResolutionWarning
from ...spaces import hermite
from ...spaces.grids import GridSpace
from ...spaces.modes import HermiteSpace
from ...spaces.space import Space
from ...spaces.tensor import density

QUESTIONED_MASS = 1e-6
QUESTIONED_ENERGY = 3e-3

_NEGLIGIBLE = 1e-20  # of the mass
_RISE = 4  # an octave of wavenumbers with so many times the energy of an earlier one is no tail
_WAVES_IN_THE_FIRST_OCTAVE = 8


class Marginal(NamedTuple):
    """These shares of the mass lie at these values of |x|, or of |k|, along one axis."""

    places: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, places: np.ndarray, masses: np.ndarray) -> "Marginal":
        kept = masses > _NEGLIGIBLE * masses.sum()
        return cls(abs(places[kept]), masses[kept] / masses.sum())


class Part(NamedTuple):
    """This much of a state is out of reach. The `mass` and the linear `energy` are shares of the whole state's."""

    mass: float = 0.0
    energy: float = 0.0
    place: float = 0.0  # the |x| or |k| around which its energy lies

    @property
    def is_questioned(self) -> bool:
        return self.mass > QUESTIONED_MASS or self.energy > QUESTIONED_ENERGY

    def __str__(self) -> str:
        return f"about {self.mass:.1g} of the initial mass and {self.energy:.1g} of its energy"


class Spread(NamedTuple):
    """It has a marginal for each axis, or none where nothing is known."""

    mass: float = 0.0
    positions: Sequence[Marginal] = ()
    wavenumbers: Sequence[Marginal] = ()

    def beyond(self, space: Space) -> tuple[Part, Part]:
        """Return the part that is too far out for `space` to look at, and the part that is too fast."""
        stiffness = space.omega**2
        potential = [w * x**2 * shares for w, (x, shares) in zip(stiffness, self.positions, strict=False)]
        kinetic = [k**2 * shares for k, shares in self.wavenumbers]
        # A state that is cut to its low wavenumbers may seem to have less than the ground state's energy.
        energy = max(sum(each.sum() for each in potential + kinetic), space.omega.sum())
        furthest, fastest = _reach(space)
        far = _part(self.positions, [each / energy for each in potential], furthest)
        fast = _part(self.wavenumbers, [each / energy for each in kinetic], fastest)
        return far, fast

    def diagnostics(self, space: Space) -> Iterator[Warning]:
        far, fast = self.beyond(space)
        if far.is_questioned:
            yield ResolutionWarning(
                f"{far} lie near |x| = {far.place:.3g}, where the scheme cannot hold them: {space.limits[0].remedy}"
            )
        if fast.is_questioned:
            yield ResolutionWarning(
                f"initial varies faster than the scheme can follow, as {fast} lie at wavenumbers near "
                f"{fast.place:.3g}: smooth it if that is noise, or {space.limits[-1].remedy}"
            )


def _reach(space: Space) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest |x| and |k| along each axis that the points of `space`, or of a projection on it, show."""
    if isinstance(space, GridSpace):
        rounding = 1 + 1e-9
        return rounding * space.half_widths, rounding * np.pi / space.spacings
    assert isinstance(space, HermiteSpace)
    last_nodes = np.array([hermite.projection_rule(modes, space.dim)[0][-1] for modes in space.shape])
    return last_nodes * space.lengths, last_nodes / space.lengths


def _part(marginals: Sequence[Marginal], energies: list[np.ndarray], reaches: np.ndarray) -> Part:
    parts = []
    for (places, shares), energy, reach in zip(marginals, energies, reaches, strict=False):
        if (out := places > reach).any():
            place = np.average(places[out], weights=energy[out])
            parts.append(Part(float(shares[out].sum()), float(energy[out].sum()), float(place)))
    if not parts:
        return Part()
    # One cloud can be out of reach along several axes. Its energies along them add up, and its masses do not.
    place = max(parts, key=lambda part: part.energy).place
    return Part(max(part.mass for part in parts), sum(part.energy for part in parts), place)


def along_axis(masses: np.ndarray, axis: int) -> np.ndarray:
    """Sum over the other axes."""
    return np.asarray(masses.sum(tuple(other for other in range(masses.ndim) if other != axis)))


def spectrum(values: np.ndarray, axis: int, spacing: float) -> Marginal:
    """Return the wavenumbers of values that are evenly spaced along `axis`, without their tail.

    A tail that falls, as that of a kink does, begins within a scheme's reach, where the run's own checks see it.
    """
    lines = np.moveaxis(values, axis, -1)
    count = lines.shape[-1]
    ramp = (lines[..., -1:] - lines[..., :1]) * np.linspace(0, 1, count)  # without it, the two ends meet
    masses = along_axis(density(np.fft.fft(lines - ramp)), values.ndim - 1)
    waves = abs(np.fft.fftfreq(count, 1 / count))
    octaves = np.log2(np.maximum(waves / _WAVES_IN_THE_FIRST_OCTAVE, 1)).astype(int)
    energies = np.bincount(octaves, waves**2 * masses)
    peak = int(np.bincount(octaves, masses).argmax())
    kept = np.ones(len(energies), bool)
    kept[peak + 1 :] = energies[peak + 1 :] > _RISE * np.minimum.accumulate(energies[peak:-1])
    return Marginal.of(2 * np.pi * waves / (count * spacing), masses * kept[octaves])
