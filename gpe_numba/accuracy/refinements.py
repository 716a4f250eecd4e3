"""For each size of a run, the pair of runs whose difference shows the error that this size causes."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..model.problem import Problem
from ..schemes.base import MAX_MODES
from ..schemes.comoving import Comoving
from ..schemes.finite_difference import CrankNicolsonFiniteDifference

OPTIONS = ("scheme.max_increment", "scheme.truncation")  # they change the equation, by the user's own wish

# Four times the steps remove 75% of an error of order one, and 97% if it is a martingale.
_NOISE_SHARE = 0.87


@dataclass(frozen=True)
class Setting:
    """One run on the budget's paths."""

    scheme: Any
    noise_factor: int = 1  # on the steps of the noise


class Refinement(NamedTuple):
    name: str
    coarse: Setting
    fine: Setting
    share: float = 1.0  # of the coarse run's error that the difference shows


def refinements(problem: Problem, scheme: Any, long_steps: bool = False) -> list[Refinement]:
    """With `long_steps`, sizes in space are compared on the finer noise, so as not to be blamed for an instability."""
    found = []
    for name in OPTIONS:
        if getattr(scheme, field := name.removeprefix("scheme."), None) is not None:
            without = replace(scheme, **{field: None})
            found.append(Refinement(name, Setting(scheme), Setting(without)))
            scheme = without
    factor = 1
    if isinstance(scheme, Comoving):
        # Its noise is cheap, and must be much finer: when the cloud is stretched, one path holds most of the error.
        found.append(Refinement("noise.steps", Setting(scheme), Setting(scheme, 16)))
        steps = scheme._own_steps(problem)
        more = max(2 * steps, Comoving(scheme.modes)._own_steps(problem))
        finer, order = replace(scheme, steps=more), 4 if scheme.fourth_order else 2
        found.append(Refinement("scheme.steps", Setting(scheme), Setting(finer), 1 - (steps / more) ** order))
        scheme = finer
    else:
        found.append(Refinement("noise.steps", Setting(scheme), Setting(scheme, 4), _NOISE_SHARE))
        factor = 4 if long_steps else 1
    return found + [
        Refinement(name, Setting(scheme, factor), Setting(replace(scheme, **sizes), factor), share)
        for name, sizes, share in _in_space(scheme, 2 if problem.dim == 1 else 1.5)
    ]


def _in_space(scheme: Any, factor: float) -> list[tuple[str, dict[str, float], float]]:
    if hasattr(scheme, "modes"):
        # Four more at least, since a symmetric state has modes of one parity only.
        modes = max(math.ceil(factor * scheme.modes), scheme.modes + 4)
        if modes > MAX_MODES:
            raise ValueError(f"modes={scheme.modes} cannot be refined within the limit of {MAX_MODES}: pass fewer")
        return [("scheme.modes", {"modes": modes}, 1.0)]
    points, differences = scheme.points, isinstance(scheme, CrankNicolsonFiniteDifference)
    cells = points - differences
    margin = math.ceil((factor - 1) * cells / 2)
    wider = {"points": points + 2 * margin, "half_width": scheme.half_width * (1 + 2 * margin / cells)}
    closer = {"points": math.ceil(factor * cells) + differences}
    return [("scheme.points", closer, 0.75 if differences else 1.0), ("scheme.half_width", wider, 1.0)]


def refined_noise(noise: Any, paths: int, factor: int, horizon: float) -> Any:
    """The first `paths` paths of a seeded noise or of (paths, steps) increments, on `factor` times the steps."""
    if not isinstance(noise, np.ndarray):
        return replace(noise, paths=paths, steps=factor * noise.steps)
    given = noise[:paths]
    if factor == 1:
        return given
    # Brownian bridges, as rough as the increments are: next to nothing is added to a smooth or coloured noise.
    with np.errstate(over="ignore"):
        variance = np.mean(np.diff(given) ** 2) / 2 if given[:, 1:].size >= 32 else horizon / given.shape[1]
    return bridged(given, factor, min(variance, 1e300), np.random.default_rng(0))


def bridged(increments: np.ndarray, factor: int, variance: float, random: np.random.Generator) -> np.ndarray:
    """Each of the (paths, steps) increments cut into `factor`, as a Brownian one of this variance would be."""
    deviates = random.normal(0, math.sqrt(variance / factor), (*increments.shape, factor))
    return (increments[..., None] / factor + deviates - deviates.mean(-1, keepdims=True)).reshape(len(increments), -1)
