"""What the projection P_K on K modes per axis costs and loses: (2.16) to (2.18)."""

from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np
from scipy import sparse

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.analysis.constants import Extremum
from gpe_numba.testing.claims import claim, claim_of, corrected
from gpe_numba.testing.evidence import Finding, Judgement, Panel, Plot, Series, Statement, Table
from gpe_numba.testing.operator_check.assumptions import Inequality
from gpe_numba.testing.operator_check.check import SIZES
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtMost, proof
from gpe_numba.testing.run import Run

from ..proofs.cutoff import SHARP, Case
from ..proofs.families import growth_in_k, inverse_growth_in_p, proves_inverse, proves_tail
from . import every_order
from .every_order import OF_THE_NORM, disproved, measured_at_every_order, quantifier_slip
from .every_size import BASIS, for_every_size
from .proved_constants import DIMENSIONS, ORDERS

MODES = np.array([1, 2, 4, *SIZES])
POWERS = np.arange(13)


@claim(
    "projection.inverse",
    r"There is one $C$ with $\|P_K \phi\|_{k+p}^2 \le C K^p \|\phi\|_k^2$ for all $K$, $k$ and $p$.",
    place="(2.16)",
    label="eq:estim_trunc",
    rests_on=BASIS,
    erratum=quantifier_slip(
        printed="one $C$ for all $k$, $p$ and $K$",
        meant="$C = (2d)^p$",
        effect=r"The highest eigenvalue on $\Sigma_K$ is $d(2K-1)$, not $K$. Each use takes one fixed $p$, and stands.",
    ),
)
def inverse_as_printed(run: Run) -> Finding:
    run.record(Regime(dim=1, modes=8))
    constants = [float(hermite.sigma_norm(np.eye(8)[-1], p, 1)) ** 2 / 8**p for p in every_order.ORDERS]
    measured = measured_at_every_order("p", constants, "The highest mode attains the best constant.")
    return disproved(measured, "p", inverse_growth_in_p(8), K=8, mode=7)


@corrected(
    inverse_as_printed,
    r"For all $K$, $k$ and $p$, $\|P_K \phi\|_{k+p}^2 \le C(p,d) K^p \|\phi\|_k^2$, with $C(p,d) = (2d)^p$.",
)
def inverse(run: Run) -> Finding:
    ratios = {d: np.array([d * hermite.levels(K).max() / K for K in MODES]) for d in DIMENSIONS}
    argument = "The highest eigenvalue that is kept is $d(2K-1)$, at most $2dK$."
    return diagonal_bound(ratios, {d: Fraction(2 * d) for d in DIMENSIONS}, proves_inverse, argument)


@claim(
    "projection.tail",
    r"There is one $C$ with $\|(1 - P_K) \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p}^2$ for all $K$, $k$ and $p$.",
    place="(2.17)",
    label="eq:diff_trunc",
    rests_on=BASIS,
)
def tail(run: Run) -> Finding:
    levels = hermite.levels(MODES[-1] + 1)
    ratios = {d: MODES / (levels[MODES] + (d - 1) * levels[0]) for d in DIMENSIONS}
    argument = "The lowest eigenvalue that is dropped is $2K + d$, at least $2K$; so $C = 1$ serves."
    return diagonal_bound(ratios, dict.fromkeys(DIMENSIONS, Fraction(1, 2)), proves_tail, argument)


def diagonal_bound(
    ratios: Mapping[int, np.ndarray],
    bases: Mapping[int, Fraction],
    proves: Callable[[int, Fraction], bool],
    argument: str,
) -> Finding:
    """In d dimensions the best constant at each of `MODES` is ratios[d]ᵖ, and is said to be at most bases[d]ᵖ."""
    shares = np.array([np.power.outer(ratios[d] / float(bases[d]), POWERS[1:]).T for d in DIMENSIONS])

    def under_the_bound(shares: np.ndarray) -> Judgement:
        return AtMost(1).judge("largest share of the bound", shares.max())

    stronger = {
        r"It holds with another factor $K^{-1/2}$.": under_the_bound(shares * MODES**0.5),
        "It holds with $0.99^p$ times the constant.": under_the_bound(shares / 0.99 ** POWERS[1:, None]),
    }
    why = "The best constant tends to the bound as $K$ grows."
    twins = [judged.twin(text, why) for text, judged in stronger.items()]
    # The bound is the limit as K → ∞, and (2d)ᵖ and 2⁻ᵖ are exact in binary. k cancels, and θ plays no part.
    suprema = {(d, int(p)): float(bases[d] ** int(p)) for d in DIMENSIONS for p in POWERS}
    records = [
        {"k": k, "theta": None, "dim": d, "p": p, "lower": value, "upper": value}
        for (d, p), value in suprema.items()
        for k in ORDERS
    ]
    proved = all(proves(d, base) for d, base in bases.items())
    rows = [[d, p, ratios[d][-1] ** p, suprema[d, p]] for d in DIMENSIONS for p in (1, 2, 8)]
    curves = [Series(f"$d={d}$", MODES, ratios[d] ** 2) for d in DIMENSIONS]
    bounds = ", ".join(f"({base})^p" for base in dict.fromkeys(bases.values()))
    judgement = proof(records if proved else None, "The bound must be proved.") & under_the_bound(shares)
    return judgement.finding(
        key_figure=f"the best constant reaches {shares.max():.5f} of {bounds}",
        method=f"Both sides are diagonal in the Hermite basis, and $k$ cancels. {argument} That is checked for every "
        "$K$ in exact arithmetic, and the best constants are computed from the solver's levels.",
        regime="every K, k and p, d ≤ 3",
        tables=[Table("Best constants.", ["$d$", "$p$", f"At $K={MODES[-1]}$", "Supremum"], rows)],
        plots=[Plot("The best constant for $p=2$.", [Panel("$K$", "best constant", curves)])],
        arrays={"modes": MODES, **{f"constants_p=1_d={d}": ratios[d] for d in DIMENSIONS}},
    ).with_twins(twins, sharp="neither the power of K nor the constant can be lowered")


@claim(
    "projection.tail-x2",
    r"There is one $C$ with $\|(1 - P_K) |x|^2 \phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$, $k$ and $p$.",
    place="(2.18)",
    label="eq:diff_truncx2",
    rests_on=BASIS,
    erratum=quantifier_slip(
        printed="one $C$ for all $k$, $p$ and $K$",
        meant="a $C(k,p)$ for each $k$ and $p$",
        effect=r"At $K = 1$, $\phi = e_0$ gives $5^k/2$ on the left. The estimate only motivates Assumption 2.",
    ),
)
def tail_x2_as_printed(run: Run) -> Finding:
    run.record(Regime(dim=1, modes=1))
    dropped = weighted.x_squared(3) @ np.eye(3)[0] * [0, 1, 1]
    constants = [float(hermite.sigma_norm(dropped, k, 1)) ** 2 for k in every_order.ORDERS]
    method = r"$|x|^2 e_0$ has the part $e_2 / \sqrt{2}$, and all the norms of $e_0$ are 1."
    measured = measured_at_every_order("k", constants, method, notes=[OF_THE_NORM])
    return disproved(measured, "k", growth_in_k(Case("tail-x2", SHARP, 0), 1, 0), K=1, mode=0)


def _best_tail_constant(x2: sparse.csr_array, K: int, lowest: int, dim: int, k: int, p: int) -> Extremum:
    size = x2.shape[0]
    dropped = np.ones(size**dim)
    dropped[weighted.indices(range(K), size, dim)] = 0
    error = sparse.diags_array(dropped) @ weighted.kronecker_sum(x2, dim)
    return weighted.approximation(error, size, K, k, p, range(lowest, size - 2), dim)


TAIL_X2 = Inequality(
    Statement(
        "projection.tail-x2.corrected",
        r"For each $k$ and $p$ there is a $C(k,p)$ with "
        r"$\|(1 - P_K) |x|^2 \phi\|_k^2 \le C(k,p) K^{-p} \|\phi\|_{k+p+2}^2$ for all $K$.",
        "(2.18)",
        "eq:diff_truncx2",
        rests_on=BASIS,
    ),
    "kp",
    ((0, 1), (0, 2), (2, 1), (2, 2)),
    _best_tail_constant,
    r"The best constant is $K^p$ times the squared norm of $A^{k/2} (1 - P_K) |x|^2 A^{-(k+p+2)/2}$, "
    r"on a quarter more modes than $K$.",
)


@claim_of(TAIL_X2.statement)
def tail_x2(run: Run) -> Finding:
    return for_every_size(run, "tail-x2", TAIL_X2)
