"""Theorem 1: the scheme converges in probability at every order below one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily, as_matrix
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.analysis.figures import band, number, order_panel
from gpe_numba.testing.analysis.order import strong_order
from gpe_numba.testing.analysis.pathwise import TypicalOrder
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement, Panel, Plot, Series, Table, Twin, every
from gpe_numba.testing.regime import Regime, describe
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run

from .refinement import PAPER, STOPPING, refinement
from .true_errors import METHOD, TrueErrors, measure

AT_REST = PAPER.but(initial=displaced_gaussian(0))
REGIMES = {  # at their finest sizes
    "quick": [
        AT_REST.but(dim=1, norm=1, horizon=1, steps=2**14, modes=150, paths=192),
        AT_REST.but(dim=2, norm=2, horizon=1 / 16, steps=512, modes=42, paths=56),
    ],
    "full": [
        AT_REST.but(dim=1, norm=1, horizon=1, steps=2**16, modes=212, paths=96),
        AT_REST.but(dim=2, norm=2, horizon=1 / 4, steps=2048, modes=64, paths=56),
        AT_REST.but(dim=3, norm=2, horizon=1 / 32, steps=512, modes=31, paths=48),
    ],
}
# A step in NumPy is slow and may be explicit, so it gets weak noise, on which few modes and steps are enough.
FOR_STEPS = PAPER.but(noise_strength=0.3, horizon=1 / 4, initial=displaced_gaussian(0.25))
# On the few steps that d = 2 and 3 afford, ΣΔW³ has not reached its law, and even the prediction has order 0.9.
MARGINS = {1: 0.2, 2: 0.3, 3: 0.3}

CUTOFF_SIZES = np.array([128, 256, 512, 1024])
CUTOFF_RULE = (
    "The cutoff's own error may be hidden under the step's, so it is judged apart: on the first eight modes, "
    rf"$B_K - x^2$ must vanish, or fall like $K^{{-4}}$ up to $K = {CUTOFF_SIZES[-1]}$."
)
INCREMENTS_ONLY = r"no scheme that reads only the increments passes order one, since $A$ and $|x|^2$ do not commute."


@claim(
    "theorem-1",
    r"""Let $\phi_0 \in \Sigma^{k+12}$ and $K \propto \delta t^{-1/4}$. For every $C > 0$ and $a < 1$,
    $\sup_n P(\|\phi^n - \phi(t_n)\|_k \ge C \delta t^a) \to 0$ as $\delta t \to 0$, for a suitable $L(\delta t)$.""",
    place="Theorem 1",
    label="thm:conv_proba",
    role="result",
    rests_on=(
        *("proposition-1", "proposition-2", "proposition-3", "proposition-4", "lemma-2.1", "theorem-1.scaling"),
        *("proof.four-terms", "proof.truncation-event", "proof.markov-step"),
    ),
    varies={"problem", "operator", "step", "steps", "modes", "paths", "norm", "max_increment", "truncation"},
)
@np.errstate(all="ignore")  # a cloud that outgrows double precision leaves its path unresolved
def convergence_in_probability(run: Run) -> Finding:
    refinements = [refinement(run, regime, levels=7 if run.chosen.problem else 6) for regime in default_regimes(run)]
    studies = [
        measure(run, regimes, run.seed + index, checkpoints=4 if regimes[0].dim == 3 else 8)
        for index, regimes in enumerate(refinements)
    ]
    judgement = every(study.judge(HasOrder(1, MARGINS[study.regimes[0].need("dim")])) for study in studies)
    first = studies[0]
    if first.regimes[0].noise_strength:
        judgement &= cutoff_keeps_order_one(first.regimes[0].need("operator"))

    finding = _finding(run, studies, judgement)
    if run.chosen.names:  # without noise, or with little, the order may be higher
        return finding
    faster = first.judge(HasOrder(1.5)).verdict
    return replace(
        finding,
        twins=[Twin("It holds for $a < 1.5$.", faster, first.figure(), INCREMENTS_ONLY)],
        sharpness="sharp in δt: order 1.5 fails; for the index, see regularity" if faster == REFUTED else "",
    )


def default_regimes(run: Run) -> list[Regime]:
    """The profile's regimes. After any choice of a user there is one, in the dimension of their problem or in d=1."""
    if not run.chosen.names:
        return REGIMES[run.profile]
    if run.chosen.problem:
        dim = run.chosen.problem.dim
        return [AT_REST.but(dim=dim, norm=dim // 2 + 1, horizon=1, paths=run.pick(quick=64, full=128))]
    if run.chosen.step:
        steps, modes, paths = run.pick(quick=(1024, 48, 64), full=(4096, 68, 96))
        return [FOR_STEPS.but(steps=steps, modes=modes, paths=paths)]
    return REGIMES[run.profile][:1]


def cutoff_keeps_order_one(operator: OperatorFamily) -> Judgement:
    """With K ∝ δt^(−1/4), a cutoff that is off by K^(−q) on a fixed state limits the order to q/4."""
    defects = np.array([abs(as_matrix(operator, K) - gpe.sharp_cutoff(K))[:, :8].max() for K in CUTOFF_SIZES.tolist()])
    if defects[-1] < 1e-11:
        return Judgement(SUPPORTED, CUTOFF_RULE)
    estimate = strong_order(CUTOFF_SIZES**-4.0, defects[:, None])
    order = estimate.finest_order.value
    reason = f"the cutoff limits the order to {order:.2f}: B_K − x² falls like K^({-4 * order:.2f})"
    return Judgement(estimate.verdict(1, margin=1 / 16), CUTOFF_RULE, reason)


def _finding(run: Run, studies: Sequence[TrueErrors], judgement: Judgement) -> Finding:
    first = studies[0]
    supported = judgement.verdict == SUPPORTED
    names = [f"d={study.regimes[0].dim}" for study in studies]
    fits = {name: study.typical.estimate for name, study in zip(names, studies, strict=True) if study.typical}
    orders = ", ".join(f"{fit.order.value:.2f}" for fit in fits.values())
    arrays = first.arrays()
    for name, study in zip(names[1:], studies[1:], strict=True):
        arrays |= study.arrays(f"_{name}")
    plots = [_error_plot(first)]
    if fits:
        panels = [order_panel("typical error", fits, 1), _probability_panel(first)]
        plots.append(Plot("The error that is judged, and the theorem's own probability over all paths.", panels))
    return judgement.finding(
        key_figure=f"order {orders} in {', '.join(names)}; no path lags" if supported else judgement.reason,
        method=f"Run the scheme on the same paths at each step size. {METHOD} Unless they are chosen, the "
        rf"paper's scheme has $L = \|\phi_0\|_k^2 K^k$, and $C_0$ is {STOPPING} standard deviations of the longest "
        "step's increment.",
        numbers=[number(f"order in {name}", fit.order) for name, fit in fits.items()],
        tables=[_table(study) for study in studies],
        plots=plots,
        notes=_notes(run, first.regimes[0]),
        headline=_headline(studies, first.typical) if supported and first.typical else "",
        arrays=arrays,
    )


def _setting(regime: Regime, *names: str) -> str:
    return describe([Regime(**{name: getattr(regime, name) for name in names})]).replace(";", ",")


def _headline(studies: Sequence[TrueErrors], fit: TypicalOrder) -> str:
    finest = studies[0].regimes[-1]
    setting = _setting(finest, "noise_strength", "coupling", "horizon", "dim")
    scheme = "" if finest.step else f", with truncation, and stopping at C₀={finest.max_increment or 0:.2g}"
    order = fit.estimate.order
    median = np.nanmedian(studies[0].errors[-1])
    others = [f"{study.figure()} at {_setting(study.regimes[0], 'horizon', 'dim')}" for study in studies[1:]]
    return (
        rf"At {setting}{scheme}, the error in $\Sigma^{{{finest.norm}}}$ falls at order {order.value:.2f} (from "
        f"{order.low:.2f} to {order.high:.2f}), to a median of {median:.2g} at {finest.steps:,} steps. The order is "
        f"that of the {fit.paths.sum()} paths in {finest.paths} whose error is already small at these sizes. No path "
        "has a far larger error than its noise explains."
    ) + (f" It has {', and '.join(others)}." if others else "")


def _notes(run: Run, regime: Regime) -> list[str]:
    notes = [
        "The error over the step is a random constant that spans many decades (see error.leading), so at any step "
        "some paths are not yet resolved. Their share tends to zero, which is what convergence in probability allows."
    ]
    if not run.chosen.names:
        notes += [
            r"The theorem is stated for every $k \ge 1$, but its proof needs $k > d/2$, so $k = 2$ in $d = 2$ and 3.",
            "The proof stops a path at the far smaller $C_0(k+12)$ of lemma-3.1. At these steps that would stop every "
            "path at once; by Lemma 2.1 it stops none in the limit.",
        ]
    if run.chosen.step and not run.chosen.problem:
        notes.append(
            "A step is judged on weaker noise and a shorter horizon than the paper's. Pass a problem for others."
        )
    if regime.need("norm") <= regime.need("dim") / 2:
        notes.append("The paper's proof needs $k > d/2$, and does not cover this norm.")
    return notes


def _table(study: TrueErrors) -> Table:
    columns = {
        "steps": study.steps,
        "$K$": study.modes,
        "median error": np.median(np.nan_to_num(study.errors, nan=np.inf), axis=1),
        "median prediction": np.median(study.predicted, axis=1),
        "stopped": study.stopped.sum(axis=1),
        "truncated": study.truncated.sum(axis=1),
        "blown up": np.isnan(study.errors).sum(axis=1),
        "resolved": study.resolved().sum(axis=1),
    }
    setting = _setting(study.regimes[0], "horizon", "dim", "norm")
    caption = f"{setting}: {study.errors.shape[1]} paths, {study.figure()}."
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)))


def _error_plot(study: TrueErrors) -> Plot:
    low, median, high = np.quantile(np.nan_to_num(study.errors, nan=np.inf), [0.25, 0.5, 0.75], axis=1, method="lower")
    steps = study.step_sizes
    curves = [Series("median error", steps, median, low, high)]
    if not study.regimes[0].step:
        predicted = np.median(study.predicted, axis=1)
        curves.append(Series("predicted from the noise, as if λ=0", steps, predicted, style="line"))
    curves.append(Series("order one", steps, 0.5 * low[-1] * steps / steps[-1], style="guide"))
    setting = _setting(study.regimes[0], "noise_strength", "coupling", "horizon", "dim")
    return Plot(
        f"The error against the step at {setting}, over all {study.errors.shape[1]} paths. Halving the step halves "
        "the error at order one. The band holds the middle half of the paths.",
        [Panel(r"step $\delta t$", rf"error in $\Sigma^{{{study.regimes[0].norm}}}$", curves)],
    )


def _probability_panel(study: TrueErrors) -> Panel:
    """C is such that half of all the errors reach the threshold."""
    curves = []
    for a in (0.5, 0.75, 1.5):
        scaled = np.nan_to_num(study.errors, nan=np.inf) / study.step_sizes[:, None] ** a
        curves.append(band(f"$a={a}$", study.step_sizes, list(map(binomial_interval, scaled >= np.median(scaled)))))
    return Panel(r"$\delta t$", r"$P(\mathrm{error} \geq C\delta t^a)$", curves, log="x")
