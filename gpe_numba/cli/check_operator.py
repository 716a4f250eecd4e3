"""Check a family of operators B_K against the paper's Assumptions 1 and 2.

The exit status is 0 if all six verdicts are supported, 1 if not, and 2 for wrong usage.
"""

import argparse

from ..testing.operator_check.check import check_operator
from .checking import add_target_and_folder, run_check

EXAMPLES = ["gpe-numba check-operator examples/cosine_cutoff.py:cosine_cutoff --out report"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_target_and_folder(parser, "a function K -> B_K, a dense or sparse K x K matrix in the Hermite basis")


def run(arguments: argparse.Namespace) -> int:
    return run_check(check_operator, arguments)
