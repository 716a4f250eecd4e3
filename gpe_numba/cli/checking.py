"""The arguments and the ending that check-operator and check-solver share."""

import argparse
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..testing.evidence import SUPPORTED
from ..testing.result import CheckResult


def add_target_and_folder(parser: argparse.ArgumentParser, signature: str) -> None:
    parser.add_argument("target", metavar="file.py:function", help=f"{signature}; or package.module:function")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a report in this folder")


def conclude(result: CheckResult, arguments: argparse.Namespace, options: Sequence[str] = ()) -> int:
    """Print the verdicts, write the report if one is wanted, and return the exit status."""
    print(result)
    if arguments.out:
        command = shlex.join(["gpe-numba", result.kind, arguments.target, *options])
        print(f"Report: {replace(result, subject=arguments.target).write_report(arguments.out, command)}")
    return 0 if set(result.verdicts.values()) == {SUPPORTED} else 1
