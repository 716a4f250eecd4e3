"""Right solvers of many kinds in d=1, each of which takes its terms from an `Equation` that a test may spoil."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.fft
import scipy.linalg
from scipy.interpolate import CubicSpline

from gpe_numba.spaces import hermite


@dataclass(frozen=True)
class Equation:
    kinetic: float = 1.0
    trap: Callable = lambda y, t, dt: y**2
    noise: Callable = lambda y, t, dt: y**2
    power: Callable = lambda density, t: density
    ito: float = 0.0  # this much of the drift α²x⁴/2 is added


class Fourier:
    """A periodic grid. With `stencil`, differences of fourth order, and a spline through the answer."""

    def __init__(self, points, half_width, stencil=False, dtype=complex):
        self.y, self.stencil, self.dtype = np.linspace(-half_width, half_width, points, endpoint=False), stencil, dtype
        dy = self.y[1] - self.y[0]
        self.k = 2 * np.pi * np.fft.fftfreq(points, dy)
        second = (2 * np.sin(self.k * dy / 2) / dy) ** 2
        self.energies = second + (dy * second) ** 2 / 12 if stencil else self.k**2

    def operator(self, function):
        symbol = function(self.energies).astype(self.dtype)
        return lambda u: scipy.fft.ifft(symbol * scipy.fft.fft(u), overwrite_x=True)

    def start(self, problem):
        return problem.initial_values(self.y)

    def values(self, u, x):
        if self.stencil:
            return np.nan_to_num(CubicSpline(self.y, u, axis=1, extrapolate=False)(x))
        waves = np.exp(1j * np.outer(self.k, x - self.y[0])) * (abs(x) <= -self.y[0])
        return scipy.fft.fft(u) @ waves / len(self.y)


class Hermite:
    """Values at the Gauss-Hermite nodes."""

    def __init__(self, modes, dtype=complex):
        self.modes, self.dtype, (self.y, weights) = modes, dtype, hermite.quadrature(modes)
        self.to_nodes = hermite.functions(modes, self.y)
        self.to_modes = (self.to_nodes * weights).T
        kinetic = np.diag(hermite.levels(modes)) - self.to_nodes * self.y**2 @ self.to_modes
        self.energies, self.vectors = scipy.linalg.eigh(kinetic)

    def operator(self, function):
        matrix = self.to_modes @ (self.vectors * function(self.energies)) @ self.vectors.T @ self.to_nodes
        matrix = matrix.astype(self.dtype)
        return lambda u: u @ matrix

    def start(self, problem):
        return problem.initial_coefficients(self.modes) @ self.to_nodes

    def values(self, u, x):
        return u @ self.to_modes @ hermite.functions(self.modes, x)


def turn(angle):
    """exp(−i·angle), in the precision of the angle."""
    if np.iscomplexobj(angle):
        return np.exp(-1j * angle)
    turned = np.empty(angle.shape, np.result_type(angle, np.complex64))
    turned.real, turned.imag = np.cos(angle), -np.sin(angle)
    return turned


# A method takes `kinetic`, which makes an operator of a function of δt·(−Δ), and returns one step. That takes the
# state, δt times the potential as a function of the state, αx²ΔW and its variance.


def strang(kinetic):
    half = kinetic(lambda e: np.exp(-0.5j * e))
    return lambda u, drift, noise, variance: half((v := half(u)) * turn(drift(v) + noise))


def lie(kinetic):
    flight = kinetic(lambda e: np.exp(-1j * e))
    return lambda u, drift, noise, variance: (v := flight(u)) * turn(drift(v) + noise)


def cayley(kinetic):
    half = kinetic(lambda e: (1 - 0.25j * e) / (1 + 0.25j * e))
    return lambda u, drift, noise, variance: half((v := half(u)) * turn(drift(v) + noise))


def milstein(kinetic):
    half = kinetic(lambda e: np.exp(-0.5j * e))
    return lambda u, drift, noise, variance: half((v := half(u)) * turn(drift(v)) * (1 - 1j * noise - noise**2 / 2))


def euler_maruyama(kinetic):
    flight = kinetic(lambda e: np.exp(-1j * e))
    return lambda u, drift, noise, variance: flight(u * turn(drift(u)) * (1 - 1j * noise - variance / 2))


def heun(kinetic):
    energy = kinetic(lambda e: e + 0j)

    def step(u, drift, noise, variance):
        first = -1j * (energy(u) + (drift(u) + noise) * u)
        guess = u + first
        return u + (first - 1j * (energy(guess) + (drift(guess) + noise) * guess)) / 2

    return step


def runge_kutta(kinetic):
    energy = kinetic(lambda e: e + 0j)

    def step(u, drift, noise, variance):
        slopes = [0]
        for share in (0, 0.5, 0.5, 1):
            v = u + share * slopes[-1]
            slopes.append(-1j * (energy(v) + (drift(v) + noise) * v))
        return u + (slopes[1] + 2 * (slopes[2] + slopes[3]) + slopes[4]) / 6

    return step


def semi_implicit(kinetic):
    half = kinetic(lambda e: np.exp(-0.5j * e))

    def step(u, drift, noise, variance):
        middle = start = half(u)
        for _ in range(3):
            middle = start - 0.5j * (drift(middle) + noise) * middle
        return half(2 * middle - start)

    return step


@dataclass(frozen=True)
class Base:
    method: Callable
    space: Fourier | Hermite
    order: float = 1

    def solver(self, equation=Equation()):
        space, real = self.space, np.finfo(self.space.dtype).dtype
        y = space.y.astype(real)

        def solve(problem, increments, x):
            dt, alpha = problem.horizon / increments.shape[1], problem.noise_strength
            step = self.method(lambda function: space.operator(lambda e: function(equation.kinetic * dt * e)))
            u = np.tile(space.start(problem), (len(increments), 1)).astype(space.dtype)
            for n, dw in enumerate(increments.T[:, :, None].astype(real)):
                t = (n + 0.5) * dt
                trap, shape = dt * equation.trap(y, t, dt), alpha * equation.noise(y, t, dt)

                def drift(v, trap=trap, t=t):
                    if not problem.coupling:
                        return trap
                    return trap + dt * problem.coupling * equation.power((v.real**2 + v.imag**2) ** problem.sigma, t)

                u = step(u, drift, shape * dw, dt * shape**2)
                if equation.ito:
                    u *= np.exp(equation.ito * dt * shape**2 / 2)
            return space.values(u, x)

        return solve


@cache
def bases():
    return {
        "Strang, Fourier": Base(strang, Fourier(64, 9)),
        "Lie, Fourier": Base(lie, Fourier(64, 9)),
        "Lie, 28 Hermite modes": Base(lie, Hermite(28)),
        "Cayley, differences": Base(cayley, Fourier(128, 7, stencil=True)),
        "Strang, single precision": Base(strang, Fourier(64, 9, dtype=np.complex64)),
        "semi-implicit, Fourier": Base(semi_implicit, Fourier(64, 9)),
        "Milstein, Hermite": Base(milstein, Hermite(40)),
        "Heun, Hermite": Base(heun, Hermite(32)),
        "RK4, Hermite": Base(runge_kutta, Hermite(32)),
        "Euler-Maruyama, order ½": Base(euler_maruyama, Hermite(32), order=0.5),
    }
