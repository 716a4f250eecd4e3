"""Proposition 1: the equation has one global solution. No finite run can show that, so one path illustrates it."""

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing import claim
from gpe_numba.testing.evidence import INCONCLUSIVE, NOT_CHECKABLE, Finding, Gap, Judgement, Number, Panel, Plot, Series
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

MODES = {1: 48, 2: 28, 3: 24}
ORDERS = (1, 2, 3)
REGIME = Regime(noise_strength=1, coupling=1, horizon=2, initial=displaced_gaussian(1.0), paths=1)


@claim(
    "proposition-1",
    r"""For $\lambda = \sigma = 1$, $d \le 3$ and $\phi_0 \in \Sigma^j$, the equation has a unique global adapted
    solution, almost surely continuous in $\Sigma^j$.""",
    place="Proposition 1",
    role="result",
    label="prop:exist_Sk",
    rests_on=("gauge", "lemma-6.1", "lemma-6.2", "proof.pointwise-cubic"),
    gap=Gap(
        missing=r"The induction in the proof of Proposition 1 starts from a cited solution that is global in "
        r"$\Sigma^2$. Section 2.1 says that this result is for $d = 2$, so for $d = 1$ and 3 the start is not shown.",
        mend=r"Start at $m = 1$, from the cited global solution in $\Sigma^1$. Lemma 6.1 covers that index, and on "
        "reading, (6.7) and the cited linear estimates appear to hold there too.",
    ),
    expect=NOT_CHECKABLE,
)
def global_existence(run: Run) -> Finding:
    noise = gpe.Brownian(1, 1024)
    arrays: dict[str, np.ndarray] = {}
    panels, differences = [], []
    for dim, modes in MODES.items():
        regime = REGIME.but(dim=dim, modes=modes)
        run.record(regime)
        fine = solve(regime.problem(), gpe.Comoving(modes, 256), noise, saves=32)
        coarse = solve(regime.problem(), gpe.Comoving(modes - 6, 128), noise, saves=32)
        norms = np.array([fine.sigma_norm(j)[0] for j in ORDERS])
        differences.append(abs(np.array([coarse.sigma_norm(j)[0] for j in ORDERS]) / norms - 1).max())
        curves = [Series(f"$j={j}$", fine.times, row, style="line") for j, row in zip(ORDERS, norms, strict=True)]
        panels.append(Panel("$t$", r"$\Vert\phi\Vert_j$", curves, log="y", title=f"$d={dim}$"))
        arrays |= {"times": fine.times, f"norms_d={dim}": norms}
    difference = float(np.max(differences))
    rule = "Not checkable. Inconclusive instead if the two runs differ by 5%, since the picture would then mislead."
    return Judgement(NOT_CHECKABLE if difference < 0.05 else INCONCLUSIVE, rule).finding(
        key_figure=f"illustration: norms finite, resolved to {difference:.0e}",
        method="No finite run shows existence for all time. As an illustration, follow one fixed path with the "
        "co-moving scheme, and again with fewer modes and half the steps.",
        numbers=[Number("largest relative difference of the two runs", difference)],
        plots=[Plot(r"$\Sigma^j$ norms along one path.", panels)],
        arrays=arrays,
    )
