"""What a check returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from .evidence import Finding, Statement, Verdict
from .report.document import Document, document, entry
from .report.folder import files_of, write_report
from .report.table import table


@dataclass(frozen=True, repr=False)
class CheckResult:
    """The findings on `subject`, the name of a user's function. Printing it gives the table of verdicts."""

    kind: ClassVar[str]  # the command that makes this check
    subject: str
    results: Sequence[tuple[Statement, Finding]]

    @property
    def findings(self) -> dict[str, Finding]:
        return {statement.id: finding for statement, finding in self.results}

    @property
    def verdicts(self) -> dict[str, Verdict]:
        return {statement.id: finding.verdict for statement, finding in self.results}

    @property
    def arrays(self) -> dict[str, Mapping[str, np.ndarray]]:
        """The raw numbers of each claim, by name."""
        return {statement.id: finding.arrays for statement, finding in self.results}

    def write_report(self, folder: str | os.PathLike[str], command: str = "") -> Path:
        """Write claims.json, the pages and a CSV file for each array, and return the path of the first page.

        `command` repeats the check.
        """
        report = self._report()
        claims = [claim | {"command": command} for claim in report["claims"]]
        files = {name: text for claim in claims for name, text in files_of(claim, self.arrays[claim["id"]]).items()}
        return write_report(report | {"claims": claims}, folder, files)

    def _report(self) -> Document:
        return document(self.kind, self.subject, [entry(statement, finding) for statement, finding in self.results])

    def __repr__(self) -> str:
        return "\n".join(table(self._report()["claims"]))
