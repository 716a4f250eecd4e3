"""Rules that turn a measurement into a verdict. Each holds both its decision and its words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .analysis import bounded
from .analysis.order import MARGIN, ORDER_RULE, Interval, OrderEstimate
from .evidence import (
    INCONCLUSIVE,
    SUPPORTED,
    Finding,
    Judgement,
    Number,
    Verdict,
    decide,
)


class Rule(Protocol):
    def judge(self, name: str, measured: Any) -> Judgement:
        """Decide on the quantity called `name`, and say by which rule."""


def judge(name: str, measured: float | Interval, rule: Rule, *, method: str = "", **shown: Any) -> Finding:
    """The finding of a claim that comes down to one number, or one interval.

    `name` is a phrase such as "largest relative drift". `method` says how it was measured, and `arrays` may hold the
    raw numbers by name.
    """
    if isinstance(rule, type) or not hasattr(rule, "judge"):
        raise TypeError(f"rule={rule!r} is no rule: pass testing.AtMost(limit) or testing.AtLeast(limit)")
    value, low, high = _interval(measured)
    shown.setdefault("numbers", [Number(name, value, (low, high) if isinstance(measured, Interval) else None)])
    shown.setdefault("arrays", {"value": np.array([value])})
    return rule.judge(name, measured).finding(method=method, **shown)


@dataclass(frozen=True)
class AtMost:
    """The quantity, or its whole interval, must not exceed `limit`. NaN is inconclusive.

    With `refuted_above`, a value between the two is inconclusive.
    """

    limit: float
    refuted_above: float | None = None

    def judge(self, name: str, measured: float | Interval) -> Judgement:
        return _one_sided(name, measured, self.limit, self.refuted_above, sign=1)


@dataclass(frozen=True)
class AtLeast:
    """The mirror image of `AtMost`: the quantity, or its whole interval, must reach `limit`."""

    limit: float
    refuted_below: float | None = None

    def judge(self, name: str, measured: float | Interval) -> Judgement:
        return _one_sided(name, measured, self.limit, self.refuted_below, sign=-1)


def _one_sided(name: str, measured: float | Interval, limit: float, bar: float | None, sign: int) -> Judgement:
    """`sign` is 1 for an upper limit, and −1 for a lower one. Beyond `bar` the verdict is refuted."""
    _, low, high = _interval(measured)
    best, worst = (low, high) if sign > 0 else (high, low)
    bar = limit if bar is None else bar
    within, beyond = ("at most", "above") if sign > 0 else ("at least", "below")
    refuting = "" if bar in (limit, sign * np.inf) else f", and refuted {beyond} {bar:g}"
    return Judgement(
        decide(supported=sign * worst <= sign * limit, refuted=sign * best > sign * bar),
        f"Supported if {_subject(name, measured)} is {within} {limit:g}{refuting}.",
        f"{name} {measured}" if isinstance(measured, Interval) else f"{name} {measured:.3g}",
    )


@dataclass(frozen=True)
class Between:
    """The quantity, or its whole interval, must lie from `low` to `high`."""

    low: float
    high: float

    def judge(self, name: str, measured: float | Interval) -> Judgement:
        both = AtLeast(self.low).judge(name, measured) & AtMost(self.high).judge(name, measured)
        words = f"Supported if {_subject(name, measured)} lies from {self.low:g} to {self.high:g}, and refuted outside."
        return Judgement(both.verdict, words, both.reason)


@dataclass(frozen=True)
class BoundedInK:
    """Constants must stay bounded as K grows. `noise` and `reach` are those of `bounded.bounded_in_k`."""

    noise: float = 1e-7
    reach: float = 2048

    def judge(self, name: str, measured: tuple[ArrayLike, ArrayLike]) -> Judgement:
        """`measured` holds the sizes K and the constants."""
        growth = bounded.bounded_in_k(*measured, noise=self.noise, reach=self.reach)
        return Judgement(growth.verdict, bounded.RULE, f"{name} {growth.reason}")


@dataclass(frozen=True)
class HasOrder:
    """An error must fall at this order or faster."""

    order: float
    margin: float = MARGIN

    def judge(self, name: str, measured: OrderEstimate) -> Judgement:
        words = f"The {name} must have order {self.order:g}, with a margin of {self.margin:g}. {ORDER_RULE}"
        return Judgement(measured.verdict(self.order, self.margin), words, measured.reason(self.order, self.margin))


def proof(certificate: Any, rule: str, proves: Verdict = SUPPORTED) -> Judgement:
    """The verdict that a computer-assisted proof gives, or inconclusive if the prover found no certificate.

    Join it with `&` to the measurement that checks it: a measurement that disagrees then withdraws the proof.
    """
    if not certificate:
        return Judgement(INCONCLUSIVE, rule, "no proof was found")
    return Judgement(proves, rule, "proved", certificate)


def _interval(measured: float | Interval) -> Interval:
    if isinstance(measured, Interval):
        return measured
    if np.ndim(measured) or np.iscomplexobj(measured):
        raise TypeError(f"measured={measured!r} is not one real number: reduce it first, as with abs(values).max()")
    return Interval(float(measured), float(measured), float(measured))


def _subject(name: str, measured: float | Interval) -> str:
    return f"the whole interval of the {name}" if isinstance(measured, Interval) else f"the {name}"
