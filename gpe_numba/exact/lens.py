"""The classical oscillator z'' = −4(1 + αẆ) z, z(0) = 1, z'(0) = 2i, whose path takes the noise out of the equation.

With b = |z| and τ = arg(z)/2, φ(t, x) = b^(−d/2) exp(i b'|x|²/(4b)) ψ(τ, x/b) and i ∂τψ = Aψ + λ b^(2−dσ) |ψ|^(2σ) ψ.
"""

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .. import validation
from ..model.noise import Brownian, as_increments
from ..model.problem import Problem

_PIECE = 2**12  # increments held at a time


class Lens(NamedTuple):
    """z, z' and the continuous τ, each as (paths, saves + 1)."""

    z: np.ndarray
    velocity: np.ndarray
    tau: np.ndarray


def _rotate(z: np.ndarray, velocity: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the noiseless flow, and how far arg z runs ahead of 2·time."""
    cos = math.cos(2 * time)
    sin = math.sin(2 * time)
    moved = cos * z + sin / 2 * velocity
    # arg z only increases, and meets 2·time at every multiple of π, so the principal value is the right one.
    ahead = np.angle(moved * z.conj() * complex(cos, -sin))
    return moved, cos * velocity - 2 * sin * z, ahead


def trace_lens(problem: Problem, noise: Brownian | npt.ArrayLike, saves: int = 1) -> Lens:
    """Follow z, with the noise acting as `kicks`; saves fall as in `solve`."""
    problem._require_round_trap("the exact lens")
    increments = as_increments(noise, problem.horizon)
    steps = increments.steps
    saves = validation.integer("saves", saves, 1, steps)
    dt = problem.horizon / steps
    z = np.ones(increments.paths, complex)
    velocity = np.full(increments.paths, 2j)
    lead = np.zeros(increments.paths)
    saved = [(z, velocity, lead)]
    for save in range(saves):
        first = save * steps // saves
        last = (save + 1) * steps // saves
        for start in range(first, last, _PIECE):
            sizes, edge, odd_gap = increments.kicks(start, min(start + _PIECE, last))
            for n, kick in enumerate(4 * problem.noise_strength * sizes.T):
                z, velocity, ahead = _rotate(z, velocity, dt * (edge if n == 0 else odd_gap if n % 2 else 2 * edge))
                velocity = velocity - kick * z
                lead = lead + ahead
            z, velocity, ahead = _rotate(z, velocity, dt * edge)
            lead = lead + ahead
        saved.append((z, velocity, last * dt + lead / 2))
    return Lens(*(np.stack(series, axis=1) for series in zip(*saved, strict=True)))
