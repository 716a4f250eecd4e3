"""A set of claims that are reported together, and the choice among them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..choices import SUBJECTS, Choices
from ..claims import Claim
from ..evidence import Misprint, Outline
from ..regime import Unsuitable
from ..run import Run


@dataclass(frozen=True)
class Suite:
    """`kind` and `subject` are those of claims.json. `keywords` holds further words by which `-k` finds a claim.

    Workers begin with the claims in `slowest`, in that order.
    """

    kind: str
    subject: str
    claims: Mapping[str, Claim]
    misprints: Sequence[Misprint] = ()
    keywords: Mapping[str, str] = field(default_factory=dict)
    outline: Outline | None = None
    commit: str | None = None
    slowest: Sequence[str] = ()

    def named(self, id: str) -> Claim:
        if id not in self.claims:
            close = [each for each in self.claims if each.startswith(id)] or difflib.get_close_matches(id, self.claims)
            remedy = f"try {', '.join(close[:6])}" if close else "`gpe-numba verify --list` shows the ids"
            raise ValueError(f"claims holds {id!r}, which is no claim of {self.subject}: {remedy}")
        return self.claims[id]


def by_id(claims: Iterable[Claim]) -> dict[str, Claim]:
    found: dict[str, Claim] = {}
    for claim in claims:
        if found.setdefault(claim.id, claim).measure is not claim.measure:
            raise ValueError(f"two claims have the id {claim.id!r}: give each its own")
    return found


def named_in(expression: str, arguments: Iterable[str]) -> set[str]:
    """The words of pytest's `-k` that ask for something, and the names after `::` in its arguments."""
    wanted = re.sub(r"\bnot\s+(\([^)]*\)|[^\s()]+)", "", expression)
    return {*re.split(r"[\s()]+", wanted), *(argument.rpartition("::")[2] for argument in arguments)}


def meant_by(expression: str, matched: Sequence[Claim]) -> Sequence[Claim]:
    """A property's id repeats that of its statement, and `-k` with that id asks for the statement alone."""
    if not expression or "propert" in expression.lower():
        return matched
    return [claim for claim in matched if not claim.id.startswith("property.")] or matched


def select(offered: Collection[Claim], named: Collection[str], run: Run) -> list[Claim]:
    """The claims that apply to the user's choices. One that is `named` must read every choice, or is refused."""
    chosen = run.chosen
    for claim in offered:
        if claim.id in named and (unread := [name for name in chosen.names if name not in claim.varies]):
            reads = f"it reads only {', '.join(sorted(claim.varies))}" if claim.varies else "its regime is fixed"
            raise Unsuitable(f"{claim.id} does not read {' or '.join(unread)} ({reads}): drop that, or the claim")
    selected = [claim for claim in offered if applies(claim, chosen)]
    for name in chosen.names:
        if offered and not any(name in claim.varies for claim in selected):
            others = [other for other in chosen.names if other in SUBJECTS and other != name]
            together = f" together with {' and '.join(others)}" if others else ""
            raise Unsuitable(f"none of these claims reads {name}{together}: drop it, or choose other claims")
    if any("steps" in claim.varies for claim in selected):
        least = run.regime(dim=1, modes=8, steps=64, paths=4)  # refused before any other claim has spent its time
        sizes = {name: getattr(least, name) for name in ("steps", "modes", "paths") if name in chosen.names}
        run.afford([least], job="even a small run with " + ", ".join(f"{name}={size}" for name, size in sizes.items()))
    return selected


def applies(claim: Claim, chosen: Choices) -> bool:
    """A verdict must be about the user's problem, cutoff and step, and about something that they chose."""
    subjects = {name for name in chosen.names if name in SUBJECTS}
    return not chosen.names or (subjects <= claim.varies and not claim.varies.isdisjoint(chosen.names))
