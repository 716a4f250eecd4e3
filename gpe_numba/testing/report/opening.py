"""The findings that open a report. Every sentence is computed from the results."""

from collections import Counter
from collections.abc import Sequence

from ..evidence import VERDICTS
from .document import Document, Entry, basis, is_surprise, outcome
from .errata import MAIN_THEOREM, Slip, grouped, slips

MAIN_THEOREM_SENTENCES = {
    "supported": "The measurements support the paper's main result, convergence in probability with order one.",
    "refuted": "The measurements of this run disagree with the paper's main result.",
    "inconclusive": "This run could not decide the paper's main result.",
}

Sentence = tuple[str, list[str]]
"""A text, and the ids of the claims that it refers to."""


def warnings(document: Document) -> list[Sentence]:
    """Reasons to doubt the report itself."""
    claims = document["claims"]
    sentences: list[Sentence] = []
    if document["partial"]:
        total = len(claims) + len(document["not_run"])
        sentences.append((f"This is a partial run: it covers {len(claims)} of {total} claims.", []))
    if crashed := [claim["id"] for claim in claims if claim["error"]]:
        sentences.append(("Our own code crashed here, which says nothing about the statement:", crashed))
    if surprises := [claim["id"] for claim in claims if is_surprise(claim)]:
        sentences.append(("The computed verdict is not the recorded one for", surprises))
    return sentences


def findings(document: Document) -> list[Sentence]:
    """The main result, the score, and what the slips mean for the theorem."""
    sentences: list[Sentence] = []
    for claim in document["claims"]:
        if claim["id"] == MAIN_THEOREM and outcome(claim) in MAIN_THEOREM_SENTENCES:
            sentences.append(
                (_headline(claim) or _in_regime(MAIN_THEOREM_SENTENCES[outcome(claim)], claim), [MAIN_THEOREM])
            )
    theirs = [claim for claim in document["claims"] if not claim["ours"]]
    sentences.append((score(document), []))
    found = slips(document)
    mended = {slip.id for slip in found if slip.mended}
    for verdict, text in (
        ("refuted", "Not borne out by our measurements:"),
        ("inconclusive", "Left open, because the evidence is not enough either way:"),
        ("not-checkable", "Beyond the reach of a computation:"),
    ):
        if ids := [claim["id"] for claim in theirs if outcome(claim) == verdict and claim["id"] not in mended]:
            sentences.append((text, ids))
    return sentences + ([] if document["partial"] else _about_the_proof([slip for slip in found if slip.way]))


def answers(document: Document) -> list[Sentence]:
    """The headlines of the other claims."""
    others = [claim for claim in document["claims"] if claim["id"] != MAIN_THEOREM]
    return [(_headline(claim), [claim["id"]]) for claim in others if _headline(claim)]


def score(document: Document) -> str:
    """It counts the statements under examination: neither our corrections nor our own questions."""
    theirs = [claim for claim in document["claims"] if not claim["ours"]]
    mended = {slip.id for slip in slips(document) if slip.mended}
    counts = Counter("mended" if claim["id"] in mended else outcome(claim) for claim in theirs)
    proved = sum(outcome(claim) == "supported" and basis(claim) == "proved" for claim in theirs)
    distinct = sum(any(slip.mended for slip in group) for group in grouped(document))
    words = {
        "supported": "supported" + (f" ({proved} of them proved)" if proved else ""),
        "mended": "supported once a slip is corrected" + (f" ({distinct} distinct)" if distinct < len(mended) else ""),
    }
    parts = [f"{counts[key]} {words.get(key, key)}" for key in (*words, *VERDICTS[1:], "crashed") if counts[key]]
    whose = "The paper's statements" if document["kind"] == "verification" else "Statements"
    return f"{whose} examined: {len(theirs)}. " + (", ".join(parts) or "None was run") + "."


def _headline(claim: Entry) -> str:
    return str(claim["evidence"]["headline"])


def _in_regime(text: str, claim: Entry) -> str:
    return f"{text[:-1]} ({regime})." if (regime := claim["evidence"]["regime"]) else text


def _about_the_proof(on_the_way: Sequence[Slip]) -> list[Sentence]:
    carried = [slip for slip in on_the_way if not slip.doubts]
    sentences: list[Sentence] = []
    if carried:
        text = f"Slips on the way to Theorem 1: {len(on_the_way)}. For {len(carried)} of them, the corrected line and"
        sentences.append((text + " every statement between it and the theorem are supported.", []))
    if doubts := dict.fromkeys(id for slip in on_the_way for id in slip.doubts):
        ids = ", ".join(slip.id for slip in on_the_way if slip.doubts)
        sentences.append((f"The way from {ids} to Theorem 1 is not confirmed, for want of support for", list(doubts)))
    return sentences
