"""Hermite coefficients in a frame that moves with each path.

Along each axis φ(x) = exp(i·p·u + i·b'·u²/(4b))·ψ(u/b)/√b, with u = x − q. The round trap's frames are (b, b') for all
axes, with q = p = 0. Those of a `Trap` are (b, b', q, p) for each axis.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from . import hermite
from .modes import HermiteSpace
from .space import Space
from .tensor import along, along_each

AT_REST = (1.0, 0.0, 0.0, 0.0)
_NEGLIGIBLE_OFFSET = 1e-9  # of a cloud from its frame's centre
_LARGEST_CHIRP = 250  # between two frames; a larger one leaves no overlap either, and would need as many more points


def by_axis(frames: np.ndarray, dim: int) -> np.ndarray:
    """Return a batch of frames of either kind as (batch, dim, 4)."""
    if frames.ndim == 3:
        return frames
    return np.repeat(np.concatenate([frames, np.zeros_like(frames)], -1)[:, None], dim, axis=1)


def in_frames(space: Space, frames: np.ndarray | None) -> Space:
    """Return the space that turns a batch of a scheme's states into φ."""
    if frames is None:
        return space
    return FrameSpace(space.size, space.dim, frequencies=space.frequencies, frames=by_axis(frames, space.dim))


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameSpace(HermiteSpace):
    """The states are those of ψ, and the results of `Space`'s methods are about φ."""

    frames: np.ndarray  # (batch, dim, 4)

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        lab = []
        for psi, frame in zip(states, self.frames, strict=True):
            matrices = []
            for x, modes, length, (b, rate, q, p) in zip(axes, self.shape, self.lengths, frame, strict=True):
                factor = np.exp(1j * (0.25 * rate / b * (x - q) + p) * (x - q)) / np.sqrt(b * length)
                matrices.append((factor * hermite.functions(modes, (x - q) / (b * length))).T)
            lab.append(along_each(matrices, psi))
        return np.array(lab)

    def project(self, states: np.ndarray, basis: HermiteSpace) -> np.ndarray:
        lab = np.full((len(states), *basis.shape), np.nan, complex)
        b, rate, q, p = np.moveaxis(self.frames, -1, 0)
        unit = basis.lengths
        arguments = np.stack([b * self.lengths / unit, rate / (4 * b) * unit**2, q / unit, p * unit], -1)
        paths = np.flatnonzero(np.isfinite(arguments).all((1, 2)))
        times = states[paths] if self.dim == 1 else None
        axes = zip(basis.shape, self.shape, arguments[paths].swapaxes(0, 1), strict=True)
        for path, *found in zip(paths, *(hermite.overlaps(*axis, times) for axis in axes), strict=True):
            lab[path] = found[0] if self.dim == 1 else along_each(found, states[path])
        return lab

    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        b, q = self.frames[..., 0], self.frames[..., 2]
        about_q = b**power * super().moments(states, power)
        if not q.any():
            return about_q
        shift = q**power * self.mass(states)[:, None]
        return about_q + shift + (2 * q * b * super().moments(states, 1) if power == 2 else 0)

    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        shape = tuple(modes + j + 3 for modes in self.shape)  # each use of A reaches two modes further
        matrices = {modes: _operators(modes) for modes in set(shape)}
        terms = []
        for axis, (modes, length, omega) in enumerate(zip(shape, self.lengths, self.omega, strict=True)):
            # On ψ(ℓy), x acts as q + width·y and −i∂ₓ as p + slope·y − i∂/width.
            b, rate, q, p = self.frames[:, axis].T.reshape(4, -1, *[1] * self.dim)
            width = b * length
            slope = rate * length / 2
            factors = [(omega * width) ** 2 + slope**2, -1 / width**2, -1j * slope / width]
            if q.any() or p.any():
                factors += [2 * (p * slope + omega**2 * q * width), -2j * p / width, p**2 + (omega * q) ** 2]
            terms += [(axis - self.dim, *term) for term in zip(factors, matrices[modes], strict=False)]

        def hamiltonian(u: np.ndarray) -> np.ndarray:
            return np.sum([factor * along(matrix, u, axis) for axis, factor, matrix in terms], 0)

        u = hermite.resize(states, shape, self.dim)
        for _ in range(j // 2):
            u = hamiltonian(u)
        return self.inner(hamiltonian(u) if j % 2 else u, u)

    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        return self.frames[..., 0].prod(-1) ** -sigma * super().interaction(states, sigma)

    def seen_from(self, frames: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return the coefficients that the same φ has in other `frames`, as far as this many modes hold it."""
        b, rate, q, p = np.moveaxis(by_axis(frames, self.dim), -1, 0)
        own_b, own_rate, own_q, own_p = np.moveaxis(self.frames, -1, 0)
        chirp = rate / (4 * b)
        shift = own_q - q
        limit = _LARGEST_CHIRP * self.omega
        relative_chirp = np.clip(b * b * (own_rate / (4 * own_b) - chirp), -limit, limit)
        relative = [own_b / b, 4 * relative_chirp * own_b / b, shift / b, b * (own_p - p - 2 * chirp * shift)]
        phase = np.exp(-1j * (shift * (p + chirp * shift)).sum(-1)).reshape(-1, *[1] * self.dim)
        return phase * replace(self, frames=np.stack(relative, -1)).project(states, self)


@lru_cache(maxsize=16)  # building them costs more than measuring a batch of small states
def _operators(modes: int) -> list[scipy.sparse.csr_array]:
    """Return y², ∂², y∂ + ∂y, y, ∂ and 1."""
    y = hermite.position(modes)
    d = hermite.derivative(modes)
    return [y @ y, d @ d, y @ d + d @ y, y, d, scipy.sparse.eye_array(modes, format="csr")]


def centred(space: HermiteSpace, states: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move each of the (batch, dim, 4) `frames` onto its cloud's centre, and return the same φ in them."""
    moments = space.ladder_moments(states)
    offsets = np.nan_to_num(moments[..., 4:] / moments[..., :1] * space.lengths[:, None] ** [-1, 1])
    offsets[np.abs(offsets).max(-1) < _NEGLIGIBLE_OFFSET] = 0
    states = states.copy()
    for axis, modes in enumerate(space.shape):
        if not (moved := offsets[:, axis].any(-1)).any():
            continue
        # Both moves are phases: one at the eigenvalues of y, and the other after a quarter of a turn.
        nodes, vectors = np.linalg.eigh(hermite.position(modes).toarray())
        quarter = 1j ** (np.arange(modes) % 4)
        u = np.moveaxis(states[moved], axis + 1, -1)
        y, k = offsets[moved, axis].T.reshape(2, -1, *[1] * space.dim)
        u = (u * quarter.conj() @ vectors * np.exp(1j * y * nodes)) @ vectors.T * quarter
        u = (u @ vectors * np.exp(-1j * k * nodes)) @ vectors.T
        states[moved] = np.moveaxis(u, -1, axis + 1)
    b, rate, q, p = np.moveaxis(frames, -1, 0)
    chirp = rate / (4 * b)
    shift = b * space.lengths * offsets[..., 0]
    moved_frames = np.stack([b, rate, q + shift, p + 2 * chirp * shift + offsets[..., 1] / (b * space.lengths)], -1)
    phase = np.exp(1j * (shift * (p + chirp * shift)).sum(-1))
    return states * phase.reshape(-1, *[1] * space.dim), moved_frames
