"""What a check returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from .evidence import Finding, Statement, Verdict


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

    # The two methods below import the report when called, so that a check alone never loads it.

    def write_report(self, folder: str | os.PathLike[str], command: str = "") -> Path:
        """Write claims.json, index.html and README.md, and return the page's path. `command` repeats the check."""
        from .report.document import document, entry
        from .report.folder import write_report

        claims = [entry(statement, finding, command=command) for statement, finding in self.results]
        return write_report(document(self.kind, self.subject, claims), folder, self.arrays)

    def __repr__(self) -> str:
        from .report.document import entry
        from .report.table import table

        return "\n".join(table([entry(statement, finding, command="") for statement, finding in self.results]))
