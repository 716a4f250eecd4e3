"""How a claim is written, seeded and evaluated."""

from __future__ import annotations

import hashlib
import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gpe_numba.analysis.evidence import Finding, Statement, Verdict

T = TypeVar("T")

PROFILES = ("quick", "full")
SECTIONS = {
    "1": "Notation",
    "2": "The scheme and its assumptions",
    "3": "Well-posedness and stability",
    "4": "Convergence",
    "5": "Numerical experiments",
    "6": "Appendix",
}


@dataclass(frozen=True)
class Run:
    """What a claim is given: the profile, and randomness of its own."""

    profile: str = "quick"
    root_seed: int = 0
    name: str = ""
    _measurements: dict[Callable[..., Any], Any] = field(default_factory=dict, repr=False)

    @property
    def seed(self) -> int:
        """Depends only on ``--seed`` and the claim's id, not on which other claims run."""
        digest = hashlib.sha256(f"{self.root_seed} {self.name}".encode()).digest()
        return int.from_bytes(digest[:4], "big")

    def generator(self) -> np.random.Generator:
        """A new generator, started from the claim's seed."""
        return np.random.default_rng(self.seed)

    def pick(self, *, quick: T, full: T) -> T:
        """The value for the current profile."""
        return full if self.profile == "full" else quick

    def shared(self, measure: Callable[[Run], T]) -> T:
        """``measure(run)``, computed once for all the claims that ask, with a seed of its own."""
        if measure not in self._measurements:
            self._measurements[measure] = measure(replace(self, name=measure.__name__))
        result: T = self._measurements[measure]
        return result


@dataclass(frozen=True)
class Claim:
    """A statement, the verdict on record, and the measurement that must reproduce it."""

    statement: Statement
    expected: Verdict
    measure: Callable[[Run], Finding]

    @property
    def section(self) -> str:
        """The part of the paper, from the number in the name of the claim's file."""
        number = self.measure.__module__.rpartition(".")[2].split("_")[1]
        return SECTIONS[number]

    def evaluate(self, run: Run) -> Finding:
        return self.measure(replace(run, name=self.statement.id))


def claim(
    id: str, statement: str, *, place: str, label: str = "", expect: Verdict
) -> Callable[[Callable[[Run], Finding]], Claim]:
    """Make a test, named ``id``, that passes when the function finds the verdict ``expect``."""
    return claim_of(Statement(id, " ".join(statement.split()), place, label), expect=expect)


def claim_of(statement: Statement, *, expect: Verdict) -> Callable[[Callable[[Run], Finding]], Claim]:
    """The same, for a statement that a check in the library makes too."""
    return lambda measure: Claim(statement, expect, measure)


def all_claims() -> dict[str, Claim]:
    """Every claim by id, in the order of the report."""
    claims: dict[str, Claim] = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name.startswith("test_"):
            for item in vars(importlib.import_module(f".{module.name}", __package__)).values():
                if not isinstance(item, Claim):
                    continue
                if claims.setdefault(item.statement.id, item) is not item:
                    raise ValueError(f"two claims have the id {item.statement.id!r}")
    return claims


def evaluate(id: str, *, seed: int = 0, profile: str = "quick") -> Finding:
    """Measure one claim afresh, outside pytest."""
    return all_claims()[id].evaluate(Run(profile, seed))
