"""The quotient of eq:g in floating point: against its short forms, and against the term that the solver uses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces.tensor import density
from gpe_numba.testing.evidence import Evidence, Number
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from .rigorous_scheme import Projected, random_state, scheme

MODES, STEP = 16, 0.05


def quotient_form(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return (density(u) ** 2 - density(v) ** 2) / (density(u) - density(v)) * (u + v) / 4


def short_form(u: np.ndarray, v: np.ndarray, power: int) -> np.ndarray:
    return (abs(u) ** power + abs(v) ** power) * (u + v) / 4


@dataclass(frozen=True)
class CubicTerm:
    """Relative differences from the quotient: of the short form with this power of the moduli, and of the solver."""

    power: int
    on_pairs: float
    in_solver: float

    def evidence(self) -> Evidence:
        u, v = np.array(2.0), np.array(1.0)
        return Evidence(
            key_figure=f"g(2, 1) is {quotient_form(u, v):g}; this form gives {short_form(u, v, self.power):g}",
            method=r"Divide $|u|^4 - |v|^4$ by $|u|^2 - |v|^2$ as polynomials over the rationals, and compare exactly. "
            "In floating point, compare both forms on 1000 random complex pairs, and compare $P_K$ of the quotient "
            "with the nonlinear term recovered from one step of the solver on a random state.",
            regime="σ=1, every u and v",
            parameters={"K": MODES, "δt": STEP},
            numbers=[
                Number("largest relative difference of the forms", self.on_pairs),
                Number("relative difference of the solver's term from the quotient", self.in_solver),
            ],
        )


def cubic_term(run: Run, power: int) -> CubicTerm:
    rng = run.generator()
    moduli = rng.uniform([[0.0], [1.1]], [[1.0], [3.0]], (2, 1000))  # apart, so that the quotient does not cancel
    u, v = moduli * np.exp(2j * np.pi * rng.random((2, 1000)))
    problem = gpe.Problem(1.5 * random_state(rng, MODES), horizon=STEP, noise_strength=0)
    before, after = solve(problem, scheme(MODES), np.zeros(1)).states[0]
    linear = Projected(MODES, gpe.smooth_cutoff, coupling=0)
    used = linear.defect(before, after, STEP, np.array(0.0)) / (1j * STEP)
    defined = linear.to_coefficients(quotient_form(linear.to_values(before), linear.to_values(after)))
    on_pairs = np.max(abs(short_form(u, v, power) / quotient_form(u, v) - 1))
    return CubicTerm(power, float(on_pairs), float(np.linalg.norm(used - defined) / np.linalg.norm(defined)))
