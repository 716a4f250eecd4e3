"""The finding on a statement that puts "there is a C" before "for all k", or before "for all p"."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpe_numba.analysis.evidence import Finding, Number, Panel, Plot, Series, decide

GEOMETRIC = 1.2


def one_constant_for_all(
    letter: str,
    orders: Sequence[int],
    constants: Sequence[float],
    *,
    case: str,
    method: str,
    parameters: Mapping[str, Any],
    slip: str,
) -> Finding:
    """Judge the best `constants` at consecutive `orders`, all else being fixed as `case` says."""
    factors = np.divide(constants[1:], constants[:-1])[len(orders) // 2 :]
    shown = (0, len(orders) // 2 - 1, -1)
    values, places = (", ".join(f"{each[i]:.3g}" for i in shown) for each in (constants, orders))
    curve = Series("", orders, constants)
    return Finding(
        verdict=decide(supported=factors.max() <= 1, refuted=factors.min() >= GEOMETRIC),
        key_figure=f"{case}: C ≥ {values} for {letter} = {places}",
        method=method,
        rule=f"Refuted if, over the upper half of the range, each step in ${letter}$ multiplies the best constant by "
        f"{GEOMETRIC} or more. Supported if none raises it.",
        parameters=parameters,
        numbers=[
            *(Number(f"best constant at ${letter}={orders[i]}$", constants[i]) for i in shown),
            Number(f"factor for the last step in ${letter}$", factors[-1]),
        ],
        plots=[Plot(f"The best constant against ${letter}$.", [Panel(f"${letter}$", "best constant", [curve], "y")])],
        notes=[slip],
    )
