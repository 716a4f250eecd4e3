"""Claims as pytest items. Each sends its result with its test report, so that it may run in any process."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from ..claims import Claim
from ..regime import Unsuitable
from ..report.document import is_surprise
from ..steps import StepError
from .results import Result

RESULT, REFUSAL, STEP_ERROR = "claim", "refusal", "step-error"


class ClaimItem(pytest.Item):
    """It fails if the claim crashes, or if its verdict is not the recorded one."""

    def __init__(
        self, *, claim: Claim, evaluate: Callable[[Claim], tuple[Result, Exception | None]], **arguments: Any
    ) -> None:
        super().__init__(**arguments)
        self.claim = claim
        self._evaluate = evaluate

    def runtest(self) -> None:
        try:
            result, crash = self._evaluate(self.claim)
        except (Unsuitable, StepError) as error:
            self.user_properties.append((STEP_ERROR if isinstance(error, StepError) else REFUSAL, str(error)))
            pytest.skip(str(error))
        self.user_properties.append((RESULT, result.to_text()))
        if crash:
            raise crash
        if is_surprise(result.entry):
            found = f"{result.entry['verdict']} ({result.entry['evidence']['key_figure']})"
            pytest.fail(f"recorded as {result.entry['expected']}, but found {found}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        line = getattr(getattr(self.claim.measure, "__code__", None), "co_firstlineno", 1)
        return self.path, line - 1, f"claim {self.name}"

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        excinfo.traceback = excinfo.traceback.cut(path=self.path)
        return super().repr_failure(excinfo, style="short")


def sent_with(report: pytest.TestReport, what: str) -> str | None:
    """The text that a claim sent with its report."""
    text = dict(getattr(report, "user_properties", ())).get(what)
    return text if report.when == "call" else None
