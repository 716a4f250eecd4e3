"""Tuned NumPy/SciPy solvers: the peers that the speed targets are ratios against.

Each takes Brownian increments of shape (paths, steps) and advances the cubic equation, coupling 1,
from a unit Gaussian displaced by 1 along the first axis.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
import scipy.fft
from scipy.linalg.lapack import zgttrf, zgttrs
from scipy.special import roots_hermite

STRENGTH = 0.3


def initial(*axes: np.ndarray) -> np.ndarray:
    squared = (axes[0] - 1) ** 2 + sum(x * x for x in axes[1:])
    return np.pi ** (-len(axes) / 4) * np.exp(-squared / 2) + 0j


def hermite_functions(modes: int, x: np.ndarray) -> np.ndarray:
    h = np.zeros((modes, len(x)))
    h[0] = np.pi**-0.25 * np.exp(-x * x / 2)
    h[1] = 2**0.5 * x * h[0]
    for k in range(2, modes):
        h[k] = (2 / k) ** 0.5 * x * h[k - 1] - ((k - 1) / k) ** 0.5 * h[k - 2]
    return h


def collocation(modes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes, weights and the orthogonal map from sqrt(weight) * values to coefficients."""
    x = roots_hermite(modes)[0]
    h = hermite_functions(modes, x)
    weights = 1 / (h * h).sum(0)
    return x, weights, h * np.sqrt(weights)


def _kicker(shape: tuple[int, ...], gain: np.ndarray | float, r2: np.ndarray) -> Callable[..., None]:
    """u *= exp(-i (s r2 + gain |u|^2)), through the half-angle tangent, which NumPy vectorises."""
    t, b, phase = np.empty(shape), np.empty(shape), np.empty(shape, complex)
    gain, r2 = -0.5 * gain, -0.5 * r2

    def kick(u: np.ndarray, s: np.ndarray) -> None:
        np.add(np.square(u.real, out=t), np.square(u.imag, out=b), out=t)
        np.add(np.multiply(t, gain, out=t), np.multiply.outer(s, r2, out=b), out=t)
        np.tan(t, out=t)
        np.divide(2, np.add(np.square(t, out=b), 1, out=b), out=b)
        np.multiply(t, b, out=phase.imag)
        np.subtract(b, 1, out=phase.real)
        u *= phase

    return kick


def _on_every_axis(matrix: np.ndarray, u: np.ndarray) -> np.ndarray:
    n = len(matrix)
    out = u.reshape(-1, n) @ matrix.T
    for trailing in range(1, u.ndim - 1):
        out = matrix @ out.reshape(-1, n, n**trailing)
    return out.reshape(u.shape)


def _density(u: np.ndarray) -> np.ndarray:
    return u.real**2 + u.imag**2


def split_fourier(dw: np.ndarray, dim: int, points: int, half_width: float, horizon: float = 1.0) -> np.ndarray:
    """Strang splitting; returns values on the periodic grid."""
    dt, axes = horizon / dw.shape[1], tuple(range(1, dim + 1))
    x, dx = np.linspace(-half_width, half_width, points, endpoint=False, retstep=True)
    half = np.exp(-0.5j * dt * reduce(np.add.outer, [(2 * np.pi * scipy.fft.fftfreq(points, dx)) ** 2] * dim))
    whole, r2, finals = half * half, reduce(np.add.outer, [x * x] * dim), []
    for block in np.split(dw, 1 if dim == 1 else len(dw)):  # one path at a time stays in cache
        u = np.stack([initial(*np.ix_(*[x] * dim))] * len(block))
        kick = _kicker(u.shape, dt, r2)
        for n, s in enumerate(dt + STRENGTH * block.T):
            u = scipy.fft.fftn(u, axes=axes, overwrite_x=True)
            u *= whole if n else half
            u = scipy.fft.ifftn(u, axes=axes, overwrite_x=True)
            kick(u, s)
        finals.append(scipy.fft.ifftn(half * scipy.fft.fftn(u, axes=axes), axes=axes))
    return np.concatenate(finals)


def split_hermite(dw: np.ndarray, dim: int, modes: int, horizon: float = 1.0) -> np.ndarray:
    """Strang splitting; returns Hermite coefficients."""
    dt = horizon / dw.shape[1]
    x, w, to_modes = collocation(modes)
    weights, levels = reduce(np.multiply.outer, [w] * dim), 2 * np.arange(modes) + 1
    whole, half = (to_modes.T @ (np.exp(-1j * t * levels)[:, None] * to_modes) for t in (dt, dt / 2))
    u = np.stack([initial(*np.ix_(*[x] * dim)) * np.sqrt(weights)] * len(dw))
    kick = _kicker(u.shape, dt / weights, reduce(np.add.outer, [x * x] * dim))
    for n, s in enumerate(STRENGTH * dw.T):
        u = _on_every_axis(whole if n else half, u)
        kick(u, s)
    return _on_every_axis(to_modes @ half, u)


def crank_nicolson(dw: np.ndarray, dim: int, modes: int, horizon: float = 1.0) -> np.ndarray:
    """The sharp cutoff, iterated to 1e-12, for dim <= 2 and even modes; returns Hermite coefficients."""
    paths, dt, half = len(dw), horizon / dw.shape[1], modes // 2
    x, w, to_modes = collocation(modes)
    m = np.r_[0:modes:2, 1:modes:2]  # even modes, then odd: x^2 becomes tridiagonal
    by_parity, levels, diagonal = to_modes[m], 2.0 * m + 1, m + 0.5
    beside = np.where(m + 2 < modes, 0.5 * np.sqrt((m + 1) * (m + 2.0)), 0)
    x2 = np.diag(diagonal) + np.diag(beside[:-1], 1) + np.diag(beside[:-1], -1)

    def times(real: np.ndarray, z: np.ndarray) -> np.ndarray:
        return (real @ np.ascontiguousarray(z).view(float)).view(complex)

    def tridiagonal(s: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        off = 0.5j * np.outer(s, beside).ravel()[:-1]
        lu = zgttrf(off, (1 + 0.5j * (dt * levels + np.outer(s, diagonal))).ravel(), off)[:5]
        return lambda r: times(
            by_parity.T, zgttrs(*lu, times(by_parity, r.T).T.ravel())[0].reshape(paths, modes).T
        ).T.copy()

    def kronecker_sum(s: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        h = dt * np.diag(levels) + s[:, None, None] * x2
        e, q = np.linalg.eigh(np.stack([h[:, :half, :half], h[:, half:, half:]], 1))
        g = (q.swapaxes(2, 3) @ by_parity.reshape(2, half, modes)).reshape(paths, modes, modes)
        e, back = e.reshape(paths, modes), g.swapaxes(1, 2)
        inverse = 1 / (1 + 0.5j * (e[:, :, None] + e[:, None, :]))
        return lambda r: times(back, times(back, inverse * times(g, times(g, r).swapaxes(1, 2))).swapaxes(1, 2))

    weights = reduce(np.multiply.outer, [w] * dim)
    u, gain = np.stack([initial(*np.ix_(*[x] * dim)) * np.sqrt(weights)] * paths), -0.25j * dt / weights
    for s in STRENGTH * dw.T:
        solve = tridiagonal(s) if dim == 1 else kronecker_sum(s)
        before, mid = _density(u), u
        for _ in range(100):
            last, mid = mid, solve(u + gain * (before + _density(2 * mid - u)) * mid)
            if 2 * _density(mid - last).reshape(paths, -1).sum(1).max() ** 0.5 <= 1e-12:
                break
        else:
            raise RuntimeError("the fixed point did not converge")
        u = 2 * mid - u
    return _on_every_axis(to_modes, u)
