"""The paper's slips, ranked by their effect."""

from dataclasses import dataclass

from .document import Document
from .status import is_slip

WEIGHTS = {  # the gravest first
    "statement": "As printed, a main result or its proof fails",
    "implementation": "A program would copy them",
    "local": "A lemma or a line must be restated",
    "constant": "Only a constant changes",
    "misprint": "Wrong letters and references",
}
WEIGHTY = ("statement", "implementation")


@dataclass(frozen=True)
class Slip:
    """`id` is that of the claim that refutes it as printed. It is empty for a slip that was found by reading."""

    place: str
    printed: str
    meant: str
    effect: str
    id: str = ""


def ranked(document: Document) -> dict[str, list[Slip]]:
    """The slips of each weight that has any. What the author only supposes is no slip."""
    slips: dict[str, list[Slip]] = {weight: [] for weight in WEIGHTS}
    for claim in document["claims"]:
        if is_slip(claim) and claim["role"] != "supposition":
            erratum = claim["erratum"]
            slip = Slip(claim["place"], erratum["printed"], erratum["meant"], erratum["effect"], claim["id"])
            slips[erratum["weight"]].append(slip)
    for found in document["misprints"]:
        slips[found["weight"]].append(Slip(found["place"], found["printed"], found["meant"], found["effect"]))
    return {weight: found for weight, found in slips.items() if found}
