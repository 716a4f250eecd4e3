"""Check the claims of arXiv:1701.05834, or those in your own file, and write a report.

The exit status is 0 if every verdict is the recorded one, 1 if not, and 2 for wrong usage. No verdict is on record
for your own problem, cutoff, step or sizes. After an interruption, the same command resumes.
"""

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unittest import mock

from . import verify_options
from .loader import load_module
from .usage import UsageError

if TYPE_CHECKING:
    from ..testing.runner.suite import Suite

EXAMPLES = [
    "gpe-numba verify --out report",
    "gpe-numba verify --out report -k 'lemma-2.1 or assumption-1' --seed 7",
    "gpe-numba verify --out report -k theorem-1 --noise-strength 0.5 --horizon 2",
    "gpe-numba verify --out report --step mine.py:step",
    "gpe-numba verify my_claims.py --out report",
]
_PAPER = "gpe_numba.verification"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a Python file of your own claims")
    parser.add_argument("-k", default="", metavar="EXPRESSION", help="only the claims whose ids match, as in pytest")
    parser.add_argument("--list", action="store_true", help="show each claim's id and what it reads, and run nothing")
    verify_options.declare(parser.add_argument)


def run(arguments: argparse.Namespace) -> int:
    import pytest

    from ..paper import paper
    from ..testing.report.folder import prepare

    own = _suite_in(arguments.file) if arguments.file else None
    if arguments.list:
        for claim in (own or paper()).claims.values():
            print(f"{claim.id:44}{', '.join(sorted(claim.varies))}".rstrip())
        return 0
    out = prepare(arguments.out or "reports/latest").resolve()
    words, ctrl_c = verify_options.as_words(arguments), _CtrlC()
    if own:
        plugins: list[Any] = [ctrl_c, _OwnClaims(own, arguments, out)]
        options = []
    else:
        plugins = [ctrl_c]
        options = ["-p", f"{_PAPER}.conftest", "--pyargs", _PAPER, f"--out={out}", *words]
        options += ["-p", "xdist.plugin", "-n", "auto", "--dist", "loadfile"]
    isolation = ["-c", os.devnull, f"--rootdir={Path.cwd()}", "--noconftest", "-p", "no:cacheprovider"]
    environment = {"PYTEST_ADDOPTS": "", "PYTEST_PLUGINS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    with mock.patch.dict(os.environ, environment):
        status = pytest.main(["--no-header", "--assert=plain", f"-k={arguments.k}", *isolation, *options], plugins)
    if status == pytest.ExitCode.NO_TESTS_COLLECTED:
        raise UsageError(f"-k {arguments.k!r} matches no claim that applies: pass part of an id, which --list shows")
    if ctrl_c.pressed:
        raise KeyboardInterrupt
    return {pytest.ExitCode.OK: 0, pytest.ExitCode.USAGE_ERROR: 2}.get(pytest.ExitCode(status), 1)


def _suite_in(file: str) -> "Suite":
    from ..testing.claims import claims_in
    from ..testing.runner.suite import Suite, by_id

    name = Path(file).name
    try:
        claims = by_id(replace(claim, section=name) for claim in claims_in(load_module(file)))
    except ValueError as error:
        raise UsageError(f"{file}: {error}") from error
    if not claims:
        raise UsageError(f"{file} holds no claim: define one at its top level, under @gpe_numba.testing.claim(…)")
    return Suite("claims", name, claims)


class _CtrlC:
    """A pytest plugin. The exit status cannot tell Ctrl-C from a file that does not import."""

    pressed = False

    def pytest_keyboard_interrupt(self, excinfo: Any) -> None:
        self.pressed = excinfo.type is KeyboardInterrupt


class _OwnClaims:
    """A pytest plugin that runs the claims of a user's file, and none of its other tests."""

    def __init__(self, suite: "Suite", arguments: argparse.Namespace, out: Path) -> None:
        self.suite = suite
        self.run = verify_options.read(arguments)
        self.command = ["gpe-numba", "verify", arguments.file, *verify_options.as_words(arguments)]
        self.out = out

    def pytest_configure(self, config: Any) -> None:
        from ..testing.runner.collector import register

        self.collector = register(config, self.suite, self.run, self.out, self.command, key=None)

    def pytest_collection(self, session: Any) -> bool:
        session.items = [self.collector.item(session, id) for id in self.suite.claims]
        session.config.hook.pytest_collection_modifyitems(session=session, config=session.config, items=session.items)
        session.testscollected = len(session.items)
        session.config.hook.pytest_collection_finish(session=session)
        return True
