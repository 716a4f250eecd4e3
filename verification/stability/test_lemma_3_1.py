"""Lemma 3.1: how much one step of the linear scheme can stretch a Σʲ norm, when its increment is below C₀."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import stability, tails
from gpe_numba.testing.analysis.bounded import with_more_modes
from gpe_numba.testing.analysis.constants import operator_norm
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Finding,
    Number,
    Panel,
    Plot,
    Series,
    Table,
    Twin,
    decide,
    every,
)
from gpe_numba.testing.rules import AtLeast, AtMost, BoundedInK, proof
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve_regime

from ..cutoff.proved_constants import three_digits
from ..lines import proof_line
from ..proofs.prover import midpoint_increment, safe_increment
from .linear_scheme import LinearScheme

ORDERS = (1, 2, 4, 13)
SOLVER_MODES = 32
PROVED = "proved for every K and δt, j ≤ 15 and d ≤ 3"
POSITIVE = "Supported if each proved $C_0$ is positive."


@claim(
    "lemma-3.1",
    r"""For each $j$ there is a $C_0(j) > 0$, independent of $K$ and of $\delta t < 1$, for which
    $\|S\phi\|_j^2 \le 2\|\phi\|_j^2$ and $\|T^{-1}\phi\|_j^2 \le 2\|\phi\|_j^2$ almost surely.""",
    place="Lemma 3.1",
    role="result",
    label="lem:C_0, eq:trunc_maj, eq:trunc_maj2",
    rests_on=("proof.step-identities", "proof.commutator-form"),
    varies={"problem", "operator", "norm", "modes"},
)
def bounded_steps(run: Run) -> Finding:
    scheme = LinearScheme.of(run)
    if run.chosen.names:
        return measured_thresholds(run, scheme, 4 * (3 - 2 * np.sqrt(2)), can_refute=scheme.regime.dim == 1)
    sizes = [2**power for power in range(3, run.pick(quick=7, full=8))]
    run.record(*(scheme.regime.but(modes=K) for K in sizes))
    largest = scheme.noise(sizes[-1]).toarray()
    proved = {j: safe_increment(j) for j in ORDERS}
    best = {j: [stability.largest_safe_increment(scheme.noise(K).toarray(), j) for K in sizes] for j in ORDERS}
    reached = np.array([worst_solver_step(scheme, j, best[j][sizes.index(SOLVER_MODES)]) for j in ORDERS])
    room = [min(best[j]) / proved[j] for j in ORDERS]
    judgement = (
        proof(thresholds(safe_increment), POSITIVE)
        & AtLeast(1).judge("best $C_0$ over the proved one", min(room))
        & AtMost(0.01).judge("distance from 2 of the solver's worst growth at the best $C_0$", abs(reached - 2).max())
    )

    def twin(text: str, j: int, increment: float, false_because: str) -> Twin:
        growth = stability.one_step_growth(largest, j, increment)
        verdict = decide(supported=increment <= proved[j], refuted=growth > 2)
        return Twin(text, verdict, f"a step gives {growth:.3g}", false_because)

    twins = [
        twin("It holds with $C_0(1)$ a quarter larger.", 1, 1.25 * proved[1], "one step breaks it."),
        twin("One $C_0$ serves every $j$.", 2, proved[1], "the commutator grows with $j$."),
        twin("It holds without stopping.", 1, 1.0, "a large increment squeezes the state."),
    ]
    rows = [[j, proved[j], best[j][-1], stability.proof_increment(largest, j)] for j in ORDERS]
    curves = [Series(f"$j={j}$", sizes, np.divide(best[j], proved[j])) for j in ORDERS]
    shown = ", ".join(three_digits(proved[j], ROUND_FLOOR) for j in (1, 2, 13))
    chance = 1 - tails.stopping_probability(1e-6, 1, min(best[13]))
    return judgement.finding(
        key_figure=f"for every K, C0 = {shown} at j=1, 2, 13, d=1",
        method=r"A proved bound on the form $\langle [A^j, B_K] v, v \rangle$ gives $C_0(j)$ through the one-step "
        r"identity; $T^{-1} = (S + 1)/2$ then follows. As a check in one dimension, find the increment at which the "
        r"norm of $S$ first reaches $\sqrt2$, over ten $\delta t$ in $[0, 1]$ and both signs, and give the solver the "
        "worst state and increment.",
        regime=PROVED,
        numbers=[Number("largest growth in one step of the solver", reached.max())],
        tables=[Table("$C_0(j)$.", ["j", "proved", "best at the largest $K$", "the paper's $1/(3C(j))$"], rows)],
        plots=[Plot("The best $C_0(j)$, over the proved one.", [Panel("$K$", "ratio", curves, log="x")])],
        headline=rf"The theorem needs $j = k + 12 \ge 13$, and at α=1, d=1 the largest $C_0(13)$ that Lemma 3.1 "
        rf"allows is about {min(best[13]):.0e}. Even at $\delta t = 10^{{-6}}$ a path then survives one step with "
        f"probability {chance:.1%}: the scheme of the proof stops at once at any practical step.",
        arrays={"norms": np.array(ORDERS), "modes": np.array(sizes), "best": np.array(list(best.values()))},
    ).with_twins(twins, sharp=f"the proved C0 is within {max(room) - 1:.0%} of the best, at d=1")


@proof_line(
    "proof.midpoint",
    r"With a suitable $C_0(j)$, $\|\phi^{n+1/2}\|_j^2 \le \sqrt2 \|\phi^n\|_j^2$.",
    place="Before (3.25), in the proof of Lemma 3.4",
    label="before eq:II-i",
    rests_on=("lemma-3.1",),
)
def midpoint(run: Run) -> Finding:
    scheme = LinearScheme.of(run)
    if run.chosen.names:
        return measured_thresholds(run, scheme, 4 * (1 - 2**-0.25), can_refute=False)
    sizes = 4 ** np.arange(2, run.pick(quick=8, full=9))
    run.record(*(scheme.regime.but(modes=K) for K in sizes.tolist()))
    increments = np.array([midpoint_increment(1), safe_increment(1)])
    factors = np.array([[stretch_of_midpoint(scheme.noise(K), each) for K in sizes.tolist()] for each in increments])
    own, of_lemma = factors.max(axis=1)
    shown = [three_digits(each, ROUND_FLOOR) for each in increments.tolist()]
    curves = [Series(f"$C_0={label}$", sizes, row) for label, row in zip(shown, factors, strict=True)]
    curves.append(Series(r"$\sqrt{2}$", sizes, np.full(len(sizes), np.sqrt(2)), style="guide"))
    judgement = proof(thresholds(midpoint_increment), POSITIVE) & AtMost(np.sqrt(2)).judge("factor of any state", own)
    finding = judgement.finding(
        key_figure=f"for every K with C0(1) = {shown[0]}; the factor reaches {own:.3f}",
        method=r"The midpoint is $T^{-1} \phi^n$. If $\Gamma$ is the proved bound on the form "
        r"$\langle [A^j, B_K] v, v \rangle$, no state and step gives more than $(1 - \Gamma |\Delta W| / 4)^{-2}$. "
        r"As a check at $j = 1$, take $\Delta W = -C_0$ and $\delta t = C_0/2$, and find a state that $T^{-1}$ "
        "stretches by power iteration.",
        regime=PROVED,
        plots=[Plot("The squared norm of the midpoint, over the state's.", [Panel("$K$", "factor", curves, "x")])],
        notes=[
            r"The paper states this with no condition. Lemma 3.1 alone gives the factor 2, so $\sqrt2$ needs a smaller "
            "$C_0$, which the paper is free to choose. That costs nothing: the next line takes any constant."
        ],
        arrays={"modes": sizes, "max_increments": increments, "factors": factors},
    )
    twin = Twin(
        "It holds with every $C_0(j)$ that Lemma 3.1 allows.",
        decide(supported=increments[1] <= increments[0], refuted=of_lemma > np.sqrt(2)),
        f"at C0(1) = {increments[1]:.3f} a state gives {of_lemma:.3f}",
        "one state breaks it.",
    )
    return finding.with_twins([twin], sharp=f"it fails with a C0 {increments[1] / increments[0] - 1:.0%} larger")


def thresholds(prove: Callable[[int, int], float]) -> list[dict[str, float]]:
    """The certificate: a C₀ for each j and d, or nothing if one is not positive. At j = 0 every C₀ serves."""
    records = [{"j": j, "dim": dim, "C0": prove(j, dim)} for j in range(1, 16) for dim in (1, 2, 3)]
    return records if all(each["C0"] > 0 for each in records) else []


def measured_thresholds(run: Run, scheme: LinearScheme, numerator: float, can_refute: bool) -> Finding:
    """C₀ = numerator/Γ serves, where Γ bounds the commutator's form: on d axes, d times one axis's entrywise bound."""
    sizes = np.unique(run.sizes("modes", [2**power for power in range(4, 12)])).tolist()
    orders = ORDERS if scheme.regime.norm is None else [scheme.regime.norm]
    run.record(*(scheme.regime.but(modes=K, norm=j) for K in sizes for j in orders))
    bounds = np.zeros((len(orders), 2, len(sizes)))
    for (row, j), (column, K) in product(enumerate(orders), enumerate(sizes)):
        form = scheme.regime.need("dim") * abs(stability.weighted_commutator(scheme.noise(K), j))
        bounds[row, :, column] = operator_norm(form).value, operator_norm(form[K // 4 :, K // 4 :]).value
    judgement = every(BoundedInK().judge("Γ", (sizes, row)) for row in bounds.reshape(-1, len(sizes)))
    with np.errstate(divide="ignore"):
        increments = numerator / bounds[:, 0].max(axis=1)
    figure = f"C0 = {', '.join(f'{each:.3g}' for each in increments)} at j={', '.join(map(str, orders))}"
    if judgement.verdict == REFUTED and not (can_refute and best_threshold_shrinks(scheme, orders)):
        judgement = replace(judgement, verdict=INCONCLUSIVE, reason=f"{judgement.reason}, so the paper's proof fails")
    elif judgement.verdict == INCONCLUSIVE:
        judgement = replace(judgement, reason=with_more_modes(judgement.reason))
    rows = np.c_[orders, increments].tolist()
    return judgement.finding(
        key_figure=figure if judgement.verdict == SUPPORTED else judgement.reason,
        method=rf"By the one-step identity $C_0 = {numerator:.3f}/\Gamma$ serves, where $\Gamma$ bounds the form "
        r"$\alpha \langle [A^j, B_K] v, v \rangle$. Compute $\Gamma$ on all states, and on those with no mode below "
        r"$K/4$. If it is unbounded, only a best $C_0$ that shrinks by a tenth with each doubling of $K$ refutes.",
        tables=[Table("A $C_0(j)$ that serves at every $K$ tried.", ["j", "$C_0$"], rows)],
        arrays={"norms": np.array(orders), "modes": np.array(sizes), "max_increments": increments, "bounds": bounds},
    )


def best_threshold_shrinks(scheme: LinearScheme, orders: Sequence[int]) -> bool:
    best = np.array([stability.largest_safe_increment(scheme.noise(K).toarray(), orders[0]) for K in (16, 32, 64, 128)])
    return bool(np.all(best[1:] < 0.9 * best[:-1]))


def worst_solver_step(scheme: LinearScheme, j: int, increment: float) -> float:
    """The solver's growth of ‖φ‖ⱼ² on the state and step that the dense S stretches most."""
    noise = scheme.noise(SOLVER_MODES).toarray()
    growths = []
    for step_size, signed in product(np.maximum(stability.STEP_SIZES, 1e-9), np.array([[-increment], [increment]])):
        (step,) = stability.cayley_steps(noise, j, step_size, signed)
        state = np.linalg.svd(step).Vh[0].conj() * hermite.levels(SOLVER_MODES) ** (-j / 2)
        regime = scheme.regime.but(initial=state, horizon=step_size, modes=SOLVER_MODES)
        before, after = solve_regime(regime, signed[None], saves=1).sigma_norm(j)[0]
        growths.append((after / before) ** 2)
    return float(np.max(growths))


def stretch_of_midpoint(noise: sparse.csr_array, increment: float) -> float:
    """‖T⁻¹φ‖₁²/‖φ‖₁² on a state that is stretched much."""
    roots = np.sqrt(hermite.levels(noise.shape[0]))
    weighted = sparse.diags_array(roots) @ noise @ sparse.diags_array(1 / roots)
    # δt·A + ΔW·x² is then a multiple of p² − x², which squeezes fastest.
    implicit = sparse.eye_array(len(roots)) + 0.5j * increment * (sparse.diags_array(roots**2 / 2) - weighted)
    factors = splu(sparse.csc_array(implicit), permc_spec="NATURAL")
    state = 1 / roots + 0j
    for _ in range(100):
        middle = factors.solve(state / np.linalg.norm(state))
        state = factors.solve(middle, "H")
    return float(np.linalg.norm(middle) ** 2)
