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
from .lanes import WIDTH, Lanes, load, spread
from .pointwise import TURNS, density, density_power, rotation

Impulse = tuple[float, float]
"""That of x², and that of x, along one axis and in turns of the phase."""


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


@inline
def _in_turns(by_axis: np.ndarray, axis: int, path: int, n: int) -> float:
    """A missing row is the last one, and no rows at all mean no impulse."""
    return by_axis[min(axis, len(by_axis) - 1), path, n] * TURNS if len(by_axis) else 0.0


@inline
def _impulses(squeezes: np.ndarray, pushes: np.ndarray, path: int, n: int) -> tuple[Impulse, ...]:
    return (
        (_in_turns(squeezes, 0, path, n), _in_turns(pushes, 0, path, n)),
        (_in_turns(squeezes, 1, path, n), _in_turns(pushes, 1, path, n)),
        (_in_turns(squeezes, 2, path, n), _in_turns(pushes, 2, path, n)),
    )


@inline
def _phase(impulse: Impulse, x: Lanes) -> Lanes:
    squeeze, push = impulse
    return (squeeze * x + push) * x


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
def _kick_row(tables: Tables, row_phase: float, impulse: Impulse, field: np.ndarray, first: int) -> None:
    """Turn one row by its own phase, by the impulse along the last axis, and by the nonlinearity."""
    last = tables.last
    weight = tables.weight * TURNS
    for k in range(last.chunks):
        u = load_chunk(field, first + k)
        potential = row_phase + _phase(impulse, load(last.x, k * WIDTH))
        store_chunk(field, first + k, u * rotation(potential + weight * density_power(density(u), tables.sigma)))
    end = (first + last.chunks) * CHUNK
    for back in range(1, last.chunks * WIDTH - last.points + 1):  # the convolution spills into the padding
        field[end - back] = field[end - WIDTH - back] = 0.0


@inline
def _sheet_axes(tables: Tables, kind: int) -> tuple[Axis, Axis]:
    """Return the axis that a sheet of this kind spans beside the last, and the axis that counts such sheets."""
    return (tables.second, tables.first) if kind else (tables.first, tables.second)


@inline
def _end_step(
    tables: Tables, impulses: tuple[Impulse, ...], kind: int, sheet: int, field: np.ndarray, spare: np.ndarray
) -> None:
    """Apply the flows along a sheet's two axes, and the kick."""
    axis, across = _sheet_axes(tables, kind)
    corner = sheet * across.stride
    _flow(axis, tables.last, field, corner, spare)
    _flow(tables.last, axis, field, corner, spare)
    sheet_phase = _phase(impulses[1 - kind], across.x[sheet])
    for row in range(axis.points):
        row_phase = sheet_phase + _phase(impulses[kind], axis.x[row])
        _kick_row(tables, row_phase, impulses[2], field, corner + row * axis.stride)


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
        for n in range(-1, steps):  # sweep n ends step n, and begins the next
            kind = (first_step + n) % 2
            axis, across = _sheet_axes(tables, kind)
            sweep_start = sweep_end
            sweep_end += across.points
            while tasks.read(counters, tasks.TAKEN) < sweep_end:
                if most_tasks == 0 or not tasks.await_finished(counters, sweep_start):
                    return True
                task = tasks.take(counters, sweep_end)
                if task < 0:
                    break
                sheet = task - sweep_start
                if n >= 0:
                    _end_step(tables, _impulses(squeezes, pushes, path, n), kind, sheet, fields[path], spare)
                if n + 1 < steps:
                    _flow(axis, tables.last, fields[path], sheet * across.stride, spare)
                tasks.finish(counters)
                most_tasks -= 1
    return False
