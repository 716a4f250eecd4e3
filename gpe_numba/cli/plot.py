"""Draw a stored run: its density over time, and its energy beside the exact heating curve of the linear equation.

An unfinished run is drawn from the paths that it has. In two and three dimensions, the density is that on the x axis.
"""

import argparse
import os
from pathlib import Path

from ..accuracy.plain_means import doubt
from ..execution.load import load
from ..store.root import read_root
from .ensembles import PICTURES, distrust, picture_file, plain_messages, print_shared_noise, sound_paths
from .usage import UsageError

EXAMPLES = [
    "gpe-numba plot run.zarr",
    "gpe-numba plot run.zarr --path 7 --out figure.pdf",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", help="the folder that `run` or `solve` wrote")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help=f"{', '.join(PICTURES)} (default: run.png for run.zarr)"
    )
    parser.add_argument("--path", type=int, metavar="N", help="the path to show on its own (default: the first)")


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out and picture_file(arguments.out)
    with plain_messages(arguments):
        solution = load(arguments.store)
        paths = sound_paths(solution)
        count = len(solution.finished)
        if not len(paths):
            raise UsageError(f"{arguments.store} has no path that reached the horizon, so there is nothing to draw")
        path = int(paths[0]) if arguments.path is None else arguments.path
        if not (0 <= path < count and solution.finished[path]):
            raise UsageError(f"--path {path} is not in {arguments.store}: pass a finished one from 0 to {count - 1}")
        from .run_figure import draw  # matplotlib takes a second to load

        store = Path(os.path.expanduser(arguments.store))
        store = store.resolve() if store.name in ("", "..") else store
        out = out or store.with_name(store.name.removesuffix(".zarr") + ".png")
        draw(solution, paths, path, out)
        print_shared_noise((read_root(store) or {})["layout"].get("independent_paths"))
        for name in ["energy"] if "states" in solution._arrays else ["energy", "mean_x2"]:
            if (found := doubt(solution, name, paths)).doubtful.any():
                print(f"Shaded in grey: {distrust(found)}")
                break
    print(f"Drawn in {out}")
    return 0
