"""Runs claims one after another in the caller's process, with no pytest."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ...errors import warn
from ..claims import Claim
from ..regime import Unsuitable
from ..report.document import Document, Entry
from ..report.table import left_out_lines, table
from ..result import CheckResult
from ..run import Run
from .results import attempt, gather
from .suite import Suite, select


@dataclass(frozen=True, repr=False)
class Verification(CheckResult):
    """`verdicts`, `findings` and `arrays` by claim id, and `write_report(folder)`. Printing it gives a table.

    `left_out` holds the reason of each claim that reads the user's choices but could not be run on them.
    """

    left_out: Mapping[str, str]
    _document: Document

    def _report(self) -> Document:
        return self._document

    def __repr__(self) -> str:
        return "\n".join([*table(self._document["claims"], with_basis=True), *left_out_lines(self.left_out)])


def run_claims(suite: Suite, offered: Sequence[Claim], named: Collection[str], run: Run) -> Verification:
    """Evaluate the claims that apply. One that refuses the user's choices is left out, unless it was `named`."""
    entries: dict[str, Entry] = {}
    left_out: dict[str, str] = {}
    findings = []
    for claim in select(offered, named, run):
        try:
            entries[claim.id], finding, crash = attempt(claim, run)
        except Unsuitable as error:
            if claim.id in named:
                raise Unsuitable(f"{claim.id}: {error}") from None
            left_out[claim.id] = str(error)
            continue
        findings.append((claim.statement, finding))
        if crash:
            warn(RuntimeWarning(f"{claim.id} crashed, so it is inconclusive: {crash!r}"))
    if not entries:
        raise Unsuitable("{}: {}".format(*next(iter(left_out.items()))))
    return Verification(suite.subject, findings, left_out, gather(suite, run, entries, left_out))
