"""The constant that a bound needs on each rung of the ladders, and whether it stays bounded."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import CONFIDENCE, Interval, percentile_interval
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Evidence, Panel, Plot, Table, Twin, Verdict, all_of, decide
from gpe_numba.testing.run import Run

from .step_ladders import LADDER_METHOD, Ladder, regime
from .tensor_equation import EQUATION

Constant = Callable[[Any], np.ndarray]
"""A rung ↦ the left side of a bound on squared norms over its right side without C, as an `expectation` gives it."""

STEP_MARGIN = {"quick": 0.2, "full": 0.15}
MODE_MARGIN = 0.25
GROWTH_RULE = (
    rf"On each ladder, fit the exponent with which $\sqrt{{C}}$ grows in $1/\delta t$ or in $K$, with a "
    rf"{CONFIDENCE:.1%} bootstrap interval over paths. A power of $\delta t$ too many, or an index too few, adds 1/2 "
    rf"to it. The margin is {MODE_MARGIN} in $K$; in $1/\delta t$ it is {STEP_MARGIN['quick']} in the quick "
    f"profile and {STEP_MARGIN['full']} in the full one. "
    "Supported: on every ladder the interval lies under the margin, and the "
    "exponent between the last two rungs is not shown to be over it. Refuted: on some ladder $C$ is infinite, or that "
    "last exponent is shown to be over the margin, or it is over the margin and so is the interval of the fit. "
    "A right side with a term in $e^n$ can be refuted at $n = 0$ only: later $C$ may climb until that term takes over."
)


@dataclass(frozen=True)
class Growth:
    """√C along one ladder."""

    line: str
    ladder: Ladder[Any]
    roots: np.ndarray  # (rungs, the sample and its resamples)
    margin: float
    can_refute: bool = True

    def _exponent(self, rungs: slice) -> Interval:
        if not np.isfinite(self.roots).all():
            return Interval(np.inf, np.inf, np.inf)
        x, y = np.log(self.ladder.scale[rungs]), np.log(np.maximum(self.roots[rungs], np.finfo(float).tiny))
        return percentile_interval((x - x.mean()) @ y / (len(x) * x.var()))

    @cached_property
    def exponent(self) -> Interval:
        return self._exponent(slice(None))

    @cached_property
    def verdict(self) -> Verdict:
        fit, last = self.exponent, self._exponent(slice(-2, None))
        return decide(
            supported=max(fit.high, last.low) <= self.margin,
            refuted=self.can_refute and max(last.low, min(fit.low, last.value)) > self.margin,
        )

    @property
    def largest(self) -> float:
        return float(self.roots[:, 0].max() ** 2)


@dataclass(frozen=True)
class LadderConstants:
    """The constants of some `lines`, each an inequality, on all the ladders.

    If the right side has `two_terms`, C may climb for long before the term in eⁿ takes over: only n = 0 can refute.
    """

    run: Run
    ladders: Sequence[Ladder[Any]]
    lines: Mapping[str, Constant]
    two_terms: bool = False

    @cached_property
    def growths(self) -> list[Growth]:
        return [self._growth(line, ladder) for line in self.lines for ladder in self.ladders]

    def _growth(self, line: str, ladder: Ladder[Any]) -> Growth:
        margin = MODE_MARGIN if ladder.varies == "K" else STEP_MARGIN[self.run.profile]
        with np.errstate(divide="ignore"):
            roots = np.sqrt([self.lines[line](rung) for rung in ladder.rungs])
        return Growth(line, ladder, roots, margin, can_refute=not self.two_terms or ladder.place == "n=0")

    @property
    def verdict(self) -> Verdict:
        return all_of(growth.verdict for growth in self.growths)

    @property
    def key_figure(self) -> str:
        refuting = [growth for growth in self.growths if growth.verdict == REFUTED]
        doubtful = [growth for growth in self.growths if growth.verdict != SUPPORTED]
        worst = max(refuting or doubtful or self.growths, key=lambda growth: growth.exponent.value)
        power, largest = worst.exponent.value, max(growth.largest for growth in self.growths)
        rate = f"K^{power:.2f}" if worst.ladder.varies == "K" else f"δt^{-power:.2f}"
        if refuting:
            return f"√C {'is infinite' if np.isinf(power) else f'grows like {rate}'} ({worst.ladder.label})"
        if doubtful:
            return f"undecided: √C may grow like {rate} ({worst.ladder.label})"
        return f"C ≤ {largest:.2g}; at worst √C goes like {rate}"

    def orders(self, stated: float) -> str:
        """The orders in δt of the root of the left side, where that of the right has the `stated` one."""
        growths = [growth for growth in self.growths if growth.ladder.varies == "δt"]
        return "order " + ", ".join(f"{stated - g.exponent.value:.2f} in d={g.ladder.dim}" for g in growths)

    def twin(self, text: str, false_because: str = "") -> Twin:
        return Twin(text, self.verdict, self.key_figure, false_because)

    def _panel(self, line: str, varies: str) -> Panel:
        growths = [growth for growth in self.growths if (growth.line, growth.ladder.varies) == (line, varies)]
        places = list(dict.fromkeys((growth.ladder.dim, growth.ladder.datum) for growth in growths))
        curves = []
        for colour, place in enumerate(places):  # one curve for each datum: its ladder with the largest constant
            growth = max((g for g in growths if (g.ladder.dim, g.ladder.datum) == place), key=lambda g: g.largest)
            x = growth.ladder.modes if varies == "K" else growth.ladder.sizes
            curves.append(band(growth.ladder.label, x, [percentile_interval(root**2) for root in growth.roots], colour))
        return Panel("$K$" if varies == "K" else r"$\delta t$", "$C$", curves)

    def _table(self) -> Table:
        columns = ["line", "ladder", "what varies", "largest $C$", r"exponent of $\sqrt{C}$", "verdict"]
        rows = [[g.line, g.ladder.label, g.ladder.varies, g.largest, str(g.exponent), g.verdict] for g in self.growths]
        return Table("The constant on each ladder.", columns, rows)

    def evidence(
        self, method: str, *, notes: Sequence[str] = (), tables: Sequence[Table] = (), ladders: str = LADDER_METHOD
    ) -> Evidence:
        kinds = list(dict.fromkeys(ladder.varies for ladder in self.ladders))
        return Evidence(
            key_figure=self.key_figure,
            method=f"{method} {ladders}",
            regime=regime(self.ladders),
            parameters=EQUATION | {ladder.label: ladder.description for ladder in self.ladders},
            tables=[*tables, self._table()],
            plots=[
                Plot(f"The constant that {line} needs.", [self._panel(line, kind) for kind in kinds])
                for line in self.lines
            ],
            notes=notes,
        )

    def __add__(self, other: LadderConstants) -> LadderConstants:
        """Both sets of lines, on the same ladders."""
        return LadderConstants(self.run, self.ladders, {**self.lines, **other.lines}, self.two_terms)

    def shares(self, parts: Mapping[str, Constant]) -> Table:
        """For a line that sums several left sides: the constant of each alone."""
        rungs = [rung for ladder in self.ladders for rung in ladder.rungs]
        rows = [[name, max(float(constant(rung)[0]) for rung in rungs)] for name, constant in parts.items()]
        return Table("Each left side alone, on its worst rung.", ["left side", "largest $C$"], rows)
