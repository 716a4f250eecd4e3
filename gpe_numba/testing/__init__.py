"""State a claim, measure it and judge it. The names in `__all__`, and `strategies`, are the public interface.

Nothing here knows the paper: its claims are in `verification/`, and are written with these same parts.
"""

from .claims import claim
from .instruments import (
    bounded_in_k,
    bounded_operator,
    convergence_order,
    probability,
    second_moment,
    sigma_distance,
)
from .rules import AtLeast, AtMost, judge

__all__ = [
    "AtLeast",
    "AtMost",
    "bounded_in_k",
    "bounded_operator",
    "claim",
    "convergence_order",
    "judge",
    "probability",
    "second_moment",
    "sigma_distance",
]
