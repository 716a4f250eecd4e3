"""Assumption 2: B_K is close to |x|² on smooth states."""

from dataclasses import replace
from decimal import ROUND_CEILING
from fractions import Fraction

import gpe_numba as gpe
from gpe_numba.model.operators import as_matrix
from gpe_numba.testing.claims import claim, claim_of
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.operator_check.assumptions import APPROXIMATION
from gpe_numba.testing.run import Run

from ..proofs.cutoff import Case, Cutoff
from ..proofs.families import growth_in_k
from .every_order import OF_THE_NORM, ORDERS, disproved, measured_at_every_order, quantifier_slip
from .every_size import BASIS, VARIES, for_every_size
from .proved_constants import three_digits


@claim(
    "assumption-2",
    r"There is one $C$ with $\|(|x|^2 - B_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$, $k$ and $p$.",
    place="Assumption 2, (2.15)",
    label="as:eq:6",
    role="result",
    rests_on=BASIS,
    erratum=quantifier_slip(
        printed="one $C$ for all $K$, $k$ and $p$",
        meant="a $C(k,p)$ for each $k$ and $p$",
        effect=r"$|x|^2$ raises a mode by two, which costs a fixed factor for each power of $A$. Proposition 4 still "
        r"follows, since it uses only $p = 8$, at $k$ and $k+2$.",
        weight="local",
    ),
    varies={"problem", "operator"},
)
def one_constant_for_all_orders(run: Run) -> Finding:
    regime = run.regime(modes=4, operator=gpe.smooth_cutoff).but(dim=1)  # a counterexample for d=1 serves every d
    run.record(regime)
    B = as_matrix(regime.need("operator"), 4)
    constants = [APPROXIMATION.best(B, 4, 0, 1, k, 2).value for k in ORDERS]
    measured = measured_at_every_order("k", constants, APPROXIMATION.method, regime="p=2", notes=[OF_THE_NORM])
    if run.chosen.names:
        return measured
    growth = growth_in_k(Case("approximation", Cutoff(Fraction(1, 2)), 0, p=2), 4, 1)
    return disproved(measured, "k", growth, K=4, mode=1)


@claim_of(replace(APPROXIMATION.statement, rests_on=BASIS), varies=VARIES)
def a_constant_for_each_order(run: Run) -> Finding:
    finding = for_every_size(run, "approximation", APPROXIMATION)
    for record in finding.data.get("proved", ()):
        if (record["dim"], record["theta"], record["k"], record["p"]) == (1, 0.5, 1, 8):
            constant = three_digits(record["upper"], ROUND_CEILING)
            headline = (
                r"There the cutoff also obeys $\|(|x|^2 - B_K)\phi\|_1^2 \le C K^{-8} \|\phi\|_{11}^2$, which the "
                f"theorem needs, with $C$ at most {constant}."
            )
            return replace(finding, headline=headline)
    return finding
