"""The table of verdicts for a terminal."""

from collections import Counter
from collections.abc import Sequence

from .document import Entry, is_surprise, outcome


def table(claims: Sequence[Entry]) -> list[str]:
    """A heading, then one line for each claim."""
    rows = [("claim", "verdict", "key figure")]
    for claim in claims:
        warning = f"NOT THE RECORDED VERDICT ({claim['expected']}): " if is_surprise(claim) else ""
        rows.append((claim["id"], outcome(claim), warning + claim["evidence"]["key_figure"]))
    id_width, verdict_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    return [f"{id:{id_width}}  {verdict:{verdict_width}}  {printable(figure)}" for id, verdict, figure in rows]


def tally(claims: Sequence[Entry]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(map(outcome, claims)).most_common())


def printable(text: str) -> str:
    """Messages from a user's code may hold line breaks or terminal escapes."""
    return "".join(character if character.isprintable() else " " for character in text)
