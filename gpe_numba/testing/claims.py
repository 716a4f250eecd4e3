"""A claim: a statement, the verdict on record, and the function that measures and judges it."""

from __future__ import annotations

import inspect
import re
import reprlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from ..blas import one_blas_thread
from .choices import SIZES, SUBJECTS
from .evidence import (
    CORRECTED,
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    VERDICTS,
    Erratum,
    Finding,
    Gap,
    Role,
    Statement,
    Verdict,
)
from .regime import describe
from .run import Run

Measure = Callable[[Run], Finding]
_PLAIN_PYTEST = Run()


@dataclass(frozen=True)
class Claim:
    """`expected` is None for a conjecture, whose verdict is not on record.

    `varies` names the choices of a user that the measurement reads. `section` is its heading in the report.
    """

    statement: Statement
    expected: Verdict | None
    measure: Measure
    varies: frozenset[str] = frozenset()
    section: str = ""
    file: Path | None = None

    @property
    def id(self) -> str:
        return self.statement.id

    def recorded_verdict(self, run: Run) -> Verdict | None:
        """The record speaks only of the claim's own regime."""
        return None if self.varies.intersection(run.chosen.names) else self.expected

    def evaluate(self, run: Run) -> Finding:
        """Measure and judge, and write the regime from what was run."""
        run = run.view(self.id, self.varies)
        with one_blas_thread:  # so that the figures do not depend on the machine's cores
            finding = self.measure(run)
        if not isinstance(finding, Finding):
            raise TypeError(
                f"the claim {self.id!r} returned {reprlib.repr(finding)}: return a finding, such as that of "
                "testing.judge or testing.bounded_operator"
            )
        if run.recorded:
            finding = replace(finding, regime="; ".join(filter(None, [describe(run.recorded), finding.regime])))
        if run.chosen.names:
            if not run.recorded:
                raise RuntimeError(f"the claim {self.id!r} takes {', '.join(run.chosen.names)} but recorded no regime")
            finding = replace(finding, data={name: value for name, value in finding.data.items() if name != "proved"})
        return _without_support_from_a_weak_rule(finding)


def _without_support_from_a_weak_rule(finding: Finding) -> Finding:
    passed = [twin.text for twin in finding.twins if twin.false_because and twin.verdict == SUPPORTED]
    if not passed or finding.verdict != SUPPORTED:
        return finding
    notes = [f"The rule also passes a statement that is false: {text}" for text in passed]
    key_figure = "the rule also passes a stronger statement that is false"
    return replace(finding, verdict=INCONCLUSIVE, key_figure=key_figure, notes=[*notes, *finding.notes])


def claim(
    id: str,
    statement: str,
    *,
    expect: Verdict | None = None,
    place: str = "",
    label: str = "",
    rests_on: Sequence[str] = (),
    erratum: Erratum | None = None,
    ours: bool = False,
    role: Role = "remark",
    gap: Gap | None = None,
    varies: Collection[str] = (),
) -> Callable[[Measure], Callable[[], None]]:
    """Turn a function `run -> finding` into a pytest test, which passes if the verdict is `expect`.

    Without `expect` the test asks for "supported", or for "refuted" if the statement has an `erratum`.

    `id` names the claim in reports and for `-k`. `statement` may hold LaTeX between dollar signs. The function gets
    its randomness from `run.seed` or `run.generator()`, and its sizes from `run.pick(quick=…, full=…)`. The other
    arguments serve the claims of the paper, and are not part of the public interface.
    """
    if not isinstance(id, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}", id):
        raise ValueError(f"id={reprlib.repr(id)}: pass letters, digits, dots and hyphens, such as 'my-bound'")
    if not isinstance(statement, str):
        raise TypeError(f"statement={reprlib.repr(statement)}: pass the statement as a string")
    text = " ".join(statement.split())
    return claim_of(Statement(id, text, place, label, rests_on, erratum, ours, role, gap), expect=expect, varies=varies)


def corrected(printed: Callable[[], None], statement: str, **changes: Any) -> Callable[[Measure], Callable[[], None]]:
    """`claim` for the corrected form of the claim `printed`.

    It has the same `place`, `label`, `role`, `rests_on`, `ours` and `varies`, except where `changes` gives others.
    """
    slip: Claim = vars(printed)["claim"]
    inherited = {name: getattr(slip.statement, name) for name in ("place", "label", "role", "rests_on", "ours")}
    inherited.update(varies=slip.varies, expect=SUPPORTED)
    return claim(slip.id + CORRECTED, statement, **inherited | changes)


def claim_of(
    statement: Statement, *, expect: Verdict | None = None, varies: Collection[str] = ()
) -> Callable[[Measure], Callable[[], None]]:
    """`claim` for a statement that exists already, because a check makes it too."""
    if expect is None and statement.erratum:
        expect = REFUTED
    if expect not in (*VERDICTS, None):
        raise ValueError(f"expect={expect!r}: pass one of {', '.join(VERDICTS)}")
    if unknown := set(varies) - {*SUBJECTS, *SIZES}:
        raise ValueError(f"varies holds {sorted(unknown)}: choose among {', '.join(SUBJECTS + SIZES)}")
    return lambda measure: _as_test(Claim(statement, expect, measure, frozenset(varies)))


def _as_test(made: Claim) -> Callable[[], None]:
    """A function that pytest collects with no plugin, whatever its name, and that `-k` finds by the claim's id."""
    signature = inspect.signature(made.measure)
    try:
        signature.bind("run")
    except TypeError:
        raise TypeError(f"the claim {made.id!r} takes {signature}: define it with the one argument `run`") from None

    def test() -> None:
        __tracebackhide__ = True
        finding = made.evaluate(_PLAIN_PYTEST)
        expected = made.expected or SUPPORTED
        if finding.verdict != expected:
            found = f"{finding.verdict}: {finding.key_figure}"
            advice = f'If that is right, record it: pass expect="{finding.verdict}" to the claim.'
            raise AssertionError(f"{made.id} was expected to be {expected}, but is {found}\n{advice}\n{finding.rule}")

    for name in ("__module__", "__name__", "__qualname__", "__doc__"):
        setattr(test, name, getattr(made.measure, name, getattr(test, name)))
    vars(test).update(getattr(made.measure, "__dict__", {}) | {"__test__": True, "claim": made, made.id: True})
    vars(test).pop("__wrapped__", None)  # pytest would take its `run` for a fixture

    # Claims that are made in a loop share one name, and each would hide the last.
    module = getattr(made.measure, "__globals__", {})
    if (hidden := claim_in(module.get(test.__name__))) and hidden.id != made.id:
        module[f"{test.__name__}[{hidden.id}]"] = module[test.__name__]
    return test


def claim_in(test: Any) -> Claim | None:
    """The claim that `@claim` put in this object, if it did."""
    found = vars(test).get("claim") if inspect.isfunction(test) else None
    return found if isinstance(found, Claim) else None


def claims_in(module: ModuleType, section: str) -> list[Claim]:
    """The claims of a module, in the order of their definitions."""
    found = {id(made): made for test in vars(module).values() if (made := claim_in(test))}
    file = Path(module.__file__).resolve() if module.__file__ else None
    return [replace(made, section=section, file=file) for made in found.values()]
