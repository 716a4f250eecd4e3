"""Run an ensemble, store it, and print its error and its mean observables.

    i dφ = (−Δ + |x|²) φ dt + λ |φ|^(2σ) φ dt + α |x|² φ ∘ dW

After an interruption, the same command resumes.
The exit status is 0 if every path reached the horizon, 1 if some failed, 2 for wrong usage,
and 3 if the scheduler was lost.
"""

import argparse
import logging
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from .. import validation
from ..execution.solve import solve
from ..results.solution import PathFailure
from . import run_files, run_options
from .ensembles import plain_messages
from .run_summary import print_error, print_means, print_noise, print_problem
from .usage import UsageError

EXAMPLES = [
    "gpe-numba run --paths 256 --out run.zarr",
    "gpe-numba run --areas --fourth-order --steps 16384 --out precise.zarr",
    "gpe-numba run --scheme crank-nicolson --modes 128 --noise-strength 0.3 --out paper.zarr",
    "gpe-numba run --initial ground-state --coupling 50 --paths 4096 --observables-only --out heating.zarr",
    "gpe-numba run --initial coefficients.npy --increments dW.npy --out mine.zarr",
    "gpe-numba run --initial values.npy --grid x.npy --out mine.zarr",
    "gpe-numba run --initial run.zarr --horizon 2 --out later.zarr",
    "gpe-numba run --paths 1000000 --scheduler tcp://127.0.0.1:8786 --out large.zarr",
]
_DEFAULT_SAVES = 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_options.add_arguments(parser)
    group = parser.add_argument_group("output and workers")
    group.add_argument("--out", default="run.zarr", metavar="DIR", help="the store (default: %(default)s)")
    group.add_argument("--saves", type=int, metavar="N", help=f"saves after the start (default: {_DEFAULT_SAVES})")
    group.add_argument("--observables-only", action="store_true", help="store no states")
    group.add_argument(
        "--error-paths",
        type=int,
        metavar="N",
        help="paths to measure the error on, or 0 (default: a few, for about 15%% of a large run's cost)",
    )
    add_workers(group)


def add_workers(group: argparse._ArgumentGroup) -> None:
    workers = group.add_mutually_exclusive_group()
    workers.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> int:
    status = 0
    with plain_messages(arguments):
        earlier = run_files.earlier_run(arguments)
        scheme = run_options.as_stored(run_options.scheme(arguments, earlier), arguments.out)
        problem = run_options.problem(arguments, scheme, earlier)
        noise, steps = run_options.noise(arguments, problem, earlier)
        saves = min(_DEFAULT_SAVES, steps) if arguments.saves is None else arguments.saves
        if arguments.error_paths is not None:
            validation.integer("error_paths", arguments.error_paths, 0)
        print_problem(problem, arguments.initial)
        raised = "" if scheme._with_saves(saves) == scheme else f" (raised to {saves}, one for each save)"
        print(f"Scheme: {run_options.in_words(scheme)}{raised}")
        print_noise(noise)
        with cluster(arguments.scheduler) as executor:
            try:
                output = {"store": arguments.out, "observables_only": arguments.observables_only}
                solution = solve(problem, scheme, noise, saves, arguments.threads, executor, **output)
            except PathFailure as failure:
                print(f"gpe-numba run: {str(failure).partition('. The error')[0]}", file=sys.stderr)
                solution = failure.solution
                status = 1
            print_error(solution, noise, steps, arguments.error_paths, arguments.threads, executor)
        print_means(solution, noise, steps)
    print(f"Stored in {arguments.out}")
    return status


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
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
    with _without_logs(), client:
        if not client.nthreads():
            print(f"gpe-numba run: {address} has no workers yet; waiting for them", file=sys.stderr)
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise UsageError(
                f"a block ended several workers of {address}: check their logs and memory, then repeat this command"
            ) from error


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask's client logs tracebacks for a loss that the command reports in one line."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)
