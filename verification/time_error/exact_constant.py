"""The rule for a constant that is known exactly for every number of steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpe_numba.testing.evidence import Evidence, Judgement, Panel, Plot, Series, Twin, decide

STEPS = 4 ** np.arange(1, 11)


@dataclass(frozen=True)
class ExactConstant:
    logarithms: np.ndarray  # of C, at each of the STEPS

    @property
    def judgement(self) -> Judgement:
        rises = np.diff(self.logarithms[-4:])
        return Judgement(
            decide(supported=rises.max() < np.log(1.01), refuted=rises.min() > np.log(1.5)),
            f"Supported if $C$ rises by under 1% from each of the last three $N$, up to {STEPS[-1]}, to the next. "
            "Refuted if it rises by over half each time.",
            f"C reaches {np.exp(self.logarithms.max()):.3g}, at N={STEPS[self.logarithms.argmax()]}",
        )

    def twin(self, text: str, false_because: str = "") -> Twin:
        return Twin(text, self.judgement.verdict, self.judgement.reason, false_because)

    def evidence(self, method: str) -> Evidence:
        shown = self.logarithms > np.log(1e-12)
        curve = Series("$C$", STEPS[shown], np.exp(self.logarithms[shown]))
        return Evidence(
            key_figure=self.judgement.reason,
            method=method,
            plots=[Plot("The constant against the number of steps.", [Panel("$N$", "$C$", [curve])])],
            arrays={"steps": STEPS, "log_constants": self.logarithms},
        )
