"""A solver's runs on one case at ever more steps, and the verdict on a floor: an error that they do not remove."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..analysis.order import SMALL, Interval
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Verdict
from .cases import USUAL_STEPS, SolverCase
from .diagnosis import Diagnosis
from .trial import SolverFault, Trial, TrialNoise

SPATIAL_FLOOR = 1e-3  # coarse resolution or single precision may leave this much
UNEXPLAINED_FLOOR = 2e-4  # an inner step or a tolerance may leave this much, which no other evidence explains
FAINT_FLOOR = 2e-5  # a solver with none of these may leave only this much
FLOOR_GROWTH = 20  # noise or a longer horizon may make a floor this many times what it is without
GROWING_ERROR = "the error grows as the step shrinks"
_SPATIAL_FLOOR_OF_OTHER_CASES = 0.03  # a solver need not be sized for them
_SPATIAL_GROWTH = {False: 4, True: 10}  # of a spatial error from what it is at the start, without and with noise
_CANCELLATION = 8  # a time error does not cancel a spatial one by this factor
_STABLE_HORIZON = 1e-4  # any scheme is stable over it


@dataclass(frozen=True)
class Outcome:
    """What one test showed."""

    verdict: Verdict
    reason: str = ""
    order: Interval | None = None
    floor: float | None = None
    diagnosis: str = ""


@dataclass(eq=False)
class Runs:
    """`values` holds the solver's answer for each count of steps, or NaN. It and `reference` are divided by ‖φ(0)‖."""

    trial: Trial
    case: SolverCase
    noise: Callable[[int], TrialNoise]
    reference: np.ndarray
    values: dict[int, np.ndarray] = field(default_factory=dict)
    faults: dict[int, SolverFault] = field(default_factory=dict)

    def add(self, *counts: int) -> "Runs":
        """Run these counts of steps. Raise any `SolverFault` that long steps do not excuse."""
        for steps in counts:
            if steps in self.values:
                continue
            try:
                self.values[steps] = self.trial.run(self.case, self.noise(steps)) / self.case.norm
            except SolverFault as fault:
                if fault.kind == "malformed" or (not self.faults and self._fails_at_once(fault)):
                    raise
                self.values[steps] = np.full_like(self.reference, np.nan)
                self.faults[steps] = fault
        return self

    def _fails_at_once(self, fault: SolverFault) -> bool:
        scale = np.sqrt(_STABLE_HORIZON / self.case.horizon)
        try:
            self.trial.run(self.case.until(_STABLE_HORIZON), self.noise(32).changed(lambda dw: scale * dw))
        except SolverFault as again:
            return again.kind == fault.kind
        return False

    @property
    def finest(self) -> int:
        return max(self.values)

    def error(self, steps: int) -> float:
        return self.case.grid.size(self.values[steps] - self.reference)

    def change(self, coarse: int, fine: int) -> float:
        return self.case.grid.size(self.values[fine] - self.values[coarse])

    @property
    def stable(self) -> list[int]:
        """The finest count of steps, and those before it from which the values changed little."""
        counts = sorted(self.values)
        jumps = [j + 1 for j, pair in enumerate(pairwise(counts)) if not self.change(*pair) < SMALL]
        return counts[max(jumps, default=0) :]

    def judge_instability(self) -> Outcome:
        """Give the verdict when the finest steps have not made the solver stable."""
        accurate = [steps for steps in self.values if self.error(steps) < 0.01]
        faults = [self.faults.get(steps) for steps in self.values if steps >= USUAL_STEPS]
        if faults[0] and all(fault and fault.kind == "raised" for fault in faults):
            raise faults[0]
        if accurate and not self.error(self.finest) < SMALL and self.finest not in self.faults:
            return Outcome(REFUTED, f"the error is small with {accurate[-1]} steps, but grows as the step shrinks")
        last = self.faults[self.finest].summary if self.finest in self.faults else "the values still change"
        return Outcome(INCONCLUSIVE, f"the solver is not stable with up to {self.finest} steps ({last})")

    def _follows_the_step(self) -> bool:
        """Tell whether the changes shrink steadily. Those of a solver with steps or a tolerance of its own do not."""
        changes = [self.change(*pair) for pair in pairwise(self.stable)]
        shrinking = [coarse > 1.3 * fine for coarse, fine in pairwise(changes) if coarse > 1e-10]
        return len(shrinking) >= 2 and all(shrinking)

    def judge_floor(self, bias: np.ndarray, diagnosis: Diagnosis, noiseless_floor: float) -> Outcome:
        """Give the verdict on `bias`. `noiseless_floor` is the floor that the first rung found, or zero."""
        case = self.case
        noisy = bool(case.noise_strength)
        floor = case.grid.size(bias)
        least_error = min(map(self.error, self.stable))
        if not noisy and floor > max(SPATIAL_FLOOR, _CANCELLATION * least_error):
            return Outcome(REFUTED, f"{GROWING_ERROR}, from {least_error:.2g} to {floor:.2g}", diagnosis=GROWING_ERROR)

        wrong = Outcome(REFUTED, f"it converges, but to a limit that is {floor:.2g} from the solution")
        doubt = f"the limit is {floor:.2g} from the solution: a small mistake, or"
        spatial = _SPATIAL_GROWTH[noisy] * (diagnosis.stencil_error * case.horizon + diagnosis.start_error)
        faint = FAINT_FLOOR + _SPATIAL_GROWTH[False] * diagnosis.largest_defect
        is_fine_scale = case.grid.is_fine_scale(bias, self.reference)
        if diagnosis.is_doubtful and UNEXPLAINED_FLOOR < floor < spatial and not is_fine_scale:
            return Outcome(INCONCLUSIVE, f"{doubt} an unusual discretisation", floor=floor)
        if floor < spatial or is_fine_scale:
            cause, remedy = ", typical of coarse spatial resolution", "use more modes, more points or a wider box"
        elif self.trial.is_single and floor < self.trial.rounding(self.finest):
            cause, remedy = ", from single precision", "use double precision"
        elif not noisy and floor > faint and self._follows_the_step():
            return wrong
        elif floor < max(UNEXPLAINED_FLOOR, FLOOR_GROWTH * noiseless_floor):
            cause, remedy = "", "raise the resolution, and tighten any tolerance or inner step"
        elif not noisy and floor <= SPATIAL_FLOOR:
            return Outcome(INCONCLUSIVE, f"{doubt} a loose tolerance or inner step", floor=floor)
        else:
            return wrong
        if floor <= (SPATIAL_FLOOR if case.horizon == self.trial.standard.horizon else _SPATIAL_FLOOR_OF_OTHER_CASES):
            return Outcome(SUPPORTED, f"the error falls to a floor of {floor:.2g}{cause}", floor=floor)
        return Outcome(INCONCLUSIVE, f"the error stops at a floor of {floor:.2g}{cause}: {remedy}", floor=floor)
