"""What a user asks the claims to run on, in place of their own problem, cutoff, scheme and sizes."""

from __future__ import annotations

import reprlib
from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .. import validation
from ..model.operators import OperatorFamily, as_matrix
from ..model.problem import Problem
from ..schemes.crank_nicolson_hermite import Truncation
from .steps import Step

SUBJECTS = ("problem", "operator", "step")
SIZES = ("steps", "modes", "paths", "norm", "max_increment", "truncation")
MOST_MODES = 2**16
HIGHEST_NORM = 32


@dataclass(frozen=True, eq=False)
class Choices:
    """What a user chose. None leaves a choice to each claim. `steps` and `modes` are one size, or increasing ones."""

    problem: Problem | None = None
    operator: OperatorFamily | None = None
    step: Step | None = None
    steps: tuple[int, ...] | None = None
    modes: tuple[int, ...] | None = None
    paths: int | None = None
    norm: int | None = None
    max_increment: float | None = None
    truncation: Truncation | None = None

    @classmethod
    def read(cls, **given: Any) -> Choices:
        """Check what a user passed."""
        for name, value in given.items():
            if name not in SUBJECTS + SIZES:
                raise TypeError(f"{name}={reprlib.repr(value)} is no size of the claims: they are {', '.join(SIZES)}")
        choices = cls(**{name: _checked(name, value) for name, value in given.items() if value is not None})
        if choices.step and choices.truncation:
            raise ValueError(f"truncation={choices.truncation} is part of the paper's scheme, not of a step: drop one")
        return choices

    @property
    def names(self) -> list[str]:
        """The names of what was chosen."""
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]

    def only(self, names: Collection[str]) -> Choices:
        return Choices(**{name: getattr(self, name) for name in self.names if name in names})


def _checked(name: str, value: Any) -> Any:
    match name:
        case "problem":
            validation.instance(name, value, Problem, "a gpe.Problem")
            value._require_round_trap("a claim about the paper")
        case "operator":
            _require_operator(value)
        case "step" if not callable(value):
            remedy = "pass a function step(states, dt, dW, equation)"
            raise TypeError(f"step={reprlib.repr(value)} is not callable: {remedy}")
        case "steps" | "modes":
            return _sizes(name, value, maximum=MOST_MODES if name == "modes" else None)
        case "paths":
            return validation.integer(name, value)
        case "norm":
            return validation.integer(name, value, 0, HIGHEST_NORM)
        case "max_increment":
            return validation.real(name, value, above=0)
        case "truncation":
            validation.instance(name, value, Truncation, "gpe.Truncation(level, order)")
    return value


def _require_operator(value: Any) -> None:
    if isinstance(value, str):
        raise TypeError(f"operator={value!r} is a name: pass a function, like gpe.smooth_cutoff or gpe.sharp_cutoff")
    try:
        as_matrix(value, 16)
    except Exception as error:
        if str(error).startswith("operator"):
            raise
        raise ValueError(f"operator(16) raised {error!r}: pass a function K -> B_K, like smooth_cutoff") from error


def _sizes(name: str, value: Any, maximum: int | None) -> tuple[int, ...]:
    sizes = tuple(validation.integer(name, each, 1, maximum) for each in (value if np.ndim(value) else [value]))
    if not sizes or list(sizes) != sorted(sizes) or (name == "steps" and len(set(sizes)) < len(sizes)):
        raise ValueError(f"{name}={reprlib.repr(value)} does not increase: pass one size, or several from the least up")
    return sizes
