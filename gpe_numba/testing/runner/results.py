"""The results of a run: each claim's entry in claims.json, and the run of `gpe.verify`, which needs no pytest."""

import time
import traceback
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import warn
from ..claims import Claim
from ..evidence import Finding
from ..regime import Unsuitable
from ..report.document import Document, Entry, document, entry
from ..report.table import left_out_lines, table
from ..result import CheckResult
from ..run import Run
from ..steps import StepError
from .suite import Suite, applies, select


def attempt(claim: Claim, run: Run, command: str = "") -> tuple[Entry, Finding, Exception | None]:
    """Evaluate a claim. A crash becomes a result that says so, but a mistake in the user's choices is raised."""
    start = time.perf_counter()
    crash = None
    try:
        finding = claim.evaluate(run)
    except (Unsuitable, StepError):
        raise
    except Exception as error:
        crash = error
        finding = Finding(key_figure=f"raised {type(error).__name__}", method="")
    made = entry(claim.statement, finding) | {
        "expected": claim.recorded_verdict(run),
        "error": _describe(crash) if crash else None,
        "section": claim.section,
        "command": command,
        "seconds": round(time.perf_counter() - start, 2),
    }
    return made, finding, crash


def _describe(error: Exception) -> str:
    """The error and where it arose, without this machine's paths."""
    frames = [f"{Path(f.filename).name}:{f.lineno} in {f.name}" for f in traceback.extract_tb(error.__traceback__)]
    return "\n".join([*frames[-4:], f"{type(error).__name__}: {error}"])


@dataclass
class Results:
    """By id, the entry of each claim that has ended, and the reason of each that refused the user's choices."""

    suite: Suite
    run: Run
    entries: dict[str, Entry] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)

    def refusal(self, named: Collection[str]) -> str:
        """A refusal is the user's mistake if its claim was `named`, or if no claim could be run."""
        refusals = (f"{id}: {reason}" for id, reason in self.left_out.items() if id in named or not self.entries)
        return next(refusals, "")

    def document(self) -> Document:
        suite = self.suite
        chosen = self.run.chosen
        not_run = [id for id, claim in suite.claims.items() if applies(claim, chosen) and id not in self.entries]
        return document(
            suite.kind,
            suite.subject,
            [self.entries[id] for id in suite.claims if id in self.entries],
            seed=self.run.root_seed,
            profile=self.run.profile,
            not_run=not_run,
            misprints=() if not_run or chosen.names else suite.misprints,
            chosen=chosen.names,
            left_out=self.left_out,
            outline=suite.outline,
            commit=suite.commit,
        )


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
    results = Results(suite, run)
    findings = []
    for claim in select(offered, named, run):
        try:
            results.entries[claim.id], finding, crash = attempt(claim, run)
        except Unsuitable as error:
            results.left_out[claim.id] = str(error)
            if claim.id in named:
                break
            continue
        findings.append((claim.statement, finding))
        if crash:
            warn(RuntimeWarning(f"{claim.id} crashed, so it is inconclusive: {crash!r}"))
    if refusal := results.refusal(named):
        raise Unsuitable(refusal)
    return Verification(suite.subject, findings, results.left_out, results.document())
