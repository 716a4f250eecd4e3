"""Runs claims as pytest items, and turns their results into the table and the report."""

import time
import traceback
from pathlib import Path
from typing import Any

import pytest

from gpe_numba.analysis.evidence import INCONCLUSIVE, Finding
from gpe_numba.report.document import Document, Entry, document, entry, is_surprise, outcome
from gpe_numba.report.folder import prepare, write_report, write_results
from gpe_numba.report.table import table, tally

from .harness import Claim, Run, all_claims
from .journal import Journal

COLOURS = {"supported": "green", "refuted": "purple", "inconclusive": "yellow", "not-checkable": "light"}


class ClaimItem(pytest.Item):
    """Passes when the computed verdict is the recorded one."""

    def __init__(self, *, claim: Claim, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.claim = claim

    def runtest(self) -> None:
        result = self.config.stash[RECORDER].measure(self.claim)
        self.user_properties.append(("verdict", result["verdict"]))
        if is_surprise(result):
            found = f"{result['verdict']} ({result['evidence']['key_figure']})"
            pytest.fail(f"recorded as {result['expected']}, but found {found}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.claim.measure.__code__.co_firstlineno - 1, f"claim {self.name}"

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        excinfo.traceback = excinfo.traceback.cut(path=self.path)
        return super().repr_failure(excinfo, style="short")


class Recorder:
    """A pytest plugin. Results reach the disk as they come, so that a kill loses only the claim in hand."""

    def __init__(self, run: Run, folder: Path) -> None:
        self.run, self.folder = run, folder
        self.selected: list[str] = []
        self.known: list[str] = []
        self.results: dict[str, Entry] = {}
        self.page: Path | None = None

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self.selected = [item.name for item in session.items if isinstance(item, ClaimItem)]
        if not self.selected or session.config.option.collectonly or session.testsfailed:
            return
        try:
            prepare(self.folder)
        except OSError as error:
            raise pytest.UsageError(f"--out: {error}") from error
        try:
            self.known = list(all_claims())
        except (ImportError, AttributeError, NameError, SyntaxError):  # a broken file that was not asked for
            self.known = [*self.selected, "the claims of a file that does not import"]
        self.journal = Journal(self.folder, self.run)
        kept = [id for id in self.selected if id in self.journal.entries]
        if kept and (terminal := session.config.pluginmanager.get_plugin("terminalreporter")):
            terminal.write_line(f"resuming: {len(kept)} of {len(self.selected)} claims were finished before")

    def measure(self, claim: Claim) -> Entry:
        id, start = claim.statement.id, time.perf_counter()
        try:
            if id not in self.journal.entries:
                self.journal.add(self._entry(claim, claim.evaluate(self.run), start))
            self.results[id] = self.journal.entries[id]
        except Exception as error:
            finding = Finding(verdict=INCONCLUSIVE, key_figure=f"raised {type(error).__name__}", method="", rule="")
            self.results[id] = self._entry(claim, finding, start, _describe(error))
            raise
        finally:
            if id in self.results:
                write_results(self._document(), self.folder)
        return self.results[id]

    def _entry(self, claim: Claim, finding: Finding, start: float, error: str | None = None) -> Entry:
        options = f"--profile {self.run.profile} --seed {self.run.root_seed}"
        return entry(
            claim.statement,
            finding,
            command=f"gpe-numba verify {options} -k {claim.statement.id}",
            section=claim.section,
            expected=claim.expected,
            seconds=round(time.perf_counter() - start, 2),
            error=error,
        )

    def _document(self) -> Document:
        claims = [self.results[id] for id in self.known if id in self.results]
        not_run = [id for id in self.known if id not in self.results]
        return document(
            "verification",
            "arXiv:1701.05834",
            claims,
            seed=self.run.root_seed,
            profile=self.run.profile,
            not_run=not_run,
        )

    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        verdict = dict(getattr(report, "user_properties", ())).get("verdict")
        if report.when == "call" and report.passed and verdict:
            return "passed", ".", f"{verdict} ({report.duration:.0f} s)"
        return None

    def pytest_sessionfinish(self) -> None:
        if self.results:
            self.page = write_report(self._document(), self.folder)
            if len(self.results) == len(self.selected) and not any(r["error"] for r in self.results.values()):
                self.journal.close(self.results)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if not self.results:
            return
        claims = self._document()["claims"]
        heading, *lines = table(claims)
        terminalreporter.section(f"arXiv:1701.05834, profile {self.run.profile}, seed {self.run.root_seed}")
        terminalreporter.line(heading, bold=True)
        for claim, line in zip(claims, lines, strict=True):
            colour = "red" if is_surprise(claim) else COLOURS.get(outcome(claim), "red")
            terminalreporter.line(line, **{colour: True})
        terminalreporter.line(f"\n{tally(claims)}. A claim passes when its verdict is the recorded one.")
        if len(claims) < len(self.known):
            terminalreporter.line(f"Partial run: {len(claims)} of {len(self.known)} claims.", yellow=True)
        if len(claims) < len(self.selected):
            terminalreporter.line("The finished claims are kept: the same command resumes.", yellow=True)
        terminalreporter.line(f"Report: {self.page}")


RECORDER = pytest.StashKey[Recorder]()


def _describe(error: Exception) -> str:
    """The error and where it arose, without this machine's paths."""
    frames = [f"{Path(f.filename).name}:{f.lineno} in {f.name}" for f in traceback.extract_tb(error.__traceback__)]
    return "\n".join([*frames[-4:], f"{type(error).__name__}: {error}"])
