"""The proof of Theorem 1 splits a large error into four terms. The last is small because the truncation seldom acts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.evidence import (
    REFUTED,
    Erratum,
    Evidence,
    Finding,
    Judgement,
    Number,
    Panel,
    Plot,
    Table,
    Twin,
    decide,
)
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtLeast, AtMost, sharpness
from gpe_numba.testing.run import Run, shared

LINE = Regime(dim=1, noise_strength=1, coupling=1, norm=1, operator=gpe.smooth_cutoff)
TERM_IV = "Term iv, in the proof of Theorem 1"
LEVELS = (2, 3, 4, 6, 9)
ROUNDING = 1e-9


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
    return Evidence(
        key_figure=figure,
        method=r"Run the scheme and, by splitting, the three equations on the same paths. $K$, $L$ and $C_0$ are "
        r"so small that each part is the largest on some paths. $\psi$ is stopped by the definition of $\tau$.",
        numbers=[Number("paths on which the second part is not zero though τ > N", differ_unstopped)],
        tables=[Table("The parts of the error.", ["term", "median", "largest", "paths that it leads"], rows)],
        arrays={"errors": total, "parts": parts, "stopped": stopped},
    ).judged(
        AtLeast(1 / 4).judge(share, least_share) & AtMost(0).judge(unstopped, differ_unstopped),
        twins=[Twin("One part holds the whole error.", whole, figure, "parts can add up.")],
        sharpness=f"slack: {least_share:.2f} in place of 1/4 would do on these paths",
    )


def four_parts(run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At T: each path's error, its four parts as (4, paths), and whether the solver says that τ ≤ N."""
    horizon, steps, wide = 1 / 16, 8, 48
    limit = 2 * (horizon / steps) ** 0.5
    regime = LINE.but(horizon=horizon, initial=displaced_gaussian(1), modes=16, max_increment=limit)
    regime = regime.but(truncation=gpe.Truncation(1.6, 1)).with_choices(run.chosen)
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 4 * steps, run.seed).increments(horizon)
    increments = coarsen(fine, steps)
    paths = run.solve(regime, increments)

    def at_each_step(where: Regime) -> np.ndarray:
        start = where.problem().initial_coefficients(where.need("modes"))
        return hermite.resize(where.equation().evolve(start, horizon, fine, steps), wide, 1)

    projected, unprojected = at_each_step(regime), regime.but(modes=wide, operator=gpe.sharp_cutoff)
    taken = np.cumprod(np.abs(increments) < limit, axis=1).sum(axis=1)  # τ − 1
    chain = np.array(
        [
            hermite.resize(paths.states[:, -1], wide, 1),
            projected[np.arange(len(taken)), taken],
            projected[:, -1],
            at_each_step(unprojected)[:, -1],
            at_each_step(unprojected.but(truncation=None))[:, -1],
        ]
    )
    total = hermite.sigma_norm(chain[0] - chain[-1], 1, 1)
    return total, hermite.sigma_norm(np.diff(chain, axis=0), 1, 1), paths.stopped_at <= steps


@claim(
    "proof.truncation-event",
    r"""If $P(\sup_n \|\phi(t_n)\|_k \ge L) \le \epsilon/4$, then
    $iv = P(\|\phi_L(t_n) - \phi(t_n)\|_k \ge C \delta t^a / 4) \le \epsilon/4$.""",
    place=TERM_IV,
    label="term iv of thm:conv_proba",
    role="line",
    erratum=Erratum(
        "typo",
        printed=r"$P(\sup_{n \le N} \|\phi(t_n)\|_k \ge L)$",
        meant=r"$P(\sup_{t \le T} \|\phi(t)\|_k^2 \ge L)$, since (2.4) truncates on the squared norm, at all times",
        effect="None. That probability too tends to zero as $L$ grows, because the paths are continuous.",
        weight="local",
    ),
    expect=REFUTED,
    varies={"operator"},
)
def printed_event(run: Run) -> Finding:
    return truncated_paths(run).covered_by(lambda L: L**2)


@claim(
    "proof.truncation-event.corrected",
    r"$iv \le P(\sup_{t \le T} \|\phi(t)\|_k^2 \ge L)$, which is small for a large $L$.",
    place=TERM_IV,
    label="term iv of thm:conv_proba",
    role="line",
    rests_on=("proposition-1",),
    varies={"operator"},
)
def corrected_event(run: Run) -> Finding:
    study = truncated_paths(run)
    doubled = study.covered_by(lambda L: 2 * L)
    twin = Twin(
        "It holds with $2L$ in the event.", doubled.verdict, doubled.key_figure, r"$\theta_L$ starts to fall at $L$."
    )
    return replace(study.covered_by(float), twins=[twin], sharpness=sharpness([twin], sharp="2L in place of L fails"))


@dataclass(frozen=True)
class TruncatedPaths:
    differs: np.ndarray  # whether φ_L ≠ φ, as (levels, paths)
    largest: np.ndarray  # sup ‖φ‖₁² on each path

    def covered_by(self, threshold: Callable[[int], float]) -> Finding:
        """Judge whether the event `sup ‖φ‖₁² > threshold(L)` holds the paths that differ."""
        events = np.array([self.largest > threshold(L) for L in LEVELS])
        uncovered = int((self.differs & ~events).sum(axis=1).max())
        differs, event = ([binomial_interval(row) for row in rows] for rows in (self.differs, events))
        verdict = decide(
            supported=uncovered == 0 and differs[0].value > 0.5 > differs[-1].value,
            refuted=any(left.low > right.high for left, right in zip(differs, event, strict=True)),
        )
        rule = (
            r"Supported: every path with $\phi_L \ne \phi$ lies in the event, and they are fewer than half at the "
            "largest $L$ and more at the least. Refuted: at some $L$ their probability is shown to exceed the event's."
        )
        curves = [band(r"$\phi_L \neq \phi$", LEVELS, differs), band("the event", LEVELS, event)]
        rows = [[L, str(left), str(right)] for L, left, right in zip(LEVELS, differs, event, strict=True)]
        return Evidence(
            key_figure=f"{uncovered} of {self.largest.size} paths differ outside the event",
            method="Run the scheme with and without the truncation, on the same paths and short steps, from a state "
            rf"of squared norm 3. As $\delta t \to 0$ any difference counts towards $iv$; here it is one above "
            rf"{ROUNDING:g} in $\Sigma^1$.",
            tables=[Table("Probabilities.", ["$L$", r"of $\phi_L \ne \phi$", "of the event"], rows)],
            notes=["The moments of the truncated equations, (4.38), are in proof.truncated-moments."],
            plots=[Plot("The truncation acts less as L grows.", [Panel("$L$", "probability", curves, log="")])],
            arrays={"levels": np.array(LEVELS), "differs": self.differs, "largest_squared_norm": self.largest},
        ).judged(Judgement(verdict, rule))


@shared("truncation_event")
def truncated_paths(run: Run) -> TruncatedPaths:
    regime = LINE.but(horizon=1 / 8, initial=displaced_gaussian(2**0.5), modes=48, steps=64).with_choices(run.chosen)
    regime = regime.but(paths=run.pick(quick=256, full=1024))
    free = run.solve(regime, saves=regime.need("steps"))
    finals = np.array([run.solve(regime.but(truncation=gpe.Truncation(L, 1))).states[:, -1] for L in LEVELS])
    differs = hermite.sigma_norm(finals - free.states[:, -1], 1, 1) > ROUNDING
    return TruncatedPaths(differs, free.sigma_norm(1).max(axis=1) ** 2)
