"""The paper's slips, grouped, and the way from each of them to the main theorem."""

from collections.abc import Mapping
from dataclasses import dataclass

from .document import CORRECTED, Document, Entry, outcome

MAIN_THEOREM = "theorem-1"
KINDS = {"substance": "error of substance", "quantifier": "quantifier", "typo": "typo"}  # the gravest first


@dataclass(frozen=True)
class Slip:
    """A statement that is refuted as printed, and its corrected form if that was run.

    `users` rest on it directly. `way` is the shortest chain from it to the main theorem, empty if there is none.
    `doubts` are the statements on any such chain, itself included, that do not stand even when corrected.
    """

    claim: Entry
    correction: Entry | None
    users: list[str]
    way: list[str]
    doubts: list[str]

    @property
    def id(self) -> str:
        return str(self.claim["id"])

    @property
    def mended(self) -> bool:
        return self.correction is not None and outcome(self.correction) == "supported"


def is_slip(claim: Entry) -> bool:
    return outcome(claim) == "refuted" and claim["erratum"] is not None


def slips(document: Document) -> list[Slip]:
    by_id = {claim["id"]: claim for claim in document["claims"]}
    users: dict[str, list[str]] = {}
    for id, claim in by_id.items():
        for used in claim["rests_on"]:
            users.setdefault(used.removesuffix(CORRECTED), []).append(id.removesuffix(CORRECTED))

    def stands(id: str) -> bool:
        """Whether it is supported, or is a slip whose correction is."""
        form = id + CORRECTED if id in by_id and outcome(by_id[id]) == "refuted" else id
        return form in by_id and outcome(by_id[form]) == "supported"

    found = []
    for id, claim in by_id.items():
        if is_slip(claim):
            chains = _chains(id, users)
            between = [other for other in chains if MAIN_THEOREM in _chains(other, users)]
            direct = [user for user in dict.fromkeys(users.get(id, ())) if user != id]
            doubts = [other for other in dict.fromkeys([id, *direct, *between]) if not stands(other)]
            found.append(Slip(claim, by_id.get(id + CORRECTED), direct, chains.get(MAIN_THEOREM, []), doubts))
    return found


def _chains(start: str, users: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """For each statement that rests on `start`, however indirectly, the shortest chain up to it."""
    chains, queue = {start: [start]}, [start]
    for id in queue:
        for user in users.get(id, ()):
            if user not in chains:
                chains[user] = [*chains[id], user]
                queue.append(user)
    return chains


def grouped(document: Document) -> list[list[Slip]]:
    """Repeats of one slip together; the gravest kind first, and then in the paper's order."""
    groups: dict[str, list[Slip]] = {}
    for slip in slips(document):
        groups.setdefault(slip.claim["erratum"]["group"] or slip.id, []).append(slip)
    return sorted(groups.values(), key=lambda group: list(KINDS).index(group[0].claim["erratum"]["kind"]))
