"""Runs claims one after another in the caller's process, with no pytest."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import warn
from ..claims import Claim
from ..regime import Unsuitable
from ..report.document import Document
from ..report.folder import write_report
from ..report.table import printable, table
from ..result import CheckResult
from ..run import Run
from .results import Result, attempt, gather
from .suite import Suite, select


@dataclass(frozen=True, repr=False)
class Verification(CheckResult):
    """`verdicts`, `findings` and `arrays` by claim id, and `write_report(folder)`. Printing it gives a table.

    `left_out` holds the reason of each claim that reads the user's choices but could not be run on them.
    """

    left_out: Mapping[str, str]
    _document: Document

    def write_report(self, folder: str | os.PathLike[str], command: str = "") -> Path:
        """Write claims.json, the pages and a CSV file for each array, and return the path of the first page."""
        claims = [claim | {"command": command} for claim in self._document["claims"]]
        return write_report(self._document | {"claims": claims}, folder, self.arrays)

    def __repr__(self) -> str:
        left_out = [f"{id} was left out: {printable(reason)}" for id, reason in self.left_out.items()]
        return "\n".join([*table(self._document["claims"], with_basis=True), *left_out])


def run_claims(suite: Suite, offered: Sequence[Claim], named: Collection[str], run: Run) -> Verification:
    """Evaluate the claims that apply. One that refuses the user's choices is left out, unless it was `named`."""
    results: dict[str, Result] = {}
    left_out: dict[str, str] = {}
    findings = []
    for claim in select(offered, named, run):
        try:
            results[claim.id], finding, crash = attempt(claim, run, command="")
        except Unsuitable as error:
            if claim.id in named:
                raise Unsuitable(f"{claim.id}: {error}") from None
            left_out[claim.id] = str(error)
            continue
        findings.append((claim.statement, finding))
        if crash:
            warn(RuntimeWarning(f"{claim.id} crashed, so it is inconclusive: {crash!r}"))
    if not results:
        raise Unsuitable("{}: {}".format(*next(iter(left_out.items()))))
    return Verification(suite.subject, findings, left_out, gather(suite, run, results, left_out))
