"""The options of `pytest verification`, and the hook that collects claims."""

import os
from pathlib import Path

import pytest

from gpe_numba.execution.workers import available_cores

from .harness import PROFILES, Claim, Run
from .harness.items import JOURNAL, RUN, ClaimItem
from .harness.journal import Journal
from .harness.recorder import Recorder

MOST_WORKERS = 6  # beyond this the longest claim sets the time, and it has threads of its own


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("verification")
    group.addoption("--profile", choices=PROFILES, default="quick", help="quick (default), or the paper's full sizes")
    group.addoption("--seed", type=int, default=0, help="reseeds every claim (default: 0)")
    group.addoption("--out", type=Path, metavar="DIR", help="folder of the report (default: reports/latest)")


def pytest_configure(config: pytest.Config) -> None:
    project = config.inipath.parent if config.inipath else config.invocation_params.dir
    folder = Path(os.path.expanduser(config.option.out or project / "reports" / "latest"))
    worker = getattr(config, "workerinput", None)
    run = config.stash[RUN] = Run(
        config.option.profile, config.option.seed, exchange=worker and Path(worker["exchange"])
    )
    journal = config.stash[JOURNAL] = Journal(folder.absolute(), run)
    if worker is None:
        config.pluginmanager.register(Recorder(config, run, journal))
    if config.option.profile == "full" and config.option.verbose == 0:
        config.option.verbose = 1  # a line for each claim, shown while it runs


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config: pytest.Config) -> int:
    """`-n auto`. A few claims picked by `-k` are done sooner than workers start and compile."""
    workers = min(available_cores(), MOST_WORKERS)
    return 0 if workers == 1 or (config.option.keyword and config.option.profile == "quick") else workers


def pytest_pycollect_makeitem(collector: pytest.Module, obj: object) -> ClaimItem | None:
    if isinstance(obj, Claim) and obj.measure.__module__ == collector.obj.__name__:
        return ClaimItem.from_parent(collector, name=obj.statement.id, claim=obj)
    return None
