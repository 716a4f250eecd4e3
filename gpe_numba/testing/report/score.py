"""The tally of a report, its errata, and the reasons to doubt it. Every sentence is computed from the results."""

from collections import Counter
from typing import Any

from .document import Document, is_surprise
from .status import STATUSES, by_id, is_slip, numbered_results, status

ROLES = {"remark": "Other statements", "line": "Lines of proof"}
WEIGHTS = {  # the gravest first
    "statement": "As printed, a main result or its proof fails",
    "implementation": "A program would copy them",
    "local": "A lemma or a line must be restated",
    "constant": "Only a constant changes",
    "misprint": "Wrong letters and references",
}


def warnings(document: Document) -> list[tuple[str, list[str]]]:
    """Each is a text, and the ids of the claims that it refers to."""
    claims = document["claims"]
    found: list[tuple[str, list[str]]] = []
    if document["partial"]:
        total = len(claims) + len(document["not_run"])
        found.append((f"This is a partial run: it covers {len(claims)} of {total} claims.", []))
    if crashed := [claim["id"] for claim in claims if claim["error"]]:
        found.append(("The measurement crashed here, which says nothing about the statement:", crashed))
    if surprises := [claim["id"] for claim in claims if is_surprise(claim)]:
        found.append(("The computed verdict is not the recorded one for", surprises))
    return found


def is_whole(document: Document) -> bool:
    """Whether this is the verdict on a whole paper: every claim, in its own regime."""
    has_main_result = bool(document["outline"]) and document["outline"]["main"] in by_id(document)
    return has_main_result and not document["partial"] and not document["chosen"]


def tally(document: Document) -> dict[str, Counter[str]]:
    """The statuses of each kind of statement.

    A paper is scored without our own questions, its suppositions, and the lines that arithmetic alone makes true.
    """
    claims = by_id(document)
    if not is_whole(document):
        return {"Claims": Counter(status(claim, claims) for claim in claims.values())}
    counts = {"Numbered results": Counter(result.status for result in numbered_results(document))}
    for role, name in ROLES.items():
        scored = [claim for claim in claims.values() if claim["role"] == role and not claim["ours"]]
        counts[name] = Counter(status(claim, claims) for claim in scored)
    return counts


def score(document: Document) -> list[str]:
    """One sentence for each kind of statement."""
    sentences = []
    for name, counts in tally(document).items():
        parts = [f"{counts[word]} {word.replace('gap', 'with a gap')}" for word in reversed(STATUSES) if counts[word]]
        if parts:
            sentences.append(f"{name}, {counts.total()}: {', '.join(parts)}.")
    return sentences


def errata(document: Document) -> dict[str, list[dict[str, Any]]]:
    """The slips of each weight that has any. A slip's `id` is that of the claim that refutes it, or else empty."""
    refuted = filter(is_slip, document["claims"])
    slips = [claim["erratum"] | {"place": claim["place"], "id": claim["id"]} for claim in refuted]
    slips += [misprint | {"id": ""} for misprint in document["misprints"]]
    return {weight: found for weight in WEIGHTS if (found := [slip for slip in slips if slip["weight"] == weight])}
