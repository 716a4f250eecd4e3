"""Slow, dense, obvious references for general traps. Nothing here comes from the product.

A trap is its `frequencies`, and the noise is the impulses of xⱼ² and of xⱼ in each step, as (steps, dim).
"""

from functools import reduce

import numpy as np
from naive import hermite_functions
from numpy.polynomial.hermite import hermgauss
from scipy.integrate import solve_ivp


def outer_sum(vectors):
    return reduce(np.add.outer, vectors)


def potential(axes, squeeze, push):
    return outer_sum([a * x * x + f * x for x, a, f in zip(axes, squeeze, push, strict=True)])


def eigenfunctions(modes, frequency, x):
    """Of −d²/dx² + ω²x², as (modes, len(x))."""
    return frequency**0.25 * hermite_functions(modes, np.sqrt(frequency) * x)


def values(coefficients, frequencies, axes):
    bases = [eigenfunctions(*each).T for each in zip(coefficients.shape, frequencies, axes, strict=True)]
    return (reduce(np.kron, bases) @ coefficients.ravel()).reshape([len(x) for x in axes])


def _split(u, flow, phase, squeezes, pushes, strang):
    for squeeze, push in zip(squeezes, pushes, strict=True):
        u = flow(phase(flow(u, 0.5), squeeze, push), 0.5) if strang else phase(flow(u, 1), squeeze, push)
    return u


def split_hermite(u, frequencies, squeezes, pushes, dt, coupling, sigma, strang):
    """`squeezes` leave out the trap at rest, which is in the flow."""
    nodes, syntheses, analyses = [], [], []
    for modes, frequency in zip(u.shape, frequencies, strict=True):
        x, weights = hermgauss(modes)
        nodes.append(x / np.sqrt(frequency))
        syntheses.append(eigenfunctions(modes, frequency, nodes[-1]).T)
        analyses.append(syntheses[-1].T * weights * np.exp(x * x) / np.sqrt(frequency))
    synthesis, analysis = reduce(np.kron, syntheses), reduce(np.kron, analyses)
    levels = outer_sum([w * (2 * np.arange(modes) + 1) for modes, w in zip(u.shape, frequencies, strict=True)]).ravel()

    def phase(u, squeeze, push):
        v = synthesis @ u
        angle = potential(nodes, squeeze, push).ravel() + coupling * dt * abs(v) ** (2 * sigma)
        return analysis @ (v * np.exp(-1j * angle))

    def flow(u, part):
        return np.exp(-1j * part * dt * levels) * u

    return _split(u.ravel(), flow, phase, squeezes, pushes, strang).reshape(u.shape)


def split_fourier(u, axes, squeezes, pushes, dt, coupling, sigma, strang):
    """`squeezes` hold the whole trap."""
    k2 = outer_sum([(2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])) ** 2 for x in axes])

    def phase(u, squeeze, push):
        return u * np.exp(-1j * (potential(axes, squeeze, push) + coupling * dt * abs(u) ** (2 * sigma)))

    def flow(u, part):
        return np.fft.ifftn(np.exp(-1j * part * dt * k2) * np.fft.fftn(u))

    return _split(u, flow, phase, squeezes, pushes, strang)


def kicked(rates, kick, start, dt, squeezes, pushes):
    """y' = rates(t, y), with y ← kick(y, squeeze, push) in the middle of each step. It returns y after each step."""
    ends = [np.array(start, float)]
    for n, impulses in enumerate(zip(squeezes, pushes, strict=True)):
        y = solve_ivp(rates, (n * dt, (n + 0.5) * dt), ends[-1], "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
        y = solve_ivp(rates, ((n + 0.5) * dt, (n + 1) * dt), kick(y, *impulses), "DOP853", rtol=1e-12, atol=1e-13).y
        ends.append(y[:, -1])
    return np.array(ends)


def classical_centre(x, p, stiffness, dt, squeezes, pushes):
    """Newton's x' = 2p and p' = −2·stiffness(t)·x, kicked. It returns x, as (steps + 1, dim)."""

    def rates(t, y):
        x, p = np.split(y, 2)
        return np.r_[2 * p, -2 * stiffness(t) * x]

    def kick(y, squeeze, push):
        x, p = np.split(y, 2)
        return np.r_[x, p - 2 * squeeze * x - push]

    return kicked(rates, kick, np.r_[x, p], dt, squeezes, pushes)[:, : len(x)]


def scales(frequencies, kappa, sigma, stiffness, dt, squeezes):
    """b'' = −4·stiffness(t)·b + 4κ/b³ + 4(ω² − κ)/(b·(Πb)^σ), kicked. Castin and Dum have κ = 0."""
    dim, pressure = len(frequencies), np.square(frequencies) - kappa

    def rates(t, y):
        b, rate = np.split(y, 2)
        return np.r_[rate, 4 * (kappa / b**3 + pressure / (b * b.prod() ** sigma) - stiffness(t) * b)]

    def kick(y, squeeze, push):
        b, rate = np.split(y, 2)
        return np.r_[b, rate - 4 * squeeze * b]

    return kicked(rates, kick, np.r_[np.ones(dim), np.zeros(dim)], dt, squeezes, squeezes)[:, :dim]
