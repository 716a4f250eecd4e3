"""The arguments and the course that check-operator and check-solver share."""

import argparse
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..testing.evidence import SUPPORTED
from ..testing.report.folder import prepare
from ..testing.result import CheckResult
from .loader import doubtful_caches, load_function
from .usage import as_usage_error


def add_target_and_folder(parser: argparse.ArgumentParser, signature: str) -> None:
    parser.add_argument("target", metavar="file.py:function", help=f"{signature}; or package.module:function")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a report in this folder")


def run_check(check: Callable[[Any], CheckResult], arguments: argparse.Namespace, options: Sequence[str] = ()) -> int:
    """Check the target, print the verdicts, write the report if one is wanted, and return the exit status."""
    modules_before = set(sys.modules)
    function = load_function(arguments.target)
    if arguments.out:
        prepare(arguments.out)
    with as_usage_error(TypeError, ValueError):
        result = check(function)
    print(result)
    for remark in doubtful_caches(sys.modules.keys() - modules_before):
        print(f"gpe-numba {result.kind}: warning: {remark}", file=sys.stderr)
    if arguments.out:
        command = shlex.join(["gpe-numba", result.kind, arguments.target, *options])
        print(f"Report: {replace(result, subject=arguments.target).write_report(arguments.out, command)}")
    return 0 if set(result.verdicts.values()) == {SUPPORTED} else 1
