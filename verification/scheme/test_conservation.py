"""What the scheme conserves: the mass always, and the energy without noise."""

from dataclasses import replace
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing import AtMost, claim, judge
from gpe_numba.testing.evidence import INCONCLUSIVE, REFUTED, Finding, Panel, Plot, Series, Table
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import Paths
from gpe_numba.testing.states import rough_state

MODES = {1: 48, 2: 16, 3: 8}
CONSERVED = AtMost(1e-9, refuted_above=1e-6)  # between the two lies a fixed point that is solved loosely


def rough_regimes(run: Run, **more: Any) -> list[Regime]:
    """One regime for each dimension, from a state that fills every mode. A user's step is tried in one dimension."""
    common = Regime(coupling=1, horizon=1, steps=run.pick(quick=64, full=256)).but(**more)
    defaults = [
        common.but(dim=dim, modes=modes, initial=rough_state(modes, 1, dim, run.generator()))
        for dim, modes in MODES.items()
    ]
    return run.regimes(*(defaults[:1] if run.chosen.step and not run.chosen.problem else defaults))


def solve_every_step(run: Run, regime: Regime) -> Paths:
    """Unless the user chose the steps, they grow with the horizon and the interaction, so that each can be solved."""
    if not run.chosen.steps:
        problem = regime.problem()
        mass = np.linalg.norm(problem.initial_coefficients(regime.need("modes"))) ** 2
        interaction = abs(problem.coupling) * mass**problem.sigma
        regime = regime.but(steps=regime.need("steps") * max(1, round(problem.horizon * max(1, interaction / 4))))
    return run.solve(regime, saves=regime.need("steps"))


def conserved(drifts: dict[str, np.ndarray], runs: list[Paths], **shown: Any) -> Finding:
    """Judge relative drifts, each as (paths, steps + 1). Paths that fail or never move cannot support a claim."""
    worst = max(np.nanmax(drift) for drift in drifts.values())
    finding = judge("largest relative drift", worst, CONSERVED, arrays=drifts, **shown)
    failures = np.concatenate([paths.failed_at[paths.failed_at > 0] for paths in runs])
    if failures.size and finding.verdict == REFUTED:
        return replace(finding, key_figure=f"it drifts, and a path blows up at step {failures.min()}")
    if failures.size:
        return replace(finding, verdict=INCONCLUSIVE, key_figure=f"step {failures.min()} was not solved: raise steps")
    if any((paths.stopped_at == 1).all() for paths in runs):
        return replace(finding, verdict=INCONCLUSIVE, key_figure="every path stops at once: raise max_increment")
    return finding


@claim(
    "scheme.mass",
    r"The scheme conserves $\|\phi^n\|_{L^2}$ on every path.",
    place="Section 1",
    rests_on=("assumption-1.symmetric",),
    varies={"problem", "operator", "step", "modes", "steps", "paths", "max_increment", "truncation"},
)
def mass_is_conserved(run: Run) -> Finding:
    regimes = rough_regimes(run, noise_strength=1, paths=run.pick(quick=4, full=32), operator=gpe.smooth_cutoff)
    if not run.chosen.names:  # the scheme of the proofs, and the cutoff of the experiments
        stopped = [each.but(truncation=gpe.Truncation(level=2, order=1), max_increment=0.5) for each in regimes]
        regimes = stopped + [each.but(operator=gpe.sharp_cutoff) for each in regimes]
    run.afford(regimes)
    runs = [solve_every_step(run, regime) for regime in regimes]
    drifts = {
        f"drift_d={regime.dim}{'_truncated' if regime.truncation else ''}": abs(mass / mass[:, :1] - 1)
        for regime, mass in zip(regimes, map(Paths.mass, runs), strict=True)
    }
    rows = [[name.removeprefix("drift_").replace("_", ", "), np.nanmax(drift)] for name, drift in drifts.items()]
    return conserved(
        drifts,
        runs,
        method="Compare the mass after every step with its first value, and take the worst path and step.",
        tables=[Table("The relative drift of the mass.", ["run", "largest drift"], rows)],
    )


def energy_drift(regime: Regime, paths: Paths) -> np.ndarray:
    """The change of the energy, over the sum of the sizes of its two parts at the start, which cannot vanish."""
    equation = regime.equation()
    sigma = regime.problem().sigma
    linear = hermite.sigma_norm(paths.states, 1, equation.dim) ** 2
    interaction = equation.coupling / (sigma + 1) * equation.inner(equation.power(paths.states), paths.states).real
    energy = linear + interaction
    return abs(energy - energy[:, :1]) / (linear + abs(interaction))[:, :1]


@claim(
    "scheme.energy",
    r"""Without noise and truncation the scheme conserves the energy
    $\langle A\phi, \phi\rangle + \frac{\lambda}{\sigma + 1} \int |\phi|^{2\sigma + 2}$.""",
    place="Section 2.2, after the scheme's definition",
    label="after eq:scheme",
    varies={"problem", "modes", "steps"},
)
def energy_is_conserved(run: Run) -> Finding:
    regimes = [regime.but(noise_strength=0) for regime in rough_regimes(run, paths=1)]
    run.afford(regimes)
    runs = [solve_every_step(run, regime) for regime in regimes]
    drifts = [energy_drift(regime, paths) for regime, paths in zip(regimes, runs, strict=True)]
    curves = [
        Series(f"$d={regime.dim}$", np.arange(drift.size), np.maximum(drift[0], np.finfo(float).eps), style="line")
        for regime, drift in zip(regimes, drifts, strict=True)
    ]
    return conserved(
        {f"drift_d={regime.dim}": drift for regime, drift in zip(regimes, drifts, strict=True)},
        runs,
        method="Switch the noise off, and compare the energy after every step with its first value.",
        plots=[Plot("The relative drift of the energy.", [Panel("step", "drift", curves, log="y")])],
    )
