"""A solver's runs on one case at ever more steps, and the verdict on an error that they do not remove."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..analysis.order import SMALL, Interval
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Verdict
from .cases import Case
from .diagnosis import Diagnosis
from .trial import Noise, SolverFault, Trial

USUAL_STEPS = 2048
TOLERANCE = 1e-3  # how far from the truth an honest limit may lie
NEGLIGIBLE = 2e-4  # an inner step or a tolerance may leave this much, which no other evidence explains
FAINT = 2e-5  # a solver with neither, and with no spatial error, may leave only this much
_EXACT = 1e-10
_OTHER_TOLERANCE = 0.03  # a solver need not be sized for the other cases
_SPATIAL_GROWTH = {False: 4, True: 10}  # of a spatial error from what it is at the start, without and with noise
_HARDER = 20  # noise or a longer horizon may make a floor this many times what it is without
_WORSENING = 8  # a time error does not cancel a spatial one this well
_BRIEF = 1e-4  # a horizon over which any scheme is stable


@dataclass(frozen=True)
class Outcome:
    """What one test showed. `floor` is an error that smaller steps did not remove."""

    verdict: Verdict
    reason: str = ""
    order: Interval | None = None
    floor: float | None = None
    diagnosis: str = ""


class Runs:
    """`values` holds the solver's answer at each count of steps, in units of the norm; NaN where it was unstable."""

    def __init__(self, trial: Trial, case: Case, noise: Callable[[int], Noise], truth: np.ndarray) -> None:
        self.trial, self.case, self.noise, self.truth = trial, case, noise, truth / case.norm
        self.values: dict[int, np.ndarray] = {}
        self.faults: dict[int, SolverFault] = {}

    def add(self, *counts: int) -> None:
        """Raises a `SolverFault` that long steps do not excuse."""
        for steps in counts:
            if steps in self.values:
                continue
            try:
                self.values[steps] = self.trial.run(self.case, self.noise(steps)) / self.case.norm
            except SolverFault as fault:
                if fault.kind == "malformed" or (not self.faults and self._fails_at_once(fault)):
                    raise
                self.values[steps], self.faults[steps] = np.full_like(self.truth, np.nan), fault

    def _fails_at_once(self, fault: SolverFault) -> bool:
        shorter = np.sqrt(_BRIEF / self.case.horizon)
        try:
            self.trial.run(self.case.until(_BRIEF), self.noise(32).changed(lambda dw: shorter * dw))
        except SolverFault as again:
            return again.kind == fault.kind
        return False

    @property
    def finest(self) -> int:
        return max(self.values)

    def error(self, steps: int) -> float:
        return self.case.grid.size(self.values[steps] - self.truth)

    def change(self, coarse: int, fine: int) -> float:
        return self.case.grid.size(self.values[fine] - self.values[coarse])

    @property
    def stable(self) -> list[int]:
        """The finest count of steps, and those before it from which the values changed little."""
        counts = sorted(self.values)
        return counts[
            max((j + 1 for j, pair in enumerate(pairwise(counts)) if not self.change(*pair) < SMALL), default=0) :
        ]

    def unsettled(self) -> Outcome:
        """The verdict when the finest steps have not made the solver stable."""
        accurate = [steps for steps in self.values if self.error(steps) < 0.01]
        faults = [self.faults.get(steps) for steps in self.values if steps >= USUAL_STEPS]
        if faults[0] and all(fault and fault.kind == "raised" for fault in faults):
            raise faults[0]
        if accurate and not self.error(self.finest) < SMALL and self.finest not in self.faults:
            return Outcome(REFUTED, f"the error is small with {accurate[-1]} steps, but grows as the step shrinks")
        last = self.faults[self.finest].summary if self.finest in self.faults else "the values still change"
        return Outcome(INCONCLUSIVE, f"the solver is not stable with up to {self.finest} steps ({last})")

    def _follows_the_step(self) -> bool:
        """Whether the changes shrink steadily. Those of a solver with steps or a tolerance of its own do not."""
        changes = [self.change(*pair) for pair in pairwise(self.stable)]
        shrinking = [coarse > 1.3 * fine for coarse, fine in pairwise(changes) if coarse > _EXACT]
        return len(shrinking) >= 2 and all(shrinking)

    def judge_floor(self, bias: np.ndarray, known: Diagnosis, baseline: float | None) -> Outcome:
        """`baseline` is the floor without noise, and None when that is what is being judged."""
        case, floor = self.case, self.case.grid.size(bias)
        spatial = _SPATIAL_GROWTH[bool(case.noise_strength)] * (known.stencil_error * case.horizon + known.start_error)
        wrong = Outcome(REFUTED, f"it converges, but to a limit that is {floor:.2g} from the solution")
        best = min(self.stable, key=self.error)
        if baseline is None and floor > max(TOLERANCE, _WORSENING * self.error(best)):
            words = "the error grows as the step shrinks"
            return Outcome(REFUTED, f"{words}, from {self.error(best):.2g} to {floor:.2g}", diagnosis=words)
        is_fine_scale = case.grid.is_fine_scale(bias, self.truth)
        if known.is_doubtful and NEGLIGIBLE < floor < spatial and not is_fine_scale:
            reason = f"the limit is {floor:.2g} from the solution: a small mistake, or an unusual discretisation"
            return Outcome(INCONCLUSIVE, reason, floor=floor)
        if floor < spatial or is_fine_scale:
            cause, remedy = ", typical of coarse spatial resolution", "use more modes, more points or a wider box"
        elif self.trial.is_single and floor < self.trial.rounding(self.finest):
            cause, remedy = ", from single precision", "use double precision"
        elif (
            baseline is None
            and floor > FAINT + _SPATIAL_GROWTH[False] * known.largest_defect
            and self._follows_the_step()
        ):
            return wrong
        elif floor < max(NEGLIGIBLE, _HARDER * (baseline or 0)):
            cause, remedy = "", "raise the resolution, and tighten any tolerance or inner step"
        elif baseline is None and floor <= TOLERANCE:
            reason = f"the limit is {floor:.2g} from the solution: a small mistake, or a loose tolerance or inner step"
            return Outcome(INCONCLUSIVE, reason, floor=floor)
        else:
            return wrong
        if floor <= (TOLERANCE if case.horizon == self.trial.standard.horizon else _OTHER_TOLERANCE):
            return Outcome(SUPPORTED, f"the error falls to a floor of {floor:.2g}{cause}", floor=floor)
        return Outcome(INCONCLUSIVE, f"the error stops at a floor of {floor:.2g}{cause}: {remedy}", floor=floor)
