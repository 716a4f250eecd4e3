"""The gauge that opens the proof of global existence: its equation, integrated and carried back to the solution."""

import numpy as np
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, density
from gpe_numba.testing import AtMost, claim, judge
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import Erratum, Finding, Number, Panel, Plot, Series
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

MODES = 128
JUMPS = 8
PATHS = 4
REGIME = Regime(noise_strength=1, coupling=1, horizon=1 / 32, dim=1, initial=displaced_gaussian(1.0))
PROBLEM = REGIME.problem()
X = np.linspace(-8, 8, 161)


@claim(
    "gauge",
    r"""With $\phi = e^{-iG}\psi$ and $G = \frac{1}{2}|x|^2(t + \epsilon W)$, the equation becomes
    $i\partial_t\psi = -(\nabla - ix(t + \epsilon W))^2\psi + \lambda|\psi|^2\psi$.""",
    place="(6.1), in the proof of Proposition 1",
    role="line",
    label="eq:GPgaugenl",
    erratum=Erratum(
        "typo",
        printed=r"$G = \frac{1}{2}|x|^2(t + \epsilon W)$ and $\nabla - ix(t + \epsilon W)$",
        meant=r"$G = |x|^2(t + W)$ and $\nabla - 2ix(t + W)$",
        effect=r"The printed gauge belongs to the potential $|x|^2/2$. The corrected equation has the same form, with "
        "another constant, and the proof uses only the form.",
    ),
)
def printed_gauge(run: Run) -> Finding:
    return compare_with_the_solution(run, share=0.5)


@corrected(
    printed_gauge,
    r"""With $\phi = e^{-iG}\psi$ and $G = |x|^2(t + W)$, the equation becomes
    $i\partial_t\psi = -(\nabla - 2ix(t + W))^2\psi + \lambda|\psi|^2\psi$.""",
)
def corrected_gauge(run: Run) -> Finding:
    return compare_with_the_solution(run, share=1)


def compare_with_the_solution(run: Run, share: float) -> Finding:
    run.record(REGIME.but(modes=MODES, paths=PATHS))
    paths = gpe.Brownian(PATHS, JUMPS, run.seed).increments(PROBLEM.horizon)
    gauged = np.stack([through_the_gauge(share, jumps) for jumps in paths])
    shares = {"the solution": 1.0} | ({"that of half the trap": share} if share != 1 else {})
    others = {name: np.stack([solution(jumps, each) for jumps in paths]) for name, each in shares.items()}
    distances = {name: np.sqrt((X[1] - X[0]) * density(gauged - each).sum(axis=1)) for name, each in others.items()}
    worst = distances["the solution"].argmax()
    curves = [Series(r"$e^{-iG}\psi$", X, gauged[worst].real, style="line")]
    curves += [Series(name, X, values[worst].real, style="guide") for name, values in others.items()]
    return judge(
        "largest L² distance to the solution",
        distances["the solution"][worst],
        AtMost(1e-4, refuted_above=1e-2),
        method=r"Integrate the gauged equation for $\psi$ with a Runge-Kutta method, from a Gaussian displaced by 1 "
        rf"and on paths $W$ that move by {JUMPS} jumps. Compare $e^{{-iG}}\psi$ with the co-moving scheme's solution.",
        numbers=[Number(f"largest distance to {name}", each.max()) for name, each in distances.items()],
        plots=[Plot("The worst path at the horizon.", [Panel("$x$", r"$\mathrm{Re}\,\phi$", curves, log="")])],
        arrays={"jumps": paths, "distances": distances["the solution"]},
    )


def through_the_gauge(share: float, jumps: np.ndarray) -> np.ndarray:
    """e^(−iG) ψ at the horizon, for G = share·x²s, s = t + αW and i∂ψ/∂t = −(∇ − 2i·share·xs)²ψ + λ|ψ|²ψ."""
    position, derivative = hermite.position(MODES), hermite.derivative(MODES)
    nodes, weights = hermite.quadrature(MODES)
    basis = hermite.functions(MODES, nodes)

    def rate(t: float, psi: np.ndarray, noise: float) -> np.ndarray:
        once = derivative @ psi - 2j * share * (t + noise) * (position @ psi)
        twice = derivative @ once - 2j * share * (t + noise) * (position @ once)
        values = along(basis.T, psi, 0)
        return 1j * twice - 1j * PROBLEM.coupling * along(basis, weights * density(values) * values, 0)

    times = np.r_[0, (np.arange(JUMPS) + 0.5) / JUMPS, 1] * PROBLEM.horizon
    psi = PROBLEM.initial_coefficients(MODES)
    noises = PROBLEM.noise_strength * np.r_[0, jumps.cumsum()]
    for start, stop, noise in zip(times[:-1], times[1:], noises, strict=True):
        psi = solve_ivp(rate, (start, stop), psi, "DOP853", args=(noise,), rtol=1e-9, atol=1e-10).y[:, -1]
    return np.exp(-1j * share * X**2 * (PROBLEM.horizon + noises[-1])) * hermite.evaluate(psi, X)


def solution(jumps: np.ndarray, share: float = 1.0) -> np.ndarray:
    """φ at the horizon when the potential is share·x²(1 + αẆ). The weaker trap is a drift in finer increments."""
    increments = np.zeros((JUMPS, 255))
    increments[:, 127] = share * jumps
    increments += (share - 1) * PROBLEM.horizon / increments.size / PROBLEM.noise_strength
    return solve(PROBLEM, gpe.Comoving(64, steps=2048), increments.ravel()).values(X)[0]
