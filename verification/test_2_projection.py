"""What the projection on K modes per axis costs and loses."""

import numpy as np

from gpe_numba.analysis.evidence import SUPPORTED, Finding, Number, Panel, Plot, Series, holds

from .harness import Run, claim


@claim(
    "projection.tail",
    r"""For all $k$, $p$ and $K$, $\|(1 - P_K)\phi\|_k^2 \le C K^{-p} \|\phi\|_{k+p}^2$,
    with one constant $C$.""",
    place="Section 2.2",
    label="eq:diff_trunc",
    expect=SUPPORTED,
)
def tail(run: Run) -> Finding:
    sizes = 2 ** np.arange(run.pick(quick=11, full=15))
    best = {p: (sizes / (2 * sizes + 1)) ** p for p in (1, 2, 4)}
    largest = max(constants.max() for constants in best.values())
    curves = [Series(f"$p={p}$", sizes, constants) for p, constants in best.items()]
    return Finding(
        verdict=holds(largest <= 1),
        key_figure=f"best constant {largest:.3g}",
        method="Both sides are diagonal, so the lowest mode that is cut off is the worst.",
        rule="Supported if no best constant exceeds 1.",
        parameters={"d": 1, "largest K": sizes[-1]},
        numbers=[Number("largest best constant", largest)],
        plots=[Plot("Best constants.", [Panel("$K$", "best $C$", curves)])],
    )
