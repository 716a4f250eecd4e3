"""The proof of Theorem 1 bounds its terms i and iii by Markov's inequality."""

from __future__ import annotations

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.evidence import REFUTED, Erratum, Evidence, Finding, Judgement, Panel, Plot, Series, Twin, decide
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run, shared

from .refinement import modes_along

PLACE = "Terms i and iii, in the proof of Theorem 1"
MARKOV = r"""With $i$ and $iii$ the probabilities that the errors of Propositions 3 and 4 reach $C \delta t^a / 4$,
    $i + iii$ is at most $%s / (C^2 \delta t^{2a})$ times the sum of their mean squares"""
HORIZON = 1 / 64
STEPS = (4, 16, 64)
STEP_SIZES = HORIZON / np.array(STEPS)


@claim(
    "proof.markov-step",
    MARKOV % 1 + ".",
    place=PLACE,
    label="terms i and iii of thm:conv_proba",
    role="line",
    erratum=Erratum(
        "typo",
        printed=r"the factor $1 / (C^2 \delta t^{2a})$",
        meant=r"$16 / (C^2 \delta t^{2a})$, since each term has a quarter of the threshold",
        effect=r"None. Sixteen times the bound still tends to zero like $\delta t^{2(1-a)}$.",
        weight="constant",
    ),
    expect=REFUTED,
    varies={"operator"},
)
def printed_markov_step(run: Run) -> Finding:
    errors = two_errors(run)
    return _evidence(errors, run.seed).judged(suffices(errors, 1))


@claim(
    "proof.markov-step.corrected",
    MARKOV % 16 + r", and so falls like $\delta t^{2(1-a)}$.",
    place=PLACE,
    label="terms i and iii of thm:conv_proba",
    role="line",
    rests_on=("proposition-3", "proposition-4"),
    varies={"operator"},
)
def corrected_markov_step(run: Run) -> Finding:
    errors = two_errors(run)
    evidence = _evidence(errors, run.seed)
    falls = HasOrder(1, margin=0.4).judge("root of the mean squares", joint_order(errors, run.seed))
    twins = [
        Twin(f"A factor {factor} is enough.", suffices(errors, factor).verdict, evidence.key_figure)
        for factor in (8, 1)
    ]
    return evidence.judged(suffices(errors, 16) & falls, twins=twins, sharpness=f"slack: {evidence.key_figure}, not 16")


@shared("markov_step")
def two_errors(run: Run) -> np.ndarray:
    """The errors behind terms i and iii at T, as (levels, 2, paths)."""
    regime = run.regime(
        dim=1,
        noise_strength=1,
        coupling=1,
        horizon=HORIZON,
        initial=displaced_gaussian(0.5),
        norm=1,
        truncation=gpe.Truncation(1, 1),
        operator=gpe.smooth_cutoff,
    )
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 2 * STEPS[-1], run.seed).increments(HORIZON)
    wide = 40

    def at_horizon(where: Regime) -> np.ndarray:
        start = where.problem().initial_coefficients(where.need("modes"))
        return hermite.resize(where.equation().evolve(start, HORIZON, fine, saves=1)[:, -1], wide, 1)

    whole = at_horizon(regime.but(modes=wide, operator=gpe.sharp_cutoff))
    differences = []
    for steps, modes in zip(STEPS, modes_along(STEPS, 32), strict=True):
        projected = at_horizon(regime.but(modes=modes))
        stepped = run.solve(regime.but(modes=modes), coarsen(fine, steps)).states[:, -1]
        differences.append([hermite.resize(stepped, wide, 1) - projected, projected - whole])
    return hermite.sigma_norm(np.array(differences), 1, 1)


def factors(pair: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Thresholds c = Cδtᵃ, and at each c²·(i + iii)/(the two mean squares), with the low end of its interval."""
    thresholds = 4 * np.quantile(pair[0], np.linspace(0.05, 0.95, 19))
    shares = np.array([[binomial_interval(errors >= c / 4)[:2] for errors in pair] for c in thresholds])
    return thresholds, thresholds**2 * shares.sum(axis=1).T / np.mean(pair**2, axis=1).sum()


def needed_factor(errors: np.ndarray) -> np.ndarray:
    """The factor that these paths need, and one that is needed beyond the doubt in i and iii."""
    return np.max([factors(pair)[1].max(axis=1) for pair in errors], axis=0)


def suffices(errors: np.ndarray, factor: float) -> Judgement:
    found, least = needed_factor(errors)
    rule = (
        "Supported: the factor suffices at every threshold. Refuted: at one it falls short by a quarter, even with $i$ "
        "and $iii$ at the low ends of their intervals."
    )
    return Judgement(decide(supported=found <= factor, refuted=least > 1.25 * factor), rule)


def joint_order(errors: np.ndarray, seed: int) -> OrderEstimate:
    return strong_order(STEP_SIZES, np.linalg.norm(errors, axis=1), seed)


def _evidence(errors: np.ndarray, seed: int) -> Evidence:
    curves = []
    for step_size, pair in zip(STEP_SIZES, errors, strict=True):
        thresholds, (found, _) = factors(pair)
        curves.append(Series(rf"$\delta t = 1/{1 / step_size:.0f}$", thresholds, found))
    return Evidence(
        key_figure=f"these errors need a factor {needed_factor(errors)[0]:.1f}",
        method=r"Sample the errors of terms $i$ and $iii$ at $T$: the scheme against the projected equation, and "
        r"that against the unprojected one, both solved by splitting. No path stops. At each threshold "
        r"$C \delta t^a$, find the factor that the right side needs.",
        numbers=[number("order of the root of the mean squares", joint_order(errors, seed).order)],
        plots=[Plot("The factor that is needed.", [Panel(r"$C\delta t^a$", "factor", curves, log="x")])],
        arrays={"step_sizes": STEP_SIZES, "errors_i": errors[:, 0], "errors_iii": errors[:, 1]},
    )
