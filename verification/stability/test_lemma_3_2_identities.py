"""The identities for the change of a Σʲ norm along the linear scheme: as algebra, and on the solver's own steps."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Table, Verdict
from gpe_numba.testing.rules import AtMost, proof
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.states import rough_state

from ..lines import proof_line
from ..proofs.identities import Identity
from .commutator import Commutator
from .linear_scheme import LinearScheme

MODES = {1: 32, 2: 12, 3: 6}
HORIZON = 0.25
STEPS = 16
PATHS = 8
ONE_STEP = Identity("rise", ("whole",), Fraction(1, 4))
THREE_TERMS = ("I", "II", "III")
METHOD = (
    r"Write each term as a quadratic form in $s = \phi^{n+1} + \phi^n$, whose operator is a polynomial in the "
    "non-commuting symmetric $A$, $A^j$ and $B_K$, and compare the polynomials exactly. Then evaluate the terms on "
    r"the solver's steps from rough states, over $\|\phi^0\|_j^2$, for $j = 1, 2, 3$."
)
STOPPED = r" Each path is given one increment of $1.5 C_0$, which stops it."
SAME = "Supported if both sides are the same polynomial."
BALL = "Refuted if, on one step at $K = 4$, the ball around the difference of the two sides excludes zero."

Terms = dict[str, np.ndarray]
"""Each term over ‖φ⁰‖ⱼ², as (dimensions and norms, paths, steps)."""


@proof_line(
    "proof.step-identities",
    r"""For $\psi = S\phi$ and $s = \phi + \psi$, before $\tau$: $\|\psi\|_j^2 - \|\phi\|_j^2
    = \mathrm{Re} \langle A^j s, \psi - \phi \rangle = -\frac12 \Delta W \,\mathrm{Im} \langle A^j s, B_K s \rangle
    = \frac14 \Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$; and $II = i + ii$, with
    $i = \delta t \Delta W \,\mathrm{Re} \langle [A^j, B_K] s, A_K s \rangle$ and
    $ii = \Delta W^2 \,\mathrm{Re} \langle [A^j, B_K] s, B_K s \rangle$.""",
    place="(3.1) to (3.2), and before (3.25)",
    label="eq:C_0_proof, eq:trunc_maj",
    rests_on=("assumption-1.symmetric",),
)
def step_identities(run: Run) -> Finding:
    growth = Identity("rise", ("pairing",)), Identity("rise", ("noise",), Fraction(-1, 2)), ONE_STEP
    return holds_exactly(run, free_terms(run), [*growth, Identity("II", ("i", "ii"))])


@proof_line(
    "ito.discrete",
    r"""On a step of the linear scheme before $\tau$, with $s = \phi^{n+1} + \phi^n$,
    $\|\phi^{n+1}\|_j^2 - \|\phi^n\|_j^2 = \frac14 \Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$,
    and $\Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle = I + II + III$.""",
    place="(3.15) and (3.16), in the proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq1, eq:ito_discrete_linear, eq:discreteItobis",
    rests_on=("assumption-1.symmetric",),
)
def discrete(run: Run) -> Finding:
    return holds_exactly(run, free_terms(run), [ONE_STEP, Identity("whole", THREE_TERMS)])


@proof_line(
    "proof.stopped-step",
    r"""With $\widetilde\chi^{n+1}$ equal to $\chi^{n+1}$ if $|\Delta W| \le C_0$ and to 0 otherwise, for almost every
    $\omega$, $\|\phi^{n+1}\|_j^2 - \|\phi^n\|_j^2
    = \frac14 \sqrt{\delta t} \widetilde\chi^{n+1} \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$.""",
    place="(3.15), in the proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq1",
    rests_on=("ito.discrete",),
    erratum=Erratum(
        "quantifier",
        r"for almost every $\omega$",
        r"where $\tau > n$: after $\tau$ the state is frozen, but $\widetilde\chi^{n+1}$ is not zero",
        r"Multiply $\widetilde\chi^{n+1}$ by the indicator of $\tau > n$. That is $\mathcal{F}_n$-measurable and at "
        "most 1, so every conditional bound and the martingale stay as they are.",
    ),
)
def stopped(run: Run) -> Finding:
    rule = rf"After $\tau$ the left side is zero. {BALL}"
    frozen = Identity("whole", ()).disprove()
    return judged(run, stopped_terms(run, printed=True), [ONE_STEP], frozen, rule, REFUTED, STOPPED)


@corrected(
    stopped, r"The one-step identity holds on every path if $\widetilde\chi^{n+1}$ is also set to 0 where $\tau \le n$."
)
def stopped_corrected(run: Run) -> Finding:
    rule = rf"From step $\tau$ on both sides are zero. {SAME}"
    return judged(run, stopped_terms(run, printed=False), [ONE_STEP], ONE_STEP.prove(), rule, SUPPORTED, STOPPED)


@proof_line(
    "ito.summed",
    r"Summing the steps gives $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \sum_{n \le p} (I + II + III)$.",
    place="(3.17), in the proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq2",
    rests_on=("ito.discrete", "proof.stopped-step"),
    erratum=Erratum(
        "typo",
        r"$S_{p+1} + \sum (I + II)$",
        r"$\frac14 (S_{p+1} + \sum (I + II))$",
        "The one-step identity has the quarter. Only the lemma's constant changes, and it shrinks.",
        weight="constant",
    ),
)
def summed(run: Run) -> Finding:
    printed = Identity("rise", THREE_TERMS)
    return judged(run, summed_terms(run), [printed], printed.disprove(), BALL, REFUTED)


@corrected(
    summed, r"Summing the steps gives $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \frac14 \sum_{n \le p} (I + II + III)$."
)
def summed_corrected(run: Run) -> Finding:
    return holds_exactly(run, summed_terms(run), [Identity("rise", THREE_TERMS, Fraction(1, 4))])


def holds_exactly(run: Run, terms: Terms, identities: Sequence[Identity]) -> Finding:
    certificates = [identity.prove() for identity in identities]
    return judged(run, terms, identities, all(certificates) and certificates, SAME, SUPPORTED)


def judged(
    run: Run, terms: Terms, identities: Sequence[Identity], certificate: Any, rule: str, proves: Verdict, more: str = ""
) -> Finding:
    """A certificate counts only if the solver's residuals agree with it. On a user's operator they decide alone."""
    rights = [float(each.factor) * np.sum([terms[name] for name in each.right], axis=0) for each in identities]
    residuals = np.array([abs(terms[each.left] - right) for each, right in zip(identities, rights, strict=True)])
    judgement = measured = AtMost(1e-10).judge("solver's largest residual", residuals.max())
    if not run.chosen.names and proves == SUPPORTED:
        judgement = proof(certificate, rule) & measured
    elif not run.chosen.names:
        judgement = proof(measured.verdict == REFUTED and certificate, f"{rule} The solver must break it too.", REFUTED)
    rows = [
        [str(each), abs(terms[each.left]).max(), abs(right).max(), residual.max()]
        for each, right, residual in zip(identities, rights, residuals, strict=True)
    ]
    return judgement.finding(
        key_figure=measured.reason,
        method=METHOD + more,
        regime="the algebra holds for every K, d, j, step and state" if proves == SUPPORTED else "",
        tables=[Table("The largest values on the solver's steps.", ["identity", "left", "right", "residual"], rows)],
        arrays={"residuals": residuals.max(axis=1)},  # as (identities, paths, steps)
    )


def solver_terms(run: Run, increments: np.ndarray, stop: float | None, in_terms: np.ndarray) -> Terms:
    """Run the solver on `increments`, and evaluate the terms with `in_terms` in their place."""
    scheme = LinearScheme.of(run, horizon=HORIZON, max_increment=stop)
    cases = []
    for dim, modes in MODES.items():
        regime = scheme.regime.but(dim=dim, modes=modes, initial=rough_state(modes, 1, dim, run.generator()))
        states = run.solve(regime, increments, saves=STEPS).states
        for j in (1, 2, 3):
            commutator = Commutator(regime.equation(), j)
            terms = commutator.terms(states, in_terms) | commutator.inner_terms(states, in_terms, HORIZON / STEPS)
            size = hermite.sigma_norm(states[:, :1], j, dim) ** 2
            cases.append({name: values / size for name, values in terms.items()})
    return {name: np.array([case[name] for case in cases]) for name in cases[0]}


@shared("step_terms")
def free_terms(run: Run) -> Terms:
    increments = gpe.Brownian(PATHS, STEPS, run.seed).increments(HORIZON)
    return solver_terms(run, increments, None, increments)


def summed_terms(run: Run) -> Terms:
    return {name: values.cumsum(axis=-1) for name, values in free_terms(run).items()}


def stopped_terms(run: Run, *, printed: bool) -> Terms:
    """As printed, only a large increment counts as zero, and the steps after τ are the ones in question."""
    stop = LinearScheme.of(run).threshold(1)
    increments = gpe.Brownian(PATHS, STEPS, run.seed).increments(HORIZON).clip(-0.9 * stop, 0.9 * stop)
    increments[np.arange(PATHS), np.arange(PATHS)] = 1.5 * stop
    large = abs(increments) >= stop
    since = np.cumsum(large, axis=1) > 0
    terms = solver_terms(run, increments, stop, np.where(large if printed else since, 0, increments))
    return {name: values * (since & ~large) for name, values in terms.items()} if printed else terms
