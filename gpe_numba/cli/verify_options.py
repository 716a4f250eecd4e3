"""The options that `gpe-numba verify` and `pytest verification` share."""

import argparse
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..model.problem import Problem, displaced_gaussian
from ..testing.choices import Choices
from ..testing.run import PROFILES, Run
from .loader import load_function, load_object
from .usage import EQUATION, OPERATORS, UsageError, as_usage_error, given_options, truncation

_SIZES = ("steps", "modes", "paths", "norm", "max_increment")


def _integers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r}: pass an integer, or several joined by commas") from None


_CHOICES: dict[str, dict[str, Any]] = {
    "--problem": {"metavar": "FILE:NAME", "help": "your gpe.Problem; the next five options change it"},
    "--dim": {"type": int, "metavar": "D", "help": "without --problem, these five start from e_0, d=T=α=λ=σ=1"},
    "--horizon": {"type": float, "metavar": "T"},
    "--noise-strength": {"type": float, "metavar": "ALPHA"},
    "--coupling": {"type": float, "metavar": "LAMBDA"},
    "--sigma": {"type": float},
    "--operator": {"metavar": "FILE:NAME", "help": "your cutoff K -> B_K, or smooth or sharp"},
    "--step": {"metavar": "FILE:NAME", "help": "your scheme step(states, dt, dW, equation)"},
    "--steps": {"type": _integers, "metavar": "N", "help": "the most time steps, or all of them, as in 64,128,256"},
    "--modes": {"type": _integers, "metavar": "K", "help": "the most modes on each axis, or all of them"},
    "--paths": {"type": int, "metavar": "N"},
    "--norm": {"type": int, "metavar": "J", "help": "the index of the norm Σ"},
    "--max-increment": {"type": float, "metavar": "C0", "help": "stop a path at an increment this large"},
    "--truncation": {"type": float, "nargs": 2, "metavar": ("LEVEL", "ORDER"), "help": "the paper's L and k"},
}


def declare(add: Callable[..., Any]) -> None:
    """`add` is argparse's `add_argument`, or pytest's `addoption`."""
    add("--out", type=Path, metavar="DIR", help="folder of the report (default: reports/latest)")
    add("--profile", choices=PROFILES, default="quick", help="quick (default), or larger sizes")
    add("--seed", type=int, default=0, help="reseeds every claim (default: 0)")
    for flag, details in _CHOICES.items():
        add(flag, **details)


def as_words(options: argparse.Namespace) -> list[str]:
    """The options that repeat this run, apart from its folder."""
    words = ["--profile", options.profile, "--seed", str(options.seed)]
    for flag in _CHOICES:
        value = getattr(options, flag[2:].replace("-", "_"))
        if value is not None and flag == "--truncation":
            words += [flag, *map(str, value)]
        elif value is not None:
            words.append(f"{flag}={','.join(map(str, value)) if isinstance(value, list) else value}")
    return words


def runs_users_code(options: argparse.Namespace) -> bool:
    return bool(options.problem or options.step or options.operator not in (None, *OPERATORS))


def read(options: argparse.Namespace) -> Run:
    with as_usage_error(TypeError, ValueError):
        chosen = Choices.read(
            problem=_problem(options),
            operator=options.operator and (OPERATORS.get(options.operator) or load_function(options.operator)),
            step=options.step and load_function(options.step),
            truncation=options.truncation and truncation(*options.truncation),
            **given_options(options, _SIZES),
        )
    return Run(options.profile, options.seed, chosen)


def _problem(options: argparse.Namespace) -> Problem | None:
    equation = given_options(options, EQUATION)
    if options.problem is None:
        return Problem(displaced_gaussian(0.0), **equation) if equation else None
    problem = load_object(options.problem)
    if not isinstance(problem, Problem):
        raise UsageError(f"--problem {options.problem} is of type {type(problem).__name__}: name a gpe.Problem")
    return dataclasses.replace(problem, **equation) if equation else problem
