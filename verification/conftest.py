"""The options of `pytest verification`, and the hook that collects claims."""

from pathlib import Path

import pytest

from .harness import PROFILES, Claim, Run
from .recorder import RECORDER, ClaimItem, Recorder


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("verification")
    group.addoption("--profile", choices=PROFILES, default="quick", help="quick (default), or the paper's full sizes")
    group.addoption("--seed", type=int, default=0, help="reseeds every claim (default: 0)")
    group.addoption("--out", type=Path, metavar="DIR", help="folder of the report (default: reports/latest)")


def pytest_configure(config: pytest.Config) -> None:
    project = config.inipath.parent if config.inipath else config.invocation_params.dir
    folder = config.option.out or project / "reports" / "latest"
    config.stash[RECORDER] = Recorder(Run(config.option.profile, config.option.seed), folder.absolute())
    config.pluginmanager.register(config.stash[RECORDER])
    if config.option.profile == "full" and config.option.verbose == 0:
        config.option.verbose = 1  # a line for each claim, shown while it runs


def pytest_pycollect_makeitem(collector: pytest.Module, obj: object) -> ClaimItem | None:
    if isinstance(obj, Claim) and obj.measure.__module__ == collector.obj.__name__:
        return ClaimItem.from_parent(collector, name=obj.statement.id, claim=obj)
    return None
