"""The `gpe-numba` command. Each subcommand is a module with a docstring, EXAMPLES, `add_arguments` and `run`."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import NoReturn

from ..version import __version__
from .loader import forgetting_imports
from .usage import INTERRUPTED, UsageError

COMMANDS = ["run", "estimate", "plot", "verify", "check-operator", "check-solver"]
WRONG_USAGE = 2
WORKERS_LOST = 3


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(WRONG_USAGE, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    modules = {name: importlib.import_module(f".{name.replace('-', '_')}", __name__) for name in COMMANDS}
    parser = _Parser(
        prog="gpe-numba",
        description="Solvers and a verification test bed for the Gross-Pitaevskii equation in a noisy trap.",
        epilog=_examples([module.EXAMPLES[0] for module in modules.values()]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in modules.items():
        command = commands.add_parser(
            name,
            help=(module.__doc__ or "").partition("\n")[0],
            description=module.__doc__,
            epilog=_examples(module.EXAMPLES),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _examples(lines: Sequence[str]) -> str:
    return "\n  ".join(["examples:", *lines])


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # key figures hold Greek letters
    arguments = _parser().parse_args(argv)
    try:
        with forgetting_imports():
            return int(arguments.run(arguments))
    except (UsageError, OSError, BrokenExecutor) as error:
        print(f"gpe-numba {arguments.command}: {' '.join(str(error).split())}", file=sys.stderr)
        return WORKERS_LOST if isinstance(error, BrokenExecutor) else WRONG_USAGE
    except KeyboardInterrupt:
        print(f"gpe-numba {arguments.command}: interrupted", file=sys.stderr)
        return INTERRUPTED
