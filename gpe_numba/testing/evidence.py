"""What claims and checks return: a verdict with its evidence, all convertible to JSON.

Statements, methods, rules, notes, captions and names may hold LaTeX between dollar signs. Axis
and series labels go to matplotlib, which knows a subset of LaTeX. Key figures are plain text,
because the terminal shows them. ``Finding.quoted`` is never interpreted.
"""

import dataclasses
import functools
import math
import operator
import re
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
CORRECTED = ".corrected"  # ends the id of a corrected statement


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
class Judgement:
    """A verdict, the words of the rule that gave it, and the reason in this case. Rules make these."""

    verdict: Verdict
    rule: str
    reason: str = ""
    certificate: Any = None  # of the proof that the verdict rests on, if it does

    def __and__(self, other: "Judgement") -> "Judgement":
        """Judge both at once. The reason is that of the part that decides."""
        verdict = all_of([self.verdict, other.verdict])
        rule = self.rule if other.rule in self.rule else f"{self.rule} {other.rule}"
        deciding = [part for part in (self, other) if part.verdict == verdict]
        certificate = next((part.certificate for part in deciding if part.certificate), None)
        return Judgement(verdict, rule, deciding[0].reason, certificate)

    def finding(self, *, method: str, key_figure: str | None = None, **shown: Any) -> "Finding":
        """This verdict with its evidence. The key figure is the reason, unless another is given."""
        key_figure = self.reason if key_figure is None else key_figure
        return Finding(key_figure=key_figure, method=method).judged(self, **shown)

    def twin(self, text: str, false_because: str = "") -> "Twin":
        """This verdict as that on the stronger statement `text`."""
        return Twin(text, self.verdict, self.reason, false_because)


def every(judgements: Iterable[Judgement]) -> Judgement:
    """Judge them all at once, as `&` does for two."""
    return functools.reduce(operator.and_, judgements)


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


@dataclass(frozen=True)
class Twin:
    """The next stronger version of a bound, judged by the bound's own rule.

    ``false_because`` is an argument, apart from the measurement, that the twin is false. A rule that supports such a
    twin is too weak to support anything.
    """

    text: str
    verdict: Verdict
    key_figure: str
    false_because: str = ""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A verdict, and everything that a reader needs to judge it. It is inconclusive until it is `judged`.

    ``key_figure`` is one plain line of at most about 60 characters. The runner writes ``regime`` from the regimes
    that the run recorded, and puts any words given here after them. ``notes`` are remarks for the reader. A
    ``headline`` is a sentence, computed from the measurement and naming its regime, that deserves a place in the
    opening of the report. ``quoted`` holds text from a user's code, shown as it is. ``data`` goes to claims.json only,
    and a verdict is proved, not measured, if ``data["proved"]`` holds the certificate. ``arrays`` holds the raw
    numbers by name, path by path where there are paths, and each is written as CSV.
    """

    key_figure: str
    method: str
    regime: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    numbers: Sequence[Number] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()
    headline: str = ""
    quoted: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    verdict: Verdict = INCONCLUSIVE
    rule: str = ""
    twins: Sequence[Twin] = ()
    sharpness: str = ""

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise ValueError(f"verdict must be one of {VERDICTS}, not {self.verdict!r}")
        arrays = {name: np.asarray(array) for name, array in self.arrays.items()}
        for name, array in arrays.items():
            if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.=+-]{0,99}", name):
                raise ValueError(f"arrays has the name {name!r}, which must name a file: use letters, digits and _.=+-")
            if array.dtype.kind not in "biufc":
                raise TypeError(f"arrays[{name!r}] holds {array.dtype}: pass numbers")
        object.__setattr__(self, "arrays", arrays)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"arrays": {}} | state)  # a pickle of release 1.1.0 has none

    def judged(self, judgement: Judgement, **changes: Any) -> "Finding":
        """This evidence with the verdict of `judgement`. `changes` sets any other field."""
        changes = {"verdict": judgement.verdict, "rule": judgement.rule, "data": self.data} | changes
        if judgement.certificate:
            changes["data"] = {**changes["data"], "proved": judgement.certificate}
        return dataclasses.replace(self, **changes)

    def with_twins(self, twins: Sequence[Twin], *, sharp: str, slack: str = "") -> "Finding":
        """Add the stronger versions of this bound, if there are any, and a line on what they show.

        `sharp` describes those that fail. `slack` describes those that hold, and that no argument shows to be false.
        """
        if not twins:
            return self
        refuted = sum(twin.verdict == REFUTED for twin in twins)
        if all_of(twin.verdict for twin in twins if not twin.false_because) == SUPPORTED:
            false = {twin.verdict for twin in twins if twin.false_because}
            sharpness = f"slack: {slack}" + (f"; but {sharp}" if false == {REFUTED} else "")
        elif refuted == len(twins):
            sharpness = f"sharp: {sharp}"
        else:
            sharpness = f"undecided: {refuted} of {len(twins)} stronger versions fail"
        return dataclasses.replace(self, twins=twins, sharpness=sharpness)


Weight = Literal["statement", "implementation", "local", "constant", "misprint"]
"""What a slip affects, gravest first: a main result or its proof, a program, a line, a factor, or nothing."""

Role = Literal["result", "line", "remark", "trivial", "supposition"]
"""A numbered result or assumption, a line of proof, another statement, a line that arithmetic or symmetry makes true,
or something that the author leaves open."""


@dataclass(frozen=True)
class Erratum:
    """A slip in the paper. ``printed`` is only what the paper says, and ``effect`` is what becomes of its next line.

    Repeats of one slip share a ``group``, which is a title for them all.
    """

    kind: Literal["typo", "quantifier", "substance"]
    printed: str
    meant: str
    effect: str
    group: str = ""
    weight: Weight = "local"


@dataclass(frozen=True)
class Gap:
    """A step that a proof needs and does not make: what is `missing`, and what seems to `mend` it."""

    missing: str
    mend: str


@dataclass(frozen=True)
class Misprint:
    """A slip that was found by reading. There is nothing to compute, so it has no verdict."""

    place: str
    printed: str
    meant: str
    weight: Weight = "misprint"
    effect: str = ""
    restates: Sequence[str] = ()  # the ids of the results whose statements it changes


@dataclass(frozen=True)
class Highlight:
    """A part of the report's first page. It quotes the headlines of `claims`, and the first figure of the first."""

    heading: str
    question: str
    claims: Sequence[str]


@dataclass(frozen=True)
class Outline:
    """What a report needs to know of a paper. `main` is the id of its main result, and `topics` describes each page."""

    title: str
    source: str
    main: str
    introduction: str
    notation: str
    highlights: Sequence[Highlight]
    topics: Mapping[str, str]


@dataclass(frozen=True)
class Statement:
    """What is claimed, and where.

    ``place`` is for readers ("Lemma 2.1") and ``label`` is the one in the paper's source.
    A corrected statement has the id of its slip followed by ".corrected". ``rests_on`` holds the ids, as printed,
    of the statements that the paper uses to prove this one. ``ours`` marks a question that the paper does not raise.
    """

    id: str
    text: str
    place: str = ""
    label: str = ""
    rests_on: Sequence[str] = ()
    erratum: Erratum | None = None
    ours: bool = False
    role: Role = "remark"
    gap: Gap | None = None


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
