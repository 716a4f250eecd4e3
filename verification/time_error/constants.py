"""Bounds with an unknown constant: the C that each line needs as δt falls or K rises, and whether it stays bounded."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import CONFIDENCE, RESAMPLES, Interval, log_slope, percentile_interval
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Finding,
    Judgement,
    Panel,
    Plot,
    Series,
    Table,
    Twin,
    Verdict,
    all_of,
    decide,
)
from gpe_numba.testing.run import Run

Sample = TypeVar("Sample")

STEP_MARGIN = {"quick": 0.2, "full": 0.15}
MODE_MARGIN = 0.25
EXACT_STEPS = 4 ** np.arange(1, 11)
RULE = (
    "Each line is judged alone. At each size its $C$ is the largest that any of the data needs. Fit the exponent with "
    rf"which $\sqrt{{C}}$ grows in $1/\delta t$ or in $K$, with a {CONFIDENCE:.1%} bootstrap interval over paths. A "
    rf"power of $\delta t$ too many, or an index too few, adds 1/2 to it. The margin is {MODE_MARGIN} in $K$; in "
    rf"$1/\delta t$ it is {STEP_MARGIN['quick']} in the quick profile and {STEP_MARGIN['full']} in the full one. "
    "Supported: every interval lies under the margin, and the exponent between the last two sizes is not shown to be "
    "over it. Refuted: some $C$ is infinite, or that last exponent is shown to be over the margin, or it is over the "
    "margin and so is the interval of the fit."
)


class Line(NamedTuple):
    """(E leftᵖ)^(1/p) ≤ C·E right, where p is `moment`. Each side gives its value on every path of a sample."""

    name: str
    left: Callable[[Any], np.ndarray]
    right: Callable[[Any], np.ndarray | float]
    moment: int = 1


@dataclass(frozen=True)
class Refinement(Generic[Sample]):
    """Sizes along which δt falls or K rises. At each there is a sample of paths for each datum, by its name."""

    label: str
    varies: Literal["δt", "K"]
    sizes: Sequence[float]
    samples: Sequence[Mapping[str, Sample]]
    floor: float = 0  # a smaller constant is rounding, and counts as this
    resolved: bool = True  # if not, the terms are lost in rounding, and their growth refutes nothing


@lru_cache(maxsize=16)
def _resampling_weights(paths: int) -> np.ndarray:
    """The weight of each path in the sample itself, and then in each resample."""
    counts = np.random.default_rng(0).multinomial(paths, np.full(paths, 1 / paths), RESAMPLES)
    return np.vstack([np.ones(paths), counts]).T / paths


def expectation(values: np.ndarray | float) -> np.ndarray:
    """The mean, followed by its bootstrap resamples. The last axis is resampled, so a pair of paths stays whole."""
    values = np.atleast_2d(values).mean(axis=0)
    return values @ _resampling_weights(len(values))


class LineConstant:
    """The constant of one line along one refinement."""

    def __init__(self, line: Line, refinement: Refinement[Any], margin: float) -> None:
        self.line = line.name
        self.refinement = refinement
        self.margin = margin
        self.lefts = []  # on each path of the datum that needs the largest constant
        constants = []
        for samples in refinement.samples:
            lefts = {datum: line.left(sample) for datum, sample in samples.items()}
            needed = {datum: _constant(lefts[datum], line.right(samples[datum]), line.moment) for datum in samples}
            self.datum = max(needed, key=lambda datum: needed[datum][0])
            self.lefts.append(np.ravel(lefts[self.datum]))
            constants.append(np.max(list(needed.values()), axis=0, initial=refinement.floor))
        self.constants = np.array(constants)  # (sizes, the sample and its resamples)
        self.largest = float(self.constants[:, 0].max())

    def _exponent(self, sizes: slice) -> Interval:
        if not np.isfinite(self.constants).all():
            return Interval(*[self.constants.max()] * 3)
        slopes = log_slope(self.refinement.sizes[sizes], self.constants[sizes]) / 2
        return percentile_interval(slopes if self.refinement.varies == "K" else -slopes)

    @cached_property
    def exponent(self) -> Interval:
        """The exponent with which √C grows in K or in 1/δt."""
        return self._exponent(slice(None))

    @cached_property
    def verdict(self) -> Verdict:
        fit = self.exponent
        last = self._exponent(slice(-2, None))
        return decide(
            supported=max(fit.high, last.low) <= self.margin,
            refuted=self.refinement.resolved and max(last.low, min(fit.low, last.value)) > self.margin,
        )

    @property
    def rate(self) -> str:
        power = self.exponent.value
        return f"K^{power:.2f}" if self.refinement.varies == "K" else f"δt^{-power:.2f}"


def _constant(left: np.ndarray, right: np.ndarray | float, moment: int) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = expectation(left**moment) ** (1 / moment)
        return np.where(mean == 0, 0, mean / expectation(right))  # where eⁿ = 0 some lines read 0 ≤ 0


class Constants:
    """The constants of some lines along some refinements, judged by `RULE`."""

    def __init__(self, run: Run, refinements: Sequence[Refinement[Any]], lines: Iterable[Line]) -> None:
        self.run = run
        margins = {"K": MODE_MARGIN, "δt": STEP_MARGIN[run.profile]}
        self.curves = [LineConstant(line, each, margins[each.varies]) for line in lines for each in refinements]

    @cached_property
    def judgement(self) -> Judgement:
        verdict = all_of(curve.verdict for curve in self.curves)
        worst = max((c for c in self.curves if c.verdict == verdict), key=lambda curve: curve.exponent.value)
        where = f"({worst.refinement.label}, {worst.datum})"
        reasons = {
            SUPPORTED: f"C ≤ {max(curve.largest for curve in self.curves):.2g}; at worst √C goes like {worst.rate}",
            REFUTED: f"√C {'is infinite' if np.isinf(worst.largest) else f'grows like {worst.rate}'} {where}",
            INCONCLUSIVE: f"undecided: √C may grow like {worst.rate} {where}",
        }
        return Judgement(verdict, RULE, reasons[verdict])

    def twin(self, text: str, false_because: str = "") -> Twin:
        return twin(self.run, text, self.judgement, false_because)

    def finding(self, method: str, **shown: Any) -> Finding:
        columns = ["line", "steps", "what varies", "worst datum", "largest $C$", r"exponent of $\sqrt{C}$", "verdict"]
        rows = [
            [c.line, c.refinement.label, c.refinement.varies, c.datum, c.largest, str(c.exponent), c.verdict]
            for c in self.curves
        ]
        lines = dict.fromkeys(curve.line for curve in self.curves)
        return self.judgement.finding(
            method=method,
            tables=[Table("The constant of each line.", columns, rows)],
            plots=[Plot(f"The constant that {line} needs.", self._panels(line)) for line in lines],
            arrays=self._arrays(),
            **shown,
        )

    def _panels(self, line: str) -> list[Panel]:
        series: dict[str, list[Any]] = {}
        for curve in self.curves:
            if curve.line == line and curve.largest > 0:
                intervals = [percentile_interval(constant) for constant in curve.constants]
                shown = series.setdefault(curve.refinement.varies, [])
                shown.append(band(curve.refinement.label, curve.refinement.sizes, intervals, len(shown)))
        return [Panel("$K$" if varies == "K" else r"$\delta t$", "$C$", series[varies]) for varies in series]

    def _arrays(self) -> dict[str, np.ndarray]:
        """For each refinement: its sizes, C as (lines, sizes), and the left sides as (lines, sizes, paths)."""
        groups: dict[str, list[LineConstant]] = {}
        for curve in self.curves:
            label = re.sub(r"[^\w=]+", "-", curve.refinement.label, flags=re.ASCII)
            sizes = "modes" if curve.refinement.varies == "K" else "step_sizes"
            groups.setdefault(f"{label}.{sizes}", []).append(curve)
        arrays = {}
        for name, curves in groups.items():
            arrays[name] = np.array(curves[0].refinement.sizes)
            arrays[f"{name}.constants"] = np.array([curve.constants[:, 0] for curve in curves])
            paths = max(len(curve.lefts[0]) for curve in curves)  # the mean of a pair stands for both of its paths
            lefts = [[np.resize(left, paths) for left in curve.lefts] for curve in curves]
            arrays[f"{name}.left"] = np.array(lefts, np.float32)
        return arrays


def twin(run: Run, text: str, judgement: Judgement, false_because: str = "") -> Twin:
    """An argument that a twin is false is about the paper's regime: a user's may have α = 0, or B_K = 0."""
    applies = judgement.verdict == REFUTED or not run.chosen.names
    return judgement.twin(text, false_because if applies else "")


@dataclass(frozen=True)
class ExactConstant:
    """A constant whose logarithm is known exactly at each of the `EXACT_STEPS`."""

    logarithms: np.ndarray

    @property
    def judgement(self) -> Judgement:
        rises = np.diff(self.logarithms[-4:])
        return Judgement(
            decide(supported=rises.max() < np.log(1.01), refuted=rises.min() > np.log(1.5)),
            f"Supported if $C$ rises by under 1% from each of the last three $N$, up to {EXACT_STEPS[-1]}, to the "
            "next. Refuted if it rises by over half each time.",
            f"C reaches {np.exp(self.logarithms.max()):.3g}, at N={EXACT_STEPS[self.logarithms.argmax()]}",
        )

    def finding(self, method: str, **shown: Any) -> Finding:
        visible = self.logarithms > np.log(1e-12)
        curve = Series("$C$", EXACT_STEPS[visible], np.exp(self.logarithms[visible]))
        plot = Plot("The constant against the number of steps.", [Panel("$N$", "$C$", [curve])])
        arrays = {"steps": EXACT_STEPS, "log_constants": self.logarithms}
        return self.judgement.finding(method=method, plots=[plot], arrays=arrays, **shown)
