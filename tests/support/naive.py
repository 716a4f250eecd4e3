"""Slow, dense, obvious references of the kernels. Nothing here comes from the product."""

from functools import reduce

import numpy as np
from numpy.polynomial.hermite import hermgauss, hermval
from scipy.special import factorial, roots_legendre


def hermite_functions(modes, x):
    """(modes, len(x)), from the textbook formula; good to about 100 modes."""
    m = np.arange(modes)[:, None]
    return hermval(x, np.eye(modes)) * np.exp(-x * x / 2) / np.sqrt(2.0**m * factorial(m) * np.sqrt(np.pi))


def x2_matrix(modes):
    x = np.diag(np.sqrt(np.arange(1, modes + 1) / 2), 1)
    return ((x + x.T) @ (x + x.T))[:modes, :modes]


def smooth_cutoff(modes, theta):
    knee = int(theta * modes)

    def tapered(entry, m):
        return entry(m) if m <= theta * modes else entry(knee) * (1 - (m - knee) / (modes - knee))

    matrix = np.diag([tapered(lambda m: m + 0.5, m) for m in range(modes)])
    for m in range(2, modes):
        matrix[m - 2, m] = matrix[m, m - 2] = tapered(lambda m: np.sqrt(m * (m - 1)) / 2, m)
    return matrix


def kron_all(matrix, dim):
    return reduce(np.kron, [matrix] * dim)


def kron_sum(matrix, dim):
    eye = np.eye(len(matrix))
    return sum(reduce(np.kron, [matrix if i == axis else eye for i in range(dim)]) for axis in range(dim))


def hamiltonian(modes, dim):
    return kron_sum(np.diag(2.0 * np.arange(modes) + 1), dim)


def collocation(modes, dim, exact=False):
    """(synthesis, analysis, |x|²) on the K Gauss-Hermite nodes, or on a trapezoid rule that is exact to rounding."""
    if exact:
        x, dx = np.linspace(-7, 7, {1: 400, 2: 90, 3: 48}[dim], retstep=True)
        weights = np.full_like(x, dx)
    else:
        x, weights = hermgauss(modes)
        weights = weights * np.exp(x * x)
    e = hermite_functions(modes, x)
    return kron_all(e.T, dim), kron_all(e * weights, dim), reduce(np.add.outer, [x * x] * dim).ravel()


def g(u, v, sigma):
    """The quotient of eq:g, as the mean of ρ^σ between the two densities."""
    a, b = abs(u) ** 2, abs(v) ** 2
    t, w = roots_legendre(12)
    near = w / 2 @ (a + np.outer((t + 1) / 2, b - a)) ** sigma
    close = abs(b - a) <= 0.1 * a
    quotient = (b ** (sigma + 1) - a ** (sigma + 1)) / ((sigma + 1) * np.where(close, 1, b - a))
    return np.where(close, near, quotient) * (u + v) / 2


def theta(s):
    if not 1 < s < 2:
        return float(s <= 1)
    return np.exp(-1 / (2 - s)) / (np.exp(-1 / (2 - s)) + np.exp(-1 / (s - 1)))


def midpoint_step(u, h, nonlinear):
    inverse, v = np.linalg.inv(np.eye(len(u)) + 0.5j * h), u
    for _ in range(500):
        last, v = v, inverse @ (u - 0.5j * h @ u - 1j * nonlinear(u, v))
        if np.linalg.norm(v - last) < 2e-15 * max(1, np.linalg.norm(u)):
            return v
    raise AssertionError("the reference did not converge")


def crank_nicolson(u, dw, dt, alpha, coupling, sigma, b, dealias=False, truncation=None, max_increment=np.inf):
    shape, u = u.shape, u.ravel()
    a, b = hamiltonian(shape[0], len(shape)), kron_sum(b, len(shape))
    synthesis, analysis, _ = collocation(shape[0], len(shape), dealias)

    def factor(u):
        return 1 if truncation is None else theta(np.diag(a) ** truncation[1] @ abs(u) ** 2 / truncation[0])

    def nonlinear(u, v):
        return coupling * dt * factor(u) * factor(v) * (analysis @ g(synthesis @ u, synthesis @ v, sigma))

    for w in dw:
        if abs(w) >= max_increment:
            break
        u = midpoint_step(u, dt * a + alpha * w * b, nonlinear)
    return u.reshape(shape)


def finite_difference(u, x, dw, dt, alpha, coupling, sigma):
    u, n, x2 = u[1:-1], len(x) - 2, np.diag(x[1:-1] ** 2)
    laplacian = (np.eye(n, k=1) - 2 * np.eye(n) + np.eye(n, k=-1)) / (x[1] - x[0]) ** 2
    for w in dw:
        u = midpoint_step(u, dt * (x2 - laplacian) + alpha * w * x2, lambda u, v: coupling * dt * g(u, v, sigma))
    return np.r_[0, u, 0]


def split(u, dw, flow, phase, strang):
    for w in dw:
        u = flow(phase(flow(u, 0.5), w), 0.5) if strang else phase(flow(u, 1), w)
    return u


def split_hermite(u, dw, dt, alpha, coupling, sigma, strang):
    levels = np.diag(hamiltonian(len(u), u.ndim))
    synthesis, analysis, x2 = collocation(len(u), u.ndim)

    def phase(u, w):
        v = synthesis @ u
        return analysis @ (v * np.exp(-1j * (alpha * w * x2 + coupling * dt * abs(v) ** (2 * sigma))))

    return split(u.ravel(), dw, lambda u, part: np.exp(-1j * part * dt * levels) * u, phase, strang).reshape(u.shape)


def split_fourier(u, x, dw, dt, alpha, coupling, sigma, strang):
    x2 = reduce(np.add.outer, [x * x] * u.ndim)
    k2 = reduce(np.add.outer, [(2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])) ** 2] * u.ndim)
    return split(
        u,
        dw,
        lambda u, part: np.fft.ifftn(np.exp(-1j * part * dt * k2) * np.fft.fftn(u)),
        lambda u, w: u * np.exp(-1j * ((dt + alpha * w) * x2 + coupling * dt * abs(u) ** (2 * sigma))),
        strang,
    )


def comoving(u, dw, dt, alpha, coupling, sigma, steps, pieces=4000):
    """(ψ, b, b'), with the clock sampled at `pieces` points in each half step."""
    z, velocity, path = 1 + 0j, 2j, [np.ones(1)]
    t = np.linspace(0, dt / 2, pieces + 1)[1:]
    for kick in np.stack([4 * alpha * np.asarray(dw), np.zeros(len(dw))], 1).ravel():
        path.append(z * np.cos(2 * t) + velocity / 2 * np.sin(2 * t))
        z, velocity = path[-1][-1], velocity * np.cos(dt) - 2 * z * np.sin(dt)
        velocity -= kick * z
    path = np.concatenate(path)
    tau, rate = np.unwrap(np.angle(path)) / 2, abs(path) ** (-u.ndim * sigma)
    weight, moment = (np.r_[0, np.cumsum(f[1:] + f[:-1]) * t[0] / 2] for f in (rate, rate * tau))
    marks = np.linspace(0, tau[-1] + weight[-1], steps + 1)
    weights, moments = (np.diff(np.interp(marks, tau + weight, f)) for f in (weight, moment))
    flows, levels = np.diff(np.r_[0, moments / weights, tau[-1]]), np.diag(hamiltonian(len(u), u.ndim))
    synthesis, analysis, _ = collocation(len(u), u.ndim)
    psi = u.ravel()
    for flow, w in zip(flows, [*weights, 0], strict=True):
        v = synthesis @ (np.exp(-1j * flow * levels) * psi)
        psi = analysis @ (v * np.exp(-1j * coupling * w * abs(v) ** (2 * sigma)))
    return psi.reshape(u.shape), abs(z), (z.conjugate() * velocity).real / abs(z)
