"""Itô's formula for ‖φ‖ⱼ² along the linear equation: against the moment equations, and summed along paths."""

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import coarsen, strong_order
from gpe_numba.testing.analysis.weighted import x_squared
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding, Number, Plot, every
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtMost, HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import rough_state

from .commutator import Commutator

HORIZON = 1 / 256
MODES = 16
STEPS = 2 ** np.arange(2, 8)


@claim(
    "ito.continuous",
    r"""Along the linear equation, $d\|\phi\|_j^2 = \mathrm{Im} \langle [A^j, |x|^2] \phi, \phi \rangle \,dW
    + \mathrm{Re} \langle [A^j, |x|^2] \phi, |x|^2 \phi \rangle \,dt$.""",
    place="(3.11), in the remark after Lemma 3.2",
    label="eq:discreteIto",
)
def continuous(run: Run) -> Finding:
    rng = run.generator()
    paths = run.pick(quick=512, full=2048)
    gap = np.max([drift_gap(rough_state(36 // dim**2, 1, dim, rng)) for dim in (1, 2, 3) for _ in range(4)])
    regime = Regime(noise_strength=1, horizon=HORIZON, dim=1, modes=MODES, paths=paths)
    run.record(*(regime.but(steps=steps) for steps in STEPS.tolist()))
    increments = gpe.Brownian(paths, STEPS[-1], run.seed).increments(HORIZON)
    equation = ProjectedEquation(MODES, operator=x_squared, coupling=0)
    states = equation.evolve(np.array([0.8, 0, 0.6j]), HORIZON, increments, saves=STEPS[-1])
    residuals = {j: unexplained(equation, states, increments, j) for j in (1, 2, 3)}
    fits = {f"$j={j}$": strong_order(HORIZON / STEPS, each, run.seed, moment=1) for j, each in residuals.items()}
    judgement = AtMost(1e-6).judge("relative gap of the drift", gap)
    judgement &= every(HasOrder(1).judge("mean residual", fit) for fit in fits.values())
    return judgement.finding(
        key_figure=f"drift meets the moment equations to {gap:.0e}",
        method=r"For $j = 1$ and $d = 1, 2, 3$, compare the drift at rough states with the slope of $E\|\phi\|_1^2$ "
        r"from the closed moment equations. For $j = 1, 2, 3$ and $d = 1$, sum the formula along paths, with "
        r"$\Delta W^2$ for $dt$: the mean residual must vanish at order one, and would stall if a term were wrong.",
        numbers=[Number("relative gap of the drift", gap), *orders(fits)],
        plots=[Plot("The residual of the formula on paths.", [order_panel("mean residual", fits, 1)])],
        arrays={"steps": STEPS} | {f"residuals_j={j}": each.astype(np.float32) for j, each in residuals.items()},
    )


def drift_gap(state: np.ndarray) -> float:
    start, later, last = exact.mean_energy(gpe.Problem(state, state.ndim, coupling=0), [0, 1e-5, 2e-5])
    padded = hermite.resize(state, len(state) + 2, state.ndim)  # room for x²φ
    equation = ProjectedEquation(len(padded), state.ndim, x_squared)
    drift = Commutator(equation, 1).form(padded, equation.noise(padded)).real.item()
    return abs(drift * 2e-5 / (4 * later - 3 * start - last) - 1)


def unexplained(equation: ProjectedEquation, states: np.ndarray, increments: np.ndarray, j: int) -> np.ndarray:
    """What Riemann sums of the formula leave of the rise of ‖φ‖ⱼ², as (levels, paths)."""
    commutator = Commutator(equation, j)
    old = states[:, :-1]
    diffusion = commutator.form(old, old).imag
    drift = commutator.form(old, equation.noise(old)).real
    first, last = hermite.sigma_norm(states[:, [0, -1]], j, 1).T ** 2
    residuals = []
    for steps in STEPS.tolist():
        dW = coarsen(increments, steps)
        stride = STEPS[-1] // steps
        residuals.append(abs(last - first - (diffusion[:, ::stride] * dW + drift[:, ::stride] * dW**2).sum(axis=1)))
    return np.array(residuals)
