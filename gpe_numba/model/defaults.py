"""An initial state can come from an equation of its own, which a `Problem`'s defaults should not replace unnoticed."""

from collections.abc import Mapping
from typing import Any

from .. import validation
from ..errors import InputWarning
from .initial.continuation import Start

PARAMETERS = ("noise_strength", "coupling", "sigma")


class Default(float):
    """A number that the caller did not pass."""


def check_defaults(initial: Any, left_out: Mapping[str, float]) -> None:
    if isinstance(initial, Start):
        origin, own = "the states of a run", initial.equation
    elif hasattr(initial, "chemical_potential"):
        origin, own = "a ground state", getattr(initial, "_equation", {})
    else:
        return
    names = [name for name in left_out if name in own and own[name] != left_out[name]]
    if names:
        meant = ", ".join(f"{name}={own[name]:g}" for name in names)
        used = ", ".join(f"{name}={left_out[name]:g}" for name in names)
        validation.warn(
            f"initial is {origin} with {meant}, but this Problem has the default {used}: "
            f"pass {meant}, or pass {used} if the change is meant",
            InputWarning,
        )
