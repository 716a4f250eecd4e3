"""The L² distance between two solutions on the same paths, of which the second has one size refined."""

import numpy as np

from ..results.solution import Solution
from ..spaces import hermite
from ..spaces.grids import DifferenceSpace, FourierSpace
from ..spaces.modes import LensSpace


def squared_distances(coarse: Solution, fine: Solution) -> np.ndarray:
    """Return the squared distances at the horizon, as (paths,). They are NaN where a path failed."""
    space = coarse._space
    finer = fine._space
    u = coarse.final
    v = fine.final
    if coarse.frames is not None and fine.frames is not None and not np.array_equal(coarse.frames, fine.frames):
        return _across_frames(coarse, fine, coarse.frames[:, -1], fine.frames[:, -1])
    if isinstance(space, FourierSpace | DifferenceSpace) and isinstance(finer, FourierSpace | DifferenceSpace):
        if finer.half_width > space.half_width:  # the same points, and more on either side
            u = np.pad(u, [(0, 0)] + [((finer.size - space.size) // 2,) * 2] * space.dim)
        elif finer.size > space.size:
            u = _more_waves(u, finer.size) if isinstance(space, FourierSpace) else space.values(u, [finer.x])
    else:
        u = hermite.resize(u, finer.size, space.dim)
    return finer.mass(u - v)


def _across_frames(coarse: Solution, fine: Solution, frames: np.ndarray, finer_frames: np.ndarray) -> np.ndarray:
    """The lens transform is unitary, so the distance is taken in the coarse frame, however wide the cloud is."""
    (b, rate) = frames.T
    (finer_b, finer_rate) = finer_frames.T
    size = fine._space.size
    dim = fine.problem.dim
    # A chirp that is larger still leaves no overlap either, and would need as many more points.
    chirp = np.clip(b * b * (finer_rate / finer_b - rate / b), -1e3, 1e3)
    relative = LensSpace(size, dim, b=finer_b / b, b_rate=chirp * finer_b / b)
    seen = relative.hermite_coefficients(fine.final, size)
    unseen = np.maximum(relative.mass(fine.final) - relative.mass(seen), 0)
    return relative.mass(seen - hermite.resize(coarse.final, size, dim)) + unseen


def _more_waves(states: np.ndarray, points: int) -> np.ndarray:
    """Return the trigonometric interpolant on a finer grid of the same box."""
    axes = range(1, states.ndim)
    size = states.shape[1]
    spectrum = np.fft.fftshift(np.fft.fftn(states, axes=axes, norm="forward"), axes)
    below = points // 2 - size // 2
    spectrum = np.pad(spectrum, [(0, 0)] + [(below, points - size - below)] * len(axes))
    return np.fft.ifftn(np.fft.ifftshift(spectrum, axes), axes=axes, norm="forward")
