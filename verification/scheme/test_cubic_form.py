"""The scheme's nonlinear term."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding
from gpe_numba.testing.run import Run

from ..proofs.identities import disprove_cubic_form, prove_cubic_form
from ..stability.stability_rules import certified, proved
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
