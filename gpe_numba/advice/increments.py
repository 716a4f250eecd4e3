"""Signs that an array of noise is something else than the increments of W as (paths, steps)."""

import math

import numpy as np

from .. import validation
from ..errors import NoiseWarning

_FEWEST = 8  # so few numbers were most likely picked by hand
_SURPRISE = 16  # Brownian increments pass this with a probability under 2·exp(−16), by Chernoff's bound
_FACTOR = 4 / 3  # a variance closer than this is no slip, but clipping or a drift
_STEPS_LOOKED_AT, _PATHS_LOOKED_AT = 1024, 256
_BEYOND_CHANCE = 32  # so many signs agree once in 2·10⁹ times


def _fits(numbers: np.ndarray, variance: float) -> bool:
    """Whether they could be independent normals of this variance. Zeros are where the noise is switched off."""
    numbers = numbers[numbers != 0]
    if not numbers.size:
        return False
    ratio = np.mean(numbers**2) / variance
    return bool(1 / _FACTOR < ratio < _FACTOR or numbers.size / 2 * (ratio - 1 - np.log(ratio)) < _SURPRISE)


def _roughness(rows: np.ndarray) -> float:
    """One for white noise, and near zero for what is smooth or summed along the rows."""
    return float(np.mean(np.diff(rows) ** 2) / (2 * np.mean(rows**2))) if rows.shape[1] > 1 else 1.0


def check_increments(increments: np.ndarray, horizon: float) -> None:
    if slip := _slip(increments, horizon):
        validation.warn(f"{slip}. If it is meant, filter NoiseWarning", NoiseWarning)


@np.errstate(all="ignore")
def opening(increments: np.ndarray, horizon: float) -> np.ndarray | None:
    """The first few that are not zero, if they look random and are enough to know them by."""
    some = increments[: 2 * _BEYOND_CHANCE, :_STEPS_LOOKED_AT]
    first = some[some != 0][: 2 * _BEYOND_CHANCE]
    random = len(first) >= _BEYOND_CHANCE and _fits(first, horizon / increments.shape[1])
    return first if random and _roughness(first[None]) > 0.25 else None


@np.errstate(all="ignore")
def _slip(increments: np.ndarray, horizon: float) -> str:
    (paths, steps), some = increments.shape, increments[:_PATHS_LOOKED_AT, :_STEPS_LOOKED_AT]
    dt, count = horizon / steps, np.count_nonzero(some)
    read_as = f"noise has shape {increments.shape}, which is read as {paths} paths of {steps} step{'s' * (steps > 1)}"
    transposed = f"{read_as}: if time runs down its columns, pass its transpose"
    if steps == 1 and paths >= _FEWEST and not count:
        return transposed
    if count < _FEWEST:
        return ""
    if _is_w(some, dt):
        return "noise looks like W itself: pass its increments, numpy.diff(W)"
    if _is_w(some.T, horizon / paths):
        return f"{read_as}, and its columns look like W itself: pass the increments, numpy.diff(W.T)"
    if _fits(some, dt):
        return _slip_of_the_right_size(some)
    variance = np.mean(some[some != 0] ** 2)
    if variance < dt and steps > 1 and (_roughness(some) < 0.1 or _roughness(some - some.mean()) < 0.75):
        return ""  # coloured noise, or a modulation
    found = f"noise has a variance of {variance:.3g}, where increments of W have horizon/steps = {dt:.3g}"
    if some.min() > 0 and _roughness(some) > 0.1:
        cure = "draw normal numbers of mean zero (randn, not rand), and multiply them by the root of that"
    elif _fits(some, 1):
        cure = f"multiply standard normal numbers by the root of that, {math.sqrt(dt):.3g}"
    elif _fits(some, 1 / dt):
        cure = "multiply samples of white noise by that step"
    elif _roughness(some) < 0.25:
        cure = "pass the integral of the noise over each step, not its values nor their running sum"
    else:
        cure = f"draw them for horizon={horizon:g}, and leave the strength to noise_strength=α"
    if steps == 1 or (paths > 1 and _fits(some, horizon / paths)):
        return f"{transposed}. Otherwise, {found}: {cure}"
    return f"{found}: {cure}"


def _slip_of_the_right_size(some: np.ndarray) -> str:
    felt = some[some != 0]
    one_sign = felt.size >= _BEYOND_CHANCE and (felt.min() > 0 or felt.max() < 0)
    if one_sign and felt.std() > 0.1 * abs(felt.mean()) and _roughness(felt[None] - felt.mean()) > 0.5:
        return "noise has one sign throughout, but increments of W have mean zero: draw them with randn, not rand"
    if not some[:, 0].any() and some[:, 1:].all() and some.shape[1] > _FEWEST and _roughness(some) > 0.25:
        return "noise starts with a zero on every path, which counts as a step: if it stands for W(0), drop that column"
    return ""


def _is_w(rows: np.ndarray, dt: float) -> bool:
    return (
        rows.shape[1] >= _FEWEST and rows.size >= 4 * _FEWEST and _roughness(rows) < 0.25 and _fits(np.diff(rows), dt)
    )
