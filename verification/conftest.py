"""The options of `pytest verification`, and the plugin that runs the claims."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from gpe_numba.cli import verify_options
from gpe_numba.cli.usage import UsageError
from gpe_numba.machine import available_cores
from gpe_numba.testing.runner import collector, journal

from .catalogue import paper

MOST_WORKERS = 6  # beyond this the longest claim sets the time, and it has threads of its own


def pytest_addoption(parser: pytest.Parser) -> None:
    verify_options.declare(parser.getgroup("verification").addoption)


def pytest_configure(config: pytest.Config) -> None:
    options = config.option
    project = config.inipath.parent if config.inipath else config.invocation_params.dir
    folder = Path(os.path.expanduser(options.out or project / "reports" / "latest")).absolute()
    try:
        run = verify_options.read(options)
    except UsageError as error:
        raise pytest.UsageError(str(error)) from error
    if worker := getattr(config, "workerinput", None):
        run = replace(run, exchange=Path(worker["exchange"]))
    command = ["gpe-numba", "verify", *verify_options.as_words(options)]
    key = None if verify_options.runs_users_code(options) else f"{command} {journal.fingerprint(Path(__file__).parent)}"
    config.pluginmanager.register(collector.Collector(paper(), run, folder, command, key))
    if options.profile == "full" and options.verbose == 0:
        options.verbose = 1  # a line for each claim, shown while it runs


@pytest.hookimpl(optionalhook=True, tryfirst=True)
def pytest_xdist_auto_num_workers(config: pytest.Config) -> int:
    """`-n auto`. A few claims picked by `-k` are done sooner than workers start and compile."""
    workers = min(available_cores(), MOST_WORKERS)
    return 0 if workers == 1 or (config.option.keyword and config.option.profile == "quick") else workers
