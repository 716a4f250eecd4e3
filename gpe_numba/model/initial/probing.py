"""Finding the `Spread` of a function, by sampling it far more widely and finely than a scheme does.

Wide, coarse grids find the clouds. They need not hit one: its tail makes a local maximum, and a Gaussian's is above
zero out to 38 widths. Lines of close points through the clouds then give the wavenumbers. The grids are all even, so
that a function can be normalised by a sum over its argument.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...spaces.tensor import density
from .spread import Marginal, Spread, along_axis, spectrum

Sampler = Callable[[list[np.ndarray]], np.ndarray | None]
"""It returns the values on a tensor grid, or None if the function has none there."""


class _Sizes(NamedTuple):
    half_widths: tuple[int, ...]  # of the grids that find the clouds; the last has a spacing of 32
    points: int  # on each axis of those
    points_on_a_line: int
    lines: int  # across each of the other axes


_SIZES = {
    1: _Sizes((128, 2048, 32768), 2049, 2**14, 1),
    2: _Sizes((48, 320, 2048), 129, 2**12, 8),
    3: _Sizes((24, 128, 640), 41, 2**11, 4),
}
_MOST_CLOUDS = 6  # that are looked at closely, from each grid
_CLOSE_UP = np.arange(-8, 9)  # the points of a close-up along each axis, in units of its spacing
_MOST_ZOOMS = 16
_SHORTEST_LINE = 8.0  # its half-length
_SAFE_LINE = 4.0  # the same, for a function that has no values far out, or does not fall off
_OFF_CENTRE = (math.sqrt(5) - 1) / 2  # in spacings, so that no line meets a vortex on an axis


class _Grid(NamedTuple):
    axes: list[np.ndarray]
    amplitudes: np.ndarray

    @property
    def spacings(self) -> np.ndarray:
        return np.array([x[1] - x[0] for x in self.axes])

    def point(self, index: tuple[int, ...]) -> np.ndarray:
        return np.array([x[i] for x, i in zip(self.axes, index, strict=True)])


class _Profile(NamedTuple):
    """These masses lie at these coordinates along one axis."""

    places: np.ndarray
    masses: np.ndarray


@np.errstate(all="ignore")
def probe(sample: Sampler, dim: int, thorough: bool) -> Spread:
    """Unless it is `thorough`, it takes only the first of the grids, and no lines."""
    sizes = _SIZES[dim]
    grids = []
    for half_width in sizes.half_widths if thorough else sizes.half_widths[:1]:
        axes = [np.linspace(-half_width, half_width, sizes.points)] * dim
        if (values := sample(axes)) is None:
            break
        grids.append(_Grid(axes, abs(values)))
    profiles = _profiles(sample, grids, thorough) if grids else []
    mass = float(profiles[0].masses.sum()) if profiles else 0.0
    if not mass < math.inf:
        return Spread()
    positions = [Marginal.of(*profile) for profile in profiles if mass]
    return Spread(mass, positions, _wavenumbers(sample, dim, profiles) if thorough else ())


def _profiles(sample: Sampler, grids: list[_Grid], thorough: bool) -> list[_Profile]:
    # What does not fall off again is an extrapolation or a plane wave, and is meant for a box alone.
    rim = grids[-1].amplitudes.copy()
    margin = len(rim) // 16
    rim[(slice(margin, -margin),) * rim.ndim] = 0
    floor = 3 * rim.max()

    patches = [*(_close_ups(sample, grids) if thorough else ()), grids[0]]
    parts = []
    for number, patch in enumerate(patches):
        masses = (patch.amplitudes > floor) * patch.amplitudes**2 * patch.spacings.prod()
        for earlier in patches[:number]:
            within = zip(patch.axes, earlier.axes, earlier.spacings / 2, strict=True)
            masses[np.ix_(*((y[0] - half <= x) & (x < y[-1] + half) for x, y, half in within))] = 0
        parts.append(masses)
    return [
        _Profile(
            np.concatenate([patch.axes[axis] for patch in patches]),
            np.concatenate([along_axis(part, axis) for part in parts]),
        )
        for axis in range(rim.ndim)
    ]


def _close_ups(sample: Sampler, grids: list[_Grid]) -> Iterator[_Grid]:
    """Yield a grid that resolves each cloud which the first of the `grids` does not."""
    searched = -math.inf
    for grid in grids:
        peaks = [peak for peak in _peaks(grid.amplitudes) if abs(grid.point(peak)).max() > searched - grid.spacings[0]]
        for peak in peaks[:_MOST_CLOUDS]:
            if grid is not grids[0] or _unresolved_axes(grid, peak).any():
                yield from _zoom(sample, grid, peak)
        searched = grid.axes[0][-1]


def _peaks(amplitudes: np.ndarray) -> list[tuple[int, ...]]:
    """Return the indices of the highest local maxima, the highest first."""
    is_peak = np.ones(amplitudes.shape, bool)
    for axis in range(amplitudes.ndim):
        heights = np.moveaxis(amplitudes, axis, 0)
        marks = np.moveaxis(is_peak, axis, 0)
        marks[[0, -1]] = False
        marks[1:-1] &= (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    highest = np.argsort(-amplitudes[is_peak], kind="stable")[: 16 * _MOST_CLOUDS]
    return [tuple(index) for index in np.argwhere(is_peak)[highest].tolist()]


def _unresolved_axes(grid: _Grid, peak: tuple[int, ...]) -> np.ndarray:
    """An axis resolves a cloud if three points in a row are near the top."""
    counts = []
    for axis, i in enumerate(peak):
        line = np.moveaxis(grid.amplitudes, axis, -1)[peak[:axis] + peak[axis + 1 :]]
        row = line[max(i - 2, 0) : i + 3]
        counts.append(np.count_nonzero(row > 0.3 * grid.amplitudes[peak]))
    return np.less(counts, 3)


def _zoom(sample: Sampler, grid: _Grid, peak: tuple[int, ...]) -> Iterator[_Grid]:
    """Climb to the top of a cloud on ever finer grids, and yield the last. Yield none if the cloud is an artefact."""
    middle = len(_CLOSE_UP) // 2
    for _ in range(_MOST_ZOOMS):
        spacings = grid.spacings / np.where(_unresolved_axes(grid, peak), 2, 1)
        axes = [x + spacing * _CLOSE_UP for x, spacing in zip(grid.point(peak), spacings, strict=True)]
        height = grid.amplitudes[peak]
        if (values := sample(axes)) is None:
            return
        grid = _Grid(axes, abs(values))
        if not math.isclose(grid.amplitudes[(middle,) * len(axes)], height, rel_tol=1e-3):
            return  # the function is not pointwise
        # The top lies between the last peak's neighbours. Anything higher beyond them is another cloud.
        near = grid.amplitudes[(slice(middle - 2, middle + 3),) * len(axes)]
        peak = tuple(int(i) + middle - 2 for i in np.unravel_index(near.argmax(), near.shape))
        if not _unresolved_axes(grid, peak).any():
            break
    yield grid


def _wavenumbers(sample: Sampler, dim: int, profiles: list[_Profile]) -> list[Marginal]:
    """Sample lines along each axis in turn. They run through all the clouds nearby, and are spaced over their bulk."""
    sizes = _SIZES[dim]
    ends = [(-_SAFE_LINE, _SAFE_LINE)] * dim
    bulks = [(-_SAFE_LINE / 2, _SAFE_LINE / 2)] * dim
    for axis, (x, masses) in enumerate(profiles):
        nearby = masses * (abs(x) <= sizes.half_widths[0])
        if nearby.any():
            held = x[nearby > 1e-12 * nearby.max()]
            ends[axis] = (min(held.min(), -_SHORTEST_LINE), max(held.max(), _SHORTEST_LINE))
            centre = np.average(x, weights=nearby)
            width = math.sqrt(np.average((x - centre) ** 2, weights=nearby))
            bulks[axis] = (centre - 2.5 * width, centre + 2.5 * width)
    across = [low + (high - low) * (np.arange(sizes.lines) + _OFF_CENTRE) / sizes.lines for low, high in bulks]
    marginals = []
    for axis in range(dim):
        line, spacing = np.linspace(*ends[axis], sizes.points_on_a_line, retstep=True)
        values = sample([*across[:axis], line, *across[axis + 1 :]])
        thinned = sample([*across[:axis], line[::8], *across[axis + 1 :]])
        if values is None or thinned is None or not _are_parallel(thinned, values.take(range(0, len(line), 8), axis)):
            return []
        marginals.append(spectrum(values / abs(values).max(), axis, float(spacing)))
    return marginals


def _are_parallel(u: np.ndarray, v: np.ndarray) -> bool:
    """A function whose values change otherwise with its other points, as seeded noise does, has no wavenumbers."""
    return bool(density(u - v * np.vdot(v, u) / np.vdot(v, v)).sum() < 1e-16 * density(u).sum())
