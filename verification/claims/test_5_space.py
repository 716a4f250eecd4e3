"""The paper's Figures 1 and 2: convergence in space."""

from __future__ import annotations

import numpy as np

from gpe_numba.analysis.evidence import SUPPORTED, Finding, Number, Panel, Plot, Series, holds

from ..harness import Run, claim
from ..studies.order_figures import band
from ..studies.space_convergence import (
    BOXES,
    CRANK_NICOLSON,
    DIFFERENCES,
    PATH_CHOICE,
    SPLITTING,
    fourier,
    refine_space,
    spread,
)

SPECTRAL = (CRANK_NICOLSON, SPLITTING, fourier())
SPREAD = "The median and the range over paths."


@claim(
    "figure-1",
    r"""For the same degrees of freedom the spectral discretisations beat finite differences, the two Hermite schemes
    behave alike, and Fourier converges about as fast as Hermite.""",
    place="Figure 1",
    label="fig:convK1",
    expect=SUPPORTED,
)
def speed_in_space(run: Run) -> Finding:
    study = run.shared(refine_space)
    at_64 = {name: np.median(study.changes(name)[study.sizes[:-1] == 64]) for name in (*SPECTRAL, DIFFERENCES)}
    lead = float(at_64[DIFFERENCES] / max(at_64[name] for name in SPECTRAL))
    crank_nicolson, splitting, periodic = needed = [study.size_for(name, 0.01) for name in SPECTRAL]
    curves = [band(name, study.sizes[:-1], spread(study.changes(name))) for name in at_64]
    return Finding(
        verdict=holds(lead > 10 and 0.8 < crank_nicolson / splitting < 1.25 and 0.5 < periodic / splitting < 2),
        key_figure=f"1% takes {splitting:.0f} Hermite or {periodic:.0f} Fourier modes; FD {lead:.0f}x worse",
        method=f"Double the degrees of freedom, and take the median $L^2$ change at the horizon. {PATH_CHOICE}",
        rule=(
            "Supported if, at 64 degrees of freedom, finite differences change 10 times more than any spectral scheme, "
            "and the degrees of freedom that bring the change to 0.01 agree within a factor of 1.25 between the "
            "Hermite schemes and of 2 between Fourier and Hermite. Otherwise refuted."
        ),
        parameters=study.parameters,
        numbers=[
            Number("change of finite differences over the largest spectral one, at 64", lead),
            *(Number(f"modes for a change of 0.01, {name}", size) for name, size in zip(SPECTRAL, needed, strict=True)),
        ],
        plots=[Plot(f"Figure 1, redrawn. {SPREAD}", [Panel("degrees of freedom", "$L^2$ change on doubling", curves)])],
    )


@claim(
    "figure-2",
    r"The Fourier scheme converges to a solution that is biased by its box $[-L, L]$, and less so as $L$ grows.",
    place="Figure 2",
    label="fig:convK2",
    expect=SUPPORTED,
)
def bias_of_the_box(run: Run) -> Finding:
    study = run.shared(refine_space)
    distances = {box: study.from_finest_hermite(study.values[fourier(box)]) for box in BOXES}
    bias = {box: float(np.median(distance[-1])) for box, distance in distances.items()}
    settled = all(bias[box] > 3 * np.median(study.changes(fourier(box))[-1]) for box in (4, 6))
    yardstick = float(np.median(study.from_finest_hermite(study.truth)))
    curves = [band(f"$L={box}$", study.sizes, spread(distance)) for box, distance in distances.items()]
    curves.append(Series("error of the Hermite run", study.sizes[[0, -1]], [yardstick] * 2, style="guide"))
    return Finding(
        verdict=holds(settled and bias[4] > 2 * bias[6] and bias[6] > 2 * max(bias[8], bias[10])),
        key_figure="bias " + ", ".join(f"{bias[box]:.0e}" for box in BOXES) + " for L = 4, 6, 8, 10",
        method=(
            "The median $L^2$ distance to the finest split Hermite run, whose own error is taken against the co-moving "
            f"scheme. The paper does not list its boxes. {PATH_CHOICE}"
        ),
        rule=(
            "Supported if, for $L = 4$ and 6, the distance with the most points is over 3 times the change that the "
            "last doubling made, and if it at least halves from $L = 4$ to 6, and from 6 to 8 and to 10, where the "
            "time error takes over. Otherwise refuted."
        ),
        parameters=study.parameters,
        numbers=[
            *(Number(f"distance with {study.sizes[-1]} points, $L = {box}$", bias[box]) for box in BOXES),
            Number("error of the Hermite run", yardstick),
        ],
        plots=[Plot(f"Figure 2, redrawn. {SPREAD}", [Panel("Fourier modes", "$L^2$ distance to Hermite", curves)])],
    )
