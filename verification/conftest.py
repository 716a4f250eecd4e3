"""Teaches pytest to collect claims."""

from __future__ import annotations

from typing import Any

import pytest

from .harness import PROFILES, Claim, Run


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("verification")
    group.addoption("--profile", choices=PROFILES, default="quick", help="sizes of the runs")
    group.addoption("--seed", type=int, default=0, help="reseeds every claim")


class ClaimItem(pytest.Item):
    def __init__(self, *, claim: Claim, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.claim = claim

    def runtest(self) -> None:
        finding = self.claim.evaluate(Run(self.config.option.profile, self.config.option.seed))
        print(finding.verdict, finding.key_figure)
        assert finding.verdict == self.claim.expected


def pytest_pycollect_makeitem(collector: pytest.Module, obj: object) -> ClaimItem | None:
    if isinstance(obj, Claim):
        return ClaimItem.from_parent(collector, name=obj.statement.id, claim=obj)
    return None
