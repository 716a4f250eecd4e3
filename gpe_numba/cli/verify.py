"""Check the claims of arXiv:1701.05834, or those in your own file, and write a report.

The exit status is 0 if every verdict is the recorded one, 1 if not, and 2 for wrong usage. A claim of your own that
records none must be supported. No verdict is on record for your own problem, cutoff, step or sizes. After an
interruption, the same command resumes.
"""

import argparse
import os
from pathlib import Path
from unittest import mock

from ..paper import paper
from ..testing.claims import claims_in
from ..testing.report.folder import prepare
from ..testing.runner.suite import Suite, by_id
from . import verify_options
from .loader import load_module
from .usage import UsageError, as_usage_error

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
    own = _suite_in(arguments.file) if arguments.file else None
    if arguments.list:
        for claim in (own or paper()).claims.values():
            print(f"{claim.id:44}{', '.join(sorted(claim.varies))}".rstrip())
        return 0
    import pytest  # the other commands do without it

    from ..testing.runner.collector import CtrlC, FileCollector

    out = prepare(arguments.out or "reports/latest").resolve()
    words = verify_options.as_words(arguments)
    ctrl_c = CtrlC()
    plugins: list[object] = [ctrl_c]
    options = ["--no-header", "--assert=plain", f"-k={arguments.k}"]
    options += ["-c", os.devnull, f"--rootdir={Path.cwd()}", "--noconftest", "-p", "no:cacheprovider"]
    if own:
        command = ["gpe-numba", "verify", arguments.file, *words]
        plugins.append(FileCollector(own, verify_options.read(arguments), out, command, key=None))
    else:
        options += ["-p", f"{_PAPER}.conftest", "--pyargs", _PAPER, f"--out={out}", *words]
        options += ["-p", "xdist.plugin", "-n", "auto", "--dist", "loadfile"]
    with mock.patch.dict(os.environ, PYTEST_ADDOPTS="", PYTEST_PLUGINS="", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"):
        status = pytest.main(options, plugins)
    if status == pytest.ExitCode.NO_TESTS_COLLECTED:
        raise UsageError(f"-k {arguments.k!r} matches no claim that applies: pass part of an id, which --list shows")
    if ctrl_c.pressed:
        raise KeyboardInterrupt
    return {pytest.ExitCode.OK: 0, pytest.ExitCode.USAGE_ERROR: 2}.get(pytest.ExitCode(status), 1)


def _suite_in(file: str) -> Suite:
    name = Path(file).name
    with as_usage_error(ValueError, opening=f"{file}: "):
        claims = by_id(claims_in(load_module(file), section=name))
    if not claims:
        raise UsageError(f"{file} holds no claim: define one at its top level, under @gpe_numba.testing.claim(…)")
    return Suite("claims", name, claims)
