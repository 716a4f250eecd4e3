"""Signs that a run's noise is not fresh increments of W, as (paths, steps)."""

import math
from collections.abc import Iterator

import numpy as np

from ..errors import NoiseWarning
from ..model import names
from ..model.noise import Given, Increments
from ..model.problem import Problem
from ..model.streams import GIVEN
from ..model.white_noise import BEYOND_CHANCE, PATHS_LOOKED_AT, STEPS_LOOKED_AT, has_variance, roughness
from . import spectrum

_FEWEST = 8  # so few numbers were most likely picked by hand


def diagnostics(problem: Problem, given: object, increments: Increments) -> Iterator[Warning]:
    """Question the noise that was `given`, and was read as `increments`."""
    felt = problem.noise_strength != 0
    if names.has_steps_first(given):
        dimensions = getattr(given, "dims", ())
        yield NoiseWarning(f"noise has the dimensions {dimensions}, but is read as (paths, steps): pass noise.T")
    elif isinstance(increments, Given) and (felt or increments.steps == 1):
        mistakes = (_mistake(source, problem.horizon) for source in np.moveaxis(increments.values, -1, 0))
        if mistake := next(filter(None, mistakes), "") or _shared_by_sources(increments):
            yield NoiseWarning(f"{mistake}. If it is meant, filter NoiseWarning")
    yield from spectrum.diagnostics(problem, given)
    earlier = problem._initial.streams
    if felt and earlier and (stream := increments.stream()) in earlier:
        assert stream is not None
        what = "noise begins with increments that" if stream.kind == GIVEN else f"seed={stream.key}"
        cure = "new increments, such as the later columns" if stream.kind == GIVEN else "another seed"
        yield NoiseWarning(
            f"{what} also drove the run that is continued, or one before it, so its paths would meet the same "
            f"noise again: pass {cure}"
        )


def _shared_by_sources(increments: Given) -> str:
    first_with: dict[bytes, int] = {}
    for source, some in enumerate(np.moveaxis(increments.values[:PATHS_LOOKED_AT, :STEPS_LOOKED_AT], -1, 0)):
        if np.count_nonzero(some) >= _FEWEST and (first := first_with.setdefault(some.tobytes(), source)) != source:
            return (
                f"noise has the same increments for the sources {first} and {source}, so they act as one: "
                "draw each source's own"
            )
    return ""


@np.errstate(all="ignore")
def _mistake(increments: np.ndarray, horizon: float) -> str:
    paths, steps = increments.shape
    some = increments[:PATHS_LOOKED_AT, :STEPS_LOOKED_AT]
    dt = horizon / steps
    count = np.count_nonzero(some)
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
    if has_variance(some, dt):
        return _mistake_of_the_right_size(some)
    variance = np.mean(some[some != 0] ** 2)
    if variance < dt and steps > 1 and (roughness(some) < 0.1 or roughness(some - some.mean()) < 0.75):
        return ""  # coloured noise, or a modulation
    found = f"noise has a variance of {variance:.3g}, where increments of W have horizon/steps = {dt:.3g}"
    if some.min() > 0 and roughness(some) > 0.1:
        cure = "draw normal numbers of mean zero (randn, not rand), and multiply them by the root of that"
    elif has_variance(some, 1):
        cure = f"multiply standard normal numbers by the root of that, {math.sqrt(dt):.3g}"
    elif has_variance(some, 1 / dt):
        cure = "multiply samples of white noise by that step"
    elif roughness(some) < 0.25:
        cure = "pass the integral of the noise over each step, not its values nor their running sum"
    else:
        cure = f"draw them for horizon={horizon:g}, and leave the strength to noise_strength=α"
    if steps == 1 or (paths > 1 and has_variance(some, horizon / paths)):
        return f"{transposed}. Otherwise, {found}: {cure}"
    return f"{found}: {cure}"


def _mistake_of_the_right_size(some: np.ndarray) -> str:
    felt = some[some != 0]
    one_sign = felt.size >= BEYOND_CHANCE and (felt.min() > 0 or felt.max() < 0)
    if one_sign and felt.std() > 0.1 * abs(felt.mean()) and roughness(felt[None] - felt.mean()) > 0.5:
        return "noise has one sign throughout, but increments of W have mean zero: draw them with randn, not rand"
    if not some[:, 0].any() and some[:, 1:].all() and some.shape[1] > _FEWEST and roughness(some) > 0.25:
        return "noise starts with a zero on every path, which counts as a step: if it stands for W(0), drop that column"
    return ""


def _is_w(rows: np.ndarray, dt: float) -> bool:
    return (
        rows.shape[1] >= _FEWEST
        and rows.size >= 4 * _FEWEST
        and roughness(rows) < 0.25
        and has_variance(np.diff(rows), dt)
    )
