"""Claim 2: the order of the naive scheme, which has no cutoff, no truncation, and so many modes that K drops out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Finding,
    Judgement,
    Number,
    Panel,
    Plot,
    Series,
    Twin,
)
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve
from gpe_numba.testing.states import rough_state
from gpe_numba.testing.truth import Truth

from ..theorem.shared_paths import ROUNDING, initial_state
from .intervals import judge_each
from .setting import TRUTH, experiment, run_scheme

STEPS = (64, 256, 1024, 4096)
SAVES = 4
DATUM_MODES = 128
FEWEST_PATHS = 32
SETTLED = 0.05
QUANTILES = {"the median": 0.5, "the 90th percentile": 0.9}
STATISTICS = QUANTILES | {"the root mean square": None}  # more than the claim says, but it sees a few bad paths


@claim(
    "claim-2",
    r"""Left open: for $k \ge 1$, $\phi_0 \in \Sigma^{k+12}$ and every order $a < 1$ there is a $C$ with which the naive
    scheme has $\sup_n P(\|\phi^n - \phi(t_n)\|_k > C\delta t^a) \to 0$ as $\delta t \to 0$.""",
    place="Claim 2, on the scheme (2.1)",
    label="claim2",
    role="supposition",
    varies={"problem", "steps", "modes", "paths"},
)
def order_without_a_cutoff(run: Run) -> Finding:
    if run.chosen.names:
        return in_a_chosen_regime(run)
    modes, paths = run.pick(quick=((48, 96), 192), full=((64, 128, 256), 256))
    found = measure(run, only_just_in(run, 13, paths), modes, STEPS)
    faster = found.twin("The same at order 3/2.", 1.5, "No scheme that sees only the increments beats order one.")
    twins = [faster]
    lines = ["sharp in the order"] if faster.verdict == REFUTED else []
    levels, paths_by_excess = run.pick(quick=(3, {3: 32}), full=(4, {8: 256, 3: 64}))
    for excess, paths in paths_by_excess.items():
        # The twins' runs are not recorded as the claim's regime.
        rougher = measure(replace(run, recorded=[]), only_just_in(run, 1 + excess, paths), (128, 160), STEPS[:levels])
        twins.append(rougher.twin(rf"The same for $\phi_0 \in \Sigma^{{k+{excess}}}$.", 1))
        if twins[-1].verdict != INCONCLUSIVE:
            lines.append(f"Σ^(k+{excess}) is {'enough' if twins[-1].verdict == SUPPORTED else 'not enough'}")
    typical, upper = (found.estimates[name].order.value for name in QUANTILES)
    return found.evidence().judged(
        found.judge(1),
        regime="from a state only just in Σ¹³",
        twins=twins,
        sharpness="; ".join(lines),
        headline=r"The paper's open Claim 2: at $\alpha = 1$, $T = 1/8$ and $d = 1$, with $K$ independent of the step, "
        rf"the naive scheme's error in $\Sigma^1$ falls at order {typical:.2f} in the median and {upper:.2f} at the "
        f"90th percentile. Going from $K = {modes[-2]}$ to {modes[-1]} changes it by at most "
        f"{found.effect_of_modes:.0e} of itself on 95% of the paths.",
    )


def in_a_chosen_regime(run: Run) -> Finding:
    """The claim is about δt → 0, and nothing shows that a user's steps are short enough. So it is never refuted."""
    regime = only_just_in(run, 13, paths=64).with_choices(run.chosen)
    modes, steps = sizes_for(run, regime)
    run.afford((regime.but(modes=size, steps=count) for size in modes for count in steps), factor=1.5)
    found = measure(run, regime, modes, steps)
    judgement = found.judge(1)
    words = f"{judgement.rule} In a chosen regime the steps may be too long, so a shortfall is only inconclusive."
    if judgement.verdict == SUPPORTED:
        return found.evidence().judged(replace(judgement, rule=words))
    if np.median(found.errors[-1, -1]) < 10 * ROUNDING:
        reason = "the error is as small as the reference's: lower steps"
    elif found.effect_of_modes > SETTLED:
        reason = judgement.reason
    else:
        reason = f"{judgement.reason.removesuffix('; use more paths')}: raise steps or paths"
    return found.evidence().judged(Judgement(INCONCLUSIVE, words), key_figure=reason)


def only_just_in(run: Run, smoothness: int, paths: int) -> Regime:
    initial = rough_state(DATUM_MODES, smoothness + 0.1, rng=run.generator())
    return experiment(horizon=1 / 8, noise_strength=1).but(initial=initial, paths=paths, norm=1)


def sizes_for(run: Run, regime: Regime) -> tuple[list[int], list[int]]:
    """The modes and steps that the user chose, or else more of each where the noise is stronger or T is longer."""
    problem = regime.problem()
    if problem.dim > 1:
        raise Unsuitable(f"problem has dim={problem.dim}, where K cannot be made to drop out: pass dim=1")
    if regime.need("paths") < FEWEST_PATHS:
        raise Unsuitable(f"paths={regime.paths} are too few for a 90th percentile: pass {FEWEST_PATHS} or more")
    spread = problem.noise_strength**2 * problem.horizon
    filled = len(initial_state(problem)) if run.chosen.problem else 0
    wide = spread > 1 / 8 or filled > 48
    factor = 2.0 ** np.ceil(np.log2(np.clip(max(8 * spread, problem.horizon), 1 / 4, 4)))
    modes = run.sizes("modes", (128, 256) if wide else (48, 96))
    steps = run.sizes("steps", [int(factor * count) for count in STEPS])
    if modes[-1] < 1.25 * modes[-2]:
        raise Unsuitable(f"modes={modes} cannot show that K drops out: end with a rise of a quarter or more")
    doubled = all(finer % coarser == 0 and (finer // coarser).bit_count() == 1 for coarser, finer in pairwise(steps))
    if len(steps) < 3 or steps[0] % SAVES or not doubled:
        raise Unsuitable(
            f"steps={list(run.chosen.steps or steps)} cannot be refined on the same paths: pass a multiple of "
            f"{SAVES * STEPS[-1] // STEPS[0]}, or three or more multiples of {SAVES} whose ratios are powers of two"
        )
    return modes, steps


@dataclass(frozen=True)
class NaiveErrors:
    """Errors in Σ¹ over ‖φ₀‖₁ at the worst of SAVES times, as (K, steps, paths). A path that failed is NaN."""

    modes: Sequence[int]
    steps: Sequence[int]
    errors: np.ndarray
    estimates: dict[str, OrderEstimate]  # with the most modes
    effect_of_modes: float

    def judge(self, order: float) -> Judgement:
        words = (
            f"Inconclusive if the last increase of $K$, or what lies beyond it, accounts for over {SETTLED:.0%} of the "
            f"error on more than one path in twenty. Otherwise each of these is judged: {', '.join(self.estimates)}."
        )
        if self.effect_of_modes > SETTLED:
            return Judgement(INCONCLUSIVE, words, f"K={self.modes[-1]} does not drop out of the error: raise modes")
        judgement = judge_each("error", self.estimates.values(), HasOrder(order))
        return replace(judgement, rule=f"{words} {judgement.rule}")

    def twin(self, text: str, order: float, false_because: str = "") -> Twin:
        return Twin(text, self.judge(order).verdict, f"order {self.estimates['the median'].order}", false_because)

    def evidence(self) -> Finding:
        typical, upper = (self.estimates[name].order.value for name in QUANTILES)
        sizes = np.sqrt((self.errors**2).mean(axis=-1))
        by_modes = [Series(f"$N={count}$", self.modes, size) for count, size in zip(self.steps, sizes.T, strict=True)]
        label = r"error in $\Sigma^1$ / $\|\phi_0\|_1$"
        panels = [
            order_panel(label, self.estimates, 1, f"$K={self.modes[-1]}$ at every step"),
            Panel("$K$", label, by_modes, title="Root mean square"),
        ]
        return Finding(
            key_figure=f"order {typical:.2f} (median) and {upper:.2f} (90%), with K={self.modes[-1]} at every δt",
            method=r"Run the scheme with $P_K|x|^2P_K$ and no truncation, and raise $K$ to see that it no longer "
            f"matters. Take each path's worst error of {SAVES} equally spaced times. {TRUTH}",
            numbers=[*orders(self.estimates), Number("effect of the last rise of $K$", self.effect_of_modes)],
            plots=[Plot("The error against the step, and against the number of modes.", panels)],
            arrays={"modes": np.array(self.modes), "steps": np.array(self.steps), "errors": self.errors},
        )


def measure(run: Run, regime: Regime, modes: Sequence[int], steps: Sequence[int]) -> NaiveErrors:
    problem = regime.problem()
    paths = regime.need("paths")
    reference = gpe.Comoving(max(DATUM_MODES, modes[-1] // 2), 512, fourth_order=bool(run.chosen.problem))
    try:
        true = solve(problem, reference, gpe.Brownian(paths, 16 * steps[-1], run.seed), SAVES)
    except gpe.PathFailure as failure:
        raise Unsuitable("problem spreads too far for the reference: lower horizon or noise_strength") from failure
    truth = Truth.over_time(true, modes[-1], norms=[1])
    size = np.sqrt(truth.squared_norms[1][0, 0])

    def worst_error(scheme: gpe.CrankNicolsonHermite, count: int) -> np.ndarray:
        try:
            solution = run_scheme(run, regime, scheme, gpe.Brownian(paths, count, run.seed), SAVES)
        except gpe.PathFailure as failure:
            solution = failure.solution
        return truth.distance(solution.states, 1).max(axis=1) / size

    errors = np.array([[worst_error(gpe.CrankNicolsonHermite(K), count) for count in steps] for K in modes])
    step_sizes = problem.horizon / np.array(steps)
    statistics = QUANTILES if run.chosen.names else STATISTICS
    estimates = {
        name: strong_order(step_sizes, errors[-1], run.seed, quantile=quantile, scale=1)
        for name, quantile in statistics.items()
    }
    first = min(estimates["the median"].left_out, len(steps) - 1)  # the longer steps are not judged
    fewer, most = errors[-2:, first:]
    beyond = truth.outside(modes[-1], 1).max(axis=1) / (size * most) ** 2
    effects = np.nan_to_num(np.maximum(abs(fewer / most - 1), beyond))  # a failed path is the fault of its steps
    return NaiveErrors(modes, steps, errors, estimates, float(np.quantile(effects, 0.95, axis=-1).max()))
