"""The scheme's nonlinear term, and what the scheme conserves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Panel, Plot, Series, Table, holds
from gpe_numba.bases.tensor import density

from ..harness import Run, claim
from ..studies.rigorous_scheme import MAX_INCREMENT, PROBLEM, Projected, random_state, scheme, solve

TOLERANCE = 1e-9
MODES = {1: 48, 2: 16, 3: 8}
Form = Callable[[np.ndarray, np.ndarray], np.ndarray]


def quotient_form(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return (density(u) ** 2 - density(v) ** 2) / (density(u) - density(v)) * (u + v) / 4


def mismatch(form: Form, u: np.ndarray, v: np.ndarray) -> float:
    """The largest relative difference from eq:g."""
    return float(np.max(abs(form(u, v) / quotient_form(u, v) - 1)))


def random_pairs(run: Run) -> np.ndarray:
    """Complex pairs whose moduli differ, so that the quotient does not cancel."""
    rng = run.generator()
    return rng.uniform([[0.0], [1.1]], [[1.0], [3.0]], (2, 1000)) * np.exp(2j * np.pi * rng.random((2, 1000)))


def drift(values: np.ndarray) -> np.ndarray:
    """The relative change since the start on the worst path, at each save."""
    return abs(values / values[:, :1] - 1).max(axis=0)


@claim(
    "nonlinearity.cubic-form",
    r"For $\sigma = 1$ the quotient $g(u, v)$ simplifies to $\frac12 (|u| + |v|) \frac{u + v}{2}$.",
    place="Section 2.1",
    label="after eq:g",
    expect=REFUTED,
)
def cubic_form(run: Run) -> Finding:
    def printed(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return (abs(u) + abs(v)) * (u + v) / 4

    example = np.array(2.0), np.array(1.0)
    worst = mismatch(printed, *random_pairs(run))
    return Finding(
        verdict=holds(worst < TOLERANCE),
        key_figure=f"g(2, 1) is {quotient_form(*example):g}; the printed form gives {printed(*example):g}",
        method="Evaluate both forms on 1000 random complex pairs.",
        rule=f"Supported if they agree to a relative {TOLERANCE:g}.",
        numbers=[Number("largest relative difference", worst)],
        notes=["The moduli lack their squares. The definition of $g_L$, which the proofs use, has them."],
    )


@claim(
    "nonlinearity.cubic-form.corrected",
    r"For $\sigma = 1$ the quotient $g(u, v)$ simplifies to $\frac12 (|u|^2 + |v|^2) \frac{u + v}{2}$.",
    place="Sections 2.1 and 2.2",
    label="eq:g, eq:f_L",
    expect=SUPPORTED,
)
def cubic_form_corrected(run: Run) -> Finding:
    worst = mismatch(lambda u, v: (density(u) + density(v)) * (u + v) / 4, *random_pairs(run))
    problem = gpe.Problem(1.5 * random_state(run.generator(), 16), horizon=0.05, noise_strength=0)
    before, after = solve(problem, scheme(16), np.zeros(1)).states[0]
    linear = Projected(16, gpe.smooth_cutoff, coupling=0)
    used = linear.defect(before, after, problem.horizon, np.array(0.0)) / (1j * problem.horizon)
    defined = linear.to_coefficients(quotient_form(linear.to_values(before), linear.to_values(after)))
    in_solver = float(np.linalg.norm(used - defined) / np.linalg.norm(defined))
    return Finding(
        verdict=holds(max(worst, in_solver) < TOLERANCE),
        key_figure=f"forms agree to {worst:.0e}, the solver's term to {in_solver:.0e}",
        method="Evaluate both forms on 1000 random complex pairs. Then recover the nonlinear term from one step of "
        "the solver on a random state, and compare it with $P_K$ of the quotient.",
        rule=f"Supported if both agree to a relative {TOLERANCE:g}.",
        parameters={"K": 16, "δt": problem.horizon},
        numbers=[Number("largest relative difference of the forms", worst), Number("in the solver's step", in_solver)],
    )


@claim(
    "scheme.mass",
    r"The scheme conserves $\|\phi^n\|_{L^2}$ on every path.",
    place="Section 1",
    expect=SUPPORTED,
)
def mass(run: Run) -> Finding:
    noise = gpe.Brownian(run.pick(quick=8, full=32), run.pick(quick=64, full=256), run.seed)
    rows = []
    for dim, modes in MODES.items():
        problem = replace(PROBLEM, dim=dim, noise_strength=1.0)
        rigorous = scheme(modes, gpe.Truncation(level=4, order=1), MAX_INCREMENT)
        runs = [solve(problem, form, noise, saves=16) for form in (rigorous, gpe.CrankNicolsonHermite(modes))]
        rows.append([dim, modes, *(drift(solution.mass()).max() for solution in runs)])
    worst = np.max([row[2:] for row in rows])
    return Finding(
        verdict=holds(worst < TOLERANCE),
        key_figure=f"largest relative drift {worst:.0e}",
        method="Run the rigorous scheme and the practical one of section 5, and take the worst path and time.",
        rule=f"Supported if no drift exceeds {TOLERANCE:g}; each step's fixed point is solved to 1e-12.",
        parameters={"T": 1, "α": 1, "λ": 1, "paths": noise.paths, "N": noise.steps},
        tables=[Table("Relative drift of the mass.", ["d", "K", "rigorous", "practical"], rows)],
    )


@claim(
    "scheme.energy",
    r"""Without noise and truncation the scheme conserves the energy
    $\langle A\phi, \phi\rangle + \frac{\lambda}{2} \int |\phi|^4$.""",
    place="Section 2.2",
    label="after eq:scheme",
    expect=SUPPORTED,
)
def energy(run: Run) -> Finding:
    steps, rng = run.pick(quick=64, full=512), run.generator()
    times = np.linspace(0, 1, 17)[1:]

    def measured(dim: int, truncation: gpe.Truncation | None = None) -> np.ndarray:
        problem = gpe.Problem(random_state(rng, MODES[dim], dim), dim, noise_strength=0)
        history = solve(problem, scheme(MODES[dim], truncation), np.zeros(steps), saves=16).energy()
        return np.maximum(drift(history)[1:], np.finfo(float).eps)

    drifts = {f"$d={dim}$": measured(dim) for dim in MODES}
    worst = np.max(list(drifts.values()))
    drifts["$d=1$, truncated"] = measured(1, gpe.Truncation(level=0.7, order=0))
    curves = [Series(name, times, values) for name, values in drifts.items()]
    return Finding(
        verdict=holds(worst < TOLERANCE),
        key_figure=f"largest relative drift {worst:.0e}",
        method="Run the scheme from rough random states. A run in which the truncation acts shows the contrast.",
        rule=f"Supported if no drift without truncation exceeds {TOLERANCE:g}.",
        parameters={"T": 1, "λ": 1, "N": steps, "K for d = 1, 2, 3": list(MODES.values())},
        numbers=[Number("largest relative drift", worst)],
        plots=[Plot("Relative drift of the energy.", [Panel("$t$", "drift", curves, log="y")])],
    )
