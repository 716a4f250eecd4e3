"""The options that make a `Trap`."""

import argparse
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..model.trap import Trap
from .loader import load_function
from .usage import UsageError, flag, given_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("trap", "without these it is |x|^2, with one noise of the same shape").add_argument
    add("--frequencies", type=float, nargs="+", metavar="W", help="one for each axis, which sets --dim")
    by_source: dict[str, Any] = {"type": float, "nargs": "+", "action": "append"}
    add("--intensity-noise", **by_source, metavar="A", help="a source's weight on each x^2; repeat it for each source")
    add("--pointing-noise", **by_source, metavar="F", help="a source's weight on each x; repeat it for each source")
    add(
        "--modulation",
        nargs="+",
        metavar="M",
        help="the stiffness's relative change: file.py:function of the time, or for a quench one number, or one for "
        "each axis; -1 is free flight",
    )


def trap(arguments: argparse.Namespace, earlier: Trap | None = None) -> Trap | None:
    """Return the trap that the options describe. What they leave out is as in the `earlier` one."""
    given = given_options(arguments, [field.name for field in fields(Trap)])
    if "modulation" in given:
        given["modulation"] = _modulation(given["modulation"])
    if earlier is not None:
        return replace(earlier, **given)
    if given and "frequencies" not in given:
        raise UsageError(f"{flag(next(iter(given)))} needs a trap: pass --frequencies, with a 1 for each round axis")
    return Trap(**given) if given else None


def _modulation(words: list[str]) -> Any:
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        if len(words) == 1 and ":" in words[0]:
            return load_function(words[0])
        raise UsageError(f"--modulation {' '.join(words)} is not known: pass numbers, or file.py:function") from None
    return numbers if len(numbers) > 1 else numbers[0]


def in_words(trap: Trap) -> str:
    def listed(numbers: Any) -> str:
        return " ".join(f"{number:g}" for number in numbers)

    parts = [f"frequencies {listed(trap._frequencies)}"]
    for name, weights in (("intensity noise", trap._intensity), ("pointing noise", trap._pointing)):
        if weights.any():
            parts.append(f"{name} {' and '.join(map(listed, weights))}")
    if callable(trap.modulation):
        parts.append("modulated in time")
    elif trap.modulation is not None:
        parts.append(f"modulation {listed(np.atleast_1d(trap.modulation))}")
    return ", ".join(parts)
