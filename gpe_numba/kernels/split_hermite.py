"""Splitting in the Hermite basis: the exact flow of A, then the exact phase of the trap and the nonlinearity."""

from typing import NamedTuple

import numpy as np

from .compiler import inline, kernel, routine
from .lanes import WIDTH, Lanes, load, load_complex, spread, store, store_complex
from .parity import Transform, apply, sums_and_differences, transposed
from .pointwise import TURNS, density, density_power, rotation

_STRIP = 32 * WIDTH  # nodes that are kicked together, while they are in the first cache


class HermiteTables(NamedTuple):
    """A flow has a duration for each distinct axis. In the round trap there is one, which stands for all.

    A phase has no impulses, or one for each row of `x2`, which one for each row of `x` may follow.
    """

    synthesis: Transform
    levels: np.ndarray  # (distinct axes, modes of the even sector): their shares of the eigenvalues of A
    x2: np.ndarray  # (distinct axes, nodes of any one sector): their shares of |x|²
    x: np.ndarray  # (dim, parity, nodes of a sector); the round trap needs no rows
    inverse_weights: np.ndarray
    sigma: float
    uneven: bool = False  # the flows differ in length, so their rounding errors do not add up


class Work(NamedTuple):
    flow: np.ndarray  # the even sector of a field of modes
    values: np.ndarray  # a field of nodes
    scratch: np.ndarray


@inline
def _potential(tables: HermiteTables, impulses: np.ndarray, sector: int, i: int) -> tuple[Lanes, Lanes]:
    """Return the impulses' potential at some nodes of a sector, in its even and odd parts along the first axis."""
    even = odd = spread(0.0)
    squeezes = len(tables.x2)
    if len(impulses):
        even = load(impulses, 0, 0) * load(tables.x2, 0, i)
    if len(impulses) > 1:
        for axis in range(1, squeezes):
            even += load(impulses, axis, 0) * load(tables.x2, axis, i)
        for axis in range(1, len(impulses) - squeezes):
            even += load(impulses, squeezes + axis, 0) * load(tables.x, axis, (sector >> axis) & 1, i)
        if len(impulses) > squeezes:
            odd = load(impulses, squeezes, 0) * load(tables.x, 0, 0, i)
    return even, odd


@inline
def _nonlinear(tables: HermiteTables, u: Lanes, i: int) -> Lanes:
    return density_power(density(u) * load(tables.inverse_weights, i), tables.sigma)


@routine
def kick(
    tables: HermiteTables, impulses: np.ndarray, weight: Lanes, scale: float, parts: np.ndarray, turns: np.ndarray
) -> None:
    """u ← exp(−i·(the impulses' potential + weight·|u|^(2σ)))·u, where u is `scale` times the values at the nodes.

    `parts` holds their even and odd parts, which along the first axis are mixed on the way. The angles go through the
    scratch array `turns`, as the processor overlaps two short loops better than one long one.
    """
    dim, nodes = tables.synthesis.dim, len(tables.inverse_weights)
    in_pairs = parts.reshape((len(parts) // 2, 2 * parts.shape[1]))
    if dim > 1:
        sums_and_differences(in_pairs, in_pairs, dim - 1)
    for sector in range(0, len(parts), 2):
        for start in range(0, nodes, _STRIP):
            strip = range(start, min(start + _STRIP, nodes), WIDTH)
            for i in strip:
                a, b = load_complex(parts, sector, i), load_complex(parts, sector + 1, i)
                right, left = scale * (a + b), scale * (a - b)
                even, odd = _potential(tables, impulses, sector, i)
                store(turns, 0, i - start, TURNS * (even + odd + weight * _nonlinear(tables, right, i)))
                store(turns, 1, i - start, TURNS * (even - odd + weight * _nonlinear(tables, left, i)))
                store_complex(parts, sector, i, right)
                store_complex(parts, sector + 1, i, left)
            for i in strip:
                right = load_complex(parts, sector, i) * rotation(load(turns, 0, i - start))
                left = load_complex(parts, sector + 1, i) * rotation(load(turns, 1, i - start))
                store_complex(parts, sector, i, right + left)
                store_complex(parts, sector + 1, i, right - left)
    if dim > 1:
        sums_and_differences(in_pairs, in_pairs, dim - 1)


@inline
def _tabulate_flow(levels: np.ndarray, durations: np.ndarray, flow: np.ndarray) -> None:
    for i in range(0, levels.shape[1], WIDTH):
        angle = spread(0.0)
        for axis in range(len(levels)):
            angle += load(durations, axis, 0) * load(levels, axis, i)
        store_complex(flow, i, rotation(angle * TURNS))


@inline
def _flow(flow: np.ndarray, durations: np.ndarray, dim: int, modes: np.ndarray) -> None:
    """modes ← exp(−i·A·duration)·modes. Along each axis, an odd mode's level is 2 above that of the even one."""
    for sector in range(len(modes)):
        angle = spread(0.0)
        for axis in range(dim):
            angle += 2 * ((sector >> axis) & 1) * load(durations, min(axis, len(durations) - 1), 0)
        beyond_even = rotation(angle * TURNS)
        for i in range(0, len(flow) // 2, WIDTH):
            store_complex(modes, sector, i, beyond_even * load_complex(flow, i) * load_complex(modes, sector, i))


@inline
def _flow_on_a_line(duration: Lanes, modes: np.ndarray) -> None:
    """modes ← exp(−i·A·duration)·modes, with a path in each lane. The levels are 2 apart, so one rotation gives all."""
    even = rotation(duration * TURNS)
    ratio = even * even
    odd, ratio = even * ratio, ratio * ratio
    for i in range(0, modes.shape[1] // 2, WIDTH):
        store_complex(modes, 0, i, even * load_complex(modes, 0, i))
        store_complex(modes, 1, i, odd * load_complex(modes, 1, i))
        even, odd = even * ratio, odd * ratio


@kernel
def advance(tables: HermiteTables, schedule: np.ndarray, states: np.ndarray, work: Work) -> None:
    """Advance each field in `states`.

    The rows of schedule[field, step] are the flow's durations, the weight of the nonlinearity, and the impulses.
    Unless the tables are `uneven`, all flows must have the same durations.
    """
    t, axes = tables.synthesis, len(tables.levels)
    for group in range(len(states)):
        modes = states[group]
        for n in range(schedule.shape[1]):
            step = schedule[group, n]
            if tables.uneven and t.paths == WIDTH:
                _flow_on_a_line(load(step, 0, 0), modes)
            else:
                if tables.uneven or group == n == 0:
                    _tabulate_flow(tables.levels, step[:axes], work.flow)
                _flow(work.flow, step[:axes], t.dim, modes)
            apply(t, modes, work.values, work.scratch)
            kick(tables, step[axes + 1 :], load(step, axes, 0), 1.0, work.values, work.scratch)
            apply(transposed(t), work.values, modes, work.scratch)
