"""How each statement stands, in the one word that the report shows for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..evidence import CORRECTED
from .document import Document, Entry, basis, outcome

STATUSES = {  # the gravest first
    "crashed": "the measurement raised an error, which says nothing about the statement",
    "refuted": "there is a counterexample, or the measurement clearly disagrees",
    "gap": "its proof lacks a step",
    "inconclusive": "the evidence is not enough either way",
    "corrected": "it holds once a slip is mended",
    "not checkable": "no computation could contradict it",
    "measured": "the measurement agrees in the regime tried, which is evidence and not proof",
    "proved": "this run proved it, in exact or ball arithmetic",
}


@dataclass(frozen=True)
class NumberedResult:
    """A lemma, proposition, theorem or assumption, which may consist of several claims."""

    name: str
    claims: list[Entry]
    status: str
    uses: set[str]  # the names of the results from which it is proved


def by_id(document: Document) -> dict[str, Entry]:
    return {claim["id"]: claim for claim in document["claims"]}


def is_slip(claim: Entry) -> bool:
    return outcome(claim) == "refuted" and claim["erratum"] is not None


def status(claim: Entry, claims: Mapping[str, Entry]) -> str:
    """One of `STATUSES`. A slip counts as corrected only if this run supports its corrected form."""
    correction = claims.get(claim["id"] + CORRECTED)
    if is_slip(claim) and correction and outcome(correction) == "supported":
        return "corrected"
    return basis(claim) if outcome(claim) == "supported" else outcome(claim).replace("-", " ")


def gaps(document: Document) -> list[Entry]:
    """The claims that report a gap, and whose verdict is the one that the gap was described with."""
    return [claim for claim in document["claims"] if claim["gap"] and outcome(claim) == claim["expected"]]


def numbered_results(document: Document) -> list[NumberedResult]:
    claims = by_id(document)
    members: dict[str, list[Entry]] = {}
    for claim in claims.values():
        if _is_result(claim):
            members.setdefault(_name(claim), []).append(claim)
    restated = {id for misprint in document["misprints"] for id in misprint["restates"]}
    with_gap = {claim["id"] for claim in gaps(document)}
    results = []
    for name, parts in members.items():
        lines, used = _proof_of(parts, claims)
        statuses = [status(part, claims) for part in parts]
        statuses += ["corrected" for part in parts if part["id"] in restated]
        statuses += ["gap" for id in lines if id in with_gap]
        gravest = min(statuses, key=list(STATUSES).index)
        results.append(NumberedResult(name, parts, gravest, used - {name}))
    return results


def _is_result(claim: Entry) -> bool:
    return claim["role"] == "result" and not claim["ours"]


def _name(claim: Entry) -> str:
    """The claim "assumption-1.growth" is a part of "Assumption 1"."""
    numbered = re.match(r"([a-z]+)-([\d.]*\d)", claim["id"])
    return f"{numbered[1].capitalize()} {numbered[2]}" if numbered else str(claim["id"])


def _proof_of(parts: list[Entry], claims: Mapping[str, Entry]) -> tuple[list[str], set[str]]:
    """The ids of a result's parts and of the lines of its proof, and the names of the results that these cite."""
    lines = [part["id"] for part in parts]
    used = set()
    for id in lines:
        forms = [claims[form] for form in (id, id + CORRECTED) if form in claims]
        for cited in (other.removesuffix(CORRECTED) for form in forms for other in form["rests_on"]):
            if cited in claims and _is_result(claims[cited]):
                used.add(_name(claims[cited]))
            elif cited in claims and cited not in lines:
                lines.append(cited)
    return lines, used
