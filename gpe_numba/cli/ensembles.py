"""What `run`, `estimate` and `plot` share."""

import argparse
import math
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

from ..accuracy.plain_means import Doubt
from ..results.solution import Solution
from .usage import UsageError, flag

PICTURES = (".png", ".svg", ".pdf")

_MODEST_PATHS = 1000
_ARGUMENT = re.compile(r"[A-Z]\w+\([^)]*\)|(?<![\w./-])(\w+)(?==)")  # name=, but not within a repr or a path
_SIZE = re.compile(r"\b(?:scheme|noise)\.(\w+)(?==)")
_FOR_EACH_AXIS = re.compile(r"(--[\w-]+)=\(([\d., ]+)\)")
_PHRASES = {
    "pass paths=0 to continued to start them all from one state": "begin the first run again with more",
    "pass observables_only=True": "pass --observables-only",
    "pass from_grid(values, x)": "pass its points with --grid",
    ". If it is meant, filter NoiseWarning": "",
    "pass paths=0, or another path, to continued": "pass a store of one path, or begin where the first run began",
    "pass paths=solution.": "in Python, give continued the mask solution.",
    "give the problem a trap with the function again, by dataclasses.replace": "pass --modulation again",
    "pass atol": "pass --atol",
    "lower horizon, or": "lower --horizon, or",
    "lower horizon or noise_strength": "lower --horizon or --noise-strength",
}


def with_options(text: str) -> str:
    """Put options in place of names such as scheme.modes=."""
    text = text.replace("pass a BrownianWithAreas", "pass --areas")
    text = text.replace("it, pass paths=", "it, pass --error-paths ")
    text = _SIZE.sub(lambda match: flag("comoving_steps" if match[0] == "scheme.steps" else match[1]), text)
    return _FOR_EACH_AXIS.sub(lambda match: f"{match[1]} {match[2].replace(',', '')}", text)


@contextmanager
def plain_messages(arguments: argparse.Namespace) -> Iterator[None]:
    """Show the library's refusals and warnings as single lines, with options in place of argument names."""
    options = {name: flag(name) for name in vars(arguments)} | {"store": "--out"}
    shown = set[str]()

    def reworded(message: object) -> str:
        text = str(message)
        for in_python, on_the_command_line in _PHRASES.items():
            text = text.replace(in_python, on_the_command_line)
        return with_options(_ARGUMENT.sub(lambda match: options.get(match[1], match[0]), text))

    def show(message: Warning | str, *details: object, **more: object) -> None:
        if (text := reworded(message)) not in shown:  # the error budget solves the same problem many times
            shown.add(text)
            print(f"gpe-numba {arguments.command}: warning: {text}", file=sys.stderr)

    try:
        with mock.patch.object(warnings, "showwarning", show):
            yield
    except (ValueError, TypeError, MemoryError, ImportError) as error:
        raise UsageError(reworded(error) or type(error).__name__) from error


def output_file(option: str, given: Path) -> Path:
    """Check a file to write, before the work that it will hold."""
    out = Path(os.path.expanduser(given))
    if not out.parent.is_dir():
        raise UsageError(f"{option} {out} is in a folder that does not exist: create it first")
    if out.is_dir():
        raise UsageError(f"{option} {out} is a folder: pass the name of a file")
    return out


def picture_file(given: Path) -> Path:
    if given.suffix.lower() not in PICTURES:
        raise UsageError(f"--out {given} names no picture format: end it in {', '.join(PICTURES)}")
    return output_file("--out", given)


def sound_paths(solution: Solution) -> np.ndarray:
    """Return the paths that reached the horizon."""
    return np.flatnonzero(solution.finished & (solution.failed_at == 0))


def distrust(doubt: Doubt) -> str:
    """Say why a mean is doubtful, and what to do."""
    if doubt.branched:
        return "These standard errors are too low: some paths began as copies of others, and are not independent."
    needed = doubt.paths_needed.max()
    if needed <= _MODEST_PATHS:
        return (
            "These standard errors come from too few paths to be trusted: "
            f"run from the first state with --paths {math.ceil(needed)} or more."
        )
    paths = f"{float(f'{needed:.2g}'):g}"
    return (
        "These means and standard errors cannot be trusted, and both are most likely too low: rare hot paths carry\n"
        f"  the mean, and plain sampling needs about {paths} paths. Use gpe-numba estimate."
    )


def print_shared_noise(independent_paths: int | None) -> None:
    if independent_paths:
        print(
            "The paths share some of their increments. Unless that part is a fixed drive, they count as about "
            f"{independent_paths} independent, and the standard errors are too small."
        )


def mean_and_error(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over the paths, and its standard error, which is NaN for one path."""
    mean = samples.mean(0)
    return mean, samples.std(0, ddof=1) / np.sqrt(len(samples)) if len(samples) > 1 else np.full_like(mean, np.nan)
