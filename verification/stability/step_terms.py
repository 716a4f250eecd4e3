"""The terms of the discrete Itô identities on the solver's own steps, named as in `verification.proofs.identities`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, total
from gpe_numba.testing.evidence import Evidence, Number, Table
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from ..proofs.identities import Identity
from ..scheme.rigorous_scheme import random_state, scheme
from .linear_scheme import SAFE_INCREMENTS, cutoff

MODES = {1: 32, 2: 12, 3: 6}
HORIZON, STEPS, PATHS = 0.25, 16, 8
ALGEBRA = (
    r"Write each term as a quadratic form in $s = \phi^{n+1} + \phi^n$, whose operator is a polynomial in the "
    "non-commuting symmetric $A$, $A^j$ and $B_K$, and compare the polynomials exactly. Then evaluate the terms on "
    r"the solver's steps from random states, over $\|\phi^0\|_j^2$."
)
SETTING = {"α": 1, "T": HORIZON, "N": STEPS, "j": (1, 2, 3), "K for d = 1, 2, 3": list(MODES.values())}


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

    def terms(self, states: np.ndarray, increments: np.ndarray) -> dict[str, np.ndarray]:
        """Those of eq:lemma_stab_lin_eq1 and eq:ito_discrete_linear, each as (paths, steps)."""
        old, both, change = states[:, :-1], states[:, 1:] + states[:, :-1], np.diff(states, axis=1)
        return {
            "rise": np.diff(hermite.sigma_norm(states, self.j, self.dim) ** 2),
            "whole": increments * self.form(both, both).imag,
            "I": -increments * self.form(change, change).imag,
            "II": 2 * increments * self.form(both, change).imag,
            "III": 4 * increments * self.form(old, old).imag,
        }

    def inner_terms(self, states: np.ndarray, increments: np.ndarray, step_size: float) -> dict[str, np.ndarray]:
        """Those that appear only inside the proofs of Lemmas 3.1 and 3.4."""
        both, levels = states[:, 1:] + states[:, :-1], hermite.levels(len(self.operator), self.dim)
        return {
            "pairing": total(levels**self.j * both * np.diff(states, axis=1).conj(), self.dim).real,
            "noise": increments * total(levels**self.j * both * self.noise(both).conj(), self.dim).imag,
            "i": step_size * increments * self.form(both, levels * both).real,
            "ii": increments**2 * self.form(both, self.noise(both)).real,
        }


@dataclass(frozen=True)
class StepTerms:
    """Each term over ‖φ⁰‖ⱼ², as (cases, paths, steps)."""

    terms: dict[str, np.ndarray]

    def summed(self) -> StepTerms:
        return StepTerms({name: values.cumsum(axis=-1) for name, values in self.terms.items()})

    def sides(self, identity: Identity) -> tuple[np.ndarray, np.ndarray]:
        right = np.sum([self.terms[name] for name in identity.right], axis=0)
        return self.terms[identity.left], float(identity.factor) * right

    def residual(self, *identities: Identity) -> float:
        return float(np.max([abs(np.subtract(*self.sides(each))) for each in identities]))

    def evidence(self, identities: Sequence[Identity]) -> Evidence:
        rows = [[str(each), abs(self.sides(each)[0]).max(), self.residual(each)] for each in identities]
        return Evidence(
            key_figure=f"exact; the solver's residual is {self.residual(*identities):.0e}",
            method=ALGEBRA,
            regime="every K, d, j, step and state, before τ",
            parameters=SETTING,
            tables=[Table("On the solver's steps.", ["identity", "largest left side", "largest residual"], rows)],
        )

    def evidence_against(self, identity: Identity) -> Evidence:
        left, right = self.sides(identity)
        factor = np.vdot(right, left) / np.vdot(left, left)
        return Evidence(
            key_figure=f"the sum is {factor:.6f} times the change of the norm",
            method=f"{ALGEBRA} The counterexample is one step at $K = 4$, in ball arithmetic.",
            regime="α=1, K=4, j=1, one step",
            parameters=SETTING,
            numbers=[Number("largest residual", self.residual(identity)), Number("least-squares factor", factor)],
        )


def _measure(run: Run, increments: np.ndarray, stop: float | None, in_terms: np.ndarray) -> StepTerms:
    cases = []
    for dim, modes in MODES.items():
        problem = gpe.Problem(random_state(run.generator(), modes, dim), dim, horizon=HORIZON, coupling=0)
        states = solve(problem, scheme(modes, max_increment=stop), increments, saves=STEPS).states
        for j in (1, 2, 3):
            commutator, size = Commutator(cutoff(modes), j, dim), hermite.sigma_norm(states[:, :1], j, dim) ** 2
            terms = commutator.terms(states, in_terms) | commutator.inner_terms(states, in_terms, HORIZON / STEPS)
            cases.append({name: values / size for name, values in terms.items()})
    return StepTerms({name: np.array([case[name] for case in cases]) for name in cases[0]})


@shared("step_terms")
def step_terms(run: Run) -> StepTerms:
    increments = gpe.Brownian(PATHS, STEPS, run.seed).increments(HORIZON)
    return _measure(run, increments, None, increments)


@dataclass(frozen=True)
class StoppedSteps:
    """The largest residual of eq:lemma_stab_lin_eq1 on paths that stop: up to step τ, and after it."""

    until: float
    after: float

    def evidence(self) -> Evidence:
        return Evidence(
            key_figure=f"residual {self.until:.0e} up to step τ, and {self.after:.2g} after it",
            method=r"Give each path one increment of $1.5 C_0$, and evaluate both sides on all the solver's steps "
            r"from random states, over $\|\phi^0\|_j^2$.",
            regime="α=1, T=1/4, d=1, 2, 3, paths that stop",
            parameters=SETTING | {"C0": SAFE_INCREMENTS[1]},
            numbers=[Number(r"residual up to step $\tau$", self.until), Number("residual after it", self.after)],
        )


def stopped_steps(run: Run, identity: Identity, *, zero_after_tau: bool) -> StoppedSteps:
    increments, stop = gpe.Brownian(PATHS, STEPS, run.seed).increments(HORIZON), SAFE_INCREMENTS[1]
    increments = increments.clip(-0.9 * stop, 0.9 * stop)
    increments[np.arange(PATHS), np.arange(PATHS)] = 1.5 * stop
    large = abs(increments) >= stop
    after = np.cumsum(large, axis=1) > large
    study = _measure(run, increments, stop, np.where(large | (after & zero_after_tau), 0, increments))
    residuals = abs(np.subtract(*study.sides(identity)))
    return StoppedSteps(float(residuals[:, ~after].max()), float(residuals[:, after].max()))
