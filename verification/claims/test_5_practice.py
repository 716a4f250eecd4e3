"""Whether the devices of the proof can be left out of a computation."""

from __future__ import annotations

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.evidence import SUPPORTED, Finding, Panel, Plot, Table, all_of
from gpe_numba.analysis.order import Interval, coarsen

from ..harness import Run, claim
from ..studies.experiment_setup import CHOICES, PAPER_MODES, TRUTH, Truth, experiment, is_under, median
from ..studies.order_figures import band, number
from ..studies.rigorous_scheme import norm, solve

PROBLEM, STEPS = experiment(horizon=4.0, noise_strength=0.2), 1024
SETTING = {**CHOICES, "T": PROBLEM.horizon, "α": PROBLEM.noise_strength, "N": STEPS}
LITTLE = 0.1


def paths_and_truth(run: Run) -> tuple[np.ndarray, Truth]:
    fine = gpe.Brownian(run.pick(quick=32, full=104), 16 * STEPS, run.seed).increments(PROBLEM.horizon)
    return coarsen(fine, STEPS), Truth.of(PROBLEM, fine, max(PAPER_MODES))


def final(increments: np.ndarray, scheme: gpe.CrankNicolsonHermite) -> np.ndarray:
    return solve(PROBLEM, scheme, increments).final


@claim(
    "practice.cutoff",
    r"In practice it makes little difference whether $B_K$ is the smooth cutoff or $P_K|x|^2P_K$.",
    place="Section 5",
    label="eq:schemeimpl",
    expect=SUPPORTED,
)
def cutoff(run: Run) -> Finding:
    increments, truth = run.shared(paths_and_truth)
    sizes = run.pick(quick=(20, 40, 80, 120), full=(20, *PAPER_MODES))
    errors, differences, shares = [], [], {}
    for modes in sizes:
        sharp, smooth = (
            final(increments, gpe.CrankNicolsonHermite(modes, b)) for b in (gpe.sharp_cutoff, gpe.smooth_cutoff)
        )
        error, difference = np.sqrt(truth.squared_distance(sharp)), norm(smooth - sharp, 0)
        errors.append(median(error))
        differences.append(median(difference))
        shares[modes] = median(difference / error)
    curves = [band("error with the sharp cutoff", sizes, errors), band("smooth less sharp", sizes, differences)]
    return Finding(
        verdict=all_of(is_under(share, LITTLE) for modes, share in shares.items() if modes >= 120),
        key_figure=f"difference/error: {shares[120].value:.0e} at K=120, {shares[40].value:.2g} at K=40",
        method=rf"Run both on the same paths, at the mildest noise of Figure 3, with $\theta = 1/2$. {TRUTH}",
        rule=(
            rf"Supported if, for $K \ge 120$, the median over paths of the $L^2$ difference, divided by the sharp "
            f"scheme's own error, is shown to be under {LITTLE}. Refuted if it is shown to be over."
        ),
        parameters={**SETTING, "K": sizes, "paths": len(increments)},
        numbers=[number(f"difference / error at $K = {modes}$", share) for modes, share in shares.items()],
        plots=[Plot("Medians over paths.", [Panel("$K$", "$L^2$ norm", curves)])],
        notes=[r"The two differ only above mode $\theta K$, so the choice matters once the solution reaches that far."],
    )


@claim(
    "practice.truncations",
    r"In practice the truncations of the nonlinearity, at $L$, and of the increments, at $C_0$, can be left out.",
    place="Section 5",
    label="eq:schemeimpl",
    expect=SUPPORTED,
)
def truncations(run: Run) -> Finding:
    increments, truth = run.shared(paths_and_truth)
    plain = final(increments, gpe.CrankNicolsonHermite(80))
    error = np.sqrt(truth.squared_distance(plain))
    ratios: list[Interval] = []
    rows = []
    for level, bound in [(100, 0.41), (10, 0.41), (2, 0.41), (100, 0.25), (100, 0.16), (100, 3e-5)]:
        scheme = gpe.CrankNicolsonHermite(80, truncation=gpe.Truncation(level, 1), max_increment=bound)
        truncated = final(increments, scheme)
        their_error = np.sqrt(truth.squared_distance(truncated))
        ratios.append(median(error / their_error))
        rows.append((level, bound, np.mean(norm(truncated - plain, 0) > 1e-8), np.median(their_error), str(ratios[-1])))
    columns = ["$L$", "$C_0$", "share of paths changed", "median error", "error without / with"]
    return Finding(
        verdict=all_of(is_under(ratio, 1 + LITTLE) for ratio in ratios),
        key_figure=f"error without/with them: {min(ratios).value:.0e} to {max(ratios).value:.2f}",
        method=f"Run the scheme without truncations, and with some from idle to severe, at $k = 1$. {TRUTH}",
        rule=(
            "Supported if, for every $L$ and $C_0$, the median over paths of the $L^2$ error without them, divided by "
            f"the error with them, is shown to be under {1 + LITTLE}. Refuted if one is shown to be over."
        ),
        parameters={**SETTING, "K": 80, "paths": len(increments)},
        numbers=[number("median error without truncations", median(error))],
        tables=[Table("What the truncations do.", columns, rows)],
        notes=[
            "A truncation that acts changes the equation or stops the run, so on those paths it is far from harmless."
        ],
    )
