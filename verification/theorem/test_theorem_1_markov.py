"""The proof of Theorem 1 bounds its terms i and iii by Markov's inequality."""

from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import Erratum, Finding, Judgement, Panel, Plot, Series, decide
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run, shared

from ..lines import proof_line
from ..projection_error.both_equations import evolve
from .refinement import PAPER, modes_along

MARKOV = r"""With $i$ and $iii$ the probabilities that the errors of Propositions 3 and 4 reach $C \delta t^a / 4$,
    $i + iii$ is at most $%s / (C^2 \delta t^{2a})$ times the sum of their mean squares"""
HORIZON = 1 / 64
STEPS = (4, 16, 64)
STEP_SIZES = HORIZON / np.array(STEPS)


@proof_line(
    "proof.markov-step",
    MARKOV % 1 + ".",
    place="Terms i and iii, in the proof of Theorem 1",
    label="terms i and iii of thm:conv_proba",
    erratum=Erratum(
        "typo",
        r"the factor $1 / (C^2 \delta t^{2a})$",
        r"$16 / (C^2 \delta t^{2a})$, since each term has a quarter of the threshold",
        r"None. Sixteen times the bound still tends to zero like $\delta t^{2(1-a)}$.",
        weight="constant",
    ),
)
def printed_markov_step(run: Run) -> Finding:
    errors = two_errors(run)
    return _finding(suffices(errors, 1), errors, joint_order(errors, run.seed))


@corrected(
    printed_markov_step,
    MARKOV % 16 + r", and so falls like $\delta t^{2(1-a)}$.",
    rests_on=("proposition-3", "proposition-4"),
)
def corrected_markov_step(run: Run) -> Finding:
    errors = two_errors(run)
    fit = joint_order(errors, run.seed)
    falls = HasOrder(1, margin=0.4).judge("root of the mean squares", fit)
    enough = suffices(errors, 16)
    finding = _finding(enough & falls, errors, fit)
    twins = [suffices(errors, factor).twin(f"A factor {factor} is enough.") for factor in (8, 1)]
    return replace(finding, key_figure=enough.reason, twins=twins, sharpness=f"slack: {enough.reason}, not 16")


@shared("markov_step")
def two_errors(run: Run) -> np.ndarray:
    """The errors behind terms i and iii at T, as (levels, 2, paths)."""
    regime = PAPER.but(horizon=HORIZON, initial=displaced_gaussian(0.5), truncation=gpe.Truncation(1, 1))
    regime = regime.with_choices(run.chosen)
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 2 * STEPS[-1], run.seed).increments(HORIZON)
    wide = 40
    whole = evolve(regime.but(modes=wide, operator=gpe.sharp_cutoff), fine, saves=1)[:, -1]
    differences = []
    for steps, modes in zip(STEPS, modes_along(STEPS, 32), strict=True):
        projected = evolve(regime.but(modes=modes), fine, saves=1, modes=wide)[:, -1]
        stepped = run.solve(regime.but(modes=modes), coarsen(fine, steps)).states[:, -1]
        differences.append([hermite.resize(stepped, wide, 1) - projected, projected - whole])
    return hermite.sigma_norm(np.array(differences), 1, 1)


def factors(pair: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Thresholds c = Cδtᵃ, and at each c²·(i + iii)/(the two mean squares), with the low end of its interval."""
    thresholds = 4 * np.quantile(pair[0], np.linspace(0.05, 0.95, 19))
    shares = np.array([[binomial_interval(errors >= c / 4)[:2] for errors in pair] for c in thresholds])
    return thresholds, thresholds**2 * shares.sum(axis=1).T / np.mean(pair**2, axis=1).sum()


def suffices(errors: np.ndarray, factor: float) -> Judgement:
    found, least = np.max([factors(pair)[1].max(axis=1) for pair in errors], axis=0)
    rule = (
        "Supported: the factor suffices at every threshold. Refuted: at one it falls short by a quarter, even with $i$ "
        "and $iii$ at the low ends of their intervals."
    )
    verdict = decide(supported=found <= factor, refuted=least > 1.25 * factor)
    return Judgement(verdict, rule, f"these errors need a factor {found:.1f}")


def joint_order(errors: np.ndarray, seed: int) -> OrderEstimate:
    return strong_order(STEP_SIZES, np.linalg.norm(errors, axis=1), seed)


def _finding(judgement: Judgement, errors: np.ndarray, fit: OrderEstimate) -> Finding:
    curves = []
    for step_size, pair in zip(STEP_SIZES, errors, strict=True):
        thresholds, (found, _) = factors(pair)
        curves.append(Series(rf"$\delta t = 1/{1 / step_size:.0f}$", thresholds, found))
    return judgement.finding(
        method=r"Sample the errors of terms $i$ and $iii$ at $T$: the scheme against the projected equation, and "
        r"that against the unprojected one, both solved by splitting. No path stops. At each threshold "
        r"$C \delta t^a$, find the factor that the right side needs.",
        numbers=[number("order of the root of the mean squares", fit.order)],
        plots=[Plot("The factor that is needed.", [Panel(r"$C\delta t^a$", "factor", curves, log="x")])],
        arrays={"step_sizes": STEP_SIZES, "errors_i": errors[:, 0], "errors_iii": errors[:, 1]},
    )
