"""The other lines of section 5 that can be computed."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement, Twin, all_of, holds
from gpe_numba.testing.run import Run

from .hermite_transform import RecursionDefects
from .step_formulas import PAPER_SIZE, PAPER_STEP, MatrixSizes, PhaseStep, stiffness


@claim(
    "proof.hermite-recursion",
    r"$x e_k = \sqrt{k/2}\,e_{k-1} + \sqrt{(k+1)/2}\,e_{k+1}$.",
    place="Section 5",
    label="eq:defD",
    expect=SUPPORTED,
)
def recursion(run: Run) -> Finding:
    study = RecursionDefects.measure(modes=128)
    judgement = Judgement(
        holds(max(study.formula, study.basis) < 1e-10), "Supported if both differences are under $10^{-10}$."
    )
    return study.evidence().judged(judgement)


@claim(
    "proof.phase-step",
    r"""In the second step of the splitting $|\psi|$ is constant, and $\psi(t_{n+1}) =
    \exp(-i|x|^2(\delta t + \sqrt{\delta t}\chi^{n+1}) - ig|\phi_K^{n+1/2}|^2\delta t)\,\phi_K^{n+1/2}$.""",
    place="Section 5",
    label="eq:split12",
    expect=SUPPORTED,
)
def phase_step(run: Run) -> Finding:
    study = PhaseStep.measure(run.seed)
    judgement = Judgement(
        holds(max(study.equation, study.modulus, study.solver) < 1e-9),
        "Supported if all three are under $10^{-9}$. The paper's $g$ stands for $\\lambda$ here.",
    )
    return study.evidence().judged(judgement)


@claim(
    "proof.diagonal-limit",
    r"""$C$ and $D$ have diagonal terms of order $1 \pm i\sqrt{\delta t}K/2$, and $\sqrt{\delta t}K/2 \approx 0.44$ for
    $K = 200$ and $\delta t = 5 \cdot 2^{-18}$. If $K\delta t^{1/4}$ stays bounded, they tend to be diagonal as the step
    vanishes.""",
    place="Section 5",
    label="fig:stabK",
    rests_on=["proof.hermite-recursion"],
    expect=SUPPORTED,
)
def diagonal_limit(run: Run) -> Finding:
    study = MatrixSizes.measure()
    figures = round(stiffness(PAPER_STEP, PAPER_SIZE), 2) == round(study.last_diagonal, 2) == 0.44
    scaled, crowded = (found.verdict(1 / 4, margin=0.05) for found in (study.scaled, study.crowded))
    twin = Twin(
        r"The same if only $K\delta t^{1/2}$ stays bounded.",
        crowded,
        f"order {study.crowded.order.value:.2f}",
        false_because=r"The last term off the diagonal is about $\sqrt{\delta t}K/4$.",
    )
    judgement = Judgement(
        all_of([holds(figures), scaled]),
        "Supported if both figures round to 0.44, and the part off the diagonal vanishes at an order of 0.2 or more.",
    )
    return study.evidence().judged(
        judgement,
        twins=[twin],
        sharpness=f"slack: K could grow like any power of 1/δt under {0.25 + study.scaled.order.value:.2f}",
    )
