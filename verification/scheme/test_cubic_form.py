"""The scheme's nonlinear term: its quotient against its short forms, and against the term that the solver uses."""

import numpy as np

from gpe_numba.spaces.tensor import density
from gpe_numba.testing import AtMost, claim
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import REFUTED, Erratum, Finding, Number
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import proof
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import rough_state

from ..proofs.identities import disprove_cubic_form, prove_cubic_form


@claim(
    "nonlinearity.cubic-form",
    r"For $\sigma = 1$ the quotient $g(u, v)$ simplifies to $\frac12 (|u| + |v|) \frac{u + v}{2}$.",
    place="After (2.2)",
    label="after eq:g",
    erratum=Erratum(
        "typo",
        r"$\frac12 (|\phi^n| + |\phi^{n+1}|)$",
        r"$\frac12 (|\phi^n|^2 + |\phi^{n+1}|^2)$",
        "None: the definition of $g_L$, which the scheme and the proofs use, has the squares.",
        weight="implementation",
    ),
)
def cubic_form(run: Run) -> Finding:
    rule = "Refuted if the two sides differ at $u = 2$, $v = 1$, in exact rationals."
    return comparison(run, power=1).judged(proof(disprove_cubic_form(power=1), rule, REFUTED))


@corrected(
    cubic_form,
    r"For $\sigma = 1$ the quotient $g(u, v)$ simplifies to $\frac12 (|u|^2 + |v|^2) \frac{u + v}{2}$.",
    place="After (2.2), and (2.4)",
    label="eq:g, eq:f_L",
)
def cubic_form_corrected(run: Run) -> Finding:
    evidence = comparison(run, power=2)
    agrees = AtMost(1e-9).judge("difference in floating point", np.max([each.value for each in evidence.numbers]))
    return evidence.judged(proof(prove_cubic_form(power=2), "Supported if the polynomials are equal.") & agrees)


def quotient_form(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return (density(u) ** 2 - density(v) ** 2) / (density(u) - density(v)) * (u + v) / 4


def short_form(u: np.ndarray, v: np.ndarray, power: int) -> np.ndarray:
    return (abs(u) ** power + abs(v) ** power) * (u + v) / 4


def comparison(run: Run, power: int) -> Finding:
    rng = run.generator()
    moduli = rng.uniform([[0.0], [1.1]], [[1.0], [3.0]], (2, 1000))  # apart, so that the quotient does not cancel
    u, v = moduli * np.exp(2j * np.pi * rng.random((2, 1000)))
    on_pairs = abs(short_form(u, v, power) / quotient_form(u, v) - 1)
    regime = Regime(coupling=1, horizon=0.05, dim=1, modes=16, initial=1.5 * rough_state(16, 1, rng=rng))
    before, after = run.solve(regime, np.zeros((1, 1))).states[0]
    linear = regime.but(coupling=0).equation()
    used = linear.defect(before, after, regime.need("horizon"), np.array(0.0)) / (1j * regime.need("horizon"))
    defined = linear.to_coefficients(quotient_form(linear.to_values(before), linear.to_values(after)))
    in_solver = float(np.linalg.norm(used - defined) / np.linalg.norm(defined))
    example = np.array(2.0), np.array(1.0)
    return Finding(
        key_figure=f"g(2, 1) is {quotient_form(*example):g}; this form gives {short_form(*example, power):g}",
        method=r"Divide $|u|^4 - |v|^4$ by $|u|^2 - |v|^2$ as polynomials over the rationals, and compare exactly. In "
        "floating point, compare both forms on 1000 random complex pairs, and compare $P_K$ of the quotient with the "
        "nonlinear term recovered from one step of the solver on a rough state.",
        regime="the algebra is for σ=1, and every u and v",
        numbers=[
            Number("largest relative difference of the forms", on_pairs.max()),
            Number("relative difference of the solver's term from the quotient", in_solver),
        ],
        arrays={"u": u, "v": v, "relative_difference": on_pairs},
    )
