"""Judges a statement that puts "there is a C" before "for all k", or before "for all p"."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR
from typing import Any

import numpy as np

from gpe_numba.testing.evidence import REFUTED, Erratum, Finding, Judgement, Panel, Plot, Series, Weight, decide
from gpe_numba.testing.rules import proof

from ..proofs.families import Geometric
from .proved_constants import three_digits

ORDERS = range(1, 17)
OF_THE_NORM = (
    r"This is in the norm $\langle A^k v, v\rangle$. In the paper's norm (1.2), which is equivalent for each $k$ but "
    r"not uniformly, this counterexample stays bounded."
)


def quantifier_slip(printed: str, meant: str, effect: str, weight: Weight = "constant") -> Erratum:
    return Erratum("quantifier", printed, meant, effect, "One constant is claimed for all orders", weight)


def measured_at_every_order(letter: str, constants: Sequence[float], method: str, **shown: Any) -> Finding:
    """`constants` are those that each of `ORDERS` needs at one K. `letter` names the order."""
    with np.errstate(invalid="ignore", divide="ignore"):
        factors = np.divide(constants[1:], constants[:-1])[len(ORDERS) // 2 :]
    verdict = decide(supported=not np.any(factors > 1), refuted=np.all(factors > 1.1))
    rule = "Over the upper half of the orders: supported if no step raises the constant, refuted if each adds a tenth."
    panel = Panel(f"${letter}$", "constant", [Series("computed", ORDERS, constants)], log="y")
    return Judgement(verdict, rule).finding(
        key_figure=f"the last step in {letter} multiplies the constant by {factors[-1]:.3g}",
        method=method,
        plots=[Plot(f"The constant against ${letter}$.", [panel])],
        arrays={"orders": np.array(ORDERS), "constants": np.array(constants)},
        **shown,
    )


def disproved(measured: Finding, letter: str, growth: Geometric, K: int, mode: int) -> Finding:
    """Refute by the proved `growth` of the ratio on one mode, unless the computed constants fall short of it."""
    at_least = [growth.first * float(growth.factor**n) for n in ORDERS]
    if not (growth.unbounded and np.all(measured.arrays["constants"] * (1 + 1e-9) >= at_least)):
        return measured
    record = {"K": K, "mode": mode, "dim": 1, "order": letter, "first": growth.first, "factor": str(growth.factor)}
    rule = (
        r"Refuted if one mode at one $K$ is proved to give a ratio of at least $c q^n$ at every order $n$, with "
        r"$c > 0$ and $q > 1$, and the computed constants respect that."
    )
    first = three_digits(growth.first, ROUND_FLOOR)
    return measured.judged(
        proof([record], rule, proves=REFUTED),
        key_figure=f"mode {mode} at K={K} needs C ≥ {first}·({growth.factor})^{letter}",
        method=rf"The ratio of the two sides for $\phi = e_{mode}$, in exact and ball arithmetic, passes every $C$ as "
        rf"${letter}$ grows. The check in floating point: {measured.method}",
    )
