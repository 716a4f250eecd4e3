"""Find the mean of an observable to a tolerance, and draw it.

The modes, steps and paths are chosen, and the noise is steered towards the rare hot paths that carry the mean. The 95%
interval includes the bias. The exit status is 0 if the tolerance was reached, 1 if not, 2 for a mistake, 3 if the
scheduler was lost, and 130 after Ctrl-C, which still prints and draws what there is.
"""

import argparse
from pathlib import Path

from ..accuracy.estimate import DEFAULT_WORK, estimate
from ..accuracy.named import NAMED
from ..results.export import Record
from . import run_options
from .ensembles import PICTURES, output_file, picture_file, plain_messages
from .loader import load_function
from .run import add_workers, cluster
from .run_summary import print_problem
from .usage import INTERRUPTED, UsageError

EXAMPLES = [
    "gpe-numba estimate --horizon 4 --out heating.png",
    "gpe-numba estimate --initial ground-state --coupling 10 --noise-strength 0.3 --observable mean_x2 --rtol 0.001",
    "gpe-numba estimate --observable mine.py:function --atol 0.01",
]
_NAMES = [name for name in NAMED if name != "density"]  # that one is no curve in time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_options.add_equation(parser)
    add = parser.add_argument_group("the mean").add_argument
    add(
        "--observable",
        default="energy",
        metavar="NAME",
        help=f"{', '.join(_NAMES)}, or file.py:function of a Solution, for (paths, saves + 1) (default: the first)",
    )
    add("--rtol", type=float, default=0.01, help="the half-width to reach, over the mean (default: %(default)s)")
    add("--atol", type=float, default=0.0, help="a half-width that is enough for any mean (default: 0)")
    add("--saves", type=int, default=16, metavar="N", help="times after the start (default: %(default)s)")
    add("--seed", type=int, default=0, help="default: 0")
    add(
        "--max-work",
        type=float,
        default=DEFAULT_WORK,
        metavar="SECONDS",
        help="roughly, of one core; counted in operations, not timed (default: %(default)g)",
    )
    group = parser.add_argument_group("output and workers")
    group.add_argument(
        "--out", type=Path, default="estimate.png", metavar="FILE", help=f"{', '.join(PICTURES)} (default: %(default)s)"
    )
    group.add_argument("--export", type=Path, metavar="FILE", help="also write the numbers as NetCDF, with xarray")
    add_workers(group)


def run(arguments: argparse.Namespace) -> int:
    out = picture_file(arguments.out)
    name = arguments.observable
    if name not in _NAMES and ":" not in name:
        raise UsageError(f"--observable {name} is not known: pass {', '.join(_NAMES)}, or file.py:function")
    observable = name if name in _NAMES else load_function(name)
    with plain_messages(arguments):
        if export := arguments.export and output_file("--export", arguments.export):
            Record().dataset()  # a missing xarray should show before the work
        problem = run_options.problem(arguments)
        print_problem(problem, arguments.initial)
        print(f"Observable: {name}\n", flush=True)
        options = {option: getattr(arguments, option) for option in ("rtol", "atol", "saves", "seed", "max_work")}
        with cluster(arguments.scheduler) as executor:
            found = estimate(problem, observable, **options, threads=arguments.threads, executor=executor)
        print(found._described(arguments.saves))
        if export:
            found.to_xarray().to_netcdf(export)
            print(f"Exported to {export}")
        if not found._is_curve:
            raise UsageError(
                f"--observable {name} gave the shape {found.mean.shape} for each path, which is no curve in time: "
                "return (paths, saves + 1), or call estimate from Python"
            )
        from .estimate_figure import draw  # matplotlib takes a second to load

        draw(found, problem, name.rpartition(":")[2], out)
    print(f"Drawn in {out}")
    return INTERRUPTED if found._interrupted else int(not found.reached)
