"""The two sides of the bounds and identities of section 3, on the steps of the linear scheme."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.properties.finding import ROUNDING, judge_bounds, judge_identity, search_identity
from gpe_numba.testing.properties.one_step import OneStep
from gpe_numba.testing.properties.search import search
from gpe_numba.testing.properties.states import states
from gpe_numba.testing.run import Run
from gpe_numba.testing.strategies import increments

from .operator_ratios import commutator, norm, power_of_a

MOST_MODES = 64  # a user's step may work with dense matrices
BOUND_ORDERS = (1, 2, 13)
IDENTITY_ORDERS = (1, 3)
STEP_SIZES = (1e-6, 0.01, 0.1, 0.999)
MAX_INCREMENT = 0.5  # C₀, where the identities are tried on paths that stop


def linear_scheme(run: Run, **more: float) -> tuple[OneStep, st.SearchStrategy[np.ndarray]]:
    """The step at λ = 0 in one dimension, and the states to try it on."""
    regime = run.regime(noise_strength=1, dim=1, modes=MOST_MODES, operator=gpe.smooth_cutoff, **more)
    return OneStep.checked(regime), states(run, regime)


def judge_step_bounds(
    run: Run,
    max_increment: Callable[[int], float],
    bounds: Mapping[str, tuple[Callable[[np.ndarray, np.ndarray, int, float], float], Callable[[int], float]]],
    method: str,
) -> Finding:
    """`bounds` holds, by name, the function `quantity(φ, Sφ, j, ΔW)` and its limit for each j."""
    step, vectors = linear_scheme(run)
    largest = np.array([max_increment(j) for j in BOUND_ORDERS])

    def quantities(phi: np.ndarray, dt: float, sign: float) -> dict[str, float]:
        kicks = sign * largest
        return {
            f"{name}, j={j}": quantity(phi, psi, j, dW)
            for j, dW, psi in zip(BOUND_ORDERS, kicks, step(phi, dt, kicks), strict=True)
            for name, (quantity, _) in bounds.items()
        }

    limits = {f"{name}, j={j}": limit(j) * (1 + ROUNDING) for name, (_, limit) in bounds.items() for j in BOUND_ORDERS}
    inputs = {"phi": vectors, "dt": st.sampled_from(STEP_SIZES), "sign": st.sampled_from([1, -1])}
    examples = run.pick(quick=120, full=600)
    return judge_bounds([search(quantities, limits, inputs, examples=examples, seed=run.seed)], method)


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


Sides = Callable[[Mapping[str, np.ndarray], np.ndarray], Sequence[tuple[np.ndarray, np.ndarray]]]
"""From each term along a path, and from its increments, to pairs that must be equal."""


def judge_step_identities(run: Run, sides: Sides, steps: int = 1, stopping: bool = False) -> Finding:
    step, vectors = linear_scheme(run, **({"max_increment": MAX_INCREMENT} if stopping else {}))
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
    cases = [f"j={j}" for j in IDENTITY_ORDERS]
    found = search_identity(
        residuals, cases, inputs, examples=run.pick(quick=100 if stopping else 30, full=300), seed=run.seed
    )
    method = r"The residual is the difference of the sides, over $\|\phi\|_j^2$ plus the largest term."
    return judge_identity([found], f"{method} These identities belong to the midpoint rule, and not to every scheme.")
