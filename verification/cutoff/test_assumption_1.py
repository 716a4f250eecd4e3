"""Assumption 1, and the form in which the proofs use its commutator. `check_operator` shares the statements."""

from dataclasses import replace
from decimal import ROUND_CEILING

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.claims import claim_of
from gpe_numba.testing.evidence import Finding, Judgement, Number
from gpe_numba.testing.operator_check import assumptions
from gpe_numba.testing.operator_check.best_constants import judge_symmetry
from gpe_numba.testing.rules import AtMost
from gpe_numba.testing.run import Run

from .every_size import BASIS, VARIES, doubling_sizes, for_every_size, proved_and_checked, trial
from .proved_constants import CUTOFFS, DIMENSIONS, NOT_THE_SOLVERS, smooth_cutoff_is_as_proved, three_digits


@claim_of(assumptions.SYMMETRIC, varies=VARIES - {"norm"})
def symmetric(run: Run) -> Finding:
    if run.chosen.names:
        return trial(run).symmetry()
    measured = judge_symmetry({K: gpe.smooth_cutoff(K) for K in (5, 33, *doubling_sizes(run))})
    if not smooth_cutoff_is_as_proved(run):
        return replace(measured, regime="θ=1/2; d=1", notes=[NOT_THE_SOLVERS])
    asymmetry = {"k": 0, "lower": 0.0, "upper": 0.0}
    records = [asymmetry | {"theta": float(cutoff.theta), "dim": dim} for dim in DIMENSIONS for cutoff in CUTOFFS]
    note = (
        r"The proof is the definition: $\gamma_m = \alpha_{m+2}$, and the taper is zero from mode $K$ on. What is "
        r"computed is that the solver's matrix has those entries."
    )
    return measured.judged(
        proved_and_checked(records, measured),
        key_figure=f"by construction; {measured.key_figure}",
        regime="every K and θ, d ≤ 3",
        notes=[note],
    )


@claim_of(replace(assumptions.BOUNDED.statement, rests_on=BASIS), varies=VARIES)
def bounded(run: Run) -> Finding:
    return for_every_size(run, "bounded", assumptions.BOUNDED)


@claim_of(replace(assumptions.GROWTH.statement, rests_on=BASIS), varies=VARIES)
def growth(run: Run) -> Finding:
    return for_every_size(run, "growth", assumptions.GROWTH)


@claim_of(replace(assumptions.COMMUTATOR.statement, rests_on=BASIS), varies=VARIES)
def commutator(run: Run) -> Finding:
    return for_every_size(run, "commutator", assumptions.COMMUTATOR)


@claim_of(replace(assumptions.DOUBLE_COMMUTATOR.statement, rests_on=BASIS), varies=VARIES)
def double_commutator(run: Run) -> Finding:
    finding = for_every_size(run, "double-commutator", assumptions.DOUBLE_COMMUTATOR)
    if run.chosen.names:
        return finding
    name = "relative difference of the form's two matrices"
    mismatch = form_mismatch()
    bound = Judgement(finding.verdict, finding.rule, certificate=finding.data.get("proved"))
    judgement = bound & AtMost(1e-12).judge(name, mismatch)
    headline = proved_constants_in_words(judgement.certificate) if judgement.certificate else ""
    return finding.judged(judgement, numbers=[Number(f"{name}, $K=64$, $k=2$", mismatch)], headline=headline)


def form_mismatch() -> float:
    """Compare the matrix of Re⟨[A², B]φ, Bφ⟩ with ½[B, [A², B]], at K = 64."""
    B = gpe.smooth_cutoff(64).toarray()
    A2 = np.diag(hermite.levels(64) ** 2)
    inner = A2 @ B - B @ A2
    form = (B.T @ inner + inner.T @ B) / 2
    nested = (B @ inner - inner @ B) / 2
    return float(abs(form - nested).max() / abs(form).max())


def proved_constants_in_words(records: list[dict[str, float]]) -> str:
    upper = {each["k"]: each["upper"] for each in records if (each["dim"], each["theta"]) == (1, 0.5)}
    first, second, last = (three_digits(upper[k], ROUND_CEILING) for k in (1, 2, 13))
    return (
        rf"A computer-assisted proof, which the paper lacks, covers $k \le {max(upper)}$ and $d \le 3$. "
        r"The hardest bound is $|\mathrm{Re}\langle [A^k, B_K]\phi, B_K\phi\rangle| \le C \|\phi\|_k^2$: for $d = 1$ "
        rf"and a taper from $K/2$ on, $C$ is at most {first}, {second} and {last} at $k = 1$, 2 and 13."
    )


@claim_of(assumptions.COMMUTATOR_FORM.statement, varies=VARIES)
def commutator_form(run: Run) -> Finding:
    return for_every_size(run, "commutator-form", assumptions.COMMUTATOR_FORM)
