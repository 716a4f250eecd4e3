"""Claims as pytest items. Each sends its result with its test report, so that it may run in any process."""

import json
import time
import traceback
from pathlib import Path
from typing import Any

import pytest

from gpe_numba.analysis.evidence import INCONCLUSIVE, Finding
from gpe_numba.report.document import Entry, entry, is_surprise

from .claim import Claim
from .journal import Journal
from .run import Run

RUN = pytest.StashKey[Run]()
JOURNAL = pytest.StashKey[Journal]()


class ClaimItem(pytest.Item):
    """Passes when the computed verdict is the recorded one."""

    def __init__(self, *, claim: Claim, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.claim = claim

    def runtest(self) -> None:
        result, start = self.config.stash[JOURNAL].entries.get(self.name), time.perf_counter()
        try:
            result = result or self._entry(self.claim.evaluate(self.config.stash[RUN]), start)
        except Exception as error:
            finding = Finding(verdict=INCONCLUSIVE, key_figure=f"raised {type(error).__name__}", method="", rule="")
            result = self._entry(finding, start, _describe(error))
            raise
        finally:
            self.user_properties.append(("claim", json.dumps(result)))
        if is_surprise(result):
            found = f"{result['verdict']} ({result['evidence']['key_figure']})"
            pytest.fail(f"recorded as {result['expected']}, but found {found}", pytrace=False)

    def _entry(self, finding: Finding, start: float, error: str | None = None) -> Entry:
        run = self.config.stash[RUN]
        return entry(
            self.claim.statement,
            finding,
            command=f"gpe-numba verify --profile {run.profile} --seed {run.root_seed} -k {self.name}",
            section=self.claim.section,
            expected=self.claim.expected,
            seconds=round(time.perf_counter() - start, 2),
            error=error,
        )

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.claim.measure.__code__.co_firstlineno - 1, f"claim {self.name}"

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        excinfo.traceback = excinfo.traceback.cut(path=self.path)
        return super().repr_failure(excinfo, style="short")


def entry_of(report: pytest.TestReport) -> Entry | None:
    """The result that a claim sent with `report`."""
    sent = dict(getattr(report, "user_properties", ())).get("claim", "null")
    result: Entry | None = json.loads(sent) if report.when == "call" else None
    return result


def _describe(error: Exception) -> str:
    """The error and where it arose, without this machine's paths."""
    frames = [f"{Path(f.filename).name}:{f.lineno} in {f.name}" for f in traceback.extract_tb(error.__traceback__)]
    return "\n".join([*frames[-4:], f"{type(error).__name__}: {error}"])
