"""What all commands share: the error that they show as one line, and the reading of options."""

import argparse
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..model.operators import sharp_cutoff, smooth_cutoff
from ..schemes.crank_nicolson_hermite import Truncation

INTERRUPTED = 130  # the exit status after Ctrl-C
EQUATION = ("dim", "horizon", "noise_strength", "coupling", "sigma")
OPERATORS = {"sharp": sharp_cutoff, "smooth": smooth_cutoff}


class UsageError(Exception):
    """A mistake in a command or its input. The exit status is 2."""


@contextmanager
def as_usage_error(*errors: type[Exception], opening: str = "") -> Iterator[None]:
    try:
        yield
    except errors as error:
        raise UsageError(f"{opening}{error}") from error


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given_options(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def truncation(level: float, order: Any) -> Truncation:
    """Both numbers of --truncation are read as floats. `Truncation` refuses an order that is not whole."""
    return Truncation(level, int(order) if order.is_integer() else order)
