"""A pytest plugin that gathers the claims' results, from this process or its workers, into the table and the report."""

import json
import tempfile
from collections.abc import Iterable, Sequence
from typing import Any

import pytest

from ..evidence import SUPPORTED
from ..report.document import Document, is_surprise, outcome, write_json
from ..report.folder import prepare, remove_views, write_report
from ..report.score import score
from ..report.table import left_out_lines, printable, table
from .journal import Journal, Result
from .results import Results
from .suite import named_in

# What a claim may send with its test report.
RESULT = "claim"
REFUSAL = "refusal"
STEP_ERROR = "step-error"

COLOURS = {"supported": "green", "refuted": "purple", "inconclusive": "yellow", "not-checkable": "light"}


class Recorder:
    """Results reach the disk as they come, so that a kill loses only the claims in hand."""

    def __init__(self, config: pytest.Config, results: Results, journal: Journal) -> None:
        self.config = config
        self.results = results
        self.journal = journal
        self.folder = journal.path.parent
        self.selected: list[str] = []
        self.files: dict[str, str] = {}
        self.mistake = ""  # of the user's, which ends the run
        self.exchange = tempfile.TemporaryDirectory(prefix="gpe-numba-", ignore_cleanup_errors=True)
        config.add_cleanup(self.exchange.cleanup)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["exchange"] = self.exchange.name

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> None:
        self.session = session
        try:
            if not self.config.option.collectonly:
                prepare(self.folder)
        except OSError as error:
            raise pytest.UsageError(f"--out: {error}") from error

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        if not self.selected:
            self._begin(id.rpartition("::")[2] for id in ids)

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._begin(item.name for item in session.items)

    def _begin(self, ids: Iterable[str]) -> None:
        self.selected = [id for id in ids if id in self.results.suite.claims]
        kept = [id for id in self.selected if id in self.journal.results]
        if kept and (terminal := self.config.pluginmanager.get_plugin("terminalreporter")):
            terminal.write_line(f"resuming: {len(kept)} of {len(self.selected)} claims were finished before")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        sent: dict[str, Any] = dict(report.user_properties)
        if RESULT in sent:
            self._keep(Result(*json.loads(sent[RESULT])))
        elif REFUSAL in sent:
            self.results.left_out[report.nodeid.rpartition("::")[2]] = sent[REFUSAL]
        elif STEP_ERROR in sent:
            self.mistake = self.session.shouldstop = sent[STEP_ERROR]

    def _keep(self, result: Result) -> None:
        if not self.results.entries:
            remove_views(self.folder)
        self.results.entries[result.entry["id"]] = result.entry
        self.files |= result.files
        if not result.entry["error"]:
            self.journal.add(result)
        write_json(self.folder / "claims.json", self.results.document())

    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        """A claim with no verdict on record cannot pass or fail, so it is counted by its verdict."""
        entry = self.results.entries.get(report.nodeid.rpartition("::")[2])
        if entry and report.passed and report.when == "call":
            counted_as = "passed" if entry["expected"] else entry["verdict"]
            return counted_as, ".", f"{entry['verdict']} ({report.duration:.0f} s)"
        return None

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        entries = self.results.entries
        if entries:
            write_report(self.results.document(), self.folder, self.files)
            if not self._unfinished() and not any(entry["error"] for entry in entries.values()):
                self.journal.close(entries)
        self.mistake = self.mistake or self.results.refusal(named_in(self.config.option.keyword, self.config.args))
        conjectures = [entry for entry in entries.values() if not (entry["expected"] or self.results.run.chosen.names)]
        if self.mistake:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        elif any(entry["verdict"] != SUPPORTED for entry in conjectures):
            session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED

    def _unfinished(self) -> int:
        return len(self.selected) - len(self.results.entries) - len(self.results.left_out)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.results.entries:
            self._show(self.results.document(), terminalreporter)
        if self.mistake:
            terminalreporter.line(f"ERROR: {printable(self.mistake)}", red=True)

    def _show(self, document: Document, terminal: Any) -> None:
        claims = document["claims"]
        heading, *lines = table(claims, with_basis=True)
        terminal.section(f"{document['subject']}, profile {document['profile']}, seed {document['seed']}")
        terminal.line(heading, bold=True)
        for claim, line in zip(claims, lines, strict=True):
            colour = "red" if is_surprise(claim) else COLOURS.get(outcome(claim), "red")
            terminal.line(line, **{colour: True})
        for line in left_out_lines(document["left_out"]):
            terminal.line(line, yellow=True)
        terminal.line("\n".join(["", *score(document)]))
        if document["chosen"]:
            terminal.line(f"These verdicts are for your {', '.join(document['chosen'])}, for which none is on record.")
        elif all(claim["expected"] for claim in claims):
            terminal.line("A claim passes when its verdict is the recorded one.")
        if document["partial"]:
            total = len(claims) + len(document["not_run"])
            terminal.line(f"Partial run: {len(claims)} of {total} claims.", yellow=True)
        if self._unfinished() and self.journal.results:
            terminal.line("The finished claims are kept: the same command resumes.", yellow=True)
        terminal.line(f"Report: {self.folder / 'index.html'}")
