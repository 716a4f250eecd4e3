"""Gathers the results of the claims, from this process or its workers, into the table and the report."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pytest

from gpe_numba.report.document import Document, Entry, document, is_surprise, outcome
from gpe_numba.report.folder import prepare, write_report, write_results
from gpe_numba.report.opening import score
from gpe_numba.report.table import table

from ..claims.misprints import MISPRINTS
from .claim import all_claims
from .items import ClaimItem, entry_of
from .journal import Journal
from .run import Run

COLOURS = {"supported": "green", "refuted": "purple", "inconclusive": "yellow", "not-checkable": "light"}


class Recorder:
    """A pytest plugin. Results reach the disk as they come, so that a kill loses only the claims in hand."""

    def __init__(self, config: pytest.Config, run: Run, journal: Journal) -> None:
        self.config, self.run, self.journal, self.folder = config, run, journal, journal.path.parent
        self.selected: list[str] = []
        self.known: list[str] = []
        self.results: dict[str, Entry] = {}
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
        self.selected = list(ids)
        try:
            self.known = list(all_claims())
        except (ImportError, AttributeError, NameError, SyntaxError):  # a broken file that was not asked for
            self.known = [*self.selected, "the claims of a file that does not import"]
        self.selected = [id for id in self.selected if id in self.known]
        kept = [id for id in self.selected if id in self.journal.entries]
        if kept and (terminal := self.config.pluginmanager.get_plugin("terminalreporter")):
            terminal.write_line(f"resuming: {len(kept)} of {len(self.selected)} claims were finished before")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if result := entry_of(report):
            self.results[result["id"]] = result
            if not result["error"]:
                self.journal.add(result)
            write_results(self._document(), self.folder)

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
            misprints=() if not_run else MISPRINTS,
        )

    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        if report.passed and (result := entry_of(report)):
            return "passed", ".", f"{result['verdict']} ({report.duration:.0f} s)"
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
        heading, *lines = table(claims, with_basis=True)
        terminalreporter.section(f"arXiv:1701.05834, profile {self.run.profile}, seed {self.run.root_seed}")
        terminalreporter.line(heading, bold=True)
        for claim, line in zip(claims, lines, strict=True):
            colour = "red" if is_surprise(claim) else COLOURS.get(outcome(claim), "red")
            terminalreporter.line(line, **{colour: True})
        terminalreporter.line(f"\n{score(self._document())}")
        terminalreporter.line("A slip is refuted as printed. A claim passes when its verdict is the recorded one.")
        if len(claims) < len(self.known):
            terminalreporter.line(f"Partial run: {len(claims)} of {len(self.known)} claims.", yellow=True)
        if len(claims) < len(self.selected):
            terminalreporter.line("The finished claims are kept: the same command resumes.", yellow=True)
        terminalreporter.line(f"Report: {self.page}")
