"""Why the noise is read in Stratonovich's sense."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement, Twin, all_of
from gpe_numba.testing.run import Run

from .coloured_noise import WhiteNoiseLimit


@claim(
    "white-noise-limit",
    """The equation, with its Stratonovich product, is the limit of equations whose noise has a short correlation
    time.""",
    place="Section 1",
    label="eq:GP",
    expect=SUPPORTED,
)
def limit_of_coloured_noise(run: Run) -> Finding:
    study = WhiteNoiseLimit.measure(run.pick(quick=32, full=64), run.seed)
    ito = Twin(
        "The limit solves the equation in Itô's sense.",
        study.ito.verdict(0.5),
        f"its residual falls at order {study.ito.order}",
        false_because="Every coloured solution keeps its mass, and an Itô solution gains mass.",
    )
    judgement = Judgement(
        all_of([study.distance.verdict(0.5), study.stratonovich.verdict(0.5)]),
        rf"The distance and the residual must both fall at order 1/2, with $\epsilon$ as the step. {ORDER_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=[ito],
    )
