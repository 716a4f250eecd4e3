"""`verify`: the claims of arXiv:1701.05834, in their own regimes or in a user's."""

import reprlib
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from . import validation
from .model.operators import OperatorFamily
from .model.problem import Problem
from .process import ignoring_underflow
from .testing.choices import Choices
from .testing.claims import Claim, claim_in
from .testing.run import PROFILES, Run
from .testing.runner.results import Verification, run_claims
from .testing.runner.suite import Suite, by_id
from .testing.steps import Step


def paper() -> Suite:
    """A checkout keeps these claims in `verification/`, which is installed as a part of the package."""
    return import_module(".verification.catalogue", __package__).paper()


@ignoring_underflow
def verify(
    claims: Any = None,
    problem: Problem | None = None,
    *,
    operator: OperatorFamily | None = None,
    step: Step | None = None,
    seed: int = 0,
    profile: str = "quick",
    **sizes: Any,
) -> Verification:
    """Check claims of arXiv:1701.05834, and return their `verdicts`, `arrays` and `write_report(folder)`.

    Parameters
    ----------
    claims
        An id such as "theorem-1", a function made by `testing.claim`, or several of these. Each must read all that
        is passed below. None stands for every claim that applies.
    problem
        The equation and initial state, in the place of each claim's own.
    operator
        K ↦ B_K, in the place of the paper's smooth cutoff.
    step
        A scheme `step(states, dt, dW, equation)` on Hermite coefficients, in the place of the paper's.
    profile
        "quick", or "full" for larger sizes.
    **sizes
        `steps` and `modes`, each one number or several that increase; `paths`; `norm`, the index of Σ;
        `max_increment`, the paper's C₀; and `truncation`, a `Truncation`. Those left out follow from the problem.
    """
    if profile not in PROFILES:
        raise ValueError(f"profile={reprlib.repr(profile)}: pass 'quick' or 'full'")
    chosen = Choices.read(problem=problem, operator=operator, step=step, **sizes)
    run = Run(profile, validation.integer("seed", seed, 0), chosen)
    suite = paper()
    if claims is None:
        return run_claims(suite, list(suite.claims.values()), (), run)
    named = by_id(_named(claims, suite))
    if any(suite.claims.get(id) is not claim for id, claim in named.items()):
        suite = Suite("claims", "your claims", named)
    return run_claims(suite, list(named.values()), named, run)


def _named(claims: Any, suite: Suite) -> list[Claim]:
    listed = list(claims) if isinstance(claims, Iterable) and not isinstance(claims, str) else [claims]
    found = [suite.named(each) if isinstance(each, str) else claim_in(each) for each in listed]
    if not found or None in found:
        remedy = "pass it as problem=" if isinstance(claims, Problem) else "pass an id, several, or None for all"
        raise TypeError(f"claims={reprlib.repr(claims)} names no claims: {remedy}")
    return [claim for claim in found if claim]
