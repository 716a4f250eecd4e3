"""The constant of Theorem 1: each path's error is predicted from its noise, and so is the law of the error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import FLOOR_SHARE
from gpe_numba.testing.analysis.pathwise import PATHWISE_RULE, typical_order
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    SUPPORTED,
    Finding,
    Judgement,
    Panel,
    Plot,
    Series,
    Table,
    Twin,
    every,
)
from gpe_numba.testing.regime import Regime, describe
from gpe_numba.testing.report.typeset import power_of_ten
from gpe_numba.testing.rules import AtMost, HasOrder
from gpe_numba.testing.run import Run

from .error_law import TOLERANCE, ErrorLaw
from .refinement import PAPER, refinement
from .shared_paths import ROUNDING, afford, each_level, initial_state, spatial_error, true_states
from .true_errors import Errors

LINEAR = PAPER.but(coupling=None, horizon=1, initial=displaced_gaussian(0))
SHORT = 0.02  # the remainder is of second order in the prediction, so it needs shorter steps than order one does
REMAINDER_ORDER = HasOrder(1.5, margin=0.25)
CLOSE = AtMost(0.1, refuted_above=np.inf)
RULE = (
    f"A step size resolves a path if its predicted error is under {SHORT:.0%} of the solution, and the modes and the "
    f"reference explain under {FLOOR_SHARE:.0%} of its remainder, the error less the prediction. {PATHWISE_RULE}"
)


@claim(
    "error.leading",
    r"""At $\lambda = 0$ the error of each path is $i\,U(T) \sum_n G_n(t_n)\, \phi_0 + o(\delta t)$, with
    $G_n = H_n^3/12 - 2\alpha\,\delta t\, S_n (x \cdot p + p \cdot x) + \frac23 \alpha^2 \delta t^2 |x|^2$. Here
    $H_n = \delta t\, A + \alpha \Delta W_n |x|^2$, $S_n$ is the step's space-time area over $\delta t$, $U$ is the
    equation's flow, and $G(t) = U(t)^* G\, U(t)$.""",
    place="Theorem 1",
    label="thm:conv_proba",
    ours=True,
    varies={"problem", "operator", "steps", "modes", "paths", "norm"},
)
@np.errstate(all="ignore")  # a cloud that outgrows double precision leaves its path unresolved
def the_error_tends_to_its_prediction(run: Run) -> Finding:
    paths = run.pick(quick=48, full=96)
    strong = LINEAR.but(steps=run.pick(quick=2**15, full=2**17), modes=run.pick(quick=320, full=450), paths=paths)
    weak = LINEAR.but(noise_strength=0.25, steps=2**12, modes=96, paths=paths)  # here the areas' part is large
    if run.chosen.problem:
        dim = run.chosen.problem.dim
        strong = strong.but(dim=dim, norm=dim // 2 + 1)
    defaults = [strong] if run.chosen.names else [strong, weak]
    studies = [compare(run, refinement(run, regime, levels=6, onset=SHORT, spare=30)) for regime in defaults]
    law = ErrorLaw.sample(run, studies[0].regimes[-1])
    finding = _finding(every(study.judge() for study in studies), studies, law)
    if run.chosen.names:
        return finding
    cubes = replace(studies[1], remainders=studies[1].without_areas)
    areas = "the areas are independent of the increments, and their part is of order one."
    twin = Twin("The terms in $H^3$ are enough.", cubes.judge().verdict, cubes.figure(), areas)
    return finding.with_twins([twin], sharp="the areas' part is needed")


@dataclass(frozen=True)
class Comparison(Errors):
    """The errors at the horizon, and what is left of them when the prediction is subtracted."""

    remainders: np.ndarray
    without_areas: np.ndarray  # the remainders of the terms in H³ alone
    floors: np.ndarray

    @property
    def misses(self) -> np.ndarray:
        """The remainders over the predictions."""
        return self.remainders / self.predicted

    def figure(self) -> str:
        return f"the median path is predicted to {np.median(self.misses[-1]):.1%}"

    def judge(self) -> Judgement:
        short = self.predicted_share <= SHORT
        held = self.floors <= FLOOR_SHARE * self.remainders
        typical = typical_order(self.step_sizes, self.remainders, short & held, self.seed)
        if typical is None:
            rounding = ROUNDING * self.solution_size > FLOOR_SHARE * self.remainders
            obstacles = {
                "the steps are too long: raise steps": ~short,
                "the remainder is near rounding: lower steps": rounding,
                "the modes are too few: raise modes": ~held,
            }
            met = [words for words, where in obstacles.items() if where[-3:].any(axis=0).mean() > 0.5]
            return Judgement(INCONCLUSIVE, RULE, met[0] if met else "too few paths are resolved: raise paths")
        miss = np.median(self.misses[typical.levels.stop - 1, typical.paths])
        order = REMAINDER_ORDER.judge("typical remainder", typical.estimate)
        order = replace(order, rule=f"{RULE} {order.rule}", reason=order.reason.replace("the error", "the remainder"))
        return order & CLOSE.judge("median remainder over the prediction", miss)


def compare(run: Run, regimes: Sequence[Regime]) -> Comparison:
    regimes = [each.but(max_increment=None, truncation=None) for each in regimes]
    afford(run, regimes)
    norm = regimes[-1].need("norm")
    start = initial_state(regimes[-1].problem())
    truth, reference_error = true_states(regimes, run.seed, saves=1)
    rows = []
    for regime, (paths, leading) in zip(regimes, each_level(run, regimes, run.seed, saves=1), strict=True):
        cubes = replace(leading, quadratic=0 * leading.quadratic)
        states = hermite.resize(paths.states, truth.coefficients.shape[-1], truth.dim)
        parts = [0, *(each.at_horizon(truth.coefficients[:, -1])[:, None] for each in (leading, cubes))]
        error, *remainders = (truth.distance(states - part, norm)[:, -1] for part in parts)
        floor = spatial_error(regime, truth) + reference_error
        rows.append([error, leading.size(start, norm)[:, -1], *remainders, floor])
    errors, predicted, remainders, without_areas, floors = np.array(rows).swapaxes(0, 1)
    size = np.sqrt(truth.squared_norms[norm][:, -1])
    return Comparison(regimes, run.seed, errors, predicted, size, remainders, without_areas, floors)


def _finding(judgement: Judgement, studies: Sequence[Comparison], law: ErrorLaw) -> Finding:
    first = studies[0]
    names = [describe([Regime(noise_strength=study.regimes[0].noise_strength)]) for study in studies]
    arrays = {"law_times": law.times, "law_constants": law.constants.astype(np.float32)}
    for suffix, study in zip(("", "_weak_noise"), studies, strict=False):
        measured = {"errors": study.errors, "predicted": study.predicted, "remainders": study.remainders}
        arrays |= {name + suffix: array for name, array in (measured | {"step_sizes": study.step_sizes}).items()}
    rows = [
        [name, each.steps, each.modes, np.median(errors) / each.step_size, np.median(misses), np.mean(misses < 0.1)]
        for name, study in zip(names, studies, strict=True)
        for each, errors, misses in zip(study.regimes, study.errors, study.misses, strict=True)
    ]
    columns = ["noise", "steps", "$K$", r"median error$/\delta t$"]
    columns += ["median remainder over prediction", "share under 0.1"]
    caption = (
        f"Each point is one path at {names[0]} and λ=0, and nothing is fitted. A path leaves the line where its error "
        "is no longer small, or its cloud outgrows the modes. The curves give the steps that keep the error under "
        f"{TOLERANCE} on that share of the paths."
    )
    supported = judgement.verdict == SUPPORTED
    return judgement.finding(
        key_figure=f"{first.figure()}, with no fitted constant" if supported else judgement.reason,
        regime="λ=0",
        method="Run the linear scheme beside the true solution, as for theorem-1. At the horizon, subtract the "
        "predicted error from the measured one, as vectors. The prediction follows the classical flow of $x$ and $p$.",
        numbers=law.medians(),
        tables=[law.table(), Table("The prediction against the measured error, over all paths.", columns, rows)],
        plots=[Plot(caption, [_scatter(first), law.panel()])],
        headline=_headline(first, law, f"{names[0]}, λ=0, d={first.regimes[0].dim}") if supported else "",
        arrays=arrays,
    )


def _headline(study: Comparison, law: ErrorLaw, setting: str) -> str:
    finest = study.regimes[-1]
    row = int(np.argmin(abs(law.times - finest.need("horizon"))))
    median, upper = map(_about, law.quantiles[row, :2])
    shown = sorted({row, len(law.times) - 1})
    needs = [f"{_about(law.steps_needed[at, 1])} steps at T={law.times[at]:g}" for at in shown]
    return (
        f"A formula with no fitted constant predicts a path's error from its noise: at {setting}, T={finest.horizon:g} "
        f"and {finest.steps:,} steps it misses by {np.median(study.misses[-1]):.0%} on the median path. It puts the "
        f"error at about {median}·δt on that path, and above {upper}·δt on one path in ten. By the formula, to keep "
        f"it under {TOLERANCE} on nine paths in ten takes about {', and '.join(needs)}."
    )


def _about(value: float) -> str:
    """A sampled quantile is good to two digits at best, and a large one to one."""
    if value < 1e7:
        return f"{float(f'{value:.2g}' if value < 1000 else f'{value:.1g}'):,.10g}"
    return power_of_ten(value, digits=1)


def _scatter(study: Comparison) -> Panel:
    curves = [
        Series(f"{study.regimes[level].steps:,} steps", study.predicted[level], study.errors[level], style="points")
        for level in (0, -1)
    ]
    ends = [study.errors.min(), study.errors.max()]
    return Panel("predicted error", "measured error", [*curves, Series("equal", ends, ends, style="guide")])
