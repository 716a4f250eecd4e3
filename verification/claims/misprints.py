"""Wrong letters and references in the paper. They leave nothing to compute, so they are listed and not scored."""

from gpe_numba.analysis.evidence import Misprint

MISPRINTS = [
    Misprint("Appendix, the gauge", r"$\epsilon W(t)$", r"$W(t)$: the equation has no $\epsilon$"),
]
