"""The gauge transformation that opens the proof of global existence."""

from __future__ import annotations

import numpy as np
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Panel, Plot, Series, decide
from gpe_numba.bases import hermite
from gpe_numba.bases.tensor import along, density

from ..harness import Run, claim
from ..studies.experiment_setup import CHOICES, experiment, grid_norms
from ..studies.rigorous_scheme import solve

PROBLEM, MODES, JUMPS = experiment(horizon=0.5, noise_strength=0.2), 128, 8
X = np.linspace(-8, 8, 161)
SETTING = {**CHOICES, "T": PROBLEM.horizon, "α": PROBLEM.noise_strength, "K": MODES, "jumps of W": JUMPS}
METHOD = (
    r"Integrate the gauged equation for $\psi$ with a Runge-Kutta method, on a path $W$ that moves by jumps, and "
    r"compare $e^{-iG}\psi$ with the co-moving scheme's solution for the same jumps."
)
RULE = r"Supported if the $L^2$ distance is under $10^{-4}$, and refuted if it is over $10^{-2}$."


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
    psi, noises = PROBLEM.initial_coefficients(MODES), PROBLEM.noise_strength * np.r_[0, jumps.cumsum()]
    for start, stop, noise in zip(times[:-1], times[1:], noises, strict=True):
        psi = solve_ivp(rate, (start, stop), psi, "DOP853", args=(noise,), rtol=1e-9, atol=1e-10).y[:, -1]
    return np.exp(-1j * share * X**2 * (PROBLEM.horizon + noises[-1])) * hermite.evaluate(psi, X)


def solution(jumps: np.ndarray, share: float = 1.0) -> np.ndarray:
    """φ at the horizon when the potential is share·x²(1 + αẆ). The weaker trap is a drift in finer increments."""
    increments = np.zeros((JUMPS, 255))
    increments[:, 127] = share * jumps
    increments += (share - 1) * PROBLEM.horizon / increments.size / PROBLEM.noise_strength
    return solve(PROBLEM, gpe.Comoving(64, steps=2048), increments.ravel()).values(X)[0]


def real_parts(curves: dict[str, np.ndarray]) -> Plot:
    series = [
        Series(name, X, values.real, style="guide" if i else "line") for i, (name, values) in enumerate(curves.items())
    ]
    return Plot("The wave function at the horizon.", [Panel("$x$", r"$\mathrm{Re}\,\phi$", series, log="")])


@claim(
    "gauge",
    r"""With $G = \frac{1}{2}|x|^2(t + \alpha W)$, $\phi = e^{-iG}\psi$ solves the equation when
    $i\partial_t\psi = -(\nabla - ix(t + \alpha W))^2\psi + \lambda|\psi|^2\psi$.""",
    place="Appendix, proof of Proposition 1",
    label="eq:GPgaugenl",
    expect=REFUTED,
)
def printed_gauge(run: Run) -> Finding:
    jumps = gpe.Brownian(1, JUMPS, run.seed).increments(PROBLEM.horizon)[0]
    gauged, true, halved = through_the_gauge(0.5, jumps), solution(jumps), solution(jumps, share=0.5)
    distance, to_halved = (float(grid_norms(gauged - other, X)) for other in (true, halved))
    return Finding(
        verdict=decide(supported=distance < 1e-4, refuted=distance > 1e-2),
        key_figure=f"{distance:.2f} from the solution, {to_halved:.0e} from the half trap's",
        method=METHOD,
        rule=RULE,
        parameters=SETTING,
        numbers=[Number("distance to the solution", distance), Number("to that with half the potential", to_halved)],
        plots=[real_parts({r"$e^{-iG}\psi$": gauged, "solution": true, "with half the potential": halved})],
        notes=[r"This $G$ removes only half of the potential. It is the gauge of the convention with $|x|^2/2$."],
    )


@claim(
    "gauge.corrected",
    r"""With $G = |x|^2(t + \alpha W)$, $\phi = e^{-iG}\psi$ solves the equation when
    $i\partial_t\psi = -(\nabla - 2ix(t + \alpha W))^2\psi + \lambda|\psi|^2\psi$.""",
    place="Appendix, proof of Proposition 1",
    label="eq:GPgaugenl",
    expect=SUPPORTED,
)
def corrected_gauge(run: Run) -> Finding:
    jumps = gpe.Brownian(1, JUMPS, run.seed).increments(PROBLEM.horizon)[0]
    gauged, true = through_the_gauge(1.0, jumps), solution(jumps)
    distance = float(grid_norms(gauged - true, X))
    return Finding(
        verdict=decide(supported=distance < 1e-4, refuted=distance > 1e-2),
        key_figure=f"{distance:.0e} from the solution",
        method=METHOD,
        rule=RULE,
        parameters=SETTING,
        numbers=[Number("distance to the solution", distance)],
        plots=[real_parts({r"$e^{-iG}\psi$": gauged, "solution": true})],
    )
