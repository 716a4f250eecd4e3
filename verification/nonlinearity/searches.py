"""The rule for a constant that is found by a search, shared by Lemmas 3.3 and 6.1 and the appendix."""

from collections.abc import Sequence

from gpe_numba.testing.analysis import bounded
from gpe_numba.testing.evidence import REFUTED, Twin, Verdict, all_of

from .nonlinear_suprema import Search

RULE = f"Every search must be bounded up its ladder. {bounded.RULE}"


def all_bounded(searches: Sequence[Search]) -> Verdict:
    return all_of(search.growth.verdict for search in searches)


def twin(text: str, searches: Sequence[Search], false_because: str) -> Twin:
    verdict = all_bounded(searches)
    decisive = next((search for search in searches if search.growth.verdict == verdict), searches[0])
    return Twin(text, verdict, decisive.growth.reason.replace("K", "size"), false_because)


def sharp_if_refuted(twins: Sequence[Twin], how: str) -> str:
    refuted = sum(each.verdict == REFUTED for each in twins)
    return f"sharp: {how}" if refuted == len(twins) else f"undecided: {refuted} of {len(twins)} stronger versions fail"
