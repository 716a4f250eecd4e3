"""The findings that open a report. Every sentence is computed from the results."""

from collections.abc import Sequence

from .document import CORRECTED, Document, Entry, is_surprise, outcome

MAIN_THEOREM = "theorem-1"
MAIN_THEOREM_SENTENCES = {
    "supported": "The measurements support the paper's main result, convergence in probability with order one.",
    "refuted": "The measurements of this run disagree with the paper's main result.",
    "inconclusive": "This run could not decide the paper's main result.",
}

Sentence = tuple[str, list[str]]
"""A text, and the ids of the claims that it refers to."""


def slips(document: Document) -> list[tuple[Entry, Entry]]:
    """Each statement that was refuted as printed, with its corrected form."""
    by_id = {claim["id"]: claim for claim in document["claims"]}
    refuted = [claim for claim in document["claims"] if claim["verdict"] == "refuted"]
    return [(claim, by_id[claim["id"] + CORRECTED]) for claim in refuted if claim["id"] + CORRECTED in by_id]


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
    claims = document["claims"]
    verdicts = {claim["id"]: outcome(claim) for claim in claims}
    sentences: list[Sentence] = []
    headlines = {claim["id"]: claim["evidence"]["headline"] for claim in claims if claim["evidence"]["headline"]}
    if main := headlines.pop(MAIN_THEOREM, "") or MAIN_THEOREM_SENTENCES.get(verdicts.get(MAIN_THEOREM, "")):
        sentences.append((main, [MAIN_THEOREM]))
    supported = list(verdicts.values()).count("supported")
    sentences.append((f"Statements supported by the measurements: {supported} of the {len(claims)} examined.", []))

    mended = [slip["id"] for slip, correction in slips(document) if correction["verdict"] == "supported"]
    if mended:
        sentences.append((_about_slips(mended, verdicts.get(MAIN_THEOREM) == "supported"), []))
    for verdict, text in (
        ("refuted", "Not borne out by our measurements:"),
        ("inconclusive", "Left open, because the evidence is not enough either way:"),
        ("not-checkable", "Beyond the reach of a computation:"),
    ):
        if ids := [id for id, found in verdicts.items() if found == verdict and id not in mended]:
            sentences.append((text, ids))
    return sentences + [(headline, [id]) for id, headline in headlines.items()]


def _about_slips(ids: Sequence[str], main_theorem_holds: bool) -> str:
    if len(ids) == 1:
        text = "One statement does not hold exactly as printed, and is supported after a small correction."
    else:
        text = f"{len(ids)} statements do not hold exactly as printed, and each is supported after a small correction."
    if main_theorem_holds:
        text += " Such slips come with any long calculation, and we found none that harms the main result."
    return text
