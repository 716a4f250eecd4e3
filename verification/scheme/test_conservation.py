"""The scheme's nonlinear term, and what the scheme conserves."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, holds
from gpe_numba.testing.run import Run

from ..proofs.identities import disprove_cubic_form, prove_cubic_form
from ..stability.stability_rules import certified, proved
from .conservation import energy_drift, mass_drift
from .cubic_term import cubic_term

TOLERANCE = 1e-9


@claim(
    "nonlinearity.cubic-form",
    r"For $\sigma = 1$ the quotient $g(u, v)$ simplifies to $\frac12 (|u| + |v|) \frac{u + v}{2}$.",
    place="Section 2.1",
    label="after eq:g",
    erratum=Erratum(
        "typo",
        r"$\frac12 (|\phi^n| + |\phi^{n+1}|)$",
        r"$\frac12 (|\phi^n|^2 + |\phi^{n+1}|^2)$",
        "None: the definition of $g_L$, which the scheme and the proofs use, has the squares.",
    ),
    expect=REFUTED,
)
def cubic_form(run: Run) -> Finding:
    rule = "Refuted if the two sides differ at $u = 2$, $v = 1$, in exact rationals."
    return certified(cubic_term(run, power=1).evidence(), disprove_cubic_form(power=1), REFUTED, rule)


@claim(
    "nonlinearity.cubic-form.corrected",
    r"For $\sigma = 1$ the quotient $g(u, v)$ simplifies to $\frac12 (|u|^2 + |v|^2) \frac{u + v}{2}$.",
    place="Sections 2.1 and 2.2",
    label="eq:g, eq:f_L",
    expect=SUPPORTED,
)
def cubic_form_corrected(run: Run) -> Finding:
    study = cubic_term(run, power=2)
    agrees = study.on_pairs < TOLERANCE and study.in_solver < TOLERANCE
    rule = f"Supported if the polynomials are equal, and both comparisons in floating point agree to {TOLERANCE:g}."
    return proved(study.evidence(), prove_cubic_form(power=2), agrees, rule)


@claim(
    "scheme.mass",
    r"The scheme conserves $\|\phi^n\|_{L^2}$ on every path.",
    place="Section 1",
    rests_on=("assumption-1.symmetric",),
    expect=SUPPORTED,
)
def mass(run: Run) -> Finding:
    study = mass_drift(run)
    rule = f"Supported if no drift exceeds {TOLERANCE:g}; each step's fixed point is solved to 1e-12."
    return study.evidence().judged(Judgement(holds(study.worst < TOLERANCE), rule))


@claim(
    "scheme.energy",
    r"""Without noise and truncation the scheme conserves the energy
    $\langle A\phi, \phi\rangle + \frac{\lambda}{2} \int |\phi|^4$.""",
    place="Section 2.2",
    label="after eq:scheme",
    expect=SUPPORTED,
)
def energy(run: Run) -> Finding:
    study = energy_drift(run)
    rule = f"Supported if no drift without truncation exceeds {TOLERANCE:g}."
    return study.evidence().judged(Judgement(holds(study.worst < TOLERANCE), rule))
