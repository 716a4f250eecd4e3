"""How the Σʲ norm changes along the linear scheme and along the linear equation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Plot, all_of, holds
from gpe_numba.analysis.order import ORDER_RULE, coarsen, strong_order
from gpe_numba.analysis.weighted import x_squared
from gpe_numba.bases import hermite
from gpe_numba.bases.tensor import along, total
from gpe_numba.operators import as_matrix

from ..harness import Run, claim
from ..studies.order_figures import order_panel, orders
from ..studies.rigorous_scheme import Projected, norm, random_state, scheme, solve

ROUNDING = 1e-10
MODES = {1: 32, 2: 12, 3: 6}
STEPS = 16
SETTING = {"T": 0.25, "α": 1, "N": STEPS, "j": (1, 2, 3), "K for d = 1, 2, 3": list(MODES.values())}


@dataclass(frozen=True)
class Commutator:
    """[Aʲ, B] in `dim` dimensions, for a one-dimensional B."""

    operator: np.ndarray
    j: int
    dim: int = 1

    def noise(self, u: np.ndarray) -> np.ndarray:
        return np.sum([along(self.operator, u, axis) for axis in range(-self.dim, 0)], axis=0)

    def form(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """⟨[Aʲ, B]u, v⟩."""
        weights = hermite.levels(len(self.operator), self.dim) ** self.j
        return total((weights * self.noise(u) - self.noise(weights * u)) * v.conj(), self.dim)


def discrete_terms(run: Run) -> dict[str, np.ndarray]:
    """The terms of both identities on the solver's steps, over ‖φ⁰‖ⱼ², as (cases, paths, steps)."""
    increments = gpe.Brownian(8, STEPS, run.seed).increments(0.25)
    cases = []
    for dim, modes in MODES.items():
        problem = gpe.Problem(random_state(run.generator(), modes, dim), dim, horizon=0.25, coupling=0)
        states = solve(problem, scheme(modes), increments, saves=STEPS).states
        old, both, change = states[:, :-1], states[:, 1:] + states[:, :-1], np.diff(states, axis=1)
        for j in (1, 2, 3):
            form = Commutator(as_matrix(gpe.smooth_cutoff, modes).toarray(), j, dim).form
            squares = hermite.sigma_norm(states, j, dim) ** 2
            forms = [form(both, both), -form(change, change), 2 * form(both, change), 4 * form(old, old)]
            cases.append(np.array([np.diff(squares), *(increments * np.imag(forms))]) / squares[:, :1])
    return dict(zip(("rise", "whole", "I", "II", "III"), np.swapaxes(cases, 0, 1), strict=True))


def summed_terms(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """‖φᵖ⁺¹‖ⱼ² − ‖φ⁰‖ⱼ², and the sum of I + II + III up to p."""
    terms = run.shared(discrete_terms)
    return terms["rise"].cumsum(axis=-1), (terms["I"] + terms["II"] + terms["III"]).cumsum(axis=-1)


@claim(
    "ito.discrete",
    r"""Along the linear scheme, with $s = \phi^{n+1} + \phi^n$,
    $\|\phi^{n+1}\|_j^2 - \|\phi^n\|_j^2 = \frac14 \Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$,
    and $\Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle = I + II + III$.""",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq1, eq:ito_discrete_linear",
    expect=SUPPORTED,
)
def discrete(run: Run) -> Finding:
    terms = run.shared(discrete_terms)
    first = abs(terms["rise"] - terms["whole"] / 4).max()
    second = abs(terms["whole"] - terms["I"] - terms["II"] - terms["III"]).max()
    return Finding(
        verdict=holds(first < ROUNDING and second < ROUNDING),
        key_figure=f"both identities hold to {max(first, second):.0e}",
        method=r"Evaluate both sides on every step that the solver takes from random states, over $\|\phi^0\|_j^2$.",
        rule=f"Supported if both residuals stay below {ROUNDING:g}.",
        parameters=SETTING,
        numbers=[
            Number("residual of the first identity", first),
            Number("residual of the second", second),
            Number("largest change in one step", abs(terms["rise"]).max()),
        ],
    )


@claim(
    "ito.summed",
    r"Summing the steps gives $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \sum_{n \le p} (I + II + III)$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq2",
    expect=REFUTED,
)
def summed(run: Run) -> Finding:
    rise, terms = summed_terms(run)
    factor = np.vdot(terms, rise) / np.vdot(rise, rise)
    return Finding(
        verdict=holds(abs(rise - terms).max() < ROUNDING),
        key_figure=f"the sum is {factor:.6f} times the change of the norm",
        method="Sum the terms of the discrete Itô identity along the solver's paths.",
        rule=f"Supported if the residual stays below {ROUNDING:g}.",
        parameters=SETTING,
        numbers=[Number("largest residual", abs(rise - terms).max()), Number("least-squares factor", factor)],
        notes=["The factor $1/4$ of the one-step identity is dropped. It changes only the lemma's constant."],
    )


@claim(
    "ito.summed.corrected",
    r"Summing the steps gives $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \frac14 \sum_{n \le p} (I + II + III)$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq2",
    expect=SUPPORTED,
)
def summed_corrected(run: Run) -> Finding:
    rise, terms = summed_terms(run)
    residual = abs(rise - terms / 4).max()
    return Finding(
        verdict=holds(residual < ROUNDING),
        key_figure=f"holds to {residual:.0e}",
        method="Sum the terms of the discrete Itô identity along the solver's paths.",
        rule=f"Supported if the residual stays below {ROUNDING:g}.",
        parameters=SETTING,
        numbers=[Number("largest residual", residual)],
    )


def drift_mismatch(state: np.ndarray) -> float:
    """The relative gap between the stated drift of E‖φ‖₁² and the slope at 0 that the moment equations give."""
    start, later, last = exact.mean_energy(gpe.Problem(state, state.ndim, coupling=0), [0, 1e-5, 2e-5])
    padded = hermite.resize(state, len(state) + 2, state.ndim)  # room for x²φ
    commutator = Commutator(x_squared(len(padded)).toarray(), 1, state.ndim)
    return abs(
        commutator.form(padded, commutator.noise(padded)).real.item() * 2e-5 / (4 * later - 3 * start - last) - 1
    )


def ito_residuals(states: np.ndarray, increments: np.ndarray, j: int, ladder: np.ndarray) -> np.ndarray:
    """What Riemann sums of eq:discreteIto leave unexplained, as (levels, paths); ds is summed as ΔW²."""
    commutator, old = Commutator(x_squared(states.shape[-1]).toarray(), j), states[:, :-1]
    diffusion, drift = commutator.form(old, old).imag, commutator.form(old, commutator.noise(old)).real
    residuals = []
    for steps in ladder:
        dw, every = coarsen(increments, steps), old.shape[1] // steps
        integral = (diffusion[:, ::every] * dw + drift[:, ::every] * dw**2).sum(axis=1)
        residuals.append(abs(norm(states[:, -1], j) ** 2 - norm(states[:, 0], j) ** 2 - integral))
    return np.array(residuals)


@claim(
    "ito.continuous",
    r"""Along the linear equation, $d\|\phi\|_j^2 = \mathrm{Im} \langle [A^j, |x|^2] \phi, \phi \rangle \,dW
    + \mathrm{Re} \langle [A^j, |x|^2] \phi, |x|^2 \phi \rangle \,dt$.""",
    place="Remark after Lemma 3.2",
    label="eq:discreteIto",
    expect=SUPPORTED,
)
def continuous(run: Run) -> Finding:
    rng, horizon, ladder = run.generator(), 1 / 64, 2 ** np.arange(4, 9)
    gap = max(drift_mismatch(random_state(rng, modes, dim)) for dim, modes in MODES.items() for _ in range(4))
    increments = gpe.Brownian(768, ladder[-1], run.seed).increments(horizon)
    equation = Projected(24, x_squared, noise_strength=1, coupling=0)
    states = equation.evolve(np.array([0.8, 0, 0.6j]), horizon, increments, saves=ladder[-1])
    residuals = {j: ito_residuals(states, increments, j, ladder) for j in (1, 2, 3)}
    estimates = {f"$j={j}$": strong_order(horizon / ladder, r, run.seed, moment=1) for j, r in residuals.items()}
    return Finding(
        verdict=all_of([holds(gap < 1e-6), *(estimate.verdict(1) for estimate in estimates.values())]),
        key_figure=f"drift meets the moment equations to {gap:.0e}",
        method=r"For $j = 1$ and $d = 1, 2, 3$, compare the drift at random states with the slope of $E\|\phi\|_1^2$ "
        r"from the closed moment equations. For $j = 1, 2, 3$ and $d = 1$, sum the formula along paths, with "
        r"$\Delta W^2$ for $dt$: the mean residual must vanish at order one, and would stall if a term were wrong.",
        rule=f"The drift must agree to 1e-6, and each residual must have order one. {ORDER_RULE}",
        parameters={"T": horizon, "α": 1, "K": equation.modes, "paths": len(increments)},
        numbers=[Number("relative gap of the drift", gap), *orders(estimates)],
        plots=[Plot("The residual of the Itô formula on paths.", [order_panel("mean residual", estimates, 1)])],
    )
