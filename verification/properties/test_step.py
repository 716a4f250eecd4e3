"""The energy, the bounds on one step, and the discrete Itô identities, for every φ.

They are facts about the midpoint rule, so it would be unfair to ask them of a user's step.
"""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import REFUTED, Finding
from gpe_numba.testing.properties import laws
from gpe_numba.testing.properties.finding import judge_identity
from gpe_numba.testing.properties.one_step import OneStep
from gpe_numba.testing.properties.search import search_identity
from gpe_numba.testing.properties.states import states
from gpe_numba.testing.run import Run
from gpe_numba.testing.strategies import increments

from ..proofs.prover import midpoint_increment, safe_increment
from .declare import OPERATOR, property_of, stays_within, vanishes
from .operator_ratios import commutator, norm, power_of_a
from .operator_searches import proved

Terms = Mapping[str, np.ndarray]
Pairs = list[tuple[np.ndarray, np.ndarray]]

MOST_MODES = 64  # a user's step may work with dense matrices
BOUND_ORDERS = (1, 2, 13)
IDENTITY_ORDERS = (1, 3)
STEP_SIZES = (1e-6, 0.01, 0.1, 0.999)
MAX_INCREMENT = 0.5  # C₀, where the identities are tried on paths that stop
LEMMA_3_2 = "Proof of Lemma 3.2"
GAIN = (
    r"The value is the relative gain of the squared norm, at $\Delta W = \pm C_0(j)$. "
    r"$T^{-1}\phi$ is the midpoint $(\phi + S\phi)/2$."
)


@property_of(
    "scheme.energy",
    r"Without noise, a step keeps $\langle A\phi, \phi \rangle + \frac{\lambda}{2} \int |\phi|^4$.",
    place="Section 2.2",
    label="eq:scheme",
)
def energy(run: Run) -> Finding:
    regime = run.regime(noise_strength=0, coupling=1, dim=1, modes=32, operator=gpe.smooth_cutoff)
    step = OneStep(regime)

    def energy_of(phi: np.ndarray) -> float:
        return norm(phi, 1) ** 2 + np.vdot(phi, step.equation(len(phi)).power(phi)).real / 2

    def change(phi: np.ndarray, dt: float) -> float:
        return abs(energy_of(step(phi, dt, 0.0)) / energy_of(phi) - 1)

    inputs = {"phi": states(run, regime), "dt": st.sampled_from(laws.STEP_SIZES)}
    return vanishes(run, change, inputs, "the relative change of the energy", quick=50)


def linear_scheme(run: Run, max_increment: float | None = None) -> tuple[OneStep, st.SearchStrategy[np.ndarray]]:
    """The step at λ = 0 in one dimension, and the states to try it on."""
    regime = run.regime(
        noise_strength=1, dim=1, modes=MOST_MODES, operator=gpe.smooth_cutoff, max_increment=max_increment
    )
    return OneStep(regime), states(run, regime)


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


def gain_of_the_step(phi: np.ndarray, psi: np.ndarray, j: int, dW: float) -> float:
    return (norm(psi, j) / norm(phi, j)) ** 2 - 1


def gain_of_the_midpoint(phi: np.ndarray, psi: np.ndarray, j: int, dW: float) -> float:
    return gain_of_the_step(phi, (phi + psi) / 2, j, dW)


@property_of(
    "lemma-3.1",
    r"""For $\delta t < 1$ and $|\Delta W| \le C_0(j)$, the value proved for the paper's scheme,
    $\|S\phi\|_j^2 \le 2\|\phi\|_j^2$ and $\|T^{-1}\phi\|_j^2 \le 2\|\phi\|_j^2$.""",
    place="Lemma 3.1",
    label="lem:C_0",
    varies=OPERATOR,
)
def one_step(run: Run) -> Finding:
    gains = {"S": gain_of_the_step, "T⁻¹": gain_of_the_midpoint}
    return judge_step_bounds(run, safe_increment, gains, lambda j: 1.0, GAIN)


@property_of(
    "proof.midpoint",
    r"""With the smaller $C_0(j)$ that is proved for the paper's scheme,
    $\|\phi^{n+1/2}\|_j^2 \le \sqrt2 \|\phi^n\|_j^2$.""",
    place="Proof of Lemma 3.4",
    varies=OPERATOR,
)
def midpoint(run: Run) -> Finding:
    return judge_step_bounds(run, midpoint_increment, {"midpoint": gain_of_the_midpoint}, lambda j: 2**0.5 - 1, GAIN)


@property_of(
    "proof.step-growth",
    r"""$\|S\phi\|_j^2 - \|\phi\|_j^2 \le C(j) |\Delta W| (\|S\phi\|_j^2 + \|\phi\|_j^2)$, where $C(j)$ is half the
    constant proved for the form of the commutator, on the paper's cutoff.""",
    place="Proof of Lemma 3.1",
    label="eq:trunc_maj",
    varies=OPERATOR,
)
def step_growth(run: Run) -> Finding:
    def rate(phi: np.ndarray, psi: np.ndarray, j: int, dW: float) -> float:
        gain = gain_of_the_step(phi, psi, j, dW)
        return gain / (abs(dW) * (2 + gain))

    method = r"$\Delta W = \pm C_0(j)$, as in Lemma 3.1."
    return judge_step_bounds(run, safe_increment, {"C(j)": rate}, lambda j: proved("commutator-form")(1, j) / 2, method)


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


@property_of(
    "proof.step-identities",
    r"""With $s = \phi + S\phi$, $\|S\phi\|_j^2 - \|\phi\|_j^2 = \mathrm{Re} \langle A^j s, S\phi - \phi \rangle
    = -\frac12 \Delta W \,\mathrm{Im} \langle A^j s, B_K s \rangle$, and $II = i + ii$.""",
    place="Proofs of Lemmas 3.1 and 3.4",
    label="eq:C_0_proof, eq:trunc_maj",
    varies=OPERATOR,
)
def step_identities(run: Run) -> Finding:
    def sides(terms: Terms, dW: np.ndarray) -> Pairs:
        rise = terms["rise"]
        return [(rise, terms["pairing"]), (rise, -terms["noise"] / 2), (terms["II"], terms["i"] + terms["ii"])]

    return judge_step_identities(run, sides)


@property_of(
    "ito.discrete",
    r"""With $s = \phi + S\phi$, $4 (\|S\phi\|_j^2 - \|\phi\|_j^2)
    = \Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle = I + II + III$.""",
    place=LEMMA_3_2,
    label="eq:lemma_stab_lin_eq1, eq:ito_discrete_linear",
    varies=OPERATOR,
)
def discrete(run: Run) -> Finding:
    def sides(terms: Terms, dW: np.ndarray) -> Pairs:
        return [(4 * terms["rise"], terms["whole"]), (terms["whole"], terms["I"] + terms["II"] + terms["III"])]

    return judge_step_identities(run, sides)


def summed(run: Run, factor: float) -> Finding:
    def sides(terms: Terms, dW: np.ndarray) -> Pairs:
        return [(terms["rise"].cumsum(), factor * (terms["I"] + terms["II"] + terms["III"]).cumsum())]

    return judge_step_identities(run, sides, steps=3)


@property_of(
    "ito.summed",
    r"As printed, $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \sum_{n \le p} (I + II + III)$.",
    place=LEMMA_3_2,
    label="eq:lemma_stab_lin_eq2",
    expect=REFUTED,
)
def summed_as_printed(run: Run) -> Finding:
    return summed(run, 1)


@corrected(
    summed_as_printed,
    r"$\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \frac14 \sum_{n \le p} (I + II + III)$.",
    varies=OPERATOR,
)
def summed_corrected(run: Run) -> Finding:
    return summed(run, 1 / 4)


def stopped(run: Run, zero_after_tau: bool) -> Finding:
    def sides(terms: Terms, dW: np.ndarray) -> Pairs:
        small = abs(dW) < MAX_INCREMENT
        return [(4 * terms["rise"], terms["whole"] * (np.cumprod(small) if zero_after_tau else small))]

    return judge_step_identities(run, sides, steps=3, stopping=True)


@property_of(
    "proof.stopped-step",
    r"""As printed, the identity for one step holds on every path once each increment that reaches $C_0$ is set to
    zero in it.""",
    place=LEMMA_3_2,
    label="eq:lemma_stab_lin_eq1",
    expect=REFUTED,
)
def stopped_as_printed(run: Run) -> Finding:
    return stopped(run, zero_after_tau=False)


@corrected(
    stopped_as_printed,
    r"The identity for one step holds on every path once all increments from $\tau$ on are set to zero in it.",
    varies=OPERATOR,
)
def stopped_corrected(run: Run) -> Finding:
    return stopped(run, zero_after_tau=True)
