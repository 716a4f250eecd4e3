"""A pytest plugin that collects a suite's claims, keeps those that apply, and evaluates them."""

import gc
import json
import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest

from ..claims import Claim
from ..regime import Unsuitable
from ..report.document import is_surprise
from ..report.folder import files_of
from ..run import Run
from ..steps import StepError
from .journal import Journal, Result
from .recorder import REFUSAL, RESULT, STEP_ERROR, Recorder
from .results import Results, attempt
from .suite import Suite, meant_by, named_in, select
from .warm_up import compile_a_share


class Collector:
    """Make pytest run `suite`, and report in `folder`. `command` repeats the run, and `key` is the journal's."""

    def __init__(self, suite: Suite, run: Run, folder: Path, command: Sequence[str], key: str | None) -> None:
        self.suite = suite
        self.run = run
        self.command = command
        self.journal = Journal(folder, run, key)

    def pytest_configure(self, config: pytest.Config) -> None:
        config.option.loadscopereorder = False  # xdist would put the claims in an order of its own
        if hasattr(config, "workerinput"):
            return
        expression = config.option.keyword
        words = expression.replace("(", " ").replace(")", " ").split()
        if any({"and", "or", "not"}.isdisjoint(pair) for pair in pairwise(words)):
            raise pytest.UsageError(f"-k {expression!r}: write ids without spaces, as in 'lemma-2.1 or assumption-1'")
        self._select(config, self.suite.claims.values())  # so that a mistake is refused before workers start
        config.pluginmanager.register(Recorder(config, Results(self.suite, self.run), self.journal))

    def _select(self, config: pytest.Config, offered: Collection[Claim]) -> list[Claim]:
        try:
            return select(offered, named_in(config.option.keyword, config.args), self.run)
        except Unsuitable as error:
            if hasattr(config, "workerinput"):  # a worker cannot report a mistake, but can find nothing to run
                return []
            raise pytest.UsageError(str(error)) from error

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(self, module_path: Path, parent: pytest.Collector) -> "ClaimFile | None":
        """The suite has imported its files already. pytest would do so again if it knew them by other names."""
        file = module_path.resolve()
        claims = [claim for claim in self.suite.claims.values() if claim.file == file]
        return ClaimFile.from_parent(parent, path=module_path, claims=claims, plugin=self) if claims else None

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, config: pytest.Config, items: list[pytest.Item]) -> None:
        offered = [item for item in items if isinstance(item, ClaimItem)]
        meant = meant_by(config.option.keyword, [item.claim for item in offered])
        kept = {claim.id for claim in self._select(config, meant)}
        if dropped := [item for item in offered if item.name not in kept]:
            config.hook.pytest_deselected(items=dropped)
            items[:] = [item for item in items if item not in dropped]
        if hasattr(config, "workerinput"):  # the workers end together if the long files come first
            rank = {id: index for index, id in enumerate(self.suite.slowest)}
            claims_of = Counter(item.path for item in items)
            items.sort(key=lambda item: (rank.get(item.name, len(rank)), -claims_of[item.path]))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> None:
        if self.run.exchange:  # this is a worker
            gc.freeze()  # all that was imported stays, so it need not be searched for garbage again and again
            if len(session.items) == len(self.suite.claims):
                compile_a_share(self.run.exchange)


class FileCollector(Collector):
    """Collects the claims of a user's file, which is imported already, and none of its other tests."""

    def pytest_collection(self, session: pytest.Session) -> bool:
        session.items = [ClaimItem.from_parent(session, name=id, plugin=self) for id in self.suite.claims]
        session.config.hook.pytest_collection_modifyitems(session=session, config=session.config, items=session.items)
        session.testscollected = len(session.items)
        session.config.hook.pytest_collection_finish(session=session)
        return True


class CtrlC:
    """A plugin that notes Ctrl-C, which the exit status cannot tell from a file that does not import."""

    pressed = False

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self.pressed = excinfo.type is KeyboardInterrupt


class ClaimFile(pytest.File):
    def __init__(self, *, claims: Sequence[Claim], plugin: Collector, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.claims = claims
        self.plugin = plugin

    def collect(self) -> Iterator["ClaimItem"]:
        for claim in self.claims:
            yield ClaimItem.from_parent(self, name=claim.id, plugin=self.plugin)


class ClaimItem(pytest.Item):
    """It fails if the claim crashes, or if its verdict is not the recorded one.

    It draws its own figures, and sends them and its result with its test report, so that it may run in any process.
    """

    def __init__(self, *, plugin: Collector, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.plugin = plugin
        self.claim = plugin.suite.claims[self.name]
        self.extra_keyword_matches.update(plugin.suite.keywords.get(self.name, "").split())

    def runtest(self) -> None:
        result = self.plugin.journal.results.get(self.name)
        crash = None
        if result is None:
            command = shlex.join([*self.plugin.command, "-k", self.name])
            try:
                entry, finding, crash = attempt(self.claim, self.plugin.run, command)
            except (Unsuitable, StepError) as error:
                self.user_properties.append((STEP_ERROR if isinstance(error, StepError) else REFUSAL, str(error)))
                pytest.skip(str(error))
            result = Result(entry, files_of(entry, finding.arrays))
        self.user_properties.append((RESULT, json.dumps(result)))
        if crash:
            raise crash
        if is_surprise(result.entry):
            found = f"{result.entry['verdict']} ({result.entry['evidence']['key_figure']})"
            pytest.fail(f"recorded as {result.entry['expected']}, but found {found}", pytrace=False)

    def teardown(self) -> None:
        self.user_properties.clear()  # they have been sent

    def reportinfo(self) -> tuple[Path, int, str]:
        line = getattr(getattr(self.claim.measure, "__code__", None), "co_firstlineno", 1)
        return self.path, line - 1, f"claim {self.name}"

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        excinfo.traceback = excinfo.traceback.cut(path=self.path)
        return super().repr_failure(excinfo, style="short")
