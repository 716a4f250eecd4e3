"""The L² distance between two solutions on the same paths, of which the second has one size refined."""

import numpy as np

from ..results.solution import Solution
from ..spaces import hermite
from ..spaces.frames import FrameSpace, in_frames
from ..spaces.grids import FourierSpace, GridSpace


def squared_distances(coarse: Solution, fine: Solution) -> np.ndarray:
    """Return them at the horizon, as (paths,). They are NaN where a path failed."""
    space = coarse._space
    finer = fine._space
    u = coarse.final
    v = fine.final
    unseen = 0.0
    if isinstance(space, GridSpace) and isinstance(finer, GridSpace):
        if finer.half_width != space.half_width:  # the same points, and more on either side
            u = np.pad(u, [(0, 0), *[(margin, margin) for margin in np.subtract(finer.shape, space.shape) // 2]])
        elif finer.shape != space.shape:
            u = _more_waves(u, finer.shape) if isinstance(space, FourierSpace) else space.values(u, finer.axes)
        return finer.mass(u - v)
    if coarse.frames is not None and fine.frames is not None and not np.array_equal(coarse.frames, fine.frames):
        # The change of frame is unitary, so the distance is taken in the coarse one, however wide the cloud is.
        moving = in_frames(finer, fine.frames[:, -1])
        assert isinstance(moving, FrameSpace)
        seen = moving.seen_from(coarse.frames[:, -1], v)
        unseen = np.maximum(finer.mass(v) - finer.mass(seen), 0)
        v = seen
    return finer.mass(hermite.resize(u, finer.shape, space.dim) - v) + unseen


def _more_waves(states: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the trigonometric interpolant on a finer grid of the same box."""
    axes = range(1, states.ndim)
    spectrum = np.fft.fftshift(np.fft.fftn(states, axes=axes, norm="forward"), axes)
    below = np.array(shape) // 2 - np.array(states.shape[1:]) // 2
    above = np.subtract(shape, states.shape[1:]) - below
    spectrum = np.pad(spectrum, [(0, 0), *zip(below, above, strict=True)])
    return np.fft.ifftn(np.fft.ifftshift(spectrum, axes), axes=axes, norm="forward")
