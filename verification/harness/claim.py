"""A claim: a statement of the paper, the verdict on record, and the function that must reproduce it."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from gpe_numba.analysis.evidence import INCONCLUSIVE, SUPPORTED, Erratum, Finding, Statement, Verdict
from gpe_numba.blas import one_blas_thread

from .. import claims as claim_files
from .run import Run

SECTIONS = {
    "1": "Notation",
    "2": "The scheme and its assumptions",
    "3": "Well-posedness and stability",
    "4": "Convergence",
    "5": "Numerical experiments",
    "6": "Appendix",
}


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
        """Measure and judge. A rule that passes a twin known to be false has its support taken away."""
        with one_blas_thread:  # so that the figures do not depend on the machine's cores
            finding = self.measure(replace(run, name=self.statement.id))
        passed = [twin.text for twin in finding.twins if twin.false_because and twin.verdict == SUPPORTED]
        if passed and finding.verdict == SUPPORTED:
            notes = [f"The rule also passes a statement that is false: {text}" for text in passed]
            key_figure = "the rule passes a twin that is known to be false"
            return replace(finding, verdict=INCONCLUSIVE, key_figure=key_figure, notes=[*notes, *finding.notes])
        return finding


def claim(
    id: str,
    statement: str,
    *,
    place: str,
    label: str = "",
    rests_on: Sequence[str] = (),
    erratum: Erratum | None = None,
    ours: bool = False,
    expect: Verdict,
) -> Callable[[Callable[[Run], Finding]], Claim]:
    """Make a test, named ``id``, that passes when the function finds the verdict ``expect``."""
    return claim_of(Statement(id, " ".join(statement.split()), place, label, rests_on, erratum, ours), expect=expect)


def claim_of(statement: Statement, *, expect: Verdict) -> Callable[[Callable[[Run], Finding]], Claim]:
    """The same, for a statement that a check in the library makes too."""
    return lambda measure: Claim(statement, expect, measure)


def all_claims() -> dict[str, Claim]:
    """Every claim by id, in the order of the report."""
    claims: dict[str, Claim] = {}
    for module in pkgutil.iter_modules(claim_files.__path__):
        if module.name.startswith("test_"):
            for item in vars(importlib.import_module(f".{module.name}", claim_files.__name__)).values():
                if not isinstance(item, Claim):
                    continue
                if claims.setdefault(item.statement.id, item) is not item:
                    raise ValueError(f"two claims have the id {item.statement.id!r}")
    return claims


def evaluate(id: str, *, seed: int = 0, profile: str = "quick") -> Finding:
    """Measure one claim afresh, outside pytest."""
    return all_claims()[id].evaluate(Run(profile, seed))
