"""What claims and checks return: a verdict with its evidence, all convertible to JSON.

Statements, methods, rules, notes, captions and names may hold LaTeX between dollar signs. Axis
and series labels go to matplotlib, which knows a subset of LaTeX. Key figures are plain text,
because the terminal shows them. ``Finding.quoted`` is never interpreted.
"""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

Verdict = Literal["supported", "refuted", "inconclusive", "not-checkable"]
SUPPORTED: Final = "supported"
REFUTED: Final = "refuted"
INCONCLUSIVE: Final = "inconclusive"
NOT_CHECKABLE: Final = "not-checkable"
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


def decide(*, supported: bool | np.bool_, refuted: bool | np.bool_) -> Verdict:
    """The verdict of a two-sided rule: inconclusive unless exactly one side holds."""
    if bool(supported) == bool(refuted):
        return INCONCLUSIVE
    return SUPPORTED if supported else REFUTED


def holds(condition: bool | np.bool_) -> Verdict:
    """The verdict of an exact check, which leaves no middle ground."""
    return SUPPORTED if condition else REFUTED


def opposite(verdict: Verdict) -> Verdict:
    """The verdict on the negation."""
    return decide(supported=verdict == REFUTED, refuted=verdict == SUPPORTED)


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on a conjunction: one counterexample refutes it, one doubt leaves it open."""
    seen = set(verdicts)
    if REFUTED in seen:
        return REFUTED
    return SUPPORTED if seen == {SUPPORTED} else INCONCLUSIVE


@dataclass(frozen=True)
class Number:
    """A measured value, with its confidence interval if it was sampled."""

    name: str
    value: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Table:
    """Rows of numbers or short texts."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Series:
    """One curve, with the band from ``low`` to ``high``.

    A "measured" curve has markers, a "line" has none, "points" are not joined, and a "guide" is
    a dashed bound or slope. Series with the same ``colour`` index share a colour.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    style: Literal["measured", "line", "points", "guide"] = "measured"
    colour: int | None = None


@dataclass(frozen=True)
class Panel:
    """One pair of axes; ``log`` names those that are logarithmic."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    log: Literal["", "x", "y", "xy"] = "xy"
    title: str = ""


@dataclass(frozen=True)
class Plot:
    """A figure of one or more panels."""

    caption: str
    panels: Sequence[Panel]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A verdict, and everything that a reader needs to judge it.

    ``key_figure`` is one plain line of at most about 60 characters. ``notes`` are remarks for
    the reader. A ``headline`` is a sentence, computed from the measurement, that deserves a place
    in the opening of the report. ``quoted`` holds text from a user's code, shown as it is.
    ``data`` goes to claims.json only.
    """

    verdict: Verdict
    key_figure: str
    method: str
    rule: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    numbers: Sequence[Number] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()
    headline: str = ""
    quoted: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise ValueError(f"verdict must be one of {VERDICTS}, not {self.verdict!r}")


@dataclass(frozen=True)
class Statement:
    """What is claimed, and where.

    ``place`` is for readers ("Lemma 2.1") and ``label`` is the one in the paper's source.
    A corrected statement has the id of its slip followed by ".corrected".
    """

    id: str
    text: str
    place: str = ""
    label: str = ""


def plain(value: Any) -> Any:
    """``value`` as strict JSON data; numbers that are not finite become "inf", "-inf", "nan"."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"evidence must be real numbers, texts, lists and dicts, not {value!r}")
