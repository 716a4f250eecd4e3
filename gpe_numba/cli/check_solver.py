"""Check that a solver converges to the right solution at the stated strong order.

The exit status is 0 if that is supported, 1 if it is refuted or inconclusive, and 2 for wrong usage.
"""

import argparse
from functools import partial

from ..testing.solver_check import check_solver
from .checking import add_target_and_folder, run_check

EXAMPLES = [
    "gpe-numba check-solver examples/split_step.py:split_step --out report",
    "gpe-numba check-solver mine.py:solver --order 0.5 --dim 2",
    "gpe-numba check-solver examples/two_kicks.py:two_kicks --order 1.5 --areas",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_target_and_folder(parser, "a function (problem, increments, x) -> final values as (paths, len(x), ...)")
    parser.add_argument("--order", type=float, default=1.0, help="the strong order that you claim (default: 1)")
    parser.add_argument("--dim", type=int, choices=(1, 2), default=1, help="space dimension (default: 1)")
    parser.add_argument("--sigma", type=float, default=1.0, help="the nonlinearity is |u|^(2 sigma) u (default: 1)")
    parser.add_argument("--areas", action="store_true", help="call (problem, increments, areas, x), for order 1.5")
    parser.add_argument("--seed", type=int, default=0, help="seed of the Brownian paths (default: 0)")


def run(arguments: argparse.Namespace) -> int:
    settings = {name: getattr(arguments, name) for name in ("order", "dim", "seed", "sigma")}
    options = [f"--{name}={str(value).removesuffix('.0')}" for name, value in settings.items()]
    options += ["--areas"] * arguments.areas
    return run_check(partial(check_solver, areas=arguments.areas, **settings), arguments, options)
