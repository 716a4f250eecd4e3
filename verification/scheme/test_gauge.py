"""The gauge transformation that opens the proof of global existence."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, decide
from gpe_numba.testing.run import Run

from .gauged_equation import Gauged, gauged

RULE = r"Supported if the $L^2$ distance is under $10^{-4}$ on every path, and refuted if it is over $10^{-2}$ on one."


def judged(study: Gauged) -> Finding:
    judgement = Judgement(decide(supported=study.distance() < 1e-4, refuted=study.distance() > 1e-2), RULE)
    return study.evidence().judged(judgement)


@claim(
    "gauge",
    r"""With $\phi = e^{-iG}\psi$ and $G = \frac{1}{2}|x|^2(t + \epsilon W)$, the equation becomes
    $i\partial_t\psi = -(\nabla - ix(t + \epsilon W))^2\psi + \lambda|\psi|^2\psi$.""",
    place="Appendix, proof of Proposition 1",
    label="eq:GPgaugenl",
    erratum=Erratum(
        "typo",
        printed=r"$G = \frac{1}{2}|x|^2(t + \epsilon W)$ and $\nabla - ix(t + \epsilon W)$",
        meant=r"$G = |x|^2(t + W)$ and $\nabla - 2ix(t + W)$",
        effect=r"The printed gauge belongs to the potential $|x|^2/2$. The corrected equation has the same form, with "
        "another constant, and the proof uses only the form.",
    ),
    expect=REFUTED,
)
def printed_gauge(run: Run) -> Finding:
    return judged(gauged(run, share=0.5))


@claim(
    "gauge.corrected",
    r"""With $\phi = e^{-iG}\psi$ and $G = |x|^2(t + W)$, the equation becomes
    $i\partial_t\psi = -(\nabla - 2ix(t + W))^2\psi + \lambda|\psi|^2\psi$.""",
    place="Appendix, proof of Proposition 1",
    label="eq:GPgaugenl",
    expect=SUPPORTED,
)
def corrected_gauge(run: Run) -> Finding:
    return judged(gauged(run, share=1))
