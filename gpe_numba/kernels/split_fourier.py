"""Splitting on a periodic grid: the exact flow of −Δ, then the exact phase of the trap, noise and nonlinearity.

Every grid has three axes here; those that it lacks have one point. A field holds one path, in chunks along the last
axis. The flow is a circular convolution along each axis.

A *sheet* spans the last axis and one of the others, and fits in a core's cache. A *sweep* visits each sheet of one
kind. It ends a step there, and then applies the next step's flow along that other axis. The next sweep has the other
kind of sheet, so it can end that step in turn. Each step thus reads the field from memory once.
"""

from typing import NamedTuple

import numpy as np

from . import fft, tasks
from .chunks import CHUNK, load_chunk, store_chunk
from .compiler import inline, kernel, routine
from .lanes import WIDTH, load, spread
from .pointwise import TURNS, density, density_power, rotation

_MOST_TRIES = 2**18  # for a task, before a thread leaves its core to the one that it waits for


class Axis(NamedTuple):
    plan: fft.Plan
    x: np.ndarray  # the coordinates; along the last axis they are padded to whole chunks
    points: int
    chunks: int  # in one line
    stride: int  # between them


class Tables(NamedTuple):
    first: Axis
    second: Axis
    last: Axis
    weight: float  # λ·δt
    sigma: float


@routine
def _flow(axis: Axis, lines: Axis, field: np.ndarray, corner: int, spare: np.ndarray) -> None:
    """Convolve a sheet along `axis`. Its other axis is `lines`. An awkward length is padded with zeros, in `spare`."""
    if axis.points == 1:
        return
    padded = axis.plan.length > axis.chunks
    for line in range(lines.chunks):
        start = corner + line * lines.stride
        if padded:
            for k in range(axis.plan.length):
                store_chunk(spare, k, load_chunk(field, start + k * axis.stride) if k < axis.chunks else spread(0j))
        sequence, first, stride = (spare, 0, 1) if padded else (field, start, axis.stride)
        fft.convolve(axis.plan, sequence, first, stride)
        if padded:
            for k in range(axis.chunks):
                store_chunk(field, start + k * axis.stride, load_chunk(spare, k))


@inline
def _kick(tables: Tables, row_phase: float, squeeze: float, push: float, field: np.ndarray, first: int) -> None:
    """Turn one row by row_phase + squeeze·x² + push·x, and by the nonlinearity."""
    last = tables.last
    weight = tables.weight * TURNS
    for k in range(last.chunks):
        u = load_chunk(field, first + k)
        x = load(last.x, k * WIDTH)
        phase = row_phase + (squeeze * x + push) * x + weight * density_power(density(u), tables.sigma)
        store_chunk(field, first + k, u * rotation(phase))
    end = (first + last.chunks) * CHUNK
    for back in range(1, last.chunks * WIDTH - last.points + 1):  # the convolution spills into the padding
        field[end - back] = field[end - WIDTH - back] = 0.0


@inline
def _impulse(by_axis: np.ndarray, axis: int, path: int, n: int) -> float:
    """Return it in turns of the phase. A missing row is the last one, and no rows at all mean no impulse."""
    return by_axis[min(axis, len(by_axis) - 1), path, n] * TURNS if len(by_axis) else 0.0


@inline
def _phase(squeezes: np.ndarray, pushes: np.ndarray, axis: int, path: int, n: int, x: float) -> float:
    return (_impulse(squeezes, axis, path, n) * x + _impulse(pushes, axis, path, n)) * x


@kernel
def advance(
    tables: Tables,
    squeezes: np.ndarray,
    pushes: np.ndarray,
    first_step: int,
    fields: np.ndarray,
    spare: np.ndarray,
    counters: np.ndarray,
    most_tasks: int,
) -> bool:
    """Take up to `most_tasks` of the work on `fields`, and return whether any is left. A task is one sheet.

    The impulses of xⱼ² and of xⱼ are indexed by axis, path and step. The kind of a step's sheets depends on its
    number in the whole run, so that the result does not depend on how the run is cut up.
    """
    steps = squeezes.shape[2]
    sweep_end = 0
    for path in range(len(fields)):
        field = fields[path]
        for n in range(-1, steps):  # sweep n ends step n, and begins the next
            spanned = (first_step + n) % 2
            axis, across = (tables.second, tables.first) if spanned else (tables.first, tables.second)
            sweep_start = sweep_end
            sweep_end += across.points
            tries = 0
            while True:
                task = tasks.read(counters, tasks.TAKEN)
                if task >= sweep_end:
                    break
                if most_tasks == 0 or tries == _MOST_TRIES:
                    return True
                if not tasks.take(counters, task, sweep_start):
                    tries += 1
                    continue
                sheet = task - sweep_start
                corner = sheet * across.stride
                if n >= 0:
                    _flow(axis, tables.last, field, corner, spare)
                    _flow(tables.last, axis, field, corner, spare)
                    sheet_phase = _phase(squeezes, pushes, 1 - spanned, path, n, across.x[sheet])
                    squeeze = _impulse(squeezes, 2, path, n)
                    push = _impulse(pushes, 2, path, n)
                    for row in range(axis.points):
                        row_phase = sheet_phase + _phase(squeezes, pushes, spanned, path, n, axis.x[row])
                        _kick(tables, row_phase, squeeze, push, field, corner + row * axis.stride)
                if n + 1 < steps:
                    _flow(axis, tables.last, field, corner, spare)
                tasks.finish(counters)
                most_tasks -= 1
    return False
