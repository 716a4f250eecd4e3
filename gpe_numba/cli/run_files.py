"""The files that `gpe-numba run` reads: an initial state and increments, from NumPy's files or from text."""

import argparse
import os
import zipfile
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from .. import validation
from ..errors import InputWarning, warn
from ..execution.load import load
from ..laboratory.files import read_increments, read_state
from ..model.initial.grid_values import from_grid
from ..model.problem import Problem
from ..results.solution import Solution
from . import trap_options
from .usage import UsageError, as_usage_error

BUILT_IN = ("gaussian", "ground-state")


def earlier_run(arguments: argparse.Namespace) -> Solution | None:
    """Return the run to go on from, if --initial names a store."""
    if arguments.initial in BUILT_IN or arguments.grid or not os.path.isdir(os.path.expanduser(arguments.initial)):
        return None
    with _continuing(arguments):
        return load(arguments.initial)


def _continuing(arguments: argparse.Namespace) -> AbstractContextManager[None]:
    return as_usage_error(ValueError, opening=f"--initial {arguments.initial} cannot be continued: ")


def problem(arguments: argparse.Namespace, equation: dict[str, Any], earlier: Solution | None) -> Problem:
    """Make the problem from --initial and --grid, with the `equation` as far as it was given."""
    option = f"--initial {arguments.initial}"
    if earlier := earlier or earlier_run(arguments):
        with _continuing(arguments):
            continued = replace(earlier.continued(earlier.problem.horizon), **equation)
        return replace(continued, trap=trap_options.trap(arguments, continued.trap))
    equation = {"trap": trap_options.trap(arguments)} | equation
    if _is_text(arguments.initial):
        if arguments.grid is not None:
            raise UsageError(f"--grid is not for {option}, as a text file holds its own coordinates: drop it")
        with as_usage_error(ValueError, opening="--initial "):
            values, *axes = read_state(arguments.initial)
        equation.setdefault("dim", len(axes))
        return Problem(from_grid(values, *axes), **equation)
    array = read_npy("--initial", arguments.initial, "gaussian, ground-state, a store, or ")
    if not 1 <= array.ndim <= 3 or array.size == 0:
        raise UsageError(f"{option} has shape {array.shape}: save 1, 2 or 3 non-empty axes")
    array = validation.finite_array(option, array, complex)
    dim = max(1, array.squeeze().ndim)
    options: dict[str, Any] = {"dim": dim} | equation
    if arguments.grid is not None:
        axes = [validation.finite_array(f"--grid {name}", read_npy("--grid", name), float) for name in arguments.grid]
        return Problem(from_grid(array, *axes * (dim if len(axes) == 1 else 1)), **options)
    if dim < array.ndim and "dim" not in equation:
        message = (
            f"{option} has shape {array.shape}, and is read in {dim} dimension{'s' * (dim > 1)}: pass --dim {dim} to "
            f"confirm it, or --dim {array.ndim} if an axis of length one holds the lowest mode"
        )
        warn(InputWarning(message))
    return Problem(array, **options)


def increments(name: str, sources: int) -> np.ndarray:
    with as_usage_error(ValueError, opening="--increments "):
        array = np.asarray(read_increments(name, sources)) if _is_text(name) else read_npy("--increments", name)
    if array.ndim not in (1, 2, 3) or array.size == 0:
        raise UsageError(
            f"--increments {name} has shape {array.shape}: save (paths, steps) or (steps,), "
            "or for a trap with several sources (paths, steps, sources)"
        )
    return validation.finite_array(f"--increments {name}", array, float)


def _is_text(name: str) -> bool:
    path = os.path.expanduser(name)
    if name.lower().endswith((".npy", ".npz")) or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return not file.read(8).startswith(np.lib.format.MAGIC_PREFIX)


def read_npy(option: str, name: str, alternatives: str = "") -> np.ndarray:
    """Map the file, so that the size in its header allocates nothing. A pickle in it is never loaded."""
    remedy = f"pass {alternatives}a file of numbers from numpy.save"
    path = os.path.expanduser(name)
    if not os.path.isfile(path):
        raise UsageError(f"{option} {name} is not a file: {remedy}")
    try:
        return np.asarray(np.lib.format.open_memmap(path, mode="r"))
    except OSError:
        raise
    except Exception as error:  # a broken header can raise nearly anything
        if "Python objects" in str(error):
            raise UsageError(f"{option} {name} holds pickled objects, which are never loaded: {remedy}") from error
        if zipfile.is_zipfile(path):
            remedy = "it is an archive, as from numpy.savez, so save each of its arrays with numpy.save"
        raise UsageError(f"{option} {name} is not a whole .npy file: {remedy}") from error
