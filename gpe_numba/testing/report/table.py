"""The table of verdicts for a terminal."""

from collections.abc import Callable, Mapping, Sequence

from .document import Entry, basis, is_surprise, outcome
from .status import is_slip


def table(claims: Sequence[Entry], with_basis: bool = False) -> list[str]:
    """A heading, then one line for each claim."""
    rows = [["claim", "verdict", "basis", "key figure"]]
    for claim in claims:
        warning = f"NOT THE RECORDED VERDICT ({claim['expected']}): " if is_surprise(claim) else ""
        verdict = f"slip: {claim['erratum']['kind']}" if is_slip(claim) else outcome(claim)
        rows.append([claim["id"], verdict, basis(claim), warning + printable(claim["evidence"]["key_figure"])])
    return aligned(rows if with_basis else [row[:2] + row[3:] for row in rows])


def aligned(rows: Sequence[Sequence[str]], gap: int = 2, pad: Callable[[str, int], str] = str.ljust) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(" " * gap).join(map(pad, row, widths)).rstrip() for row in rows]


def left_out_lines(reasons: Mapping[str, str]) -> list[str]:
    return [f"{id} was left out: {printable(reason)}" for id, reason in reasons.items()]


def printable(text: str) -> str:
    """Messages from a user's code may hold line breaks or terminal escapes."""
    return "".join(character if character.isprintable() else " " for character in text)
