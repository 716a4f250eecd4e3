"""The discrete Hermite transform, and the signs in two of the comparison schemes."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, all_of, decide, holds
from gpe_numba.testing.run import Run

from .comparison_signs import DIFFERENCES, FOURIER, SignRefinement
from .hermite_transform import TransformDefects

SIGN = "The sign of the Laplacian in the two grid schemes"


@claim(
    "transform.exact",
    r"""The $K$-point Gauss-Hermite rule gives the coefficients of every function in $\Sigma_K$ exactly, and in one
    dimension the matrices $C$ and $D$ of the Crank-Nicolson step are pentadiagonal.""",
    place="Section 5",
    label="eq:schemeimpl",
    rests_on=["proof.hermite-recursion"],
    expect=SUPPORTED,
)
def transform(run: Run) -> Finding:
    sizes = [1, 2, 3, 8, 40, 151, 200, 371, 766, *run.pick(quick=[], full=[2048])]
    study = TransformDefects.measure(sizes, run.generator())
    judgement = Judgement(
        holds(max(*study.inside, study.off_band, study.residual) < 1e-11 and min(study.beyond[1:]) > 0.1),
        r"Supported if all three defects are under $10^{-11}$, while $e_{K+1}$, outside $\Sigma_K$, is aliased.",
    )
    return study.evidence().judged(judgement)


def converges_at_all(study: SignRefinement) -> Finding:
    falls = all_of(estimate.verdict(0.5) for estimate in study.errors.values())
    settled = all(study.errors[name].errors[-1].low > 10 * study.changes[name].errors[-1].high for name in study.errors)
    judgement = Judgement(
        decide(supported=falls == SUPPORTED, refuted=falls == REFUTED and settled),
        "Refuted if the error does not fall even at order 1/2, and is over 10 times the change that the last "
        f"refinement made. {ORDER_RULE}",
    )
    return study.evidence().judged(judgement)


def converges_at_order_one(study: SignRefinement) -> Finding:
    judgement = Judgement(all_of(estimate.verdict(1) for estimate in study.errors.values()), ORDER_RULE)
    return study.evidence().judged(judgement)


@claim(
    "split-fourier.sign",
    r"The first step of the Fourier splitting of the equation solves $d\phi = -i\Delta\phi\,dt$.",
    place="Section 5, Fourier splitting",
    label="eq:split11",
    erratum=Erratum(
        "typo",
        printed=r"$d\phi = -i\Delta\phi\,dt$",
        meant=r"$d\phi = +i\Delta\phi\,dt$",
        effect=(
            "Nothing else changes. In Figure 2 the Fourier runs approach the Hermite ones, so they had the right sign."
        ),
        group=SIGN,
    ),
    expect=REFUTED,
)
def printed_fourier(run: Run) -> Finding:
    return converges_at_all(SignRefinement.measure(FOURIER, printed=True, paths=16, seed=run.seed))


@claim(
    "split-fourier.sign.corrected",
    r"Splitting whose first step solves $d\phi = +i\Delta\phi\,dt$ converges to the solution, at order one.",
    place="Section 5, Fourier splitting",
    label="eq:split11",
    expect=SUPPORTED,
)
def corrected_fourier(run: Run) -> Finding:
    paths = run.pick(quick=32, full=256)
    return converges_at_order_one(SignRefinement.measure(FOURIER, printed=False, paths=paths, seed=run.seed))


@claim(
    "finite-difference.sign",
    r"""The finite-difference scheme for the equation has the term
    $-i\frac{\delta t}{\delta x^2}(\phi^{n+1/2}_{k+1} - 2\phi^{n+1/2}_k + \phi^{n+1/2}_{k-1})$.""",
    place="Section 5, finite differences",
    label="eq:scheme_CN_FD",
    erratum=Erratum(
        "typo",
        printed=r"$-i\frac{\delta t}{\delta x^2}$ before the second difference",
        meant=r"$+i\frac{\delta t}{\delta x^2}$",
        effect="Nothing else changes: no proof uses the formula, and the corrected scheme behaves as Figure 1 reports.",
        group=SIGN,
    ),
    expect=REFUTED,
)
def printed_differences(run: Run) -> Finding:
    return converges_at_all(SignRefinement.measure(DIFFERENCES, printed=True, paths=16, seed=run.seed))


@claim(
    "finite-difference.sign.corrected",
    r"""With $+i\frac{\delta t}{\delta x^2}$ before the second difference the scheme converges to the solution, at
    second order in $\delta x$ along $\delta t = \delta x^2 / 2$.""",
    place="Section 5, finite differences",
    label="eq:scheme_CN_FD",
    expect=SUPPORTED,
)
def corrected_differences(run: Run) -> Finding:
    paths = run.pick(quick=96, full=256)
    return converges_at_order_one(SignRefinement.measure(DIFFERENCES, printed=False, paths=paths, seed=run.seed))
