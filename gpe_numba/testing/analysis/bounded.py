"""Is a sequence of constants bounded in K?

The slope of log C against log K cannot tell: it is small for log K, and large for a constant that
is still far from its limit. So the rule looks at the rises, dC/d(log K). They go like K^a with
a = 1/2 for sqrt(K), a = 0 for log K and a = -q for an approach L - c K^-q, whatever is added to C.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Verdict

WINDOW = 4  # rises that are judged, at the largest sizes
SHRINKING = -0.25  # exponents at or below this sum to a limit
PERSISTING = -0.03  # exponents at or above this do not
BENDING = 0.01  # a growing fall of the exponent beyond this may be the start of saturation
REMAINING_RISE = 0.25  # the share of C that may be left to extrapolation
RIPPLE = 1e-3  # irregular rises below this share of C come from rounding K to whole modes

RULE = (
    r"Take the last four rises of the constant per unit of $\log K$, and the exponents $a$ with "
    r"which they follow $K^a$. Bounded: the rises have stopped, or every $a \le -1/4$ and less "
    r"than a quarter of the value is still to come. Unbounded: every $a \ge -0.03$, with no sign "
    r"of bending over. Anything else is inconclusive."
)


@dataclass(frozen=True)
class Growth:
    """The verdict on "bounded in K", why, and the bound (extrapolated) or exponent behind it."""

    verdict: Verdict
    reason: str
    bound: float | None = None
    exponent: float | None = None


def bounded_in_k(sizes: ArrayLike, constants: ArrayLike, *, noise: float = 1e-7, reach: float = 2048) -> Growth:
    """Judge ``constants`` measured at increasing, roughly geometric ``sizes``.

    ``noise`` is their relative uncertainty: a smaller change counts as none. Sizes that end
    below ``reach`` are inconclusive, because small K misleads both ways: a plateau set by low
    modes can hide growth, and a bounded constant can rise for a long time.
    """
    k, c = np.asarray(sizes, dtype=float), np.asarray(constants, dtype=float)
    if k.ndim != 1 or k.shape != c.shape or np.any(k <= 0) or np.any(np.diff(k) <= 0):
        raise ValueError(f"sizes must be positive and increase, one for each constant, not {k}")
    if not np.isfinite(c).all():
        return Growth(INCONCLUSIVE, f"not finite at K = {k[~np.isfinite(c)][0]:g}")
    if k.size < WINDOW or k[-1] < reach:
        return Growth(INCONCLUSIVE, f"needs {WINDOW} sizes, up to K = {reach:g} or more: raise modes")

    largest = float(c.max())
    log_k, c = np.log(k[-WINDOW - 1 :]), c[-WINDOW - 1 :]
    steps = np.diff(c)
    scale = np.abs(c).max()
    if np.all(c[-1] - c[-3:] <= noise * scale) and np.all(steps[-2:] <= noise * scale):
        return Growth(SUPPORTED, f"has stopped rising, at most {largest:.4g}", largest)
    if np.all(steps > noise * np.abs(c[1:])):  # against the largest, the first rises of K⁸ would count as noise
        growth = _judge_steady_rise(log_k, c, largest)
        if growth.verdict != INCONCLUSIVE or np.all(np.diff(steps) > 0):
            return growth
    ripples = steps[-2:].max() <= min(RIPPLE * scale, np.abs(steps[:-2]).max() / 2)
    dies_out = abs(steps[-1]) <= noise * scale and steps[-2] <= steps[-3] / 2
    if ripples or dies_out:
        return Growth(SUPPORTED, f"has settled, at most {largest:.4g}", largest)
    return Growth(INCONCLUSIVE, "still moving, with no clear limit or rate")


def _judge_steady_rise(log_k: NDArray[np.float64], c: NDArray[np.float64], largest: float) -> Growth:
    rises = np.diff(c) / np.diff(log_k)
    exponents = np.diff(np.log(rises)) / np.diff((log_k[1:] + log_k[:-1]) / 2)
    last = float(exponents[-1])
    if exponents.max() <= SHRINKING:
        ratio = np.exp(exponents.max() * (log_k[-1] - log_k[-2]))
        remaining = float((c[-1] - c[-2]) * ratio / (1 - ratio))
        if remaining <= REMAINING_RISE * abs(c[-1]):
            limit = float(c[-1]) + remaining
            peak = f", below its peak of {largest:.4g}" if largest > limit else ""
            return Growth(SUPPORTED, f"approaches a limit, about {limit:.4g}{peak}", max(largest, limit), last)
    falls = -np.diff(exponents)
    bending = falls[-1] > BENDING and falls[-1] >= falls.max()
    if exponents.min() >= PERSISTING and not bending:
        rate = "log K" if last < -PERSISTING else f"K^{last:.2f}"
        return Growth(REFUTED, f"grows like {rate}", exponent=last)
    return Growth(INCONCLUSIVE, "still rising, with no clear limit or rate", exponent=last)


def with_more_modes(reason: str) -> str:
    """The reason of an inconclusive verdict, which ends with its remedy once."""
    return f"{reason.removesuffix(': raise modes')}: raise modes"
