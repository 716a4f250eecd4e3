"""The proof of Theorem 1: a large error is split into four terms, and each is shown to be unlikely."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding, Judgement, Number, Panel, Plot, Series, Table, Twin, decide
from gpe_numba.testing.rules import AtLeast, AtMost, HasOrder
from gpe_numba.testing.run import Run, shared

from ..lines import proof_line
from ..projection_error.both_equations import evolve
from .refinement import PAPER, modes_along

LEVELS = (2, 3, 4, 6, 9)  # the L of term iv
ROUNDING = 1e-9
MARKOV = r"""With $i$ and $iii$ the probabilities that the errors of Propositions 3 and 4 reach $C \delta t^a / 4$,
    $i + iii$ is at most $%s / (C^2 \delta t^{2a})$ times the sum of their mean squares"""
MARKOV_HORIZON = 1 / 64
MARKOV_STEPS = (4, 16, 64)
MARKOV_STEP_SIZES = MARKOV_HORIZON / np.array(MARKOV_STEPS)


@claim(
    "proof.four-terms",
    r"""An error of $C \delta t^a$ needs a quarter of that in one of four parts: $\phi^n - \psi^n$,
    $\psi^n - \phi_{K,L}(t_n)$, $\phi_{K,L} - \phi_L$ or $\phi_L - \phi$. So its probability is at most
    $i + ii + iii + iv$, and $ii \le P(\tau \le N)$.""",
    place="Terms i to iv, in the proof of Theorem 1",
    label="terms i to iv of thm:conv_proba",
    role="trivial",
    varies={"operator"},
)
def split_in_four(run: Run) -> Finding:
    total, parts, stopped = four_parts(run)
    least_share = float(np.min(parts.max(axis=0) / total))
    differ_unstopped = int(np.sum((parts[1] > 0) & ~stopped))
    share = "least share of a path's largest part in its error"
    unstopped = r"number of paths with $\tau > N$ whose second part is not zero"
    figure = f"the largest part is at least {least_share:.2f} of the error"
    rows = [
        [name, float(np.median(part)), float(part.max()), int(np.sum(parts.argmax(axis=0) == index))]
        for index, (name, part) in enumerate(zip(("i", "ii", "iii", "iv"), parts, strict=True))
    ]
    whole = AtLeast(1).judge(share, least_share).verdict
    judgement = AtLeast(1 / 4).judge(share, least_share) & AtMost(0).judge(unstopped, differ_unstopped)
    return judgement.finding(
        key_figure=figure,
        method=r"Run the scheme and, by splitting, the three equations on the same paths. $K$, $L$ and $C_0$ are "
        r"so small that each part is the largest on some paths. $\psi$ is stopped by the definition of $\tau$.",
        numbers=[Number("paths on which the second part is not zero though τ > N", differ_unstopped)],
        tables=[Table("The parts of the error.", ["term", "median", "largest", "paths that it leads"], rows)],
        arrays={"errors": total, "parts": parts, "stopped": stopped},
        twins=[Twin("One part holds the whole error.", whole, figure, "parts can add up.")],
        sharpness=f"slack: {least_share:.2f} in place of 1/4 would do on these paths",
    )


def four_parts(run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At T: each path's error, its four parts as (4, paths), and whether the solver says that τ ≤ N."""
    horizon = 1 / 16
    steps = 8
    wide = 48  # modes of the unprojected equations
    limit = 2 * (horizon / steps) ** 0.5
    regime = PAPER.but(horizon=horizon, initial=displaced_gaussian(1), modes=16, max_increment=limit)
    regime = regime.but(truncation=gpe.Truncation(1.6, 1)).with_choices(run.chosen)
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 4 * steps, run.seed).increments(horizon)
    increments = coarsen(fine, steps)
    paths = run.solve(regime, increments)
    projected = evolve(regime, fine, steps, wide)
    unprojected = regime.but(modes=wide, operator=gpe.sharp_cutoff)
    taken = np.cumprod(np.abs(increments) < limit, axis=1).sum(axis=1)  # τ − 1
    chain = [
        hermite.resize(paths.states[:, -1], wide, 1),
        projected[np.arange(len(taken)), taken],
        projected[:, -1],
        evolve(unprojected, fine, saves=1)[:, -1],
        evolve(unprojected.but(truncation=None), fine, saves=1)[:, -1],
    ]
    total = hermite.sigma_norm(chain[0] - chain[-1], 1, 1)
    return total, hermite.sigma_norm(np.diff(chain, axis=0), 1, 1), paths.stopped_at <= steps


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
    return _markov_finding(suffices(errors, 1), errors, joint_order(errors, run.seed))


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
    finding = _markov_finding(enough & falls, errors, fit)
    twins = [suffices(errors, factor).twin(f"A factor {factor} is enough.") for factor in (8, 1)]
    return replace(finding, key_figure=enough.reason, twins=twins, sharpness=f"slack: {enough.reason}, not 16")


@shared("markov_step")
def two_errors(run: Run) -> np.ndarray:
    """The errors behind terms i and iii at T, as (levels, 2, paths)."""
    regime = PAPER.but(horizon=MARKOV_HORIZON, initial=displaced_gaussian(0.5), truncation=gpe.Truncation(1, 1))
    regime = regime.with_choices(run.chosen)
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 2 * MARKOV_STEPS[-1], run.seed).increments(MARKOV_HORIZON)
    wide = 40
    whole = evolve(regime.but(modes=wide, operator=gpe.sharp_cutoff), fine, saves=1)[:, -1]
    differences = []
    for steps, modes in zip(MARKOV_STEPS, modes_along(MARKOV_STEPS, 32), strict=True):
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
    return strong_order(MARKOV_STEP_SIZES, np.linalg.norm(errors, axis=1), seed)


def _markov_finding(judgement: Judgement, errors: np.ndarray, fit: OrderEstimate) -> Finding:
    curves = []
    for step_size, pair in zip(MARKOV_STEP_SIZES, errors, strict=True):
        thresholds, (found, _) = factors(pair)
        curves.append(Series(rf"$\delta t = 1/{1 / step_size:.0f}$", thresholds, found))
    return judgement.finding(
        method=r"Sample the errors of terms $i$ and $iii$ at $T$: the scheme against the projected equation, and "
        r"that against the unprojected one, both solved by splitting. No path stops. At each threshold "
        r"$C \delta t^a$, find the factor that the right side needs.",
        numbers=[number("order of the root of the mean squares", fit.order)],
        plots=[Plot("The factor that is needed.", [Panel(r"$C\delta t^a$", "factor", curves, log="x")])],
        arrays={"step_sizes": MARKOV_STEP_SIZES, "errors_i": errors[:, 0], "errors_iii": errors[:, 1]},
    )


@proof_line(
    "proof.truncation-event",
    r"""If $P(\sup_n \|\phi(t_n)\|_k \ge L) \le \epsilon/4$, then
    $iv = P(\|\phi_L(t_n) - \phi(t_n)\|_k \ge C \delta t^a / 4) \le \epsilon/4$.""",
    place="Term iv, in the proof of Theorem 1",
    label="term iv of thm:conv_proba",
    erratum=Erratum(
        "typo",
        r"$P(\sup_{n \le N} \|\phi(t_n)\|_k \ge L)$",
        r"$P(\sup_{t \le T} \|\phi(t)\|_k^2 \ge L)$, since (2.4) truncates on the squared norm, at all times",
        "None. That probability too tends to zero as $L$ grows, because the paths are continuous.",
    ),
)
def printed_event(run: Run) -> Finding:
    return covered_by(run, lambda L: L**2)


@corrected(
    printed_event,
    r"$iv \le P(\sup_{t \le T} \|\phi(t)\|_k^2 \ge L)$, which is small for a large $L$.",
    rests_on=("proposition-1",),
)
def corrected_event(run: Run) -> Finding:
    doubled = covered_by(run, lambda L: 2 * L)
    falls = r"$\theta_L$ starts to fall at $L$."
    twin = Twin("It holds with $2L$ in the event.", doubled.verdict, doubled.key_figure, falls)
    return covered_by(run, float).with_twins([twin], sharp="2L in place of L fails")


def covered_by(run: Run, threshold: Callable[[int], float]) -> Finding:
    """Judge whether the event `sup ‖φ‖₁² > threshold(L)` holds the paths that differ."""
    differs, largest = truncated_paths(run)
    events = np.array([largest > threshold(L) for L in LEVELS])
    uncovered = int((differs & ~events).sum(axis=1).max())
    lefts, rights = ([binomial_interval(row) for row in rows] for rows in (differs, events))
    verdict = decide(
        supported=uncovered == 0 and lefts[0].value > 0.5 > lefts[-1].value,
        refuted=any(left.low > right.high for left, right in zip(lefts, rights, strict=True)),
    )
    rule = (
        r"Supported: every path with $\phi_L \ne \phi$ lies in the event, and they are fewer than half at the "
        "largest $L$ and more at the least. Refuted: at some $L$ their probability is shown to exceed the event's."
    )
    curves = [band(r"$\phi_L \neq \phi$", LEVELS, lefts), band("the event", LEVELS, rights)]
    rows = [[L, str(left), str(right)] for L, left, right in zip(LEVELS, lefts, rights, strict=True)]
    return Judgement(verdict, rule, f"{uncovered} of {largest.size} paths differ outside the event").finding(
        method="Run the scheme with and without the truncation, on the same paths and short steps, from a state "
        rf"of squared norm 3. As $\delta t \to 0$ any difference counts towards $iv$; here it is one above "
        rf"{ROUNDING:g} in $\Sigma^1$.",
        tables=[Table("Probabilities.", ["$L$", r"of $\phi_L \ne \phi$", "of the event"], rows)],
        notes=["The moments of the truncated equations, (4.38), are in proof.truncated-moments."],
        plots=[Plot("The truncation acts less as L grows.", [Panel("$L$", "probability", curves, log="")])],
        arrays={"levels": np.array(LEVELS), "differs": differs, "largest_squared_norm": largest},
    )


@shared("truncation_event")
def truncated_paths(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Whether φ_L ≠ φ, as (levels, paths), and sup ‖φ‖₁² on each path."""
    regime = PAPER.but(horizon=1 / 8, initial=displaced_gaussian(2**0.5), modes=48, steps=64).with_choices(run.chosen)
    regime = regime.but(paths=run.pick(quick=256, full=1024))
    free = run.solve(regime, saves=regime.need("steps"))
    finals = np.array([run.solve(regime.but(truncation=gpe.Truncation(L, 1))).states[:, -1] for L in LEVELS])
    differs = hermite.sigma_norm(finals - free.states[:, -1], 1, 1) > ROUNDING
    return differs, free.sigma_norm(1).max(axis=1) ** 2
