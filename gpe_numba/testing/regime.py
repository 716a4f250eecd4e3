"""Where a claim is measured: an equation, a scheme and sizes. The report's line on it is written from here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..model.operators import OperatorFamily, sharp_cutoff, smooth_cutoff
from ..model.problem import Problem
from ..schemes.crank_nicolson_hermite import CrankNicolsonHermite, Truncation
from .choices import Choices
from .reference import ProjectedEquation
from .steps import Step, name_of


class Unsuitable(ValueError):
    """A claim cannot be run on what the user chose. The message names the choice, its value and the remedy."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Regime:
    """A field is None if the measurement does not depend on it, and then the report does not name it."""

    noise_strength: float | None = None
    coupling: float | None = None
    sigma: float | None = None
    horizon: float | None = None
    dim: int | None = None
    initial: Any = None
    modes: int | None = None
    steps: int | None = None
    paths: int | None = None
    norm: int | None = None
    max_increment: float | None = None
    truncation: Truncation | None = None
    operator: OperatorFamily | None = None
    step: Step | None = None

    def with_choices(self, choices: Choices) -> Regime:
        """Put a user's choices in the place of the defaults.

        Of their problem it takes only the parts that this regime has, and σ goes with λ. So a linear claim, which
        leaves `coupling` out, stays linear. Of several `steps` or `modes` it takes the largest.
        """
        changes = {name: getattr(choices, name) for name in choices.names if name != "problem"}
        changes |= {name: changes[name][-1] for name in ("steps", "modes") if name in changes}
        if choices.problem:
            parts = ["noise_strength", "coupling", "horizon", "dim", "initial"]
            parts = [part for part in parts if getattr(self, part) is not None]
            parts += ["sigma"] if "coupling" in parts else []
            changes |= {part: getattr(choices.problem, part) for part in parts}
        return replace(self, **changes)

    def but(self, **changes: Any) -> Regime:
        return replace(self, **changes)

    @property
    def step_size(self) -> float:
        return self.need("horizon") / self.need("steps")

    def need(self, name: str) -> Any:
        """The value of a field that the caller cannot do without."""
        if (value := getattr(self, name)) is None:
            raise AttributeError(f"the regime ({describe([self])}) has no {name}: give it one")
        return value

    def problem(self) -> Problem:
        """A regime without a noise strength has no noise, and one without a coupling is linear."""
        equation = self.noise_strength or 0.0, self.coupling or 0.0, self.sigma or 1.0
        return Problem(self.need("initial"), self.dim or 1, self.need("horizon"), *equation)

    def scheme(self) -> CrankNicolsonHermite:
        """Crank-Nicolson with the exact projection of its nonlinear term."""
        operator = self.operator or smooth_cutoff
        try:
            return CrankNicolsonHermite(self.need("modes"), operator, True, self.truncation, self.max_increment)
        except ValueError as error:
            raise Unsuitable(str(error)) from error

    def equation(self) -> ProjectedEquation:
        equation = self.noise_strength or 0.0, self.coupling or 0.0, self.sigma or 1.0
        operator = self.operator or smooth_cutoff
        return ProjectedEquation(self.need("modes"), self.dim or 1, operator, *equation, self.truncation)

    def seconds(self) -> float:
        """Roughly the processor time that the scheme takes here, or a user's step in NumPy."""
        dim, modes, steps, paths = self.dim or 1, float(self.modes or 1), self.steps or 1, self.paths or 1
        compiled = 2e-7 + (2.5e-10, 2.5e-9, 5e-9)[dim - 1] * modes ** (dim + 1)
        return steps * (1e-4 + 10 * paths * compiled if self.step else paths * compiled)


_SYMBOLS = {"noise_strength": "α", "coupling": "λ", "sigma": "σ", "horizon": "T", "dim": "d", "modes": "K"}
_SYMBOLS |= {"steps": "N", "norm": "Σ index", "max_increment": "C₀", "level": "L", "paths": "paths"}
_OPERATORS = {smooth_cutoff: "smooth cutoff", sharp_cutoff: "sharp cutoff"}


def summary(regime: Regime) -> dict[str, Any]:
    """The fields of a regime as numbers and names, which any process can read."""
    found = {field.name: getattr(regime, field.name) for field in fields(regime) if field.name in _SYMBOLS}
    found["level"] = regime.truncation and regime.truncation.level
    if regime.operator:
        known = [name for operator, name in _OPERATORS.items() if operator is regime.operator]
        found["operator"] = known[0] if known else f"cutoff {name_of(regime.operator)}"
    if regime.step:
        found["step"] = f"step {name_of(regime.step)}"
    return {name: value for name, value in found.items() if value is not None}


def describe(regimes: Sequence[Regime | dict[str, Any]]) -> str:
    """One line, such as "α=1; T=1/8; d=1, 2; K=8 to 64; smooth cutoff", for regimes or their summaries."""
    summaries = [summary(each) if isinstance(each, Regime) else each for each in regimes]
    parts = []
    for name in (*_SYMBOLS, "operator", "step"):
        values = sorted({each[name] for each in summaries if name in each})
        if not values or (name == "sigma" and values == [1]):
            continue
        if name not in _SYMBOLS:
            parts.append(", ".join(values))
        elif len(values) > 3:
            parts.append(f"{_SYMBOLS[name]}={_number(values[0])} to {_number(values[-1])}")
        else:
            parts.append(f"{_SYMBOLS[name]}={', '.join(map(_number, values))}")
    return "; ".join(parts)


def _number(value: float) -> str:
    if isinstance(value, int | np.integer):
        return str(value)
    fraction = Fraction(value)
    return str(fraction) if fraction.numerator == 1 and fraction.denominator <= 2**20 else f"{value:.4g}"
