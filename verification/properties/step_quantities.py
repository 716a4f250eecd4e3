"""The two sides of the bounds and identities of section 3, on the steps of the linear scheme."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.properties.finding import judge_identity
from gpe_numba.testing.properties.one_step import OneStep
from gpe_numba.testing.properties.search import search_identity
from gpe_numba.testing.properties.states import states
from gpe_numba.testing.run import Run
from gpe_numba.testing.strategies import increments

from .declare import stays_within
from .operator_ratios import commutator, norm, power_of_a

MOST_MODES = 64  # a user's step may work with dense matrices
BOUND_ORDERS = (1, 2, 13)
IDENTITY_ORDERS = (1, 3)
STEP_SIZES = (1e-6, 0.01, 0.1, 0.999)
MAX_INCREMENT = 0.5  # C₀, where the identities are tried on paths that stop


def linear_scheme(run: Run, max_increment: float | None = None) -> tuple[OneStep, st.SearchStrategy[np.ndarray]]:
    """The step at λ = 0 in one dimension, and the states to try it on."""
    regime = run.regime(
        noise_strength=1, dim=1, modes=MOST_MODES, operator=gpe.smooth_cutoff, max_increment=max_increment
    )
    return OneStep.checked(regime), states(run, regime)


def judge_step_bounds(
    run: Run,
    max_increment: Callable[[int], float],
    bounded: Mapping[str, Callable[[np.ndarray, np.ndarray, int, float], float]],
    limit: Callable[[int], float],
    method: str,
) -> Finding:
    """`bounded` holds, by name, each function of (φ, Sφ, j, ΔW) that must stay within `limit(j)`."""
    step, vectors = linear_scheme(run)
    largest = np.array([max_increment(j) for j in BOUND_ORDERS])

    def quantities(phi: np.ndarray, dt: float, sign: float) -> dict[str, float]:
        kicks = sign * largest
        return {
            f"{name}, j={j}": quantity(phi, psi, j, dW)
            for j, dW, psi in zip(BOUND_ORDERS, kicks, step(phi, dt, kicks), strict=True)
            for name, quantity in bounded.items()
        }

    limits = {f"{name}, j={j}": limit(j) for name in bounded for j in BOUND_ORDERS}
    inputs = {"phi": vectors, "dt": st.sampled_from(STEP_SIZES), "sign": st.sampled_from([1, -1])}
    return stays_within(run, quantities, limits, inputs, method, quick=120)


def step_terms(B: np.ndarray, j: int, before: np.ndarray, after: np.ndarray, dt: float, dW: float) -> dict[str, float]:
    """The terms of one step, by the names that `Identity` has for them."""
    total, change = after + before, after - before
    weighted = power_of_a(j, len(total), 1) * total
    commuted = commutator(B, j, total)
    return {
        "rise": norm(after, j) ** 2 - norm(before, j) ** 2,
        "pairing": np.vdot(change, weighted).real,
        "noise": dW * np.vdot(B @ total, weighted).imag,
        "whole": dW * np.vdot(total, commuted).imag,
        "I": -dW * np.vdot(change, commutator(B, j, change)).imag,
        "II": 2 * dW * np.vdot(change, commuted).imag,
        "III": 4 * dW * np.vdot(before, commutator(B, j, before)).imag,
        "i": dt * dW * np.vdot(power_of_a(1, len(total), 1) * total, commuted).real,
        "ii": dW**2 * np.vdot(B @ total, commuted).real,
    }


Terms = Mapping[str, np.ndarray]
Pairs = list[tuple[np.ndarray, np.ndarray]]


def judge_step_identities(
    run: Run, sides: Callable[[Terms, np.ndarray], Pairs], steps: int = 1, stopping: bool = False
) -> Finding:
    """`sides` takes each term along a path, and the path's increments. It returns the pairs that must be equal."""
    step, vectors = linear_scheme(run, MAX_INCREMENT if stopping else None)
    noise = cache(lambda K: step.equation(K).matrix)

    def residuals(phi: np.ndarray, dt: float, dW: np.ndarray) -> dict[str, float]:
        (path,) = step.paths(phi, dt, dW)
        found = {}
        for j in IDENTITY_ORDERS:
            each = [step_terms(noise(len(phi)), j, path[n], path[n + 1], dt, dW[0, n]) for n in range(steps)]
            terms = {name: np.array([one[name] for one in each]) for name in each[0]}
            size = norm(phi, j) ** 2 + abs(np.array(list(terms.values()))).max()
            found[f"j={j}"] = np.max([abs(left - right) for left, right in sides(terms, dW[0])]) / size
        return found

    inputs = {"phi": vectors, "dt": st.sampled_from(STEP_SIZES[1:]), "dW": increments(1, steps)}
    examples = run.pick(quick=100 if stopping else 30, full=300)
    found = search_identity(residuals, inputs, examples=examples, seed=run.seed)
    method = r"The residual is the difference of the sides, over $\|\phi\|_j^2$ plus the largest term."
    return judge_identity([found], f"{method} These identities belong to the midpoint rule, and not to every scheme.")
