"""An initial state can come from an equation of its own, which a `Problem`'s defaults should not replace unnoticed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import validation
from ..bases import hermite
from ..bases.tensor import along_each, density
from ..errors import InputWarning
from .continuation import Start

PARAMETERS = ("noise_strength", "coupling", "sigma")


class Default(float):
    """A number that the caller did not pass."""


def check_defaults(initial: Any, left_out: Mapping[str, float]) -> None:
    if isinstance(initial, Start):
        origin, own, tolerance = "the states of a run", initial.equation, 0.0
    elif hasattr(initial, "chemical_potential") and left_out.keys() & {"coupling", "sigma"}:
        origin, own, tolerance = "a ground state", _equation_of(initial), 5e-3
    else:
        return
    names = [
        name for name in left_out if name in own and not math.isclose(own[name], left_out[name], rel_tol=tolerance)
    ]
    if names:
        meant = ", ".join(f"{name}={own[name]:g}" for name in names)
        used = ", ".join(f"{name}={left_out[name]:g}" for name in names)
        validation.warn(
            f"initial is {origin} with {meant}, but this Problem has the default {used}: "
            f"pass {meant}, or pass {used} if the change is meant",
            InputWarning,
        )


def _equation_of(state: Any) -> dict[str, float]:
    """To three digits, from μ·mass − ⟨Aφ, φ⟩ = λ∫|φ|^(2σ+2) = (σ + 1)·(energy − ⟨Aφ, φ⟩)."""
    modes, dim, rho = len(state.coefficients), state.coefficients.ndim, density(state.coefficients)
    linear = float((hermite.levels(modes, dim) * rho).sum())
    interaction = state.chemical_potential * rho.sum() - linear
    if abs(interaction) < 1e-8 * linear:
        return {"coupling": 0.0}
    sigma = interaction / (state.energy - linear) - 1
    x, weights = hermite.projection_rule(modes, dim)
    powers = np.abs(hermite.evaluate(state.coefficients, *[x] * dim)) ** (2 * sigma + 2)
    coupling = interaction / along_each([weights[None]] * dim, powers).item()
    return {"coupling": float(f"{coupling:.3g}"), "sigma": float(f"{sigma:.3g}")}
