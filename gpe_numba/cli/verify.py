"""Check the claims of arXiv:1701.05834 and write a report.

The exit status is 0 if every verdict is the recorded one, 1 if not, and 2 for wrong usage.
After an interruption, the same command resumes.
"""

import argparse
import contextlib
import os
from pathlib import Path
from typing import Any
from unittest import mock

from ..report.folder import prepare
from .usage import UsageError

EXAMPLES = [
    "gpe-numba verify --out report",
    "gpe-numba verify --out report -k 'lemma-2.1 or assumption-1' --seed 7",
    "gpe-numba verify --out report --profile full",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default="reports/latest", metavar="DIR", help="folder of the report (default: %(default)s)"
    )
    parser.add_argument(
        "--profile", choices=("quick", "full"), default="quick", help="quick (default), or the paper's full sizes"
    )
    parser.add_argument("--seed", type=int, default=0, help="reseeds every claim (default: 0)")
    parser.add_argument("-k", default="", metavar="EXPRESSION", help="only the claims whose ids match, as in pytest")


class _CtrlC:
    """A pytest plugin. The exit status cannot tell Ctrl-C from a file that does not import."""

    pressed = False

    def pytest_keyboard_interrupt(self, excinfo: Any) -> None:
        self.pressed = excinfo.type is KeyboardInterrupt


def run(arguments: argparse.Namespace) -> int:
    import pytest

    out = prepare(arguments.out).resolve()
    package = Path(__file__).resolve().parents[1]
    # A wheel holds the claims inside the package, and a checkout beside it.
    claims = package / "verification" if (package / "verification").is_dir() else package.parent / "verification"
    options = [f"--out={out}", f"--profile={arguments.profile}", f"--seed={arguments.seed}", f"-k={arguments.k}"]
    isolation = ["-c", os.devnull, f"--rootdir={claims}", f"--confcutdir={claims}", "-p", "no:cacheprovider"]
    environment = {"PYTEST_ADDOPTS": "", "PYTEST_PLUGINS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    parallel = ["-p", "xdist.plugin", "-n", "auto", "--dist", "loadfile"]
    ctrl_c = _CtrlC()
    with mock.patch.dict(os.environ, environment), contextlib.chdir(claims):
        status = pytest.main([".", "--no-header", "--assert=plain", *isolation, *parallel, *options], [ctrl_c])
    if status == pytest.ExitCode.NO_TESTS_COLLECTED:
        raise UsageError(f"-k {arguments.k!r} matches no claim: pass part of an id, such as lemma-2.1 or assumption")
    if status == pytest.ExitCode.USAGE_ERROR and " " in arguments.k.strip():
        raise UsageError(f"-k {arguments.k!r}: write ids without spaces, as in 'lemma-2.1 or assumption-1'")
    if ctrl_c.pressed:
        raise KeyboardInterrupt
    return {pytest.ExitCode.OK: 0, pytest.ExitCode.USAGE_ERROR: 2}.get(pytest.ExitCode(status), 1)
