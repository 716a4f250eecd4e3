"""A pytest plugin that gathers the claims' results, from this process or its workers, into the table and the report."""

import json
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pytest

from ..evidence import SUPPORTED
from ..report.document import Document, Entry, is_surprise, outcome, write_json
from ..report.folder import prepare, remove_views, write_report
from ..report.score import score
from ..report.table import left_out_lines, printable, table
from ..run import Run
from .journal import Journal, Result
from .results import gather
from .suite import Suite, named_in

# What a claim may send with its test report.
RESULT = "claim"
REFUSAL = "refusal"
STEP_ERROR = "step-error"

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
        self.entries: dict[str, Entry] = {}
        self.files: dict[str, str] = {}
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
        ids = [item.name for item in session.items if item.name in self.suite.claims]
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

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        id = report.nodeid.rpartition("::")[2]
        sent: dict[str, Any] = dict(report.user_properties)
        if RESULT in sent:
            self._keep(Result(*json.loads(sent[RESULT])))
        elif REFUSAL in sent:
            self.left_out[id] = sent[REFUSAL]
            if id in named_in(self.config.option.keyword, self.config.args):
                self.mistake = f"{id}: {sent[REFUSAL]}"
        elif STEP_ERROR in sent:
            self.mistake = self.session.shouldstop = sent[STEP_ERROR]

    def _keep(self, result: Result) -> None:
        if not self.entries:
            remove_views(self.folder)
        self.entries[result.entry["id"]] = result.entry
        self.files |= result.files
        if not result.entry["error"]:
            self.journal.add(result)
        write_json(self.folder / "claims.json", self._document())

    def _document(self) -> Document:
        return gather(self.suite, self.run, self.entries, self.left_out)

    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        """A claim with no verdict on record cannot pass or fail, so it is counted by its verdict."""
        entry = self.entries.get(report.nodeid.rpartition("::")[2])
        if entry and report.passed and report.when == "call":
            counted_as = "passed" if entry["expected"] else entry["verdict"]
            return counted_as, ".", f"{entry['verdict']} ({report.duration:.0f} s)"
        return None

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.entries:
            self.page = write_report(self._document(), self.folder, self.files)
            if self._unfinished() == 0 and not any(entry["error"] for entry in self.entries.values()):
                self.journal.close(self.entries)
        elif self.left_out and not self.mistake:
            self.mistake = "{}: {}".format(*next(iter(self.left_out.items())))
        conjectures = [entry for entry in self.entries.values() if not entry["expected"] and not self.run.chosen.names]
        if self.mistake:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        elif any(entry["verdict"] != SUPPORTED for entry in conjectures):
            session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED

    def _unfinished(self) -> int:
        return len(self.selected) - len(self.entries) - len(self.left_out)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.entries:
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
        for line in left_out_lines(self.left_out):
            terminal.line(line, yellow=True)
        terminal.line("\n".join(["", *score(document)]))
        if chosen := self.run.chosen.names:
            terminal.line(f"These verdicts are for your {', '.join(chosen)}, for which none is on record.")
        elif all(claim["expected"] for claim in claims):
            terminal.line("A claim passes when its verdict is the recorded one.")
        if document["partial"]:
            total = len(claims) + len(document["not_run"])
            terminal.line(f"Partial run: {len(claims)} of {total} claims.", yellow=True)
        if self._unfinished() and self.journal.results:
            terminal.line("The finished claims are kept: the same command resumes.", yellow=True)
        terminal.line(f"Report: {self.page}")
