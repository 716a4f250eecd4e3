"""The main theorem, and the two propositions that it rests on."""

from __future__ import annotations

import numpy as np

from gpe_numba.analysis.evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Finding, Panel, Plot, Table, all_of
from gpe_numba.analysis.order import ORDER_RULE, OrderEstimate, strong_order
from gpe_numba.analysis.tails import MISS_RATE

from ..harness import Run, claim
from ..studies import true_errors
from ..studies.order_figures import band, number, order_panel, orders
from ..studies.projected_errors import (
    mode_study,
    rough_state,
)
from ..studies.rigorous_scheme import PROBLEM, REGIME, TRUNCATED_REGIME

NOISY_REGIME = REGIME | {"α": true_errors.NOISY.noise_strength}
SIZES = (16, 32, 64, 128)
WEAK_NOISE = 0.1
STEEP = "A slope a little above one comes from the coarsest steps, where errors of higher order still count."


def regime_table(regimes: dict[str, true_errors.TrueErrors], seed: int) -> Table:
    rows = []
    for name, study in regimes.items():
        rms = study.order(seed, moment=2)
        rows.append(
            [name, str(study.order(seed).order), str(rms.order), rms.errors[-1].value, rms.floor, rms.verdict(1)]
        )
    return Table(
        "The regime matters. The floor is the part of the true solution beyond the modes where $B_K = x^2$: under it "
        "a low order is inconclusive, not a refutation. The verdict uses the first two typical orders.",
        ["regime", "typical order", "mean-square order", "its finest error", "its floor", "its verdict"],
        rows,
    )


@claim(
    "theorem-1",
    r"""Let $\phi_0 \in \Sigma^{k+12}$ and $K \propto \delta t^{-1/4}$. For every $C > 0$ and $a < 1$,
    $P(\|\phi^n - \phi(t_n)\|_k \ge C \delta t^a) \to 0$ as $\delta t \to 0$, for a suitable $L(\delta t)$.""",
    place="Theorem 1",
    label="thm:conv_proba",
    expect=SUPPORTED,
)
def convergence_in_probability(run: Run) -> Finding:
    on_a_line = run.shared(true_errors.on_a_line)
    studies = {"$d=1$, $k=1$": on_a_line, "$d=2$, $k=2$": true_errors.in_a_plane(run)}
    estimates = {name: study.order(run.seed) for name, study in studies.items()}
    sharp = on_a_line.trend(0.5) == "falls" and on_a_line.trend(1.5) == "rises"
    verdict = all_of([*(e.verdict(1) for e in estimates.values()), SUPPORTED if sharp else INCONCLUSIVE])
    regimes = studies | true_errors.short_of_modes(run)
    typical = {name: study.order(run.seed) for name, study in regimes.items()}
    panels = []
    for name, study in studies.items():
        curves = [band(f"$a={a}$", study.step_sizes, study.probabilities(a)) for a in (0.5, 0.75, 1.25, 1.5)]
        panels.append(Panel(r"$\delta t$", r"$P(\mathrm{error} \geq C\delta t^a)$", curves, log="x", title=name))
    line, plane = (estimate.order.value for estimate in estimates.values())
    return Finding(
        verdict=verdict,
        key_figure=f"order {line:.2f} in d=1, {plane:.2f} in d=2",
        method="Run the rigorous scheme beside the co-moving scheme, which has another basis, no $B_K$, and 8 times "
        "the finest noise. Errors are taken at $T$; their order is that of the geometric mean, since the theorem "
        "does not bound moments. For each $a$, $C$ is such that half of all errors exceed the threshold.",
        rule=f"In both dimensions the order must be one. {ORDER_RULE} In $d = 1$ the probability must also fall "
        f"for $a = 1/2$ and rise for $a = 3/2$, by a sign test on paths of miss rate {MISS_RATE:g}; "
        "if not, the verdict is inconclusive.",
        parameters=NOISY_REGIME | {"d": (1, 2)} | {name.replace("$", ""): s.description for name, s in studies.items()},
        numbers=orders(estimates),
        tables=[regime_table(regimes, run.seed)],
        plots=[
            Plot("The probability of a large error.", panels),
            Plot("Errors against the true solution.", [order_panel(r"typical $\Sigma^k$ error", typical, 1)]),
        ],
        notes=[
            "The theorem is stated for every $k \\ge 1$; section 2.2 asks for $k > d/2$, and so do these runs.",
            STEEP,
        ],
        headline=f"The main theorem holds up: against an independent solution the scheme converges at order {line:.2f} "
        f"in one dimension and {plane:.2f} in two."
        if verdict == SUPPORTED
        else "",
    )


@claim(
    "theorem-1.scaling",
    r"The scheme converges when $K_1 \le K \delta t^{-1/4} \le K_0$.",
    place="Section 4",
    label="before thm:conv_proba",
    expect=REFUTED,
)
def printed_scaling(run: Run) -> Finding:
    study = true_errors.with_shrinking_basis(run)
    estimate = study.order(run.seed)
    return Finding(
        verdict=estimate.verdict(0.5),
        key_figure=f"K falls from {study.modes[0]} to {study.modes[-1]}; the order is {estimate.order.value:.2f}",
        method=r"Hold $K \delta t^{-1/4}$ at 48 and compare with the true solution, as for theorem-1. No floor is "
        "allowed for, since the loss of modes is what is being tested.",
        rule=f"Even order 1/2 would do. {ORDER_RULE}",
        parameters=NOISY_REGIME | {"runs": study.description},
        numbers=[number("order", estimate.order)],
        plots=[Plot("Errors with the printed scaling.", [order_panel("typical error", {"printed": estimate}, 1)])],
        notes=[r"The exponent has the wrong sign: $K$ would tend to zero. The words before it say what is meant."],
    )


@claim(
    "theorem-1.scaling.corrected",
    r"The scheme converges when $K_1 \le K \delta t^{1/4} \le K_0$.",
    place="Section 4",
    label="before thm:conv_proba",
    expect=SUPPORTED,
)
def corrected_scaling(run: Run) -> Finding:
    study = run.shared(true_errors.on_a_line)
    estimate = study.order(run.seed)
    return Finding(
        verdict=estimate.verdict(1),
        key_figure=f"K rises from {study.modes[0]} to {study.modes[-1]}; the order is {estimate.order.value:.2f}",
        method=r"The one-dimensional runs of theorem-1, which hold $K \delta t^{1/4}$ at 16.",
        rule=f"The order must be one. {ORDER_RULE}",
        parameters=NOISY_REGIME | {"runs": study.description},
        numbers=[number("order", estimate.order)],
    )


def order_in_modes(run: Run, initial: np.ndarray) -> OrderEstimate:
    """The distance to the unprojected equation, against the δt = K⁻⁴ that each K stands for."""
    study = mode_study(run, initial, SIZES, WEAK_NOISE)
    return strong_order(np.array(SIZES) ** -4.0, [study.distance(K) for K in SIZES], run.seed)


@claim(
    "proposition-4",
    r"""For $K \ge K_1 \delta t^{-1/4}$, the projected and the unprojected truncated equations have
    $\sup_n E\|\phi_{K,L}(t_n) - \phi_L(t_n)\|_k^2 \le C \delta t^2 \|\phi_0\|_{k+12}^2$.""",
    place="Proposition 4",
    label="prop:conv_ms2",
    expect=SUPPORTED,
)
def projection_error(run: Run) -> Finding:
    covered = {"Gaussian": PROBLEM.initial_coefficients(64), r"$\Sigma^{13}$": rough_state(13)}
    rougher = {rf"$\Sigma^{s}$": rough_state(s) for s in (9, 5)}
    estimates = {name: order_in_modes(run, initial) for name, initial in (covered | rougher).items()}
    rates = [4 * estimate.order.value for estimate in estimates.values()]
    return Finding(
        verdict=all_of(estimates[name].verdict(1) for name in covered),
        key_figure=f"K^-{rates[1]:.1f} for the roughest data allowed; K^-4 is needed",
        method=r"Solve both equations by splitting on the same paths and steps, the unprojected one with 256 modes and "
        r"$x^2$ itself. The claim is a rate $K^{-4}$, that is order one in $\delta t = K^{-4}$. Data that lie only "
        r"just in $\Sigma^{13}$, $\Sigma^9$ and $\Sigma^5$ show how the rate depends on smoothness.",
        rule=f"The two data that the proposition covers must have order one. {ORDER_RULE}",
        parameters=TRUNCATED_REGIME | {"α": WEAK_NOISE, "K": SIZES, "initial state": "as labelled"},
        notes=[
            r"The noise is weak here because the constant holds $E\|\phi\|_{13}^2$, which grows very fast with "
            r"$\alpha$. At $\alpha = 0.3$ the few most squeezed paths set the mean square, and hide the rate."
        ],
        numbers=orders(estimates),
        plots=[Plot(r"The cost of projecting, with $\delta t = K^{-4}$.", [order_panel("error", estimates, 1)])],
    )
