"""The rules that the claims on B_K and on P_K share."""

from collections.abc import Sequence
from typing import Any

from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Erratum,
    Evidence,
    Finding,
    Judgement,
    Twin,
    Verdict,
    decide,
)
from gpe_numba.testing.operator_check import ladders

from ..nonlinearity.searches import sharp_if_refuted
from .constants_by_order import ConstantsByOrder
from .cutoff_constants import ConstantsForEveryK

BASIS = ("hermite.spectrum",)
PROOF_RULE = (
    "Supported if it is proved. Floating point can only withdraw a proof, by contradicting it. A twin, or a matrix "
    "that the proof is not about, is judged by measurement: "
)


def proved_or_measured(evidence: Evidence, measured: Verdict, rule: str, twins: Sequence[Twin] = ()) -> Finding:
    more: dict[str, Any] = {"twins": twins, "sharpness": sharpness(twins)} if twins else {}
    if not evidence.data.get("proved"):
        return evidence.judged(Judgement(measured, PROOF_RULE + rule), **more)
    if measured == REFUTED:
        more |= {"key_figure": "the measurement contradicts the proof", "data": {**evidence.data, "proved": []}}
    return evidence.judged(Judgement(INCONCLUSIVE if measured == REFUTED else SUPPORTED, PROOF_RULE + rule), **more)


def sharpness(twins: Sequence[Twin]) -> str:
    return sharp_if_refuted(twins, f"one step stronger, {twins[0].key_figure}")


def for_every_size(study: ConstantsForEveryK) -> Finding:
    measured = INCONCLUSIVE if study.applies and not study.proved else study.measured.verdict
    rule = f"its best constants must be bounded in $K$. {ladders.RULE}"
    return proved_or_measured(study.evidence(), measured, rule, study.twins)


def one_constant_for_all(study: ConstantsByOrder) -> Finding:
    rule = (
        r"Refuted if one mode at one $K$ is proved to give a ratio of at least $c q^n$ at every order $n$, with "
        r"$c > 0$ and $q > 1$, and the computed constants respect that. Supported if no step in the upper half of the "
        r"range raises them."
    )
    judgement = Judgement(decide(supported=study.stops_rising, refuted=study.proved_unbounded), rule)
    return study.evidence().judged(judgement)


def quantifier_slip(printed: str, meant: str, effect: str) -> Erratum:
    return Erratum("quantifier", printed, meant, effect, group="One constant is claimed for all orders")
