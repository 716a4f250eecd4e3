"""Run an ensemble, store it, and print its mean observables with their standard errors.

    i dφ = (−Δ + |x|²) φ dt + λ |φ|^(2σ) φ dt + α |x|² φ ∘ dW

After an interruption, the same command resumes.
The exit status is 0 if every path reached the horizon, 1 if some failed, and 2 for wrong usage.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import numpy as np

from ..ensemble.solve import solve
from ..errors import PathFailure
from ..solution import Solution
from . import run_options
from .ensembles import mean_and_error, plain_messages, sound_paths
from .usage import UsageError

EXAMPLES = [
    "gpe-numba run --paths 256 --out run.zarr",
    "gpe-numba run --scheme crank-nicolson --modes 128 --noise-strength 0.3 --out paper.zarr",
    "gpe-numba run --initial ground-state --coupling 50 --paths 4096 --observables-only --out heating.zarr",
    "gpe-numba run --initial coefficients.npy --increments dW.npy --out mine.zarr",
    "gpe-numba run --paths 1000000 --scheduler tcp://127.0.0.1:8786 --out large.zarr",
]
_DEFAULT_SAVES, _PRINTED_INTERVALS = 64, 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # before Python 3.14, -1e-3 was taken for an option
    run_options.add_arguments(parser)
    group = parser.add_argument_group("output and workers")
    group.add_argument("--out", default="run.zarr", metavar="DIR", help="the store (default: %(default)s)")
    group.add_argument("--saves", type=int, metavar="N", help=f"saves after the start (default: {_DEFAULT_SAVES})")
    group.add_argument("--observables-only", action="store_true", help="store no states")
    workers = group.add_mutually_exclusive_group()
    workers.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> int:
    status = 0
    with plain_messages(arguments):
        noise, steps = run_options.noise(arguments)
        scheme = run_options.scheme(arguments)
        problem = run_options.problem(arguments, scheme)
        saves = min(_DEFAULT_SAVES, steps) if arguments.saves is None else arguments.saves
        try:
            with _executor(arguments.scheduler) as executor:
                solution = solve(
                    problem,
                    scheme,
                    noise,
                    saves,
                    arguments.threads,
                    executor,
                    arguments.out,
                    observables_only=arguments.observables_only,
                )
        except PathFailure as failure:
            print(f"gpe-numba run: {str(failure).partition('. The error')[0]}", file=sys.stderr)
            solution, status = failure.solution, 1
        _print_means(solution, steps)
    print(f"Stored in {arguments.out}")
    return status


@contextmanager
def _executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    if not address.strip():  # Dask would start a cluster of its own
        raise UsageError("--scheduler is empty: pass an address, such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise UsageError(
            '--scheduler needs Dask: run pip install ".[dask]" in a checkout of gpe-numba, or pip install distributed'
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"--scheduler {address} cannot be reached ({error}): check the address") from error
    with client:
        if not client.nthreads():
            print(f"gpe-numba run: {address} has no workers yet; waiting for them", file=sys.stderr)
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise UsageError(
                f"a block ended several workers of {address}: check their logs and memory, then repeat this command"
            ) from error


def _print_means(solution: Solution, steps: int) -> None:
    paths = sound_paths(solution)
    if not len(paths):
        return
    rows = np.unique(np.linspace(0, len(solution.times) - 1, _PRINTED_INTERVALS + 1).round().astype(int))
    observables = {
        "mass": solution.mass,
        "energy": solution.energy,
        "mean |x|^2": solution.mean_x2,
        "centre of mass, x": lambda: solution.centre_of_mass()[..., 0],
    }
    columns = [["time", *(f"{time:.6g}" for time in solution.times[rows])]]
    for name, observable in observables.items():
        means, errors = mean_and_error(observable()[np.ix_(paths, rows)])
        cells = [f"{m:.6g} +- {e:.2g}" if e > 1e-9 * abs(m) else f"{m:.6g}" for m, e in zip(means, errors, strict=True)]
        columns.append([name, *cells])
    print(f"{type(solution.scheme).__name__}, {steps} steps of the noise: ", end="")
    print("one path" if len(paths) == 1 else f"means of {len(paths)} paths +- their standard errors")
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        print("   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
