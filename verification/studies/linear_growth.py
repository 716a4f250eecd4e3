"""Measurements on the linear scheme at the paper's noise strength, α = 1, in one dimension."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.analysis import stability, tails
from gpe_numba.analysis.bounded import bounded_in_k
from gpe_numba.analysis.order import Interval, coarsen
from gpe_numba.bases import hermite
from gpe_numba.bases.tensor import density
from gpe_numba.exact.lens import trace_lens
from gpe_numba.operators import as_matrix

from .rigorous_scheme import modes_for, scheme, solve

LINEAR = gpe.Problem([1.0], coupling=0)
SAFE_INCREMENTS = {1: 0.34, 2: 0.14}  # C₀(j), a little under the best ones of lemma-3.1
RESTRICTIONS = (256, 4096, 65536)  # values of K⁴δt


def cutoff(modes: int) -> np.ndarray:
    return as_matrix(gpe.smooth_cutoff, modes).toarray()


def uniform_increment(j: int) -> float:
    """The proof's C₀(j) for every K at once; zero unless its commutator constant is bounded in K."""
    sizes = [2**power for power in range(3, 13)]
    reciprocals = [1 / stability.proof_increment(as_matrix(gpe.smooth_cutoff, K), j) for K in sizes]
    return 1 / (bounded_in_k(sizes, reciprocals).bound or np.inf)


def worst_solver_step(modes: int, j: int, increment: float) -> float:
    """The solver's growth of ‖φ‖ⱼ² on the state and step that the dense S stretches most."""
    growths = []
    for step_size, signed in product(np.maximum(stability.STEP_SIZES, 1e-9), np.array([[-increment], [increment]])):
        (step,) = stability.cayley_steps(cutoff(modes), j, step_size, signed)
        state = np.linalg.svd(step).Vh[0].conj() * hermite.levels(modes) ** (-j / 2)
        problem = replace(LINEAR, initial=state, horizon=step_size)
        before, after = solve(problem, scheme(modes), signed).sigma_norm(j)[0]
        growths.append((after / before) ** 2)
    return float(np.max(growths))


@dataclass(frozen=True)
class Suprema:
    """E supₙ‖φⁿ‖ⱼ²/‖φ⁰‖ⱼ²: the scheme's along the ladder, by (j, K⁴δt), and the equation's, by j."""

    curves: dict[tuple[int, int], list[Interval]]
    ceilings: dict[int, Interval]


def suprema(noise: gpe.Brownian, ladder: np.ndarray, saves: int) -> Suprema:
    """Suprema are over at most `saves` evenly spaced steps."""
    increments = noise.increments(LINEAR.horizon)

    def sampled(j: int, restriction: int, steps: int) -> Interval:
        method = scheme(modes_for(steps, restriction**0.25), max_increment=SAFE_INCREMENTS[j])
        norms = solve(LINEAR, method, coarsen(increments, steps), min(saves, steps)).sigma_norm(j)
        return stability.sampled_growth(norms, noise.seed).supremum

    # From e₀ the solution is a squeezed Gaussian, for which ⟨A²⟩ = 3⟨A⟩² − 2.
    lens = trace_lens(LINEAR, increments, saves)
    energy = density(lens.z) / 2 + density(lens.velocity) / 8
    squares = {1: energy, 2: 3 * energy**2 - 2}
    return Suprema(
        {(j, c): [sampled(j, c, steps) for steps in ladder] for j in squares for c in RESTRICTIONS},
        {j: stability.sampled_growth(np.sqrt(square), noise.seed).supremum for j, square in squares.items()},
    )


def solver_against_exact_moment(noise: gpe.Brownian) -> tuple[Interval, float]:
    """E‖φᴺ‖₁² from e₀ at K = 16 and N = 32, with stopping: sampled by the solver, and by quadrature."""
    solution = solve(LINEAR, scheme(16, max_increment=0.5), replace(noise, steps=32))
    predicted = stability.second_moment(cutoff(16), 1, LINEAR.horizon, 32, 0.5).growth(LINEAR.initial_coefficients(16))
    return tails.mean_interval(solution.sigma_norm(1)[:, -1] ** 2), predicted


def worst_growth_map(steps: np.ndarray) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each K: K⁴δt, and the worst E‖φᴺ‖₁²/‖φ⁰‖₁² without stopping."""
    return {
        K: (K**4 / steps, np.array([stability.second_moment(cutoff(K), 1, 1.0, n).worst_growth for n in steps]))
        for K in (4, 8, 16, 32, 64)
    }


def continuous_worst_growth() -> float:
    """The same worst case for the equation: E⟨A⟩ is a quadratic form in a classical point (x, p), far from 0."""
    rest = exact.mean_energy(LINEAR, LINEAR.horizon)

    def form(x: float, p: float) -> float:
        moved = replace(LINEAR, initial=lambda y: np.pi**-0.25 * np.exp(1j * p * y - (y - x) ** 2 / 2))
        return float(exact.mean_energy(moved, LINEAR.horizon) - rest)

    mixed = (form(1, 1) - form(1, -1)) / 4
    return float(np.linalg.eigvalsh([[form(1, 0), mixed], [mixed, form(0, 1)]])[-1])


def moment_constants(modes: int, j: int) -> np.ndarray:
    """Bounds, over states and steps, on the three constants of lem:stab_lin_first_estimates."""
    step_sizes = (*np.array([1e-6, 1e-2, 1e2]) / modes**4, 1 / 16)
    return np.max([_moment_constants(cutoff(modes), j, step_size) for step_size in step_sizes], axis=0)


def _moment_constants(operator: np.ndarray, j: int, step_size: float) -> tuple[float, float, float]:
    form = -1j * stability.weighted_commutator(operator, j).toarray()  # Im⟨[Aʲ, B]u, v⟩ = Re v*·form·u
    increments, weights = stability.increment_quadrature(operator, step_size, SAFE_INCREMENTS[j])
    squares = np.zeros_like(form)
    for increment, weight in zip(increments, weights, strict=True):
        change = stability.cayley_steps(operator, j, step_size, increment) - np.eye(len(operator))
        cross = change.conj().T @ form
        first = cross @ change
        second = 2 * (first + cross + cross.conj().T)
        squares += weight * increment**2 * (first @ first + second @ second)
    size = 4 * np.linalg.norm(form, 2)
    return (
        np.sqrt(np.linalg.eigvalsh(squares)[-1]) / (step_size * (1 + len(operator) ** 2 * np.sqrt(step_size))),
        size**2 * (weights @ increments**2) / step_size,
        size * abs(weights @ increments),
    )
