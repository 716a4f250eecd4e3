"""The symmetries of the equation that a step can keep exactly. Each is a defect, which is zero if the law holds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st
from numpy.linalg import norm

from ...model.operators import smooth_cutoff
from ..evidence import Finding
from ..regime import Regime
from ..run import Run
from ..strategies import increments
from .finding import judge_identity
from .one_step import OneStep
from .search import SearchRecord, search_identity
from .states import states

VARIES = ("problem", "operator", "step", "modes")
STEP_SIZES = (0.02, 0.005, 0.001)
LARGEST_INCREMENT = 0.4  # about three standard deviations at the longest step
A_FACTOR = 0.5 - 2j


@dataclass(frozen=True)
class Law:
    """`defect(step, dt=…, dW=…, phi=…)` takes a state for each of `names`. A `linear` law is tried at λ = 0."""

    id: str
    statement: str
    defect: Callable[..., float]
    names: Sequence[str] = ("phi",)
    linear: bool = False

    def __call__(self, run: Run) -> Finding:
        shared = Regime(noise_strength=1, coupling=1, operator=smooth_cutoff)
        regimes = run.regimes(shared.but(dim=1, modes=32), shared.but(dim=2, modes=8), shared.but(dim=3, modes=4))
        if run.chosen.names:  # a user's step may be written for one dimension, which their problem then names
            regimes = regimes[:1]
        searches = [self._search(run, regime.but(coupling=0) if self.linear else regime) for regime in regimes]
        return judge_identity(searches, "The residual is the size of the difference of the two sides, at unit mass.")

    def _search(self, run: Run, regime: Regime) -> SearchRecord:
        dim = regime.need("dim")
        shortening = max(1, abs(regime.coupling or 0))  # so that a fixed point for the nonlinear term converges
        inputs = dict.fromkeys(self.names, states(run, regime)) | {
            "dt": st.sampled_from([dt / shortening for dt in STEP_SIZES]),
            "dW": increments(1, 1, LARGEST_INCREMENT).map(np.ndarray.item),
        }
        step = OneStep(regime)
        examples = run.pick(quick=100, full=500) if run.chosen.names else run.pick(quick=24, full=120) // dim
        return search_identity(
            lambda **drawn: {f"d={dim}": self.defect(step, **drawn)}, inputs, examples=examples, seed=run.seed
        )


def _mass(step: OneStep, phi: np.ndarray, dt: float, dW: float) -> float:
    return float(abs(norm(step(phi, dt, dW)) ** 2 - 1))


def _reversal(step: OneStep, phi: np.ndarray, dt: float, dW: float) -> float:
    there = step(phi, dt, dW)
    if not np.isfinite(there).all():
        return np.nan
    return float(norm(step.conjugate(there.conj(), dt, dW).conj() - phi))


def _parity(step: OneStep, phi: np.ndarray, dt: float, dW: float) -> float:
    mirror = (-1.0) ** np.arange(len(phi))
    return float(norm(step(mirror * phi, dt, dW) - mirror * step(phi, dt, dW)))


def _phase(step: OneStep, phi: np.ndarray, dt: float, dW: float) -> float:
    return float(norm(step(np.exp(1j) * phi, dt, dW) - np.exp(1j) * step(phi, dt, dW)))


def _linearity(step: OneStep, phi: np.ndarray, psi: np.ndarray, dt: float, dW: float) -> float:
    return float(norm(step(phi + A_FACTOR * psi, dt, dW) - step(phi, dt, dW) - A_FACTOR * step(psi, dt, dW)))


ALL = (
    Law("property.law.mass", r"A step $S$ keeps the mass: $\|S\phi\|_0 = \|\phi\|_0$.", _mass),
    Law(
        "property.law.reversal",
        r"A step $S$ from the conjugate of $S\phi$, with the same increment, gives back the conjugate of $\phi$. "
        "A complex $B_K$ is conjugated too.",
        _reversal,
    ),
    Law("property.law.parity", "A step commutes with the reflection of an axis.", _parity),
    Law("property.law.phase", r"A step $S$ has $S(e^{i\gamma} \phi) = e^{i\gamma} S\phi$.", _phase),
    Law(
        "property.law.linearity",
        r"At $\lambda = 0$ a step $S$ has $S(\phi + c\psi) = S\phi + c\,S\psi$, for a complex $c$.",
        _linearity,
        names=("phi", "psi"),
        linear=True,
    ),
)
LAWS = tuple(law.id for law in ALL)
"""The ids of the five laws, for `gpe.verify(LAWS, step=…)` or `gpe.verify(LAWS, operator=…)`."""
