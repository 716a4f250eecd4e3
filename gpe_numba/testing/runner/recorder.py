"""A pytest plugin that gathers the claims' results, from this process or its workers, into the table and the report."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pytest

from ..report.document import Document, is_surprise, outcome
from ..report.folder import prepare, write_report, write_results
from ..report.score import score
from ..report.table import printable, table
from ..run import Run
from .items import REFUSAL, RESULT, STEP_ERROR, ClaimItem, sent_with
from .journal import Journal
from .results import Result, gather
from .suite import Suite, named_in

COLOURS = {"supported": "green", "refuted": "purple", "inconclusive": "yellow", "not-checkable": "light"}


class Recorder:
    """Results reach the disk as they come, so that a kill loses only the claims in hand."""

    def __init__(self, config: pytest.Config, suite: Suite, run: Run, journal: Journal) -> None:
        self.config = config
        self.suite = suite
        self.run = run
        self.journal = journal
        self.folder = journal.path.parent
        self.selected: list[str] = []
        self.results: dict[str, Result] = {}
        self.left_out: dict[str, str] = {}  # the reason of each claim that refused the user's choices
        self.mistake = ""  # of the user's, which ends the run
        self.page: Path | None = None
        self.exchange: str | None = None

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        if self.exchange is None:
            self._prepare_folder()
            scratch = tempfile.TemporaryDirectory(prefix="gpe-numba-", ignore_cleanup_errors=True)
            self.config.add_cleanup(scratch.cleanup)
            self.exchange = scratch.name
        node.workerinput["exchange"] = self.exchange

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        if ids and not self.selected:
            self._begin(id.rpartition("::")[2] for id in ids)

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        self.session = session

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        ids = [item.name for item in session.items if isinstance(item, ClaimItem)]
        if ids and not self.config.option.collectonly and not session.testsfailed:
            self._prepare_folder()
            self._begin(ids)

    def _prepare_folder(self) -> None:
        try:
            prepare(self.folder)
        except OSError as error:
            raise pytest.UsageError(f"--out: {error}") from error

    def _begin(self, ids: Iterable[str]) -> None:
        self.selected = [id for id in ids if id in self.suite.claims]
        kept = [id for id in self.selected if id in self.journal.results]
        if kept and (terminal := self.config.pluginmanager.get_plugin("terminalreporter")):
            terminal.write_line(f"resuming: {len(kept)} of {len(self.selected)} claims were finished before")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        id = report.nodeid.rpartition("::")[2]
        if text := sent_with(report, RESULT):
            result = self.results[id] = Result.from_text(text)
            if not result.entry["error"]:
                self.journal.add(result)
            write_results(self._document(), self.folder)
        elif reason := sent_with(report, REFUSAL):
            self.left_out[id] = reason
            if id in named_in(self.config.option.keyword, self.config.args):
                self.mistake = f"{id}: {reason}"
        elif reason := sent_with(report, STEP_ERROR):
            self.mistake = self.session.shouldstop = reason

    def _document(self) -> Document:
        return gather(self.suite, self.run, self.results, self.left_out)

    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        if report.passed and (text := sent_with(report, RESULT)):
            return "passed", ".", f"{Result.from_text(text).entry['verdict']} ({report.duration:.0f} s)"
        return None

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.results:
            arrays = {id: result.arrays for id, result in self.results.items()}
            self.page = write_report(self._document(), self.folder, arrays)
            if self._unfinished() == 0 and not any(result.entry["error"] for result in self.results.values()):
                self.journal.close(self.results)
        elif self.left_out and not self.mistake:
            self.mistake = "{}: {}".format(*next(iter(self.left_out.items())))
        if self.mistake:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR

    def _unfinished(self) -> int:
        return len(self.selected) - len(self.results) - len(self.left_out)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.results:
            self._show_results(terminalreporter)
        if self.mistake:
            terminalreporter.line(f"ERROR: {printable(self.mistake)}", red=True)

    def _show_results(self, terminal: Any) -> None:
        document = self._document()
        claims = document["claims"]
        heading, *lines = table(claims, with_basis=True)
        terminal.section(f"{self.suite.subject}, profile {self.run.profile}, seed {self.run.root_seed}")
        terminal.line(heading, bold=True)
        for claim, line in zip(claims, lines, strict=True):
            colour = "red" if is_surprise(claim) else COLOURS.get(outcome(claim), "red")
            terminal.line(line, **{colour: True})
        for id, reason in self.left_out.items():
            terminal.line(f"{id} was left out: {printable(reason)}", yellow=True)
        terminal.line("\n".join(["", *score(document)]))
        if chosen := self.run.chosen.names:
            terminal.line(f"These verdicts are for your {', '.join(chosen)}, for which none is on record.")
        else:
            terminal.line("A claim passes when its verdict is the recorded one.")
        if document["partial"]:
            total = len(claims) + len(document["not_run"])
            terminal.line(f"Partial run: {len(claims)} of {total} claims.", yellow=True)
        if self._unfinished() and self.journal.results:
            terminal.line("The finished claims are kept: the same command resumes.", yellow=True)
        terminal.line(f"Report: {self.page}")
