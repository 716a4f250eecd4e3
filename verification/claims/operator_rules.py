"""The rules that the claims on B_K and on P_K share."""

from gpe_numba.analysis.evidence import INCONCLUSIVE, Erratum, Finding, decide
from gpe_numba.checks import ladders

from ..studies.constants_by_order import ConstantsByOrder
from ..studies.cutoff_constants import ConstantsForEveryK
from ..studies.stronger_bounds import sharpness


def for_every_size(study: ConstantsForEveryK) -> Finding:
    rule = (
        "Supported if every proved upper bound is finite, no computed constant passes one, and the computed constants "
        "are bounded in $K$. Refuted if they are unbounded, which is how a twin fails. "
    )
    verdict = INCONCLUSIVE if study.applies and not study.proved else study.measured.verdict
    return study.evidence().judged(verdict, rule + ladders.RULE, twins=study.twins, sharpness=sharpness(study.twins))


def one_constant_for_all(study: ConstantsByOrder) -> Finding:
    rule = (
        r"Refuted if one mode at one $K$ is proved to give a ratio of at least $c q^n$ at every order $n$, with "
        r"$c > 0$ and $q > 1$, and the computed constants respect that. Supported if no step in the upper half of the "
        r"range raises them."
    )
    return study.evidence().judged(decide(supported=study.stops_rising, refuted=study.proved_unbounded), rule)


def quantifier_slip(printed: str, meant: str, effect: str) -> Erratum:
    return Erratum("quantifier", printed, meant, effect, group="One constant is claimed for all orders")
